/* Solves the cases of a job that its folder does not hold yet, and stores each as it finishes. */
#ifndef FDBEM_PROTO_RUNNER_H
#define FDBEM_PROTO_RUNNER_H

#include "proto/model.h"

/* All zeros runs the whole job. */
typedef struct {
  /* The frequencies first, first + step, ...: `count` of them, or all that there are when it is 0. */
  size_t first, count, step;
  void *user;
  /* Before work on the cases from `index` on starts. May be NULL. */
  void (*case_started)(void *user, size_t index, double frequency);
  /* After a case is safely on disk; `summary` is as from folder_read_case. May be NULL. False pauses the run once the
   * block of excitations in hand is stored; the next run repeats that frequency's set-up if it has cases left. */
  bool (*case_stored)(void *user, size_t index, const json_t *summary);
} runner_options;

typedef enum {
  RUNNER_FINISHED,  /* every case asked for is on disk; folder_get_outcome says whether they all converged */
  RUNNER_PAUSED,    /* by case_stored, with cases left */
  RUNNER_CANCELLED, /* by the context's progress callback */
  RUNNER_FAILED     /* a case could not be stored: see the problem */
} runner_status;

/* A case that the solver gives up on is stored with its `error`, and the others still run. A stored case that is
 * damaged is solved again. `options` may be NULL. */
runner_status runner_run(const job_model *model, const char *folder, fdbem_context *context,
                         const runner_options *options, api_problem *problem);

#endif
