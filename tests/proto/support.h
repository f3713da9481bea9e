/* What the C tests of proto/ share. */
#ifndef FDBEM_TESTS_PROTO_SUPPORT_H
#define FDBEM_TESTS_PROTO_SUPPORT_H

#include "proto/model.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* JSON in the tests has single quotes, which this turns into double ones. The caller frees the text. */
char *with_double_quotes(const char *text);
/* NULL when the job is refused. `limits` may be NULL. */
job_model *model_from_text(const char *text, const job_limits *limits, api_problem *problem);
void assert_contains(const char *text, const char *part);
uint64_t next_random(uint64_t *state);

#endif
