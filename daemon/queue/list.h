/* A job is in this list until its end is in the database. `changing` orders changes of state and is held while they are
 * written; `mutex` guards the list and is never held across I/O, so polls do not wait for the disk. Only a holder of
 * `changing` unlinks a job. */
#ifndef FDBEM_QUEUE_LIST_H
#define FDBEM_QUEUE_LIST_H

#include "queue/queue.h"

typedef struct queued_job {
  struct queued_job *next;
  job_record record;
  job_progress *progress; /* once an executor has it */
  job_model *model;
  uint64_t turn; /* when its owner's last turn ended; the lowest goes next */
  bool working, cancelling;
} queued_job;

struct job_queue {
  data_store *store;
  size_t max_per_owner;
  pthread_mutex_t changing, mutex;
  pthread_cond_t ended, changed;
  queued_job *jobs;
  uint64_t turns;
  size_t cases_solved;
  bool has_changed, stopping;
};

queued_job *entry_create(const job_record *record);
void entry_destroy(queued_job *job);

/* ---- With `mutex` held ---- */

/* The link to the job, or the one at the end of the list. */
queued_job **list_find(job_queue *queue, const char *id);
queued_job *list_find_unfinished(job_queue *queue, const char *id);
void list_announce_change(job_queue *queue);
void list_append(job_queue *queue, queued_job *job);
/* Sends its owner to the back. */
void list_end_turn(job_queue *queue, queued_job *job);
/* Allocates it on first use. */
bool entry_has_progress(queued_job *job);
job_record entry_copy_record(const queued_job *job, bool with_facts);

/* ---- With `changing` held ---- */

/* An unfinished job, with a copy of its record whose `facts` are the caller's. */
queued_job *list_look_up(job_queue *queue, const char *id, job_record *copy);
void list_drop(job_queue *queue, const char *id);
bool list_save(job_queue *queue, const job_record *job);
void list_end_job(job_queue *queue, const char *id, const api_problem *failure);

#endif
