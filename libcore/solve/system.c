#include "solve/system.h"

#include <string.h>

/* The promise: the residual on directly integrated rows is at most 2.5 tolerances, of which GMRES may use one. */
static const double OPERATOR_ALLOWANCE = 1.5;
/* From this many tolerances, an error is better met by another form than by more digits. */
static const double LEAKING = 3;
enum { MAX_REBUILDS = 4, MAX_TIGHTENING_STEP = 5 };

void system_close(linear_system *system) {
  recycling_clear(&system->pairs);
  arena_clear(&system->dense.memory);
  if (system->elements) system->elements->methods->destroy(system->elements);
  *system = (linear_system){0};
}

static bool build_operator(linear_system *system) {
  discretisation *elements = system->elements;
  recycling_clear(&system->pairs);
  system->precondition_first |= elements->preconditioned;
  elements->methods->release(elements);
  return elements->methods->build(elements, &system->accuracy) &&
         (!system->precondition_first || elements->methods->add_preconditioner(elements));
}

bool system_build(linear_system *system) {
  fdbem_context *context = system->elements->context;
  double start = seconds_now();
  context->cache_hits = context->cache_misses = 0;
  arena_clear(&system->dense.memory);
  system->ready = system_is_dense(system) ? dense_system_open(&system->dense, system->elements, &system->accuracy)
                                          : build_operator(system);
  system->builds++;
  system->cache_hits += context->cache_hits;
  system->cache_misses += context->cache_misses;
  system->setup_seconds += seconds_now() - start;
  return system->ready;
}

double side_norm(const double complex *side, size_t length) { return cblas_dznrm2((int)length, side, 1); }

static void complete_report(const linear_system *system, double seconds, fdbem_report *report) {
  const discretisation *elements = system->elements;
  const fdbem_problem *problem = &system->problem;
  report->method = system->estimate.method;
  report->coupling = I * elements->coupling;
  report->p = problem->p ? problem->p : fdbem_default_p(problem->tolerance);
  /* LU has nothing to converge: what direct rows find of its solution is an error of the matrix. */
  report->converged = system_is_dense(system) || report->residual <= problem->tolerance;
  report->accurate = report->operator_error <= OPERATOR_ALLOWANCE * problem->tolerance;
  report->setup_seconds = system->setup_seconds / (double)problem->excitations;
  report->total_seconds = report->setup_seconds + seconds;
  report->peak_memory_bytes = elements->context->memory.peak;
  report->cache_hits = system->cache_hits;
  report->cache_misses = system->cache_misses;
}

static bool attempt(linear_system *system, system_run *runs, size_t count) {
  return (system_is_dense(system) ? solve_dense : solve_fast)(system, runs, count);
}

/* The largest operator error among the converged solutions, in tolerances. */
static double worst_error(const linear_system *system, const system_run *runs, size_t count) {
  double worst = 0, tolerance = system->problem.tolerance;
  for (size_t i = 0; !system->keeps_operator && i < count; i++)
    if (system_is_dense(system) || runs[i].report.residual <= tolerance)
      worst = fmax(worst, runs[i].report.operator_error / tolerance);
  return worst;
}

/* Solves again on a finer operator. If memory runs out on the way, the solutions that there were stay as they are. */
static bool solve_again(linear_system *system, const fda_accuracy *finer, system_run *runs, size_t count) {
  fda_accuracy before = system->accuracy;
  if (!system_is_dense(system) && !system_can_afford(system, finer)) return false;
  for (size_t i = 0; i < count; i++) {
    runs[i].has_guess = true;
    runs[i].reduction = 0;
  }
  system->accuracy = *finer;
  if (system_build(system) && attempt(system, runs, count)) return true;
  system->elements->methods->release(system->elements);
  system->accuracy = before;
  system->ready = false;
  context_recover_memory(system->elements->context);
  return false;
}

/* A resonance or a cavity magnifies the operator's errors, and its rounding. Then it is made again more accurately, and
 * the solve goes on. */
static void improve(linear_system *system, system_run *runs, size_t count) {
  const fdbem_problem *problem = &system->problem;
  discretisation *elements = system->elements;
  /* Finer cuts cannot make up for too few equivalent points. */
  if (!system_is_dense(system) && problem->p && problem->p < fdbem_default_p(problem->tolerance)) return;
  double previous = INFINITY;
  for (int rebuilds = 0; rebuilds < MAX_REBUILDS && !system->short_of_memory; rebuilds++) {
    double error = worst_error(system, runs, count);
    fda_accuracy finer = system->accuracy;
    for (size_t i = 0; i < count; i++) finer.full_precision |= runs[i].stalled && !runs[i].report.double_precision;
    if (finer.full_precision == system->accuracy.full_precision) {
      if (error <= 1 || error > 0.8 * previous) return;
      bool changed = error > LEAKING && elements->methods->change_form && elements->methods->change_form(elements);
      previous = changed ? INFINITY : error;
      if (!changed) finer.tightening += (int)fmin(MAX_TIGHTENING_STEP, ceil(log2(1.6 * error)));
    }
    system->short_of_memory = !solve_again(system, &finer, runs, count);
  }
}

static bool solve_block(linear_system *system, system_run *runs, size_t count) {
  /* An earlier solve may have been stopped while it was rebuilding the operator. */
  if (!system->ready && !system_build(system)) return false;
  double start = seconds_now(), setup_before = system->setup_seconds;
  system->elements->context->progress.iteration = 0;
  system->short_of_memory = false;
  if (attempt(system, runs, count)) improve(system, runs, count);
  for (size_t i = 0; i < count && !system_is_dense(system) && context_running(system->elements->context); i++) {
    double scale = runs[i].trail ? side_norm(runs[i].side, system->elements->size) : 0;
    if (scale > 0) trail_add(runs[i].trail, system->elements, runs[i].unknowns, scale);
  }
  if (!context_running(system->elements->context)) return false;
  double seconds = seconds_now() - start - (system->setup_seconds - setup_before);
  for (size_t i = 0; i < count; i++) complete_report(system, seconds / (double)count, &runs[i].report);
  return true;
}

system_run system_new_run(const linear_system *system, const fdbem_excitation *excitation, arena *memory) {
  return (system_run){.excitation = excitation,
                      .side = arena_new(memory, double complex, system->elements->size),
                      .unknowns = arena_new(memory, double complex, system->elements->size),
                      .report.residual_history = arena_new(memory, double, (size_t)system->problem.max_iterations)};
}

bool system_solve(linear_system *system, system_run *runs, size_t count) {
  size_t block = system->estimate.block_size;
  for (size_t first = 0; first < count; first += block)
    if (!solve_block(system, runs + first, min_size(block, count - first))) return false;
  return true;
}

/* The vector is scaled to length one, which single precision holds whatever the units. */
static bool multiply_fast(discretisation *elements, double complex *vector) {
  arena memory = {elements->context, NULL};
  const kernel_set *kernels = elements->kernels;
  double scale = side_norm(vector, elements->size);
  if (!(scale > 0)) return true;
  void *in = arena_allocate(&memory, elements->size, kernels->size);
  void *out = arena_allocate(&memory, elements->size, kernels->size);
  bool good = in && out && elements->methods->reserve(elements, 1, &memory);
  for (size_t i = 0; good && i < elements->size; i++) complex_put(kernels, in, i, vector[i] / scale);
  good = good && elements->methods->apply(elements, &in, &out, 1, NULL);
  for (size_t i = 0; good && i < elements->size; i++) vector[i] = scale * complex_get(kernels, out, i);
  arena_clear(&memory);
  return good;
}

bool system_find_residual(linear_system *system, const double complex *side, const double complex *unknowns,
                          double complex *residual) {
  size_t size = system->elements->size;
  if (!system->ready && !system_build(system)) return false;
  memcpy(residual, unknowns, size * sizeof *residual);
  if (system_is_dense(system))
    dense_system_multiply(&system->dense, residual);
  else if (!multiply_fast(system->elements, residual))
    return false;
  for (size_t i = 0; i < size; i++) residual[i] = side[i] - residual[i];
  return true;
}
