/* A model is a job bound to its surface, with everything checked that can be checked before the solve. */
#ifndef FDBEM_PROTO_MODEL_H
#define FDBEM_PROTO_MODEL_H

#include "proto/job.h"

typedef struct job_model job_model;

/* Takes over `job`, on failure too. `mesh` is NULL for a shape or an inline mesh, and is not needed afterwards. */
job_model *model_create(job_request *job, const fdbem_mesh *mesh, api_problem *problem);
/* The model of a job folder, which needs no mesh file. */
job_model *model_load(const char *folder, api_problem *problem);
/* Whether a loaded model has the job and the mesh of a new one. One from before there was a choice of elements counts
 * as having the default. */
bool model_is_same_job(const job_model *stored, const job_model *model);
/* A model that evaluates the solutions in `source_folder` at the `field` and `far_field` in `bytes`. */
job_model *model_create_evaluation(const char *source_folder, const void *bytes, size_t size, const job_limits *limits,
                                   api_problem *problem);
/* Lets go of the job's motion files, which are of no more use once folder_create has stored the motions. */
void model_release_files(job_model *model);
void model_destroy(job_model *model);

const job_request *model_get_job(const job_model *model);
size_t model_get_case_count(const job_model *model);
/* {"triangles", "cases", "warnings": [{"code", "detail"}], "conditions": [{"condition", "triangles", ...}], ...}.
 * The model owns it. */
json_t *model_get_summary(const job_model *model);

enum { ESTIMATE_STEPS = 16 };

/* Where the surface is refined to reach an accuracy, the first four figures are those of the first round. */
typedef struct {
  size_t peak_memory_bytes;          /* resident, of a process that runs only this job */
  size_t context_memory_bytes;       /* the part of it that counts against the context's memory_limit */
  double seconds;                    /* of all cases */
  double frequency_seconds;          /* of the slowest frequency with all its excitations */
  size_t most_memory_bytes;          /* with refinement up to its bound */
  double most_seconds;               /* with much refinement */
  double course[ESTIMATE_STEPS + 1]; /* the seconds until each sixteenth of the frequencies is done */
} job_estimate;

/* Uses a context of its own, so it may run beside a solve. `memory_limit` (0: none) is that of the whole process and
 * steers the solver's choices; a job that cannot fit still gets its estimate. `cache` is the one that it will use, or
 * NULL. */
bool model_estimate(const job_model *model, int threads, size_t memory_limit, const fdbem_cache *cache,
                    job_estimate *estimate, api_problem *problem);
/* The memory_limit for a context that solves this model in a process that may hold `memory_limit`. */
size_t model_get_context_limit(const job_model *model, int threads, size_t memory_limit);
/* Refuses an estimate over the limit, with both figures and what would help. */
bool model_check_memory(const job_model *model, const job_estimate *estimate, size_t memory_limit,
                        api_problem *problem);
/* A new object, with "peak_memory_bytes", "seconds" and their ranges. */
json_t *estimate_to_json(const job_estimate *estimate);
/* Takes the ranges' upper ends from such an object. Without one, they are the figures that the estimate has. */
void estimate_read_ranges(job_estimate *estimate, const json_t *object);
/* The same object, with the model's summary in it. */
json_t *model_estimate_to_json(const job_model *model, const job_estimate *estimate);

#endif
