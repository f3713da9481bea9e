/* Solves a block of right-hand sides with GMRES on the fast operator, and measures the result. */
#include "solve/audit.h"
#include "solve/gmres.h"

#include <string.h>

_Static_assert((int)MAX_BLOCK <= (int)GMRES_MAX_RUNS, "a block must fit one GMRES cycle");

/* The preconditioner costs about 18 iterations and saves 60% of them, so it pays when this many are to come. */
enum { PATIENCE = 30 };
/* Up to this many iterations are not worth a product to confirm their residual. */
enum { FEW_ITERATIONS = 2 };

/* What the preconditioner leaves of the residual is smooth, and so stands for a larger error in the solution. */
static const double PRECONDITIONED_GOAL = 0.5;
/* A cycle that believes it has arrived, but leaves more than this share of the residual, has met the rounding. */
static const double STALLED = 0.7;
/* The share of its goal that each product may add to the final residual. Products with slack are given up once a cycle
 * has left this many times the residual that it believed. */
static const double SLACK_SHARE = 0.3, MISLED = 2;
/* A combination of solutions has about their residual, so those that are recycled go this much further. */
static const double RECYCLED_GOAL = 0.6;
/* The images of recycled pairs have errors, which a small step from their guess would magnify in the next pair. From
 * this residual, no step is small. */
static const double POOR_GUESS = 0.7;

typedef struct {
  arena memory;
  linear_system *system;
  system_run *runs;
  size_t count;
  gmres_system gmres;
  gmres_run states[MAX_BLOCK]; /* for right-hand sides that are scaled to norm one */
  double scales[MAX_BLOCK];
  bool stalled[MAX_BLOCK];
  bool is_predicted[MAX_BLOCK]; /* from its trail */
  recycled_start starts[MAX_BLOCK];
  bool is_strict; /* no product may have slack */
  double seconds;
  size_t applications;
} attempt;

static bool apply_with(attempt *state, void *const *in, void *const *out, size_t count, const double *slacks) {
  discretisation *elements = state->system->elements;
  state->applications += count;
  return elements->methods->apply(elements, in, out, count, slacks);
}

/* The smaller the residual has become, the less accurate the next product needs to be. */
static bool apply(void *user, void *const *in, void *const *out, size_t count, const double *weights) {
  attempt *state = user;
  const fda_accuracy *accuracy = &state->system->accuracy;
  double error = fda_overall(accuracy), slacks[MAX_BLOCK];
  for (size_t i = 0; i < count; i++) slacks[i] = SLACK_SHARE / (weights[i] * error);
  return apply_with(state, in, out, count, state->is_strict ? NULL : slacks);
}

static bool precondition(void *user, void *const *in, void *const *out, size_t count) {
  discretisation *elements = ((attempt *)user)->system->elements;
  const linear_system *system = ((attempt *)user)->system;
  return elements->methods->precondition(elements, in, out, count) &&
         (!system->add_coarse || system->add_coarse(system->coarse_user, in, out, count));
}

static bool recycles(const attempt *state, size_t index) {
  const system_run *run = &state->runs[index];
  return state->system->pairs.capacity && run->excitation && !run->has_guess && state->scales[index] > 0;
}

static void start_from_zero(attempt *state, size_t index) {
  const vector_space *space = &state->gmres.space;
  gmres_run *own = &state->states[index];
  memset(own->solution, 0, space->length * space->kernels->size);
  for (size_t row = 0; row < space->length; row++)
    complex_put(space->kernels, own->residual, row, state->runs[index].side[row] / state->scales[index]);
  own->norm = 1;
}

/* Makes the right-hand side, and the first residual but for the part of a guess. */
static bool start_run(attempt *state, size_t index) {
  discretisation *elements = state->system->elements;
  const vector_space *space = &state->gmres.space;
  system_run *run = &state->runs[index];
  gmres_run *own = &state->states[index];
  *own = (gmres_run){.solution = vector_new(space, &state->memory),
                     .residual = vector_new(space, &state->memory),
                     .iterations = run->report.iterations,
                     .history = (double *)run->report.residual_history};
  if (!own->history) own->history = arena_new(&state->memory, double, (size_t)state->gmres.max_iterations);
  if (!own->solution || !own->residual || !own->history ||
      (run->excitation && !elements->methods->right_side(elements, run->excitation, run->side)))
    return false;
  double scale = state->scales[index] = side_norm(run->side, space->length);
  if (!(scale > 0)) return true;
  start_from_zero(state, index);
  for (size_t row = 0; run->has_guess && row < space->length; row++)
    complex_put(space->kernels, own->solution, row, run->unknowns[row] / scale);
  if (run->trail && !run->has_guess) state->is_predicted[index] = trail_predict(run->trail, elements, own->solution);
  if (!recycles(state, index)) return true;
  if (!recycling_guess(&state->system->pairs, space, own->residual, own->solution)) return false;
  own->norm = vector_norm(space, own->residual);
  return context_running(space->context);
}

/* GMRES only estimates the residual: this applies the operator to the solutions. */
static bool find_residuals(attempt *state, gmres_run *const *runs, size_t count) {
  const vector_space *space = &state->gmres.space;
  void *solutions[MAX_BLOCK] = {0}, *residuals[MAX_BLOCK] = {0};
  for (size_t i = 0; i < count; i++) {
    solutions[i] = runs[i]->solution;
    residuals[i] = runs[i]->residual;
  }
  if (count && !apply_with(state, solutions, residuals, count, NULL)) return false;
  for (size_t i = 0; i < count; i++) {
    size_t index = (size_t)(runs[i] - state->states);
    const double complex *side = state->runs[index].side;
    double inverse = 1 / state->scales[index];
    for (size_t row = 0; row < space->length; row++)
      complex_put(space->kernels, residuals[i], row,
                  side[row] * inverse - complex_get(space->kernels, residuals[i], row));
    runs[i]->norm = vector_norm(space, residuals[i]);
  }
  return context_running(state->memory.context);
}

/* The residual that GMRES is to reach once it has started. */
static double goal_of(const attempt *state, size_t index) {
  const linear_system *system = state->system;
  double usual = system->goal * (system->elements->preconditioned ? PRECONDITIONED_GOAL : 1);
  return state->runs[index].goal > 0 ? state->states[index].tolerance : fmin(state->states[index].tolerance, usual);
}

static bool needs_residual(const attempt *state, size_t index) {
  const gmres_run *own = &state->states[index];
  if (recycles(state, index)) return own->norm > own->tolerance && own->norm < POOR_GUESS;
  return state->is_predicted[index] || (state->runs[index].has_guess && state->scales[index] > 0);
}

/* Takes the guesses into the residuals, and says for each run which residual will do. A guess of our own must be as
 * good as GMRES would have made it. */
static bool set_tolerances(attempt *state) {
  gmres_run *guessed[MAX_BLOCK];
  size_t count = 0;
  for (size_t i = 0; i < state->count; i++) {
    gmres_run *own = &state->states[i];
    own->tolerance = state->runs[i].goal > 0 ? state->runs[i].goal : state->system->problem.tolerance;
    if (recycles(state, i) || state->is_predicted[i]) own->tolerance = goal_of(state, i);
    if (needs_residual(state, i)) guessed[count++] = own;
  }
  if (!find_residuals(state, guessed, count)) return false;
  for (size_t i = 0; i < state->count; i++) {
    gmres_run *own = &state->states[i];
    if (state->is_predicted[i] && !(own->norm < 1)) start_from_zero(state, i);
    if (state->runs[i].reduction > 0) own->tolerance = fmin(own->tolerance, state->runs[i].reduction * own->norm);
    if (recycles(state, i) && own->norm > own->tolerance &&
        !recycling_note_start(&state->starts[i], &state->gmres.space, own->solution, own->residual, &state->memory))
      return false;
  }
  return true;
}

static size_t list_open_runs(attempt *state, gmres_run *runs[MAX_BLOCK]) {
  size_t count = 0;
  for (size_t i = 0; i < state->count; i++) {
    gmres_run *own = &state->states[i];
    if (!state->stalled[i] && !gmres_is_done(&state->gmres, own, own->tolerance)) runs[count++] = own;
  }
  return count;
}

static bool add_preconditioner(linear_system *system) {
  double start = seconds_now();
  system->ready = system->elements->methods->add_preconditioner(system->elements);
  system->setup_seconds += seconds_now() - start;
  return system->ready;
}

static bool run_cycle(attempt *state, gmres_run *const *runs, size_t count) {
  double before[MAX_BLOCK], believed[MAX_BLOCK], start = seconds_now();
  for (size_t i = 0; i < count; i++) {
    size_t index = (size_t)(runs[i] - state->states);
    before[i] = runs[i]->norm;
    runs[i]->goal = goal_of(state, index) * (recycles(state, index) ? RECYCLED_GOAL : 1);
  }
  if (!context_phase(state->memory.context, "iteration") || !gmres_cycle(&state->gmres, runs, count)) return false;
  bool is_believed = true, was_strict = state->is_strict;
  for (size_t i = 0; i < count; i++) {
    believed[i] = runs[i]->norm;
    is_believed &= state->runs[runs[i] - state->states].is_rough && runs[i]->norm <= runs[i]->tolerance;
  }
  if (!is_believed && !state->gmres.gives_residuals && !find_residuals(state, runs, count)) return false;
  for (size_t i = 0; i < count; i++) {
    runs[i]->history[runs[i]->iterations - 1] = runs[i]->norm;
    bool misled = runs[i]->norm > MISLED * believed[i];
    state->stalled[runs[i] - state->states] = was_strict && misled && runs[i]->norm > STALLED * before[i];
    state->is_strict |= misled;
  }
  state->seconds += seconds_now() - start;
  return true;
}

static bool iterate(attempt *state) {
  linear_system *system = state->system;
  const discretisation *elements = system->elements;
  gmres_run *runs[MAX_BLOCK];
  for (size_t count; (count = list_open_runs(state, runs));) {
    bool undecided = !elements->preconditioned && system->may_precondition;
    if (undecided && state->gmres.patience && runs[0]->norm > 2 * runs[0]->tolerance && !add_preconditioner(system))
      return false;
    state->gmres.precondition = elements->preconditioned || elements->scales_unknowns ? precondition : NULL;
    state->gmres.patience = undecided && !elements->preconditioned ? PATIENCE : 0;
    if (!run_cycle(state, runs, count)) return false;
  }
  return true;
}

static bool recycle_run(attempt *state, size_t index) {
  gmres_run *own = &state->states[index];
  return !state->starts[index].solution ||
         recycling_add(&state->system->pairs, &state->gmres.space, state->starts[index], own->solution, own->residual);
}

/* A copy of the caller's run with its solution, which leaves a guess as it was. */
static bool copy_solved(attempt *state, size_t index, system_run *solved) {
  const discretisation *elements = state->system->elements;
  const gmres_run *own = &state->states[index];
  *solved = state->runs[index];
  if (solved->has_guess) solved->unknowns = arena_new(&state->memory, double complex, elements->size);
  if (!solved->unknowns) return false;
  for (size_t row = 0; row < elements->size; row++)
    solved->unknowns[row] = state->scales[index] * complex_get(elements->kernels, own->solution, row);
  solved->report.iterations = own->iterations;
  solved->report.residual = own->norm;
  solved->report.preconditioned = elements->preconditioned;
  solved->report.double_precision = elements->kernels == elements->context->instructions->full;
  if (state->seconds > 0) solved->report.iteration_seconds = state->seconds / (double)state->applications;
  return true;
}

/* The caller's runs change only once the audit has succeeded. */
static bool finish_runs(attempt *state) {
  const discretisation *elements = state->system->elements;
  system_run solved[MAX_BLOCK];
  const void *residuals[MAX_BLOCK];
  for (size_t i = 0; i < state->count; i++) {
    if (!copy_solved(state, i, &solved[i])) return false;
    residuals[i] = state->states[i].residual;
  }
  if (!audit_runs(elements, solved, residuals, state->count)) return false;
  for (size_t i = 0; i < state->count; i++) {
    system_run *run = &state->runs[i];
    if (run->has_guess) memcpy(run->unknowns, solved[i].unknowns, elements->size * sizeof *run->unknowns);
    for (size_t row = 0; run->residual && row < elements->size; row++)
      run->residual[row] = state->scales[i] * complex_get(elements->kernels, residuals[i], row);
    run->report = solved[i].report;
    run->stalled = state->stalled[i];
  }
  return true;
}

bool solve_fast(linear_system *system, system_run *runs, size_t count) {
  discretisation *elements = system->elements;
  fdbem_context *context = elements->context;
  arena buffers = {context, NULL};
  attempt state = {.memory = {context, NULL}, .system = system, .runs = runs, .count = count};
  state.gmres = (gmres_system){.space = {context, elements->kernels, elements->size},
                               .apply = apply,
                               .user = &state,
                               .max_iterations = system->problem.max_iterations,
                               .restart = system->restart,
                               .gives_residuals = system->problem.max_iterations <= FEW_ITERATIONS};
  /* A resonance would magnify the slack. */
  state.is_strict = elements->enclosed || elements->slow_to_converge || state.gmres.gives_residuals;
  /* The oldest pairs carry the most, so none can go alone. */
  if (system->pairs.count + count > system->pairs.capacity) recycling_clear(&system->pairs);
  bool good = context_phase(context, "right_hand_side");
  for (size_t i = 0; good && i < count; i++) good = start_run(&state, i);
  good = good && elements->methods->reserve(elements, count, &buffers) && set_tolerances(&state) && iterate(&state);
  arena_clear(&buffers);
  good = good && finish_runs(&state);
  for (size_t i = 0; good && i < count; i++) good = recycle_run(&state, i);
  arena_clear(&state.memory);
  return good;
}
