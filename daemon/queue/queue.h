/* The unfinished jobs, between the routes and the executor. Any thread may call these.
 *
 * Jobs are named by id and handed out as copies, so one may be cancelled or deleted under an executor at any moment:
 * its next report is answered with QUEUE_DROP. */
#ifndef FDBEM_QUEUE_QUEUE_H
#define FDBEM_QUEUE_QUEUE_H

#include "queue/progress.h"

typedef struct job_queue job_queue;

/* Takes up the jobs that the last process left unfinished. */
job_queue *queue_open(data_store *store, size_t max_per_owner, api_problem *problem);
/* Ends every wait, and has executors told to stop. */
void queue_stop(job_queue *queue);
void queue_close(job_queue *queue);
/* Records ends that a full disk kept out of the database. */
void queue_save_pending(job_queue *queue);

/* ---- For the routes ---- */

typedef struct {
  size_t queued, running;
  size_t cases_solved; /* since the start */
} queue_totals;

bool queue_check_room(job_queue *queue, const char *owner, api_problem *problem);
/* The job's folder is ready. Takes over `model` (or NULL), which saves the executor a reload if the job runs at once.
 */
bool queue_add(job_queue *queue, const job_record *job, job_model *model, api_problem *problem);
/* Brings a record from the database up to date, and returns its `progress` document. */
json_t *queue_describe(job_queue *queue, job_record *job, bool with_history);
/* True once the job has ended or gone, or the server stops; false at `deadline`, in steady time. */
bool queue_wait_for_end(job_queue *queue, const char *id, double deadline);
/* Returns with the job ended, within a second. */
void queue_cancel(job_queue *queue, const char *id);
bool queue_remove(job_queue *queue, const char *id, api_problem *problem);
queue_totals queue_get_totals(job_queue *queue);

/* ---- For executors. The records they get have no `facts` ---- */

typedef enum {
  QUEUE_GO_ON,
  QUEUE_SET_ASIDE, /* the server stops, and the job will be resumed */
  QUEUE_DROP       /* the job is cancelled, has ended or is gone */
} queue_order;

/* Waits until a job has been added or cancelled since the last call, or until `deadline`. False: the server stops. */
bool queue_wait_for_change(job_queue *queue, double deadline);
/* The job whose turn it is: the oldest of the owner who has waited longest. `*model` is the caller's, or NULL. */
bool queue_get_next(job_queue *queue, job_record *job, job_model **model);
/* Every unfinished job, the oldest first, in an array from malloc. */
job_record *queue_get_all(job_queue *queue, size_t *count);
bool queue_has_other_owner(job_queue *queue, const char *owner);

/* Marks it running. `in_process` holds it against the job if this process dies before queue_pause or queue_end. */
void queue_begin(job_queue *queue, const char *id, bool in_process);
/* `step` may be NULL, only to ask. */
queue_order queue_report(job_queue *queue, const char *id, const job_step *step);
/* Ends the job's turn, or the job if it is being cancelled. */
void queue_pause(job_queue *queue, const char *id);
/* Ends it as its folder says, or as failed when `failure` is not NULL. */
void queue_end(job_queue *queue, const char *id, const api_problem *failure);

#endif
