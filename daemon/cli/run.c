/* A run is a job folder like the server's, kept inside --out, from which the result files are then written. */
#include "cli/cli.h"

#include "proto/folder.h"
#include "proto/runner.h"
#include "store/user_cache.h"
#include "system/files.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const size_t CACHE_BYTES = (size_t)4 << 30;

static volatile sig_atomic_t interrupted;

typedef struct {
  const cli_options *options;
  progress_bar bar;
} run_state;

static void on_signal(int number) {
  (void)number;
  interrupted = 1;
}

static bool on_progress(void *user, const fdbem_progress *progress) {
  progress_draw(&((run_state *)user)->bar, progress);
  return !interrupted;
}

static void on_case_started(void *user, size_t index, double frequency) {
  (void)index;
  ((run_state *)user)->bar.frequency = frequency;
}

static bool on_case_stored(void *user, size_t index, const json_t *summary) {
  run_state *state = user;
  state->bar.done++;
  progress_erase(&state->bar);
  if (!state->options->quiet) report_case(index, summary);
  return !interrupted;
}

/* A run goes on as it was stored. Destroys `model`. */
static job_model *resume_model(job_model *model, const char *store, api_problem *problem) {
  job_model *earlier = model_load(store, problem);
  bool differs = earlier && !model_is_same_job(earlier, model);
  model_destroy(model);
  if (!differs) return earlier;
  model_destroy(earlier);
  problem_format(problem, PROBLEM_WRONG, NULL,
                 "--out holds a run of another job or mesh. Leave out --resume to replace it.");
  return NULL;
}

static bool make_store(const job_model *model, const cli_options *options, const char *store, api_problem *problem) {
  if (!directory_make(options->out))
    return problem_set(problem, PROBLEM_INTERNAL, NULL, "Cannot make the folder %s: %s.", options->out,
                       strerror(errno));
  return export_clear(options->out, problem) && folder_create(model, store, problem);
}

/* Frequencies share most of their matrices, so a sweep with no lasting cache gets one in `scratch` if it can. */
static bool open_cache(const job_model *model, const cli_options *options, const char *scratch, matrix_cache **cache,
                       fdbem_error *error) {
  file_path path;
  if (options->cache) return cache_open(options->cache, user_cache_get_limit(CACHE_BYTES), cache, error) == FDBEM_OK;
  if (!options->no_cache) *cache = user_cache_open();
  if (!*cache && job_get_frequency_count(model_get_job(model)) > 1 && directory_make(scratch))
    (void)cache_open(path_format(path, "%s/matrices", scratch), CACHE_BYTES, cache, error);
  return true;
}

static runner_status run_cases(const job_model *model, const cli_options *options, const char *store,
                               const job_estimate *estimate, api_problem *problem) {
  run_state state = {options,
                     {.enabled = !options->quiet && isatty(STDERR_FILENO),
                      .done = folder_count_cases(store),
                      .total = model_get_case_count(model),
                      .excitations = job_get_excitation_count(model_get_job(model)),
                      .estimate = *estimate}};
  fdbem_context_options settings = fdbem_context_defaults();
  settings.threads = options->threads;
  settings.memory_limit = model_get_context_limit(model, options->threads, options->memory);
  settings.progress = on_progress;
  settings.progress_user = &state;
  matrix_cache *cache = NULL;
  fdbem_context *context = NULL;
  fdbem_error error;
  file_path scratch;
  bool ready = open_cache(model, options, path_format(scratch, "%s/scratch", store), &cache, &error);
  if (cache) settings.cache = cache_get_callbacks(cache);
  ready = ready && fdbem_context_create(&settings, &context, &error) == FDBEM_OK;
  runner_options hooks = {.user = &state, .case_started = on_case_started, .case_stored = on_case_stored};
  runner_status status = ready ? runner_run(model, store, context, &hooks, problem) : RUNNER_FAILED;
  if (!ready) problem_from_error(problem, &error, NULL);
  progress_erase(&state.bar);
  if (ready && !options->quiet) report_machine(context);
  fdbem_context_destroy(context);
  if (cache) cache_close(cache);
  directory_remove(scratch);
  return status;
}

static int finish(const json_t *summary, const cli_options *options, const char *store) {
  api_problem problem;
  folder_outcome outcome;
  if (!export_results(options, summary, &problem) || !folder_get_outcome(store, &outcome, &problem)) {
    (void)report_problem(&problem);
    return EXIT_SOLVE_FAILED;
  }
  report_warnings(outcome.warnings, json_array_size(json_object_get(summary, "warnings")));
  json_decref(outcome.warnings);
  if (!options->quiet) printf("The results are in %s/result.json and beside it.\n", options->out);
  if (outcome.done < outcome.total) {
    (void)fprintf(stderr, "fdbem: interrupted after %zu of %zu cases.%s\n", outcome.done, outcome.total,
                  options->from ? "" : " Run the same command with --resume to go on.");
    return EXIT_INTERRUPTED;
  }
  if (outcome.failed) (void)report_problem(&outcome.error);
  return outcome.failed ? EXIT_SOLVE_FAILED : EXIT_SUCCESS;
}

int cli_run(job_model *model, const cli_options *options) {
  api_problem problem;
  job_estimate estimate;
  file_path store;
  path_format(store, "%s/" STORE_NAME, options->out);
  bool resumes = options->resume && folder_count_cases(store);
  if (resumes && !(model = resume_model(model, store, &problem))) return report_problem(&problem);
  json_auto_t *summary = json_incref(model_get_summary(model));
  report_warnings(json_object_get(summary, "warnings"), 0);
  bool ready = model_estimate(model, options->threads, options->memory, NULL, &estimate, &problem) &&
               model_check_memory(model, &estimate, options->memory, &problem) &&
               (resumes || make_store(model, options, store, &problem));
  model_release_files(model);
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESETHAND | SA_RESTART}; /* a second one kills */
  (void)sigaction(SIGINT, &action, NULL);
  (void)sigaction(SIGTERM, &action, NULL);
  ready = ready && run_cases(model, options, store, &estimate, &problem) != RUNNER_FAILED;
  model_destroy(model);
  return ready ? finish(summary, options, store) : report_problem(&problem);
}
