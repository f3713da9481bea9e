/* The queue's side toward the executors. */
#include <stdlib.h>
#include <string.h>

#include "queue/list.h"
#include "system/clock.h"
#include "system/log.h"

static bool is_wanted(const queued_job *job) { return !job->cancelling && !job_has_ended(job->record.status); }

bool queue_wait_for_change(job_queue *queue, double deadline) {
  pthread_mutex_lock(&queue->mutex);
  while (!queue->has_changed && !queue->stopping && clock_steady() < deadline)
    clock_wait_until(&queue->changed, &queue->mutex, deadline);
  queue->has_changed = false;
  bool running = !queue->stopping;
  pthread_mutex_unlock(&queue->mutex);
  return running;
}

bool queue_get_next(job_queue *queue, job_record *job, job_model **model) {
  pthread_mutex_lock(&queue->mutex);
  queued_job *next = NULL;
  for (queued_job *other = queue->stopping ? NULL : queue->jobs; other; other = other->next)
    if (is_wanted(other) && (!next || other->turn < next->turn)) next = other;
  if (next) {
    *job = entry_copy_record(next, false);
    *model = next->model;
    next->model = NULL;
  }
  pthread_mutex_unlock(&queue->mutex);
  return next;
}

job_record *queue_get_all(job_queue *queue, size_t *count) {
  pthread_mutex_lock(&queue->mutex);
  size_t capacity = 1;
  for (const queued_job *job = queue->jobs; job; job = job->next) capacity++;
  job_record *records = malloc(capacity * sizeof *records);
  *count = 0;
  for (const queued_job *job = queue->jobs; records && job; job = job->next)
    if (!job_has_ended(job->record.status)) records[(*count)++] = entry_copy_record(job, false);
  pthread_mutex_unlock(&queue->mutex);
  return records;
}

bool queue_has_other_owner(job_queue *queue, const char *owner) {
  pthread_mutex_lock(&queue->mutex);
  const queued_job *job = queue->jobs;
  while (job && !(is_wanted(job) && strcmp(job->record.owner, owner) != 0)) job = job->next;
  pthread_mutex_unlock(&queue->mutex);
  return job;
}

void queue_begin(job_queue *queue, const char *id, bool in_process) {
  pthread_mutex_lock(&queue->changing);
  job_record record;
  queued_job *job = list_look_up(queue, id, &record);
  if (job) {
    if (!record.started) log_line("job %s started", id);
    if (!record.started) record.started = clock_now();
    record.status = JOB_RUNNING;
    record.attempts += in_process;
    list_save(queue, &record); /* first, so that a job seen running is always held to account */
    pthread_mutex_lock(&queue->mutex);
    json_decref(job->record.facts);
    job->record = record;
    job->working = true;
    if (entry_has_progress(job)) progress_resume(job->progress);
    pthread_mutex_unlock(&queue->mutex);
  }
  pthread_mutex_unlock(&queue->changing);
}

queue_order queue_report(job_queue *queue, const char *id, const job_step *step) {
  pthread_mutex_lock(&queue->mutex);
  queued_job *job = list_find_unfinished(queue, id);
  if (job && step) {
    if (entry_has_progress(job)) progress_update(job->progress, step);
    size_t done = step->done < job->record.cases ? step->done : job->record.cases;
    if (done > job->record.done) queue->cases_solved += done - job->record.done;
    job->record.done = done;
    job->record.failed = step->failed;
  }
  queue_order order = !job || !is_wanted(job) ? QUEUE_DROP : queue->stopping ? QUEUE_SET_ASIDE : QUEUE_GO_ON;
  pthread_mutex_unlock(&queue->mutex);
  return order;
}

void queue_pause(job_queue *queue, const char *id) {
  pthread_mutex_lock(&queue->changing);
  job_record record = {0};
  queued_job *job = list_look_up(queue, id, &record);
  if (job && job->cancelling) {
    list_end_job(queue, id, NULL);
  } else if (job) {
    pthread_mutex_lock(&queue->mutex);
    record.attempts = job->record.attempts = 0;
    if (job->progress) progress_pause(job->progress);
    list_end_turn(queue, job);
    pthread_mutex_unlock(&queue->mutex);
    list_save(queue, &record);
  }
  json_decref(record.facts);
  pthread_mutex_unlock(&queue->changing);
}

void queue_end(job_queue *queue, const char *id, const api_problem *failure) {
  pthread_mutex_lock(&queue->changing);
  list_end_job(queue, id, failure);
  pthread_mutex_unlock(&queue->changing);
}
