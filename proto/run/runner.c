/* For each frequency: find the excitations that the folder lacks, set the solver up once, and take them through it in
 * blocks. The large arrays live as long as the run, because touching fresh memory is slow.
 *
 * Functions here return false when the run must end, with the reason in `status`. */
#include "proto/runner.h"

#include "base/error.h"
#include "proto/run/solvers.h"
#include "proto/store/files.h"

#include <stdlib.h>

typedef struct {
  size_t capacity;
  job_case *cases;
  fdbem_excitation *excitations;
  fdbem_answer **answers;
  fdbem_complex *values; /* the boundary values of each case, if the job has any */
} case_block;

typedef struct {
  const job_model *model;
  const char *folder;
  fdbem_context *context;
  runner_options options;
  api_problem *problem;
  runner_status status;
  bool pausing, peak_is_measured, has_values;

  size_t frequency, pending_count;
  size_t *pending; /* excitations */
  operator_arrays arrays;
  case_block block;
  fdbem_sweep *sweep; /* NULL for one frequency */
  double *grid_points;
  int *point_fluids;
} job_run;

static bool stop(job_run *run, runner_status status) {
  run->status = status;
  if (status == RUNNER_CANCELLED) problem_format(run->problem, PROBLEM_CONFLICT, NULL, "The job was cancelled.");
  return false;
}

static bool go_on(job_run *run, bool good) { return good || stop(run, RUNNER_FAILED); }

static void block_destroy(case_block *block) {
  free(block->cases);
  free(block->excitations);
  free(block->answers);
  free(block->values);
  *block = (case_block){0};
}

static size_t count_values(const job_run *run) {
  return model_count_sides(run->model) * model_geometry(run->model)->triangle_count;
}

static bool block_reserve(job_run *run, size_t capacity) {
  case_block *block = &run->block;
  if (capacity <= block->capacity) return true;
  size_t value_count = run->has_values ? capacity * count_values(run) : 1;
  block_destroy(block);
  *block = (case_block){.capacity = capacity,
                        .cases = calloc(capacity, sizeof *block->cases),
                        .excitations = calloc(capacity, sizeof *block->excitations),
                        .answers = calloc(capacity, sizeof(fdbem_answer *)),
                        .values = malloc(value_count * sizeof *block->values)};
  return go_on(run, (block->cases && block->excitations && block->answers && block->values) ||
                        problem_no_memory(run->problem));
}

static bool lay_out_grid(job_run *run) {
  const job_request *job = run->model->job;
  if (job->points || !job->point_count || run->grid_points) return true;
  run->grid_points = malloc(3 * job->point_count * sizeof *run->grid_points);
  for (size_t i = 0; run->grid_points && i < job->point_count; i++)
    grid_get_point(&job->grid, i, run->grid_points + 3 * i);
  return go_on(run, run->grid_points || problem_no_memory(run->problem));
}

static const double *field_points(const job_run *run) {
  return run->grid_points ? run->grid_points : run->model->job->points;
}

/* Which fluid a point is in holds for the whole sweep. */
static fdbem_status locate_points(job_run *run, fdbem_error *error) {
  size_t count = run->model->job->point_count;
  if (!count || run->point_fluids) return FDBEM_OK;
  int *fluids = malloc(count * sizeof *fluids);
  fdbem_status status = fluids ? fdbem_surface_find_fluids(run->model->surface, field_points(run), count, fluids, error)
                               : case_no_memory(error);
  if (status == FDBEM_OK)
    run->point_fluids = fluids;
  else
    free(fluids);
  return status;
}

/* A file that a newer release wrote is never replaced. */
static bool find_pending(job_run *run) {
  size_t excitations = run->model->job->excitation_count;
  run->pending_count = 0;
  for (size_t excitation = 0; excitation < excitations; excitation++) {
    size_t index = run->frequency * excitations + excitation;
    record file;
    bool stored = folder_open_case(run->folder, CASES, index, &file, run->problem) &&
                  record_verify(&file, "summary", run->problem);
    record_close(&file);
    if (stored) continue;
    if (run->problem->status == PROBLEM_CONFLICT) return stop(run, RUNNER_FAILED);
    bool wanted = !run->model->is_evaluation || folder_open_case(run->folder, SOLUTIONS, index, &file, run->problem) ||
                  run->problem->status != PROBLEM_NOT_FOUND;
    record_close(&file);
    if (wanted) run->pending[run->pending_count++] = excitation;
  }
  return true;
}

/* The solver starts each of many angles from the solutions so far, and is far better between them than beyond them. So
 * they are taken in the order of their reversed binary digits. Automatic elements keep the order given, since the faint
 * echoes that need a finer surface lie together. */
static bool spread_pending(job_run *run) {
  const job_request *job = run->model->job;
  size_t count = run->pending_count, power = 1, taken = 0;
  if (job->monostatic.count < MANY_ANGLES || job->elements == FDBEM_ELEMENTS_AUTO) return true;
  size_t *given = malloc(count * sizeof *given);
  if (!given) return go_on(run, problem_no_memory(run->problem));
  memcpy(given, run->pending, count * sizeof *given);
  while (power < count) power *= 2;
  for (size_t turn = 0; turn < power; turn++) {
    size_t reversed = 0;
    for (size_t digit = 1; digit < power; digit *= 2) reversed = 2 * reversed + (turn & digit ? 1 : 0);
    if (reversed * count / power < (reversed + 1) * count / power)
      run->pending[taken++] = given[reversed * count / power];
  }
  free(given);
  return true;
}

/* Called before work on pending[first] and those after it. */
static bool announce(job_run *run, size_t first) {
  const job_request *job = run->model->job;
  if (run->pausing) return stop(run, RUNNER_PAUSED);
  if (run->options.case_started)
    run->options.case_started(run->options.user, run->frequency * job->excitation_count + run->pending[first],
                              job->frequencies[run->frequency]);
  run->peak_is_measured = usage_reset_peak();
  return true;
}

static size_t find_peak_memory(const job_run *run, size_t context_bytes) {
  size_t measured = run->peak_is_measured ? usage_get_peak() : 0;
  size_t held = fdbem_context_get_info(run->context).memory_bytes;
  size_t arrays = run->block.capacity * model_geometry(run->model)->triangle_count * 2 * sizeof(fdbem_complex);
  return measured ? measured : (context_bytes > held ? context_bytes : held) + arrays;
}

/* Evaluates and stores a case. `failure` says why it has no solution, or is FDBEM_OK. */
static bool deliver(job_run *run, job_case *item, fdbem_error failure, size_t context_bytes) {
  double start = usage_get_seconds();
  if (failure.status == FDBEM_OK) {
    if (!lay_out_grid(run)) return false;
    failure.status = locate_points(run, &failure);
  }
  item->folder = run->folder;
  item->point_fluids = run->point_fluids;
  if (failure.status == FDBEM_OK) failure.status = case_evaluate(item, run->context, field_points(run), &failure);
  if (failure.status == FDBEM_ERROR_CANCELLED) return stop(run, RUNNER_CANCELLED);
  if ((failure.status != FDBEM_OK && !case_add_error(item, &failure, run->problem)) ||
      !case_add_costs(item, usage_get_seconds() - start, find_peak_memory(run, context_bytes), run->problem) ||
      !case_store(item, run->folder, run->problem))
    return stop(run, RUNNER_FAILED);
  if (run->options.case_stored && !run->options.case_stored(run->options.user, case_index(item), item->summary))
    run->pausing = true;
  return true;
}

static bool start_block(job_run *run, size_t first, size_t count) {
  case_block *block = &run->block;
  for (size_t i = 0; i < count; i++) {
    job_case *item = &block->cases[i];
    fdbem_complex *values = run->has_values ? block->values + i * count_values(run) : NULL;
    if (!case_start(item, run->model, run->frequency, run->pending[first + i], run->problem) ||
        (values && !model_get_sided_values(run->model, (case_address){run->folder, run->frequency, item->excitation},
                                           values, run->problem)))
      return stop(run, RUNNER_FAILED);
    block->excitations[i] = (fdbem_excitation){item->sources, item->source_count, values};
  }
  return true;
}

static bool solve_block(job_run *run, frequency_solver *solver, size_t first, size_t count) {
  case_block *block = &run->block;
  fdbem_error failure = {0};
  bool good = start_block(run, first, count);
  if (good)
    failure.status = frequency_solver_answer(solver, block->excitations, count, block->answers, block->cases, &failure);
  if (first + count == run->pending_count) frequency_solver_close(solver); /* the fields can have its memory */
  for (job_case *item = block->cases; item < block->cases + count; item++) {
    size_t context_bytes = item->answer ? fdbem_answer_get_info(item->answer)->report.peak_memory_bytes : 0;
    good = good && go_on(run, !item->answer || case_add_report(item, run->problem)) &&
           deliver(run, item, failure, context_bytes);
    case_finish(item);
  }
  return good;
}

static bool solve_frequency(job_run *run) {
  frequency_solver solver = {.model = run->model, .context = run->context, .arrays = &run->arrays, .sweep = run->sweep};
  if (!spread_pending(run) || !announce(run, 0) || (run->model->job->accuracy > 0 && !lay_out_grid(run)) ||
      !go_on(run, model_set_problem(run->model, run->frequency, &run->arrays, &solver.problem, run->problem)))
    return false;
  solver.problem.excitations = run->pending_count;
  solver.points = field_points(run);
  size_t size = frequency_solver_open(&solver);
  size_t blocks = size > 1 ? (run->pending_count + size - 1) / size : run->pending_count;
  bool good = true;
  for (size_t first = 0; good && blocks > 0; blocks--) {
    size_t count = (run->pending_count - first + blocks - 1) / blocks; /* even blocks: no small one at the end */
    good = (first == 0 || announce(run, first)) && block_reserve(run, count) && solve_block(run, &solver, first, count);
    first += count;
  }
  frequency_solver_close(&solver);
  return good;
}

static bool evaluate_frequency(job_run *run) {
  bool good = true;
  for (size_t i = 0; good && i < run->pending_count; i++) {
    job_case item = {0};
    api_problem damage;
    fdbem_error failure = {0};
    good = announce(run, i) && go_on(run, case_start(&item, run->model, run->frequency, run->pending[i], run->problem));
    if (good && !case_load(&item, run->folder, &damage)) error_format(&failure, FDBEM_ERROR_IO, "%s", damage.detail);
    good = good && deliver(run, &item, failure, 0);
    case_finish(&item);
  }
  return good;
}

runner_status runner_run(const job_model *model, const char *folder, fdbem_context *context,
                         const runner_options *options, api_problem *problem) {
  job_run run = {model, folder, context, options ? *options : (runner_options){0}, problem, .status = RUNNER_FINISHED};
  run.has_values = !model->is_evaluation && model_has_values(model);
  run.pending = malloc(model->job->excitation_count * sizeof *run.pending);
  size_t step = run.options.step ? run.options.step : 1, left = run.options.count ? run.options.count : SIZE_MAX;
  bool good = go_on(&run, run.pending || problem_no_memory(problem));
  /* Without the memory for a sweep, each frequency starts afresh. */
  if (model->job->frequency_count > 1) (void)fdbem_sweep_create(context, model->surface, &run.sweep, NULL);
  for (run.frequency = run.options.first; good && left-- > 0 && run.frequency < model->job->frequency_count;
       run.frequency += step) {
    good = find_pending(&run);
    if (good && run.pending_count) good = model->is_evaluation ? evaluate_frequency(&run) : solve_frequency(&run);
  }
  if (good && folder_count_cases(folder) == model_get_case_count(model)) folder_remove_temporaries(folder);
  fdbem_sweep_destroy(run.sweep);
  free(run.pending);
  free(run.grid_points);
  free(run.point_fluids);
  operator_arrays_destroy(&run.arrays);
  block_destroy(&run.block);
  return run.status;
}
