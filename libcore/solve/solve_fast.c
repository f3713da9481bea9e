/* Solves a block of excitations with GMRES on the fast operator, and measures the result. If the operator's error
 * turns out too large, as it can at a resonance, the operator is made again more accurately and the solve goes on. */
#include "solve/audit.h"
#include "solve/gmres.h"
#include "solve/solver.h"

_Static_assert((int)MAX_BLOCK <= (int)GMRES_MAX_RUNS, "a block must fit one GMRES cycle");

/* The preconditioner costs about 18 iterations and saves 60% of them, so it pays when this many are to come. */
enum { PATIENCE = 30, MAX_REBUILDS = 3, MAX_TIGHTENING_STEP = 5 };

/* What the preconditioner leaves of the residual is smooth, and so stands for a larger error in the solution. */
static const double PRECONDITIONED_GOAL = 0.5;

typedef struct {
  arena memory;
  fdbem_solver *solver;
  size_t count;
  gmres_system system;
  operator_buffers buffers;
  gmres_run runs[MAX_BLOCK];
  void *sides[MAX_BLOCK]; /* with norm one */
  double scales[MAX_BLOCK];
  double seconds;
  size_t applications;
} attempt;

static bool apply(void *user, void *const *in, void *const *out, size_t count) {
  attempt *state = user;
  state->applications += count;
  return operator_apply(&state->solver->op, &state->buffers, in, out, count);
}

static bool precondition(void *user, void *const *in, void *const *out, size_t count) {
  return preconditioner_apply(&((attempt *)user)->solver->inverse, in, out, count);
}

/* Makes the right-hand side. With `resume`, the solution that is there becomes the first guess. */
static bool start_run(attempt *state, size_t index, const fdbem_excitation *excitation, fdbem_solution *solution,
                      bool resume) {
  const fdbem_solver *solver = state->solver;
  const vector_space *space = &state->system.space;
  const uint32_t *order = solver->rows.layout.tree.target_order;
  gmres_run *run = &state->runs[index];
  *run = (gmres_run){vector_new(space, &state->memory), vector_new(space, &state->memory), 0,
                     solution->report.iterations, (double *)solution->report.residual_history};
  void *side = state->sides[index] = vector_new(space, &state->memory);
  double complex *values = arena_new(&state->memory, double complex, space->length);
  if (!run->solution || !run->residual || !side || !values) return false;
  for (size_t row = 0; resume && row < space->length; row++)
    complex_put(space->kernels, run->solution, row, boundary_unknown(&solver->boundary, order[row], solution));
  bem_density known = boundary_start(&solver->boundary, excitation, solution);
  fast_engine engine = operator_engine(&solver->op);
  if (!boundary_right_side(&solver->boundary, excitation, known, values) ||
      (known.pressure && !fast_sum(&engine, known, values)))
    return false;
  double scale = state->scales[index] = side_norm(values, space->length);
  for (size_t row = 0; scale > 0 && row < space->length; row++) {
    complex_put(space->kernels, side, row, values[order[row]] / scale);
    complex_put(space->kernels, run->residual, row, values[order[row]] / scale);
  }
  run->norm = scale > 0;
  arena_free(&state->memory, values);
  return !resume || vectors_combine(space, NULL, NULL, 0, scale > 0 ? 1 / scale : 0, run->solution);
}

/* GMRES only estimates the residual: this applies the operator to the solutions. */
static bool find_residuals(attempt *state, gmres_run *const *runs, size_t count) {
  const double complex one = 1;
  void *solutions[MAX_BLOCK] = {0}, *residuals[MAX_BLOCK] = {0};
  for (size_t i = 0; i < count; i++) {
    solutions[i] = runs[i]->solution;
    residuals[i] = runs[i]->residual;
  }
  if (!apply(state, solutions, residuals, count)) return false;
  for (size_t i = 0; i < count; i++) {
    vectors_combine(&state->system.space, &state->sides[runs[i] - state->runs], &one, 1, -1, residuals[i]);
    runs[i]->norm = vector_norm(&state->system.space, residuals[i]);
  }
  return context_running(state->memory.context);
}

static size_t list_runs(attempt *state, bool all, gmres_run *runs[MAX_BLOCK]) {
  size_t count = 0;
  for (gmres_run *run = state->runs; run < state->runs + state->count; run++)
    if (all || !gmres_is_done(&state->system, run, state->system.tolerance)) runs[count++] = run;
  return count;
}

static bool add_preconditioner(fdbem_solver *solver) {
  double start = seconds_now();
  solver->ready = preconditioner_build(&solver->inverse, &solver->op);
  solver->setup_seconds += seconds_now() - start;
  return solver->ready;
}

static bool iterate(attempt *state, bool resume) {
  fdbem_solver *solver = state->solver;
  gmres_run *runs[MAX_BLOCK];
  if (resume && !find_residuals(state, runs, list_runs(state, true, runs))) return false;
  for (size_t count; (count = list_runs(state, false, runs));) {
    bool undecided = !solver->inverse.clusters && solver->problem.preconditioner == FDBEM_PRECONDITIONER_AUTO;
    if (undecided && state->system.patience && runs[0]->norm > 2 * state->system.tolerance &&
        !add_preconditioner(solver))
      return false;
    state->system.precondition = solver->inverse.clusters ? precondition : NULL;
    state->system.goal = solver->goal * (solver->inverse.clusters ? PRECONDITIONED_GOAL : 1);
    state->system.patience = undecided && !solver->inverse.clusters ? PATIENCE : 0;
    double start = seconds_now();
    if (!context_phase(state->memory.context, "iteration") || !gmres_cycle(&state->system, runs, count) ||
        !find_residuals(state, runs, count))
      return false;
    state->seconds += seconds_now() - start;
  }
  return true;
}

static bool finish_run(const attempt *state, size_t index, const fdbem_excitation *excitation,
                       fdbem_solution *solution) {
  const fdbem_solver *solver = state->solver;
  const gmres_run *run = &state->runs[index];
  for (size_t row = 0; row < solver->model.triangles; row++)
    boundary_add_unknown(&solver->boundary, solver->rows.layout.tree.target_order[row],
                         state->scales[index] * complex_get(solver->op.plan.kernels, run->solution, row), solution);
  solution->report.iterations = run->iterations;
  solution->report.residual = run->norm;
  if (state->seconds > 0) solution->report.iteration_seconds = state->seconds / (double)state->applications;
  return audit_solution(
      &(audit){&solver->model, excitation, solver->problem.tolerance, state->scales[index], &solver->op, run->residual},
      solution);
}

static bool run_attempt(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                        fdbem_solution *solutions, bool resume) {
  fdbem_context *context = solver->memory.context;
  attempt state = {.memory = {context, NULL}, .solver = solver, .count = count};
  state.system = (gmres_system){.space = {context, solver->op.plan.kernels, solver->model.triangles},
                                .apply = apply,
                                .user = &state,
                                .tolerance = solver->problem.tolerance,
                                .max_iterations = solver->problem.max_iterations,
                                .restart = solver->restart};
  bool good = context_phase(context, "right_hand_side");
  for (size_t i = 0; good && i < count; i++) good = start_run(&state, i, &excitations[i], &solutions[i], resume);
  good =
      good && operator_buffers_allocate(&state.buffers, &solver->op, count, &state.memory) && iterate(&state, resume);
  for (size_t i = 0; good && i < count; i++) good = finish_run(&state, i, &excitations[i], &solutions[i]);
  arena_clear(&state.memory);
  return good;
}

/* The largest operator error among the converged solutions, in tolerances. */
static double worst_error(const fdbem_solver *solver, const fdbem_solution *solutions, size_t count) {
  double worst = 0, tolerance = solver->problem.tolerance;
  for (size_t i = 0; i < count; i++)
    if (solutions[i].report.residual <= tolerance) worst = fmax(worst, solutions[i].report.operator_error / tolerance);
  return worst;
}

bool solve_fast(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count, fdbem_solution *solutions) {
  const fdbem_problem *problem = &solver->problem;
  /* Finer cuts cannot make up for too few equivalent points. */
  bool can_improve = !problem->p || problem->p >= fdbem_default_p(problem->tolerance);
  double previous = INFINITY;
  solver->memory.context->progress.iteration = 0;
  for (int rebuilds = 0;; rebuilds++) {
    if (!run_attempt(solver, excitations, count, solutions, rebuilds > 0)) return false;
    double error = worst_error(solver, solutions, count);
    if (error <= 1 || !can_improve || rebuilds == MAX_REBUILDS || error > 0.8 * previous) return true;
    previous = error;
    fda_accuracy finer = solver->accuracy;
    finer.tightening += (int)fmin(MAX_TIGHTENING_STEP, ceil(log2(1.6 * error)));
    if (!solver_can_afford(solver, &finer)) return true;
    solver->accuracy = finer;
    double start = seconds_now();
    if (!solver_build_operator(solver)) return false;
    solver->setup_seconds += seconds_now() - start;
  }
}
