/* What went wrong, in the shape of RFC 9457. Every call in proto/ that can fail returns false or NULL and fills one. */
#ifndef FDBEM_PROTO_PROBLEM_H
#define FDBEM_PROTO_PROBLEM_H

#include "fdbem.h"

#include <jansson.h>

enum {
  PROBLEM_UNREADABLE = 400,
  PROBLEM_NOT_FOUND = 404,
  PROBLEM_CONFLICT = 409,
  PROBLEM_OVER_LIMIT = 413,
  PROBLEM_WRONG = 422,
  PROBLEM_INTERNAL = 500,
  PROBLEM_DISK_FULL = 507
};

typedef struct {
  int status; /* HTTP */
  char detail[1536];
  char pointer[256]; /* JSON Pointer of the bad value; empty when no one value is to blame */
} api_problem;

/* `pointer` may be NULL. */
void problem_format(api_problem *problem, int status, const char *pointer, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
/* The same with the value false: `return problem_set(problem, PROBLEM_WRONG, "/frequency", "...");` */
#define problem_set(...) (problem_format(__VA_ARGS__), false)

void problem_from_error(api_problem *problem, const fdbem_error *error, const char *pointer);
/* Reads "Cannot <action>: <reason>." A full disk or quota gets PROBLEM_DISK_FULL. */
void problem_from_errno(api_problem *problem, int number, const char *action);
#define problem_no_memory(problem)                                                                                     \
  problem_set(problem, PROBLEM_INTERNAL, NULL, "The system is out of memory. Try again, or make the job smaller.")

/* {"type", "title", "status", "detail", "pointer"}; NULL when memory runs out. */
json_t *problem_to_json(const api_problem *problem);

/* A JSON string of any bytes: what is not UTF-8 becomes U+FFFD. */
json_t *text_to_json(const char *text);

#endif
