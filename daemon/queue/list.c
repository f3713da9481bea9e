#include "queue/list.h"

#include <stdlib.h>
#include <string.h>

#include "proto/folder.h"
#include "system/clock.h"
#include "system/log.h"

queued_job *entry_create(const job_record *record) {
  queued_job *job = calloc(1, sizeof *job);
  if (!job) return NULL;
  job->record = *record;
  job->record.facts = json_deep_copy(record->facts);
  return job;
}

void entry_destroy(queued_job *job) {
  if (!job) return;
  json_decref(job->record.facts);
  if (job->model) model_destroy(job->model);
  free(job->progress);
  free(job);
}

queued_job **list_find(job_queue *queue, const char *id) {
  queued_job **link = &queue->jobs;
  while (*link && strcmp((*link)->record.id, id) != 0) link = &(*link)->next;
  return link;
}

queued_job *list_find_unfinished(job_queue *queue, const char *id) {
  queued_job *job = *list_find(queue, id);
  return job && !job_has_ended(job->record.status) ? job : NULL;
}

void list_announce_change(job_queue *queue) {
  queue->has_changed = true;
  pthread_cond_broadcast(&queue->changed);
}

void list_append(job_queue *queue, queued_job *job) {
  job->turn = queue->turns;
  queued_job **link = &queue->jobs;
  for (; *link; link = &(*link)->next)
    if (!strcmp((*link)->record.owner, job->record.owner)) job->turn = (*link)->turn;
  *link = job;
  list_announce_change(queue);
}

void list_end_turn(job_queue *queue, queued_job *job) {
  if (!job->working) return;
  job->working = false;
  queue->turns++;
  for (queued_job *other = queue->jobs; other; other = other->next)
    if (!strcmp(other->record.owner, job->record.owner)) other->turn = queue->turns;
}

bool entry_has_progress(queued_job *job) {
  if (!job->progress && (job->progress = calloc(1, sizeof *job->progress)))
    job->progress->first_done = job->record.done;
  return job->progress;
}

job_record entry_copy_record(const queued_job *job, bool with_facts) {
  job_record copy = job->record;
  copy.facts = with_facts ? json_deep_copy(copy.facts) : NULL;
  return copy;
}

queued_job *list_look_up(job_queue *queue, const char *id, job_record *copy) {
  pthread_mutex_lock(&queue->mutex);
  queued_job *job = list_find_unfinished(queue, id);
  if (job) *copy = entry_copy_record(job, true);
  pthread_mutex_unlock(&queue->mutex);
  return job;
}

void list_drop(job_queue *queue, const char *id) {
  pthread_mutex_lock(&queue->mutex);
  queued_job **link = list_find(queue, id), *job = *link;
  if (job) *link = job->next;
  pthread_mutex_unlock(&queue->mutex);
  entry_destroy(job);
}

bool list_save(job_queue *queue, const job_record *job) {
  api_problem problem;
  bool saved = jobs_update(queue->store, job, &problem);
  if (!saved) log_line("job %s: %s", job->id, problem.detail);
  return saved;
}

static void judge(const data_store *store, job_record *job, bool cancelled, const api_problem *failure) {
  file_path folder;
  folder_outcome outcome = {0};
  api_problem trouble;
  if (folder_get_outcome(jobs_get_folder(store, job->id, folder), &outcome, &trouble)) {
    job->done = outcome.done;
    job->failed = outcome.failed;
    json_object_set_new(job->facts, "warnings", outcome.warnings);
    cancelled = cancelled && job->done < job->cases;
    if (!failure && outcome.failed) failure = &outcome.error;
    problem_format(&trouble, PROBLEM_INTERNAL, NULL, "Only %zu of the %zu cases are on disk. Submit the job again.",
                   job->done, job->cases);
    if (!failure && job->done < job->cases) failure = &trouble;
  } else if (!failure) {
    failure = &trouble;
  }
  job->status = cancelled ? JOB_CANCELLED : failure ? JOB_FAILED : JOB_SUCCEEDED;
  job->finished = clock_now();
  if (job->status == JOB_FAILED) json_object_set_new(job->facts, "error", problem_to_json(failure));
  log_line("job %s %s with %zu of %zu cases%s%s", job->id, job_status_names[job->status], job->done, job->cases,
           job->status == JOB_FAILED ? ": " : "", job->status == JOB_FAILED ? failure->detail : "");
}

void list_end_job(job_queue *queue, const char *id, const api_problem *failure) {
  job_record record;
  queued_job *job = list_look_up(queue, id, &record);
  if (!job) return;
  judge(queue->store, &record, job->cancelling, failure);
  bool saved = list_save(queue, &record);
  pthread_mutex_lock(&queue->mutex);
  list_end_turn(queue, job);
  json_decref(job->record.facts);
  job->record = record;
  pthread_cond_broadcast(&queue->ended);
  pthread_mutex_unlock(&queue->mutex);
  if (saved) list_drop(queue, id);
}
