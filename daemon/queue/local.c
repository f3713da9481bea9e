/* The local executor: one job at a time on this thread, with all the solver's threads. */
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "queue/steps.h"
#include "server.h"
#include "system/clock.h"

static const double IDLE_SECONDS = 2; /* before the memory kept for the next job goes back to the system */
enum { NICENESS = 5, LARGE_JOB_BYTES = 64 << 20 };

typedef struct {
  server_state *server;
  fdbem_context *context;
  size_t context_limit;
  job_record job;
  job_step step;
  double turn_started, solving_since; /* the second is 0 until the frequency in hand has been set up */
} local_worker;

static bool on_progress(void *user, const fdbem_progress *progress) {
  local_worker *worker = user;
  step_note_progress(&worker->step, progress);
  if (!worker->solving_since && progress->iteration) worker->solving_since = clock_steady();
  return queue_report(worker->server->queue, worker->job.id, &worker->step) == QUEUE_GO_ON;
}

static void on_case_started(void *user, size_t index, double frequency) {
  (void)index;
  local_worker *worker = user;
  if (frequency != worker->step.frequency) {
    worker->turn_started = clock_steady();
    worker->solving_since = 0;
  }
  step_note_start(&worker->step, frequency);
  queue_report(worker->server->queue, worker->job.id, &worker->step);
}

/* Stopping inside a frequency means setting it up again, so that waits until the set-up has paid for itself. */
static bool may_pause_after(local_worker *worker, size_t index) {
  if ((index + 1) % worker->job.excitations == 0) return true;
  if (!worker->solving_since) worker->solving_since = clock_steady();
  return clock_steady() - worker->solving_since >= worker->solving_since - worker->turn_started;
}

static bool on_case_stored(void *user, size_t index, const json_t *summary) {
  local_worker *worker = user;
  job_queue *queue = worker->server->queue;
  step_note_case(&worker->step, summary);
  return queue_report(queue, worker->job.id, &worker->step) == QUEUE_GO_ON &&
         !(may_pause_after(worker, index) && queue_has_other_owner(queue, worker->job.owner));
}

/* The budget less what the job needs beside its context. Coarse steps let most jobs share one context. */
static size_t choose_limit(size_t budget, const job_estimate *estimate) {
  double beside = (double)estimate->peak_memory_bytes - (double)estimate->context_memory_bytes;
  double exact = fmax((double)budget - beside, 1), step = (double)budget / 32;
  double coarse = floor(exact / step) * step;
  return (size_t)(coarse >= 1.25 * (double)estimate->context_memory_bytes && coarse > 0 ? coarse : exact);
}

static bool prepare_context(local_worker *worker, api_problem *problem) {
  server_state *server = worker->server;
  size_t limit = choose_limit(server->options->memory, &worker->job.estimate);
  if (worker->context && worker->context_limit == limit) {
    /* What a larger job left behind would count toward this one's peak. */
    size_t needed = worker->job.estimate.context_memory_bytes;
    if (!worker->job.done && fdbem_context_get_info(worker->context).memory_bytes > needed + needed / 4)
      fdbem_context_trim(worker->context);
    return true;
  }
  fdbem_context_destroy(worker->context);
  worker->context = NULL;
  fdbem_context_options options = fdbem_context_defaults();
  options.threads = server->solver_threads;
  options.memory_limit = worker->context_limit = limit;
  options.cache = cache_get_callbacks(server->cache);
  options.progress = on_progress;
  options.progress_user = worker;
  fdbem_error error;
  if (!fdbem_context_create(&options, &worker->context, &error)) return true;
  problem_from_error(problem, &error, NULL);
  return false;
}

static void take_turn(local_worker *worker, job_model *model) {
  server_state *server = worker->server;
  const job_record *job = &worker->job;
  queue_begin(server->queue, job->id, true);
  worker->step = (job_step){.phase = "starting", .done = job->done, .failed = job->failed};
  if (job->estimate.peak_memory_bytes > LARGE_JOB_BYTES) malloc_trim(0); /* what reading the mesh left behind */

  file_path folder;
  jobs_get_folder(server->store, job->id, folder);
  api_problem problem;
  if (!model) model = model_load(folder, &problem);
  runner_options options = {.user = worker, .case_started = on_case_started, .case_stored = on_case_stored};
  runner_status status = RUNNER_FAILED;
  if (model && prepare_context(worker, &problem))
    status = runner_run(model, folder, worker->context, &options, &problem);

  cache_get_callbacks(server->cache).flush(server->cache);
  if (status == RUNNER_PAUSED || status == RUNNER_CANCELLED)
    queue_pause(server->queue, job->id);
  else
    queue_end(server->queue, job->id, status == RUNNER_FAILED ? &problem : NULL);
  if (model) model_destroy(model);
}

static void *run(void *executor) {
  local_worker *worker = executor;
  job_queue *queue = worker->server->queue;
  /* Replies go before the solver's threads, which inherit this. */
  setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + NICENESS);
  double trim_time = INFINITY;
  do {
    for (job_model *model = NULL; queue_get_next(queue, &worker->job, &model);) {
      take_turn(worker, model);
      trim_time = clock_steady() + IDLE_SECONDS;
    }
    if (clock_steady() >= trim_time) {
      if (worker->context) fdbem_context_trim(worker->context);
      malloc_trim(0);
      trim_time = INFINITY;
    }
  } while (queue_wait_for_change(queue, fmin(trim_time, clock_steady() + 3600)));
  return NULL;
}

static void *create(server_state *server, api_problem *problem) {
  local_worker *worker = calloc(1, sizeof *worker);
  if (!worker) return (void)problem_no_memory(problem), NULL;
  worker->server = server;
  return worker;
}

static void destroy(void *executor) {
  local_worker *worker = executor;
  fdbem_context_destroy(worker->context);
  free(worker);
}

const executor_type local_executor = {.create = create, .run = run, .destroy = destroy, .in_process = true};
