/* The queue's start and end, and its side toward the routes. */
#include <stdlib.h>
#include <string.h>

#include "proto/folder.h"
#include "queue/list.h"
#include "system/clock.h"
#include "system/log.h"

enum { MAX_ATTEMPTS = 5, TOO_MANY_REQUESTS = 429 };
static const double CANCEL_SECONDS = 1;

static bool take_up(job_queue *queue, const job_record *stored) {
  queued_job *job = entry_create(stored);
  if (!job) return false;
  job_record *record = &job->record;
  file_path folder;
  record->done = folder_count_cases(jobs_get_folder(queue->store, record->id, folder));
  if (record->done > stored->done) record->attempts = 0;
  record->status = JOB_QUEUED;
  list_append(queue, job);
  if (record->attempts >= MAX_ATTEMPTS) {
    api_problem failure;
    problem_format(&failure, PROBLEM_INTERNAL, NULL,
                   "The server crashed or was killed %d times in a row while it ran this job, so the job was given up. "
                   "The system may have run out of memory: lower --memory, or use a coarser mesh.",
                   record->attempts);
    queue_end(queue, stored->id, &failure);
  } else if (stored->status == JOB_RUNNING) {
    log_line("job %s resumes with %zu of %zu cases", record->id, record->done, record->cases);
    list_save(queue, record);
  }
  return true;
}

job_queue *queue_open(data_store *store, size_t max_per_owner, api_problem *problem) {
  job_record *stored = NULL;
  size_t count = 0, total = 0;
  job_filter unfinished = {.statuses = 1 << JOB_QUEUED | 1 << JOB_RUNNING, .limit = -1, .oldest_first = true};
  if (!jobs_list(store, &unfinished, &stored, &count, &total, problem)) return NULL;
  job_queue *queue = calloc(1, sizeof *queue);
  bool ready = queue;
  if (queue) {
    queue->store = store;
    queue->max_per_owner = max_per_owner;
    pthread_mutex_init(&queue->changing, NULL);
    pthread_mutex_init(&queue->mutex, NULL);
    clock_init_condition(&queue->ended);
    clock_init_condition(&queue->changed);
  }
  for (size_t i = 0; ready && i < count; i++) ready = take_up(queue, &stored[i]);
  jobs_free_list(stored, count);
  if (ready) return queue;
  queue_close(queue);
  return (void)problem_no_memory(problem), NULL;
}

void queue_stop(job_queue *queue) {
  pthread_mutex_lock(&queue->mutex);
  queue->stopping = true;
  pthread_cond_broadcast(&queue->ended);
  list_announce_change(queue);
  pthread_mutex_unlock(&queue->mutex);
}

void queue_close(job_queue *queue) {
  if (!queue) return;
  queue_save_pending(queue);
  while (queue->jobs) list_drop(queue, queue->jobs->record.id);
  pthread_cond_destroy(&queue->ended);
  pthread_cond_destroy(&queue->changed);
  pthread_mutex_destroy(&queue->changing);
  pthread_mutex_destroy(&queue->mutex);
  free(queue);
}

void queue_save_pending(job_queue *queue) {
  pthread_mutex_lock(&queue->changing);
  for (queued_job *job = queue->jobs, *next; job; job = next) {
    next = job->next;
    api_problem ignored;
    if (job_has_ended(job->record.status) && jobs_update(queue->store, &job->record, &ignored))
      list_drop(queue, job->record.id);
  }
  pthread_mutex_unlock(&queue->changing);
}

bool queue_check_room(job_queue *queue, const char *owner, api_problem *problem) {
  size_t count = 0;
  pthread_mutex_lock(&queue->mutex);
  for (const queued_job *job = queue->jobs; job; job = job->next) count += !strcmp(job->record.owner, owner);
  pthread_mutex_unlock(&queue->mutex);
  return count < queue->max_per_owner ||
         problem_set(problem, TOO_MANY_REQUESTS, NULL,
                     "You have %zu unfinished jobs, which is the queue's limit (--max-queue). "
                     "Wait for some to end, or cancel some.",
                     count);
}

bool queue_add(job_queue *queue, const job_record *job, job_model *model, api_problem *problem) {
  queued_job *added = entry_create(job);
  pthread_mutex_lock(&queue->changing);
  bool accepted = (added || problem_no_memory(problem)) && queue_check_room(queue, job->owner, problem) &&
                  jobs_insert(queue->store, job, problem);
  if (accepted) {
    log_line("job %s queued by %s with %zu cases", job->id, job->owner, job->cases);
    pthread_mutex_lock(&queue->mutex);
    if (!queue->jobs) {
      added->model = model;
      model = NULL;
    }
    list_append(queue, added);
    pthread_mutex_unlock(&queue->mutex);
  }
  pthread_mutex_unlock(&queue->changing);
  if (!accepted) entry_destroy(added);
  if (model) model_destroy(model);
  return accepted;
}

json_t *queue_describe(job_queue *queue, job_record *job, bool with_history) {
  json_t *progress = NULL;
  if (!job_has_ended(job->status)) {
    pthread_mutex_lock(&queue->mutex);
    const queued_job *live = *list_find(queue, job->id);
    job_record fresh;
    if (live) fresh = entry_copy_record(live, true);
    if (live) progress = progress_to_json(live->progress, &fresh, with_history);
    pthread_mutex_unlock(&queue->mutex);
    api_problem ignored;
    if (live || jobs_find(queue->store, job->id, &fresh, &ignored)) { /* it may have ended since it was read */
      json_decref(job->facts);
      *job = fresh;
    }
  }
  file_path folder; /* a case may have been stored just after the cancellation */
  if (job->status == JOB_CANCELLED) job->done = folder_count_cases(jobs_get_folder(queue->store, job->id, folder));
  return progress ? progress : progress_to_json(NULL, job, with_history);
}

bool queue_wait_for_end(job_queue *queue, const char *id, double deadline) {
  pthread_mutex_lock(&queue->mutex);
  bool over;
  while (!(over = queue->stopping || !list_find_unfinished(queue, id)) && clock_steady() < deadline)
    clock_wait_until(&queue->ended, &queue->mutex, deadline);
  pthread_mutex_unlock(&queue->mutex);
  return over;
}

void queue_cancel(job_queue *queue, const char *id) {
  pthread_mutex_lock(&queue->changing);
  pthread_mutex_lock(&queue->mutex);
  queued_job *job = list_find_unfinished(queue, id);
  bool working = job && job->working;
  if (job) job->cancelling = true;
  if (job) list_announce_change(queue);
  pthread_mutex_unlock(&queue->mutex);
  pthread_mutex_unlock(&queue->changing);
  if (working) queue_wait_for_end(queue, id, clock_steady() + CANCEL_SECONDS);
  queue_end(queue, id, NULL);
}

bool queue_remove(job_queue *queue, const char *id, api_problem *problem) {
  queue_cancel(queue, id);
  if (!jobs_remove(queue->store, id, problem)) return false;
  pthread_mutex_lock(&queue->changing);
  list_drop(queue, id);
  pthread_mutex_unlock(&queue->changing);
  return true;
}

queue_totals queue_get_totals(job_queue *queue) {
  pthread_mutex_lock(&queue->mutex);
  queue_totals totals = {.cases_solved = queue->cases_solved};
  for (const queued_job *job = queue->jobs; job; job = job->next) {
    totals.queued += job->record.status == JOB_QUEUED;
    totals.running += job->record.status == JOB_RUNNING;
  }
  pthread_mutex_unlock(&queue->mutex);
  return totals;
}
