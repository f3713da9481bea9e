/* The automatic choices, and the prediction of memory and time. */
#include "solve/system.h"

#include <string.h>

enum {
  DENSE_BLOCK = 64,
  MANY_EXCITATIONS = 3,
  RECYCLED_EXCITATIONS = 24,
  INTERIOR_TIGHTENING = 2,
  TYPICAL_ITERATIONS = 25,
  MAX_ITERATIONS = 100000,
  LONGEST_CYCLE = 400,
  SHORTEST_CYCLE = 20,
  MARGIN_SHARE = 40,
  WORKSPACE_BYTES = 2000000
};
static const double KRYLOV_BYTES = 2e9, SLOW_ITERATIONS = 2; /* times the typical count */
/* Of the typical count: what most solves take, and what is left of that when they start from the pairs of others. */
static const double USUAL_ITERATIONS = 0.7, RECYCLED_SHARE = 0.65;
static const double MANY_DIGITS = 3e-4, RESONANCE_RISK = 4;

fdbem_problem fdbem_problem_defaults(void) {
  return (fdbem_problem){.tolerance = 1e-3, .max_iterations = 1000, .excitations = 1};
}

bool system_check_problem(fdbem_context *context, const fdbem_problem *problem) {
  if (!(problem->tolerance >= FDBEM_MIN_TOLERANCE && problem->tolerance <= FDBEM_MAX_TOLERANCE))
    return context_fail(context, FDBEM_ERROR_ARGUMENT, "A tolerance of %g cannot be kept. Give one between %g and %g.",
                        problem->tolerance, FDBEM_MIN_TOLERANCE, FDBEM_MAX_TOLERANCE);
  if (problem->p && (problem->p < FDBEM_MIN_P || problem->p > FDBEM_MAX_P))
    return context_fail(context, FDBEM_ERROR_ARGUMENT, "p is %d. Give %d to %d, or 0 to let the tolerance decide.",
                        problem->p, FDBEM_MIN_P, FDBEM_MAX_P);
  if (problem->max_iterations < 1 || problem->max_iterations > MAX_ITERATIONS)
    return context_fail(context, FDBEM_ERROR_ARGUMENT, "max_iterations is %d. Give 1 to %d.", problem->max_iterations,
                        MAX_ITERATIONS);
  if ((unsigned)problem->method > FDBEM_METHOD_DENSE || (unsigned)problem->coupling > FDBEM_COUPLING_I_OVER_K ||
      (unsigned)problem->preconditioner > FDBEM_PRECONDITIONER_NONE)
    return context_fail(context, FDBEM_ERROR_ARGUMENT,
                        "The method, coupling or preconditioner is none of those in fdbem.h.");
  return true;
}

double machine_factor(const fdbem_context *context) {
  const char *name = context->instructions->name;
  return (!strcmp(name, "avx512") ? 1 : !strcmp(name, "avx2") ? 1.7 : 5) / context->threads;
}

static size_t fixed_bytes(const linear_system *system) {
  return system->elements->fixed_bytes + (size_t)system->elements->context->threads * WORKSPACE_BYTES;
}

static fdbem_estimate predict_dense(const linear_system *system) {
  const discretisation *elements = system->elements;
  double size = (double)elements->size, factor = machine_factor(elements->context);
  size_t block = min_size(DENSE_BLOCK, system->problem.excitations);
  double bytes = sizeof(double complex) * size * (size + 3 * (double)block + 2) + (double)fixed_bytes(system);
  return (fdbem_estimate){.method = FDBEM_METHOD_DENSE,
                          .peak_memory_bytes = (size_t)fmin(bytes, 1e18),
                          .block_size = block,
                          .setup_seconds = factor * (elements->assembly_seconds + 7e-11 * size * size * size),
                          .excitation_seconds = factor * (elements->dense_excitation_seconds + 1e-9 * size * size)};
}

static size_t fast_bytes(const linear_system *system, const operator_cost *cost, size_t block, int iterations) {
  /* Beside the Krylov basis, each run has a solution, a residual and a spare vector, and two in double precision. */
  size_t vectors =
      system->elements->size * ((size_t)(iterations + 3) * cost->kernels->size + 2 * sizeof(double complex));
  size_t inverse = system->may_precondition ? cost->preconditioner_bytes : 0;
  return system->layout_bytes + fixed_bytes(system) +
         max_size(cost->work_bytes, cost->stored_bytes + inverse + block * (cost->buffer_bytes + vectors));
}

static bool fits(const linear_system *system, size_t bytes) {
  size_t limit = system->elements->context->memory.limit;
  return !limit || system->other_bytes + bytes <= limit;
}

bool system_can_afford(const linear_system *system, const fda_accuracy *accuracy) {
  operator_cost cost = system->elements->methods->predict(system->elements, accuracy);
  size_t bytes = fast_bytes(system, &cost, system->estimate.block_size, SHORTEST_CYCLE);
  return fits(system, bytes + bytes / 10);
}

/* Returns the bytes that the pairs may take beside those of the solve, which is at most as many again. */
static size_t allow_pairs(linear_system *system, size_t pair_bytes, size_t bytes) {
  size_t excitations = system->problem.excitations;
  size_t count =
      excitations < RECYCLED_EXCITATIONS ? 0 : min_size(min_size(MOST_PAIRS, excitations), bytes / pair_bytes);
  system->pairs.capacity = fits(system, 2 * bytes + count * pair_bytes) ? count : 0;
  return system->pairs.capacity * pair_bytes;
}

static int typical_iterations(const fdbem_problem *problem) {
  return (int)fmin(problem->max_iterations, TYPICAL_ITERATIONS * -log10(problem->tolerance) / 3);
}

/* Whether one solve is within the budget, with a margin for what the prediction misses. */
static bool one_solve_fits(const linear_system *system) {
  operator_cost cost = system->elements->methods->predict(system->elements, &system->accuracy);
  cost.work_bytes = 0; /* which no economy lessens */
  size_t bytes = fast_bytes(system, &cost, 1, typical_iterations(&system->problem));
  return fits(system, bytes + bytes / MARGIN_SHARE);
}

/* A preconditioner that may never be needed goes first, and comes back if the steps after that leave room for it. */
static bool fit_budget(linear_system *system) {
  discretisation *elements = system->elements;
  bool wants_preconditioner = system->may_precondition;
  if (!elements->methods->economise || one_solve_fits(system)) return true;
  system->precondition_first &= elements->needs_preconditioner;
  system->may_precondition = system->precondition_first;
  while (!one_solve_fits(system) && elements->methods->economise(elements, &system->accuracy)) continue;
  system->may_precondition = wants_preconditioner;
  if (!one_solve_fits(system)) system->may_precondition = system->precondition_first;
  return context_running(elements->context);
}

static void predict_fast(linear_system *system) {
  const fdbem_problem *problem = &system->problem;
  const discretisation *elements = system->elements;
  operator_cost cost = elements->methods->predict(elements, &system->accuracy);
  int iterations = typical_iterations(problem);
  size_t block = min_size(MAX_BLOCK, problem->excitations);
  while (block > 1 && !fits(system, fast_bytes(system, &cost, block, 2 * iterations))) block--;
  /* GMRES restarts rather than outgrow the budget. */
  double step_bytes = (double)(elements->size * block * cost.kernels->size);
  system->restart = (int)fmax(2 * iterations, fmin(LONGEST_CYCLE, KRYLOV_BYTES / step_bytes));
  while (system->restart > SHORTEST_CYCLE &&
         !fits(system, fast_bytes(system, &cost, block, system->restart + SHORTEST_CYCLE / 2)))
    system->restart--;

  double factor = machine_factor(elements->context);
  size_t bytes = fast_bytes(system, &cost, block, iterations);
  /* Halfway between the two outcomes, when the preconditioner may never be built. */
  if (system->may_precondition && !system->precondition_first) bytes -= cost.preconditioner_bytes / 2;
  bytes += allow_pairs(system, 2 * elements->size * cost.kernels->size, bytes) * 3 / 4;
  double expected = iterations * (elements->slow_to_converge ? SLOW_ITERATIONS : USUAL_ITERATIONS);
  if (system->pairs.capacity) expected *= RECYCLED_SHARE;
  system->estimate = (fdbem_estimate){
      .method = FDBEM_METHOD_DIRECTIONAL,
      .peak_memory_bytes = bytes,
      .block_size = block,
      .setup_seconds = factor * (cost.setup_seconds + (system->precondition_first ? cost.preconditioner_seconds : 0)),
      .excitation_seconds = factor * (expected * cost.iteration_seconds + cost.excitation_seconds)};
}

fdbem_estimate system_forecast(const linear_system *system, cache_outlook cache) {
  if (system_is_dense(system)) return system->estimate;
  linear_system other = *system;
  other.accuracy.cache = cache;
  predict_fast(&other);
  return other.estimate;
}

/* LU also wins on larger meshes: when many excitations share its cost, or when the translation matrices are large.
 * Those may be in the cache, so only a part of the fast set-up counts. Where GMRES is slow and many digits are wanted,
 * a resonance is the likely reason, and may take ten times the typical iterations while LU takes no longer. */
static bool prefers_dense(const linear_system *system, const fdbem_estimate *lu) {
  const fdbem_estimate *fast = &system->estimate;
  double count = (double)system->problem.excitations;
  double risk = system->elements->slow_to_converge && system->problem.tolerance < MANY_DIGITS ? RESONANCE_RISK : 1;
  return lu->peak_memory_bytes < 1e9 && fits(system, 2 * lu->peak_memory_bytes) &&
         lu->setup_seconds + count * lu->excitation_seconds <
             0.6 * fast->setup_seconds + 0.8 * risk * count * fast->excitation_seconds;
}

bool system_plan(linear_system *system, discretisation *elements, const fdbem_problem *problem) {
  *system = (linear_system){.elements = elements, .problem = *problem};
  if (!elements) return false;
  fdbem_context *context = elements->context;
  size_t before = context->memory.used;
  system->other_bytes = before - min_size(before, elements->fixed_bytes);
  system->problem.excitations = max_size(1, problem->excitations);
  /* A cavity is never far from a resonance, which magnifies whatever error is left. */
  system->accuracy = (fda_accuracy){.tolerance = problem->tolerance,
                                    .p = problem->p,
                                    .tightening = elements->enclosed ? INTERIOR_TIGHTENING : 0,
                                    .coupling = elements->coupling};
  system->goal = fda_overall(&system->accuracy);
  fdbem_estimate lu = system->estimate = predict_dense(system);
  bool free_choice = problem->method == FDBEM_METHOD_AUTO;
  if (problem->method == FDBEM_METHOD_DENSE || (free_choice && elements->size <= elements->dense_size)) return true;

  if (!context_phase(context, "tree") || !elements->methods->lay_out(elements, &system->accuracy)) return false;
  system->layout_bytes = context->memory.used - before;
  system->may_precondition = problem->preconditioner == FDBEM_PRECONDITIONER_AUTO;
  system->precondition_first =
      system->may_precondition && (elements->needs_preconditioner || problem->excitations >= MANY_EXCITATIONS);
  if (!fit_budget(system)) return false;
  predict_fast(system);
  if (free_choice && prefers_dense(system, &lu)) {
    system->estimate = lu;
    elements->methods->drop_layout(elements);
  }
  return true;
}
