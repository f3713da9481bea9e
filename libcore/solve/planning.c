/* The automatic choices, and the prediction of memory and time. */
#include "solve/solver.h"

#include <string.h>

enum {
  DENSE_TRIANGLES = 1000, /* up to here LU is the quicker method */
  DENSE_BLOCK = 64,
  SMALL_MESH = 20000, /* the preconditioner costs too little to think about */
  MANY_EXCITATIONS = 3,
  INTERIOR_TIGHTENING = 2,
  TYPICAL_ITERATIONS = 25,
  MAX_ITERATIONS = 100000,
  LONGEST_CYCLE = 400,
  SHORTEST_CYCLE = 20,
  WORKSPACE_BYTES = 2000000
};
static const double STRONG_GRADING = 0.5, KRYLOV_BYTES = 2e9;

fdbem_problem fdbem_problem_defaults(void) {
  return (fdbem_problem){.tolerance = 1e-3, .max_iterations = 1000, .excitations = 1};
}

static bool check_problem(fdbem_context *context, const fdbem_problem *problem) {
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

/* Seconds are those of one core with AVX-512, from the benchmark. */
static double machine_factor(const fdbem_context *context) {
  const char *name = context->instructions->name;
  return (!strcmp(name, "avx512") ? 1 : !strcmp(name, "avx2") ? 1.7 : 5) / context->threads;
}

static size_t fixed_bytes(const fdbem_solver *solver) {
  size_t arrays = solver->problem.pressure_given || solver->problem.robin ? 2 : 1;
  return arrays * solver->model.triangles * sizeof(double complex) +
         (size_t)solver->model.context->threads * WORKSPACE_BYTES;
}

static fdbem_estimate predict_dense(const fdbem_solver *solver) {
  double size = (double)solver->model.triangles, sources = (double)solver->model.sources,
         factor = machine_factor(solver->model.context);
  size_t block = min_size(DENSE_BLOCK, solver->problem.excitations);
  double bytes = sizeof(double complex) * size * (size + (double)block + 2) + (double)fixed_bytes(solver);
  return (fdbem_estimate){FDBEM_METHOD_DENSE, (size_t)fmin(bytes, 1e18), block,
                          factor * (4e-8 * size * sources + 7e-11 * size * size * size),
                          factor * (2e-6 * sources + 1e-9 * size * size)};
}

static size_t fast_bytes(const fdbem_solver *solver, const operator_size *size, size_t block, int iterations) {
  const bem_model *model = &solver->model;
  /* Beside the Krylov basis, each excitation has a right-hand side, a solution, a residual and a spare vector. */
  size_t vectors = (size_t)(iterations + 4) * model->triangles * size->kernels->size;
  size_t inverse =
      solver->problem.preconditioner == FDBEM_PRECONDITIONER_NONE ? 0 : preconditioner_predict_bytes(model->triangles);

  return solver->layout_bytes + fixed_bytes(solver) +
         max_size(size->work_bytes, size->stored_bytes + inverse + block * (size->buffer_bytes + vectors));
}

static bool fits(const fdbem_solver *solver, size_t bytes) {
  size_t limit = solver->model.context->memory.limit;
  return !limit || bytes <= limit;
}

bool solver_can_afford(const fdbem_solver *solver, const fda_accuracy *accuracy) {
  operator_size size = operator_predict(&solver->rows, accuracy);
  size_t bytes = fast_bytes(solver, &size, solver->estimate.block_size, SHORTEST_CYCLE);
  return fits(solver, bytes + bytes / 10);
}

static void predict_fast(fdbem_solver *solver) {
  const fdbem_problem *problem = &solver->problem;
  operator_size size = operator_predict(&solver->rows, &solver->accuracy);
  double digits = -log10(problem->tolerance), triangles = (double)solver->model.triangles;
  int iterations = (int)fmin(problem->max_iterations, TYPICAL_ITERATIONS * digits / 3);
  size_t block = min_size(MAX_BLOCK, problem->excitations);
  while (block > 1 && !fits(solver, fast_bytes(solver, &size, block, 2 * iterations))) block--;
  /* GMRES restarts rather than outgrow the budget. */
  solver->restart =
      (int)fmax(2 * iterations, fmin(LONGEST_CYCLE, KRYLOV_BYTES / (triangles * (double)(block * size.kernels->size))));
  while (solver->restart > SHORTEST_CYCLE &&
         !fits(solver, fast_bytes(solver, &size, block, solver->restart + SHORTEST_CYCLE / 2)))
    solver->restart--;

  double factor = machine_factor(solver->model.context), width = (double)size.kernels->size / 8,
         growth = pow(digits / 3, 2);
  double iteration = width * 1.5e-7 * growth * growth * (double)size.translations + 6e-11 * (double)size.stored_bytes;
  double setup = width * growth * 1e-8 * (double)size.near_entries +
                 growth * growth * 4e-6 * (double)solver->model.sources + 2e-9 * (double)size.stored_bytes +
                 (solver->precondition_first ? 1e-5 * triangles : 0) + pow(growth, 3) * 1.5e-3 * (double)size.matrices;
  size_t bytes = fast_bytes(solver, &size, block, iterations);
  /* Halfway between the two outcomes, when the preconditioner may never be built. */
  if (problem->preconditioner == FDBEM_PRECONDITIONER_AUTO && !solver->precondition_first)
    bytes -= preconditioner_predict_bytes(solver->model.triangles) / 2;
  solver->estimate = (fdbem_estimate){FDBEM_METHOD_DIRECTIONAL, bytes, block, factor * setup,
                                      factor * (0.7 * iterations * iteration + 1e-6 * (double)solver->model.sources)};
}

/* LU also wins on somewhat larger meshes when its cost is shared by many excitations. */
static bool prefers_dense(const fdbem_solver *solver, const fdbem_estimate *lu) {
  const fdbem_estimate *fast = &solver->estimate;
  double count = (double)solver->problem.excitations;
  return lu->peak_memory_bytes < 1e9 && fits(solver, 2 * lu->peak_memory_bytes) && count > 1 &&
         2 * (lu->setup_seconds + count * lu->excitation_seconds) < count * fast->excitation_seconds;
}

bool solver_plan(fdbem_solver *solver, fdbem_context *context, const fdbem_surface *surface,
                 const fdbem_problem *problem) {
  bem_model *model = &solver->model;
  solver->memory.context = context;
  solver->problem = *problem;
  solver->problem.excitations = max_size(1, problem->excitations);
  if (!check_problem(context, problem) || !model_open(model, context, surface, problem->wavenumber)) return false;
  /* i/k swamps the equation with the hypersingular operator once triangles are small against the wavelength. */
  model->coupling = 1 / problem->wavenumber;
  if (problem->coupling == FDBEM_COUPLING_AUTO) model->coupling = fmin(model->coupling, 2 * model->info->mean_edge);
  /* A cavity is never far from a resonance, which magnifies whatever error is left. */
  bool interior = fdbem_surface_get_options(surface)->domain == FDBEM_INTERIOR;
  solver->accuracy =
      (fda_accuracy){problem->tolerance, problem->p, interior ? INTERIOR_TIGHTENING : 0, model->coupling};
  solver->goal = ldexp(problem->tolerance, -solver->accuracy.tightening);
  fdbem_estimate lu = solver->estimate = predict_dense(solver);
  bool free_choice = problem->method == FDBEM_METHOD_AUTO;
  if (problem->method == FDBEM_METHOD_DENSE || (free_choice && model->triangles <= DENSE_TRIANGLES)) return true;

  size_t before = context->memory.used;
  if (!context_phase(context, "tree") || !operator_layout_open(&solver->rows, model)) return false;
  solver->layout_bytes = context->memory.used - before;
  solver->precondition_first = problem->preconditioner == FDBEM_PRECONDITIONER_AUTO &&
                               (model->triangles <= SMALL_MESH || problem->excitations >= MANY_EXCITATIONS ||
                                solver->rows.grading > STRONG_GRADING);
  predict_fast(solver);
  if (free_choice && prefers_dense(solver, &lu)) {
    solver->estimate = lu;
    operator_layout_close(&solver->rows);
  }
  return true;
}
