/* How far a running job has come, and how long it has left. None of this outlives the process. */
#ifndef FDBEM_QUEUE_PROGRESS_H
#define FDBEM_QUEUE_PROGRESS_H

#include "queue/steps.h"
#include "store/jobs.h"

typedef struct {
  job_step step;
  size_t first_done;               /* when the clock below started */
  double busy_seconds, busy_since; /* time spent on this job; busy_since is 0 while it waits */
  double busy_seconds_at_last_case;
} job_progress;

void progress_resume(job_progress *progress);
void progress_pause(job_progress *progress);
void progress_update(job_progress *progress, const job_step *step);
/* The `progress` member of the job document. `progress` is NULL for a job that has not started or has ended. */
json_t *progress_to_json(const job_progress *progress, const job_record *job, bool with_history);

#endif
