/* A job folder holds all that is needed to run a job, resume it and serve its results:
 *
 *   job.fdbem            the request, its summary, and the points and directions to evaluate
 *   surface.fdbem        the surface as solved
 *   cases/N.fdbem        one finished case
 *   solutions/N.fdbem    in an evaluation: a link to the case that it evaluates
 *
 * Each file is versioned and checksummed, appears by an atomic rename and never changes, so any number of processes
 * may read a folder while others add cases to it. */
#ifndef FDBEM_PROTO_FOLDER_H
#define FDBEM_PROTO_FOLDER_H

#include "proto/model.h"

/* Makes `folder` (its parent must exist) and flushes it to disk. After a failure, call folder_remove. */
bool folder_create(const job_model *model, const char *folder, api_problem *problem);
/* Removes the folder with everything in it. A folder that is not there is no error. */
bool folder_remove(const char *folder, api_problem *problem);

/* How many cases are on disk. Reads only the directory. */
size_t folder_count_cases(const char *folder);
bool folder_has_case(const char *folder, size_t index);
/* A new object: the case as in result.json, without the arrays of `field` and `far_field`. */
json_t *folder_read_case(const char *folder, size_t index, api_problem *problem);

typedef struct {
  size_t total, done; /* cases */
  size_t failed;      /* of those done: not converged, ended by an error, or damaged */
  json_t *warnings;   /* the submission's and the cases'; the caller releases it */
  api_problem error;  /* why the job has failed, when failed > 0 */
} folder_outcome;

/* Reads the head of every stored case. */
bool folder_get_outcome(const char *folder, folder_outcome *outcome, api_problem *problem);

#endif
