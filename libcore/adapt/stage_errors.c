/* From the two solutions of a stage to the error of its answer, and to where that comes from. */
#include "adapt/stage_parts.h"

#include "galerkin/background.h"
#include "galerkin/transfer.h"

/* At a sharp edge the error falls only to a share s with the next degree: at most 1/3 at a right angle, and 4/9 at the
 * rim of a sheet or along a duct. The difference is then 1 - s of the lower error, and (1 - s) / s of the higher. */
static const double LOWER_ERROR = 1.5, HIGHER_ERROR = 0.5, HIGHER_ERROR_AT_WORST = 0.8;
/* A light check leaves more of the error than the higher system would, and all of the operator's. */
static const double CORRECTED_ERROR = 1.3; /* times that of the higher solution */
/* Integrals that err alike in both systems leave no difference, but the direct rows show them. Near a resonance, the
 * unseen part of an answer's error was up to this share of what those rows found. */
static const double OPERATOR_SHARE = 0.35;

static bool read_goal(const solver_stage *stage, const solver_goal *goal, const linear_system *system,
                      wall_traces traces, const fdbem_excitation *excitation, bool whole, goal_values *values) {
  const galerkin_space *space = &equation_in(system)->space;
  wall_density density = {&stage->mesh.walls, space->degree, space->nodes, traces};
  sound_field field = {.model = &stage->task->model, .galerkin = &density, .tolerance = stage->plan.tolerance};
  values->surface = pressure_size(space, traces.pressure);
  return context_running(stage->mesh.memory.context) && goal_read(goal, field, excitation, whole, values);
}

static goal_error error_of(const solver_stage *stage, const solver_goal *goal, const stage_run *run,
                           const goal_values *difference) {
  goal_error error = goal_measure(goal, &run->answer, difference);
  double higher = stage->mesh.twins || stage->low.elements->enclosed ? HIGHER_ERROR_AT_WORST : HIGHER_ERROR;
  error.size *= stage->plan.gives_higher ? higher : run->is_corrected ? CORRECTED_ERROR * higher : LOWER_ERROR;
  return error;
}

static double operator_error_of(const solver_stage *stage, const stage_run *run) {
  return OPERATOR_SHARE * (stage->plan.gives_higher ? &run->high : &run->low)->report.operator_error;
}

static void set_error(const solver_stage *stage, const solver_goal *goal, stage_run *run) {
  run->error = error_of(stage, goal, run, &run->difference);
  run->error.size = fmax(run->error.size, operator_error_of(stage, run));
}

bool stage_estimate(const solver_stage *stage, const solver_goal *goal, stage_run *run) {
  if (stage->plan.check == CHECK_NONE) return true;
  arena memory = {stage->mesh.memory.context, NULL};
  bool good = context_phase(memory.context, "estimate");
  wall_traces higher = stage_traces_of(&stage->high, &run->high, &memory);
  wall_traces difference = subtract_traces(&equation_in(&stage->high)->space, higher,
                                           stage_raised_traces(stage, &run->low, &memory), &memory);
  if (stage->plan.gives_higher)
    good = good && read_goal(stage, goal, &stage->high, higher, run->excitation, true, &run->answer);
  else
    good = good && read_goal(stage, goal, &stage->low, stage_traces_of(&stage->low, &run->low, &memory),
                             run->excitation, true, &run->answer);
  good = good && read_goal(stage, goal, &stage->high, difference, run->excitation, false, &run->difference);
  run->is_corrected = false;
  if (good) set_error(stage, goal, run);
  if (good && stage->plan.check == CHECK_LIGHT && task_is_automatic(stage->task) &&
      run->error.size > stage->task->settings.accuracy) {
    for (size_t i = 0; i < goal->first[GOAL_GROUPS]; i++) run->answer.values[i] += run->difference.values[i];
    run->is_corrected = true;
    set_error(stage, goal, run);
  }
  arena_clear(&memory);
  return good;
}

/* Of the lower solution in the higher system. With a background each degree has known traces of its own, and their
 * difference is an error of the elements. */
static bool find_lower_residual(solver_stage *stage, const stage_run *run, double complex *residual, arena *memory) {
  if (background_applies(&stage->mesh.walls, run->excitation->sources, run->excitation->source_count))
    return (stage->high.ready || system_build(&stage->high)) &&
           galerkin_find_residual(stage->high.elements, stage_raised_traces(stage, &run->low, memory), run->excitation,
                                  residual);
  double complex *raised = arena_new(memory, double complex, stage->high.elements->size);
  return raised && stage_add_raised(stage, &run->low, raised) &&
         system_find_residual(&stage->high, run->high.side, raised, residual);
}

/* An exact lower solution would leave no residual in the lower rows of the higher system. What it does leave comes from
 * GMRES, the fast sums and the integrals. */
static system_run start_split(solver_stage *stage, const stage_run *run, arena *memory) {
  if (has_bubbles(stage)) return start_algebra_correction(stage, &run->low, memory);
  double complex *residual = arena_new(memory, double complex, stage->high.elements->size);
  bool good = residual && find_lower_residual(stage, run, residual, memory);
  return good ? stage_start_correction(stage, residual, memory) : (system_run){0};
}

bool stage_split_error(solver_stage *stage, const solver_goal *goal, const stage_run *run, double *of_elements,
                       double *of_algebra) {
  arena memory = {stage->mesh.memory.context, NULL};
  goal_values *part = arena_new(&memory, goal_values, 1);
  system_run correction = start_split(stage, run, &memory);
  bool good = context_running(memory.context) && system_solve(&stage->low, &correction, 1) &&
              read_goal(stage, goal, &stage->low, stage_traces_of(&stage->low, &correction, &memory), run->excitation,
                        false, part);
  if (good) {
    *of_algebra = fmax(error_of(stage, goal, run, part).size, operator_error_of(stage, run));
    for (size_t i = 0; i < goal->first[GOAL_GROUPS]; i++) part->values[i] = run->difference.values[i] - part->values[i];
    part->surface = sqrt(fmax(0, pow(run->difference.surface, 2) - pow(part->surface, 2)));
    *of_elements = error_of(stage, goal, run, part).size;
  }
  arena_clear(&memory);
  return good;
}

bool stage_find_surplus(const solver_stage *stage, const stage_run *run, double *energies) {
  arena memory = {stage->mesh.memory.context, NULL};
  wall_traces traces = stage_traces_of(&stage->high, &run->high, &memory);
  if (context_running(memory.context)) find_surplus(&equation_in(&stage->high)->space, traces, energies);
  arena_clear(&memory);
  return context_running(memory.context);
}
