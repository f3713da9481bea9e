/* A job is in this list until its end is in the database. `changing` orders changes of state and is held while they are
 * written; `mutex` guards the list and is never held across I/O, so polls do not wait for the disk. Only a holder of
 * `changing` unlinks a job. */
#include "queue/queue.h"

#include <stdlib.h>
#include <string.h>

#include "proto/folder.h"
#include "system/clock.h"
#include "system/log.h"

enum { MAX_ATTEMPTS = 5, TOO_MANY_REQUESTS = 429 };
static const double CANCEL_SECONDS = 1;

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

/* ---- With `mutex` held ---- */

static queued_job **find_link(job_queue *queue, const char *id) {
  queued_job **link = &queue->jobs;
  while (*link && strcmp((*link)->record.id, id) != 0) link = &(*link)->next;
  return link;
}

static queued_job *find_unfinished(job_queue *queue, const char *id) {
  queued_job *job = *find_link(queue, id);
  return job && !job_has_ended(job->record.status) ? job : NULL;
}

static void announce_change(job_queue *queue) {
  queue->has_changed = true;
  pthread_cond_broadcast(&queue->changed);
}

static void append(job_queue *queue, queued_job *job) {
  job->turn = queue->turns;
  queued_job **link = &queue->jobs;
  for (; *link; link = &(*link)->next)
    if (!strcmp((*link)->record.owner, job->record.owner)) job->turn = (*link)->turn;
  *link = job;
  announce_change(queue);
}

static void end_turn(job_queue *queue, queued_job *job) {
  if (!job->working) return;
  job->working = false;
  queue->turns++;
  for (queued_job *other = queue->jobs; other; other = other->next)
    if (!strcmp(other->record.owner, job->record.owner)) other->turn = queue->turns;
}

static bool has_progress(queued_job *job) {
  if (!job->progress && (job->progress = calloc(1, sizeof *job->progress)))
    job->progress->first_done = job->record.done;
  return job->progress;
}

static job_record copy_record(const queued_job *job, bool with_facts) {
  job_record copy = job->record;
  copy.facts = with_facts ? json_deep_copy(copy.facts) : NULL;
  return copy;
}

/* ---- With `changing` held ---- */

static queued_job *look_up(job_queue *queue, const char *id, job_record *copy) {
  pthread_mutex_lock(&queue->mutex);
  queued_job *job = find_unfinished(queue, id);
  if (job) *copy = copy_record(job, true);
  pthread_mutex_unlock(&queue->mutex);
  return job;
}

static void destroy_job(queued_job *job) {
  if (!job) return;
  json_decref(job->record.facts);
  if (job->model) model_destroy(job->model);
  free(job->progress);
  free(job);
}

static void drop(job_queue *queue, const char *id) {
  pthread_mutex_lock(&queue->mutex);
  queued_job **link = find_link(queue, id), *job = *link;
  if (job) *link = job->next;
  pthread_mutex_unlock(&queue->mutex);
  destroy_job(job);
}

static bool save(job_queue *queue, const job_record *job) {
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

static void end_job(job_queue *queue, const char *id, const api_problem *failure) {
  job_record record;
  queued_job *job = look_up(queue, id, &record);
  if (!job) return;
  judge(queue->store, &record, job->cancelling, failure);
  bool saved = save(queue, &record);
  pthread_mutex_lock(&queue->mutex);
  end_turn(queue, job);
  json_decref(job->record.facts);
  job->record = record;
  pthread_cond_broadcast(&queue->ended);
  pthread_mutex_unlock(&queue->mutex);
  if (saved) drop(queue, id);
}

/* ---- Starting and stopping ---- */

static queued_job *create_job(const job_record *record) {
  queued_job *job = calloc(1, sizeof *job);
  if (!job) return NULL;
  job->record = *record;
  job->record.facts = json_deep_copy(record->facts);
  return job;
}

static bool take_up(job_queue *queue, const job_record *stored) {
  queued_job *job = create_job(stored);
  if (!job) return false;
  job_record *record = &job->record;
  file_path folder;
  record->done = folder_count_cases(jobs_get_folder(queue->store, record->id, folder));
  if (record->done > stored->done) record->attempts = 0;
  record->status = JOB_QUEUED;
  append(queue, job);
  if (record->attempts >= MAX_ATTEMPTS) {
    api_problem failure;
    problem_format(&failure, PROBLEM_INTERNAL, NULL,
                   "The server crashed or was killed %d times in a row while it ran this job, so the job was given up. "
                   "The system may have run out of memory: lower --memory, or use a coarser mesh.",
                   record->attempts);
    queue_end(queue, stored->id, &failure);
  } else if (stored->status == JOB_RUNNING) {
    log_line("job %s resumes with %zu of %zu cases", record->id, record->done, record->cases);
    save(queue, record);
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
  announce_change(queue);
  pthread_mutex_unlock(&queue->mutex);
}

void queue_close(job_queue *queue) {
  if (!queue) return;
  queue_save_pending(queue);
  while (queue->jobs) drop(queue, queue->jobs->record.id);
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
      drop(queue, job->record.id);
  }
  pthread_mutex_unlock(&queue->changing);
}

/* ---- For the routes ---- */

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
  queued_job *added = create_job(job);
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
    append(queue, added);
    pthread_mutex_unlock(&queue->mutex);
  }
  pthread_mutex_unlock(&queue->changing);
  if (!accepted) destroy_job(added);
  if (model) model_destroy(model);
  return accepted;
}

json_t *queue_describe(job_queue *queue, job_record *job, bool with_history) {
  json_t *progress = NULL;
  if (!job_has_ended(job->status)) {
    pthread_mutex_lock(&queue->mutex);
    const queued_job *live = *find_link(queue, job->id);
    job_record fresh;
    if (live) fresh = copy_record(live, true);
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
  while (!(over = queue->stopping || !find_unfinished(queue, id)) && clock_steady() < deadline)
    clock_wait_until(&queue->ended, &queue->mutex, deadline);
  pthread_mutex_unlock(&queue->mutex);
  return over;
}

void queue_cancel(job_queue *queue, const char *id) {
  pthread_mutex_lock(&queue->changing);
  pthread_mutex_lock(&queue->mutex);
  queued_job *job = find_unfinished(queue, id);
  bool working = job && job->working;
  if (job) job->cancelling = true;
  if (job) announce_change(queue);
  pthread_mutex_unlock(&queue->mutex);
  pthread_mutex_unlock(&queue->changing);
  if (working) queue_wait_for_end(queue, id, clock_steady() + CANCEL_SECONDS);
  queue_end(queue, id, NULL);
}

bool queue_remove(job_queue *queue, const char *id, api_problem *problem) {
  queue_cancel(queue, id);
  if (!jobs_remove(queue->store, id, problem)) return false;
  pthread_mutex_lock(&queue->changing);
  drop(queue, id);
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

/* ---- For executors ---- */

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
    *job = copy_record(next, false);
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
    if (!job_has_ended(job->record.status)) records[(*count)++] = copy_record(job, false);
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
  queued_job *job = look_up(queue, id, &record);
  if (job) {
    if (!record.started) log_line("job %s started", id);
    if (!record.started) record.started = clock_now();
    record.status = JOB_RUNNING;
    record.attempts += in_process;
    save(queue, &record); /* first, so that a job seen running is always held to account */
    pthread_mutex_lock(&queue->mutex);
    json_decref(job->record.facts);
    job->record = record;
    job->working = true;
    if (has_progress(job)) progress_resume(job->progress);
    pthread_mutex_unlock(&queue->mutex);
  }
  pthread_mutex_unlock(&queue->changing);
}

queue_order queue_report(job_queue *queue, const char *id, const job_step *step) {
  pthread_mutex_lock(&queue->mutex);
  queued_job *job = find_unfinished(queue, id);
  if (job && step) {
    if (has_progress(job)) progress_update(job->progress, step);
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
  queued_job *job = look_up(queue, id, &record);
  if (job && job->cancelling) {
    end_job(queue, id, NULL);
  } else if (job) {
    pthread_mutex_lock(&queue->mutex);
    record.attempts = job->record.attempts = 0;
    if (job->progress) progress_pause(job->progress);
    end_turn(queue, job);
    pthread_mutex_unlock(&queue->mutex);
    save(queue, &record);
  }
  json_decref(record.facts);
  pthread_mutex_unlock(&queue->changing);
}

void queue_end(job_queue *queue, const char *id, const api_problem *failure) {
  pthread_mutex_lock(&queue->changing);
  end_job(queue, id, failure);
  pthread_mutex_unlock(&queue->changing);
}
