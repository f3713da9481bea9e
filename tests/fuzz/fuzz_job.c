/* Feeds the job parser, and binds what it accepts to its mesh. An accepted job's filled-in form must parse again. */
#include "proto/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const job_limits LIMITS = {.max_triangles = 2048, .max_cases = 64, .max_points = 1000, .max_directions = 1000};

static void check_round_trip(const job_request *job) {
  api_problem problem;
  char *text = json_dumps(job_get_json(job), JSON_COMPACT);
  job_request *again = text ? job_parse(text, strlen(text), &LIMITS, false, &problem) : NULL;
  if (text && !again) {
    (void)fprintf(stderr, "broken promise: %s does not parse again: %s\n", text, problem.detail);
    abort();
  }
  job_destroy(again);
  free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  api_problem problem;
  job_request *job = job_parse(data, size, &LIMITS, false, &problem);
  if (job) check_round_trip(job);
  if (job && !job_get_mesh_id(job))
    model_destroy(model_create(job, NULL, &problem));
  else
    job_destroy(job);
  return 0;
}
