#include "adapt/stage_parts.h"

#include "adapt/sweep.h"
#include "galerkin/background.h"
#include "galerkin/transfer.h"

enum { LIGHT_ITERATIONS = 1 };
/* The higher solve must cut the residual of the lower solution by this much. */
static const double HIGHER_REDUCTION = 0.1, ROUGH_GOAL = 0.02;

/* The two systems get different tolerances, so that the errors of their fast sums do not cancel in the difference. */
static fdbem_problem problem_of(const solver_stage *stage, bool higher) {
  const stage_plan *plan = &stage->plan;
  fdbem_problem problem = stage->task->problem;
  bool gives_answer = higher == plan->gives_higher;
  double tolerance = plan->tolerance * (gives_answer ? 1 : higher ? 0.5 : 2);
  if (tolerance != problem.tolerance) problem.p = 0;
  problem.tolerance = fmin(FDBEM_MAX_TOLERANCE, tolerance);
  if (gives_answer) return problem;
  problem.max_iterations = (int)fmax(problem.max_iterations, fdbem_problem_defaults().max_iterations);
  problem.preconditioner = FDBEM_PRECONDITIONER_AUTO;
  if (higher && problem.method == FDBEM_METHOD_DENSE) problem.method = FDBEM_METHOD_AUTO;
  if (higher && plan->check == CHECK_LIGHT) {
    problem.method = FDBEM_METHOD_DIRECTIONAL;
    problem.preconditioner = FDBEM_PRECONDITIONER_NONE;
    problem.max_iterations = LIGHT_ITERATIONS;
  }
  return problem;
}

static bool plan_system(solver_stage *stage, bool higher) {
  fdbem_problem problem = problem_of(stage, higher);
  int degree = stage->plan.degree;
  linear_system *system = higher ? &stage->high : &stage->low;
  discretisation *elements = galerkin_create(&stage->mesh, degree + higher, degree, &stage->task->conditions, &problem);
  if (elements && stage->plan.tight_walls) elements->methods->change_form(elements);
  if (!system_plan(system, elements, &problem)) return false;
  system->keeps_operator = task_is_automatic(stage->task) && stage->plan.check != CHECK_NONE;
  return true;
}

bool stage_open(solver_stage *stage, const solver_task *task, const tiling *tiles, stage_plan plan) {
  double start = seconds_now();
  stage->task = task;
  stage->plan = plan;
  bool good =
      context_phase(task->model.context, "tree") && galerkin_mesh_open(&stage->mesh, &task->model, task->media, tiles);
  if (good) sweep_lend_contacts(task, &stage->mesh);
  good = good && plan_system(stage, false);
  stage->setup_seconds += seconds_now() - start;
  return good;
}

void stage_close_system(solver_stage *stage, linear_system *system) {
  stage->setup_seconds += system->setup_seconds;
  stage->cache_hits += system->cache_hits;
  stage->cache_misses += system->cache_misses;
  system_close(system);
}

void stage_close(solver_stage *stage) {
  bubbles_close(&stage->bubbles);
  stage_close_system(stage, &stage->high);
  stage_close_system(stage, &stage->low);
  if (stage->task) sweep_keep_mesh(stage->task, &stage->mesh);
  galerkin_mesh_close(&stage->mesh);
}

bool stage_may_leak(const solver_stage *stage) {
  return galerkin_may_leak(stage->low.elements) || (!stage->bubbles.high && galerkin_may_leak(stage->high.elements));
}

wall_traces stage_traces_of(const linear_system *system, const system_run *run, arena *memory) {
  return excitation_traces(&equation_in(system)->unknowns, run->excitation, run->unknowns, memory);
}

wall_traces stage_raised_traces(const solver_stage *stage, const system_run *low, arena *memory) {
  return raise_traces(&equation_in(&stage->low)->space, &equation_in(&stage->high)->space,
                      stage_traces_of(&stage->low, low, memory), memory);
}

/* Adds a solution of the lower system to unknowns of the higher. */
bool stage_add_raised(const solver_stage *stage, const system_run *low, double complex *unknowns) {
  arena memory = {stage->mesh.memory.context, NULL};
  wall_traces traces = stage_raised_traces(stage, &(system_run){.unknowns = low->unknowns}, &memory);
  if (context_running(memory.context)) add_unknowns_of(&equation_in(&stage->high)->unknowns, traces, unknowns);
  arena_clear(&memory);
  return context_running(memory.context);
}

/* The echo of a small body is fainter than what is on its surface by about its size in radians. */
static double goal_of(const solver_stage *stage, const linear_system *system, const fdbem_excitation *excitation) {
  const bem_model *model = &stage->task->model;
  double size = model->wavenumber * model_diameter(model) / 2;
  bool faint = excitation->source_count && !stage->mesh.walls.fluids->bounded && size < 0.5;
  return faint ? system->problem.tolerance * size : 0;
}

/* LU's errors are those of its matrix, so one audit serves a block. */
static bool solve_runs(linear_system *system, system_run *runs, size_t count) {
  bool shares_audit = system_is_dense(system) && runs->audited;
  for (size_t i = 1; shares_audit && i < count; i++) runs[i].audited = false;
  if (!system_solve(system, runs, count)) return false;
  for (size_t i = 1; shares_audit && i < count; i++) {
    fdbem_report *report = &runs[i].report;
    report->residual = report->direct_residual = report->operator_error = runs->report.operator_error;
    report->accurate = runs->report.accurate;
  }
  return true;
}

/* The lower system's answer to a residual of the higher. It holds what a resonance magnifies, which a few steps on the
 * higher system cannot find. */
system_run stage_start_correction(const solver_stage *stage, const double complex *residual, arena *memory) {
  system_run run = system_new_run(&stage->low, NULL, memory);
  run.goal = CORRECTION_GOAL;
  run.is_rough = true;
  if (context_running(memory->context))
    lower_residual(equation_in(&stage->low), equation_in(&stage->high), residual, run.side);
  return run;
}

static bool correct_higher(solver_stage *stage, const system_run *higher, size_t count) {
  arena memory = {stage->mesh.memory.context, NULL};
  system_run *corrections = arena_new(&memory, system_run, count);
  for (size_t i = 0; corrections && i < count; i++)
    corrections[i] = stage_start_correction(stage, higher[i].residual, &memory);
  bool good = context_running(memory.context) && system_solve(&stage->low, corrections, count);
  for (size_t i = 0; good && i < count; i++) good = stage_add_raised(stage, &corrections[i], higher[i].unknowns);
  arena_clear(&memory);
  return good;
}

/* As a preconditioner for the higher system, the lower one's factors mend the long waves that make GMRES slow. */
static bool add_lower_solution(void *user, void *const *in, void *const *out, size_t count) {
  solver_stage *stage = user;
  const discretisation *higher = stage->high.elements;
  arena memory = {higher->context, NULL};
  double complex *vector = arena_new(&memory, double complex, higher->size);
  system_run lower = {.unknowns = arena_new(&memory, double complex, 2 * stage->low.elements->size)};
  bool good = vector && lower.unknowns;
  for (size_t i = 0; good && i < count; i++) {
    for (size_t row = 0; row < higher->size; row++) vector[row] = complex_get(higher->kernels, in[i], row);
    lower_residual(equation_in(&stage->low), equation_in(&stage->high), vector, lower.unknowns);
    for (size_t row = 0; row < higher->size; row++) vector[row] = complex_get(higher->kernels, out[i], row);
    good = dense_system_solve(&stage->low.dense, lower.unknowns, 1) && stage_add_raised(stage, &lower, vector);
    for (size_t row = 0; row < higher->size; row++) complex_put(higher->kernels, out[i], row, vector[row]);
  }
  arena_clear(&memory);
  return good;
}

static bool solve_higher(solver_stage *stage, stage_run *runs, system_run *higher, size_t count, bool rough,
                         arena *memory) {
  double start = seconds_now();
  if (!context_phase(memory->context, "estimate") || (!stage->high.elements && !plan_system(stage, true))) return false;
  stage->setup_seconds += seconds_now() - start;
  if (system_is_dense(&stage->low) && stage->high.elements->slow_to_converge) {
    stage->high.add_coarse = add_lower_solution;
    stage->high.coarse_user = stage;
  }
  bool corrects = !system_is_dense(&stage->high) && !rough;
  for (size_t i = 0; i < count; i++) {
    system_run *run = &higher[i];
    *run = system_new_run(&stage->high, runs[i].excitation, memory);
    run->has_guess = true;
    run->audited = stage->plan.gives_higher && !rough;
    run->goal = rough ? ROUGH_GOAL : goal_of(stage, &stage->high, run->excitation);
    run->reduction = HIGHER_REDUCTION;
    run->residual = corrects ? arena_new(memory, double complex, stage->high.elements->size) : NULL;
    if (!context_running(memory->context) || !stage_add_raised(stage, &runs[i].low, run->unknowns)) return false;
  }
  if (!solve_runs(&stage->high, higher, count) || (corrects && !correct_higher(stage, higher, count))) return false;
  for (size_t i = 0; i < count; i++) runs[i].high = higher[i];
  return true;
}

bool stage_solve(solver_stage *stage, stage_run *runs, size_t count, bool rough, arena *memory) {
  system_run *block = arena_new(memory, system_run, count);
  for (size_t i = 0; block && i < count; i++) {
    block[i] = system_new_run(&stage->low, runs[i].excitation, memory);
    block[i].trail = runs[i].trail;
    block[i].audited = !stage->plan.gives_higher && !rough;
    block[i].goal = rough ? ROUGH_GOAL / 4 : goal_of(stage, &stage->low, runs[i].excitation);
    if (stage->plan.check == CHECK_LIGHT)
      block[i].residual = arena_new(memory, double complex, stage->low.elements->size);
    runs[i].error = (goal_error){NAN, GOAL_GROUPS};
  }
  if (!context_running(memory->context) || !solve_runs(&stage->low, block, count)) return false;
  for (size_t i = 0; i < count; i++) runs[i].low = block[i];
  if (rough ? has_bubbles(stage) : takes_bubbles(stage, runs, count))
    return solve_bubbles(stage, runs, count, rough, memory);
  close_bubbles(stage);
  return stage->plan.check == CHECK_NONE || solve_higher(stage, runs, block, count, rough, memory);
}
