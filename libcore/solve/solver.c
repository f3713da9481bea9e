/* The public calls on a solver. */
#include "solve/solver.h"

#include <stdlib.h>

/* The promise: the residual on directly integrated rows is at most 2.5 tolerances, of which GMRES may use one. */
static const double OPERATOR_ALLOWANCE = 1.5;

void fdbem_solver_destroy(fdbem_solver *solver) {
  if (!solver) return;
  arena_clear(&solver->dense.memory);
  arena_clear(&solver->inverse.memory);
  operator_close(&solver->op);
  operator_layout_close(&solver->rows);
  arena_clear(&solver->memory);
  free(solver);
}

static fdbem_solver *planned_solver(fdbem_context *context, const fdbem_surface *surface,
                                    const fdbem_problem *problem) {
  fdbem_solver *solver = calloc(1, sizeof *solver);
  if (!solver) context_fail(context, FDBEM_ERROR_MEMORY, "The system has no memory left for a solver.");
  if (solver && solver_plan(solver, context, surface, problem)) return solver;
  fdbem_solver_destroy(solver);
  return NULL;
}

fdbem_status fdbem_solver_estimate(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                   fdbem_estimate *estimate, fdbem_error *error) {
  context_begin(context);
  fdbem_solver *solver = planned_solver(context, surface, problem);
  if (solver) *estimate = solver->estimate;
  fdbem_solver_destroy(solver);
  return context_end(context, error);
}

bool solver_build_operator(fdbem_solver *solver) {
  fdbem_context *context = solver->memory.context;
  bool preconditioned = solver->precondition_first || solver->inverse.clusters;
  arena_clear(&solver->inverse.memory);
  solver->inverse.clusters = NULL;
  operator_close(&solver->op);
  context->cache_hits = context->cache_misses = 0;
  solver->ready = operator_open(&solver->op, &solver->rows, &solver->boundary, &solver->accuracy) &&
                  (!preconditioned || preconditioner_build(&solver->inverse, &solver->op));
  solver->cache_hits += context->cache_hits;
  solver->cache_misses += context->cache_misses;
  return solver->ready;
}

fdbem_status fdbem_solver_create(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                 fdbem_solver **solver, fdbem_error *error) {
  context_begin(context);
  double start = seconds_now();
  context->memory.peak = context->memory.used;
  fdbem_solver *made = planned_solver(context, surface, problem);
  if (made && boundary_open(&made->boundary, &made->model, problem, &made->memory)) {
    if (made->estimate.method == FDBEM_METHOD_DENSE)
      made->ready = dense_system_open(&made->dense, &made->boundary, problem->tolerance);
    else
      solver_build_operator(made);
    made->setup_seconds = seconds_now() - start;
  }
  *solver = context_running(context) ? made : NULL;
  if (!*solver) fdbem_solver_destroy(made);
  return context_end(context, error);
}

size_t fdbem_solver_get_block_size(const fdbem_solver *solver) { return solver->estimate.block_size; }

double side_norm(const double complex *side, size_t length) { return cblas_dznrm2((int)length, side, 1); }

static void complete_report(const fdbem_solver *solver, double seconds, fdbem_report *report) {
  const fdbem_context *context = solver->memory.context;
  const fdbem_problem *problem = &solver->problem;
  bool fast = solver->estimate.method == FDBEM_METHOD_DIRECTIONAL;
  report->method = solver->estimate.method;
  report->coupling = I * solver->model.coupling;
  report->p = problem->p ? problem->p : fdbem_default_p(problem->tolerance);
  report->double_precision = !fast || solver->op.plan.kernels == context->instructions->full;
  report->preconditioned = solver->inverse.clusters;
  report->converged = report->residual <= problem->tolerance;
  report->accurate = report->operator_error <= OPERATOR_ALLOWANCE * problem->tolerance;
  report->setup_seconds = solver->setup_seconds / (double)problem->excitations;
  report->total_seconds = report->setup_seconds + seconds;
  report->peak_memory_bytes = context->memory.peak;
  report->cache_hits = solver->cache_hits;
  report->cache_misses = solver->cache_misses;
}

static bool solve_block(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                        fdbem_solution *solutions) {
  for (const fdbem_excitation *each = excitations; each < excitations + count; each++)
    if (!model_check_sources(&solver->model, each->sources, each->source_count) ||
        !model_check_values(&solver->model, each->values, "boundary value"))
      return false;
  double start = seconds_now(), setup_before = solver->setup_seconds;
  if (!(solver->estimate.method == FDBEM_METHOD_DENSE ? solve_dense : solve_fast)(solver, excitations, count,
                                                                                  solutions))
    return false;
  double seconds = seconds_now() - start - (solver->setup_seconds - setup_before);
  for (size_t i = 0; i < count; i++) complete_report(solver, seconds / (double)count, &solutions[i].report);
  return true;
}

fdbem_status fdbem_solver_solve(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                                fdbem_solution *solutions, fdbem_error *error) {
  fdbem_context *context = solver->memory.context;
  size_t block = solver->estimate.block_size, longest = (size_t)solver->problem.max_iterations;
  context_begin(context);
  arena_free(&solver->memory, solver->histories);
  solver->histories = arena_new(&solver->memory, double, count *longest);
  /* An earlier solve may have been stopped while it was rebuilding the operator. */
  bool good = solver->histories && (solver->ready || solver_build_operator(solver));
  for (size_t i = 0; good && i < count; i++)
    solutions[i].report = (fdbem_report){.residual_history = solver->histories + i * longest};
  for (size_t first = 0; good && first < count; first += block)
    good = solve_block(solver, excitations + first, min_size(block, count - first), solutions + first);
  return context_end(context, error);
}
