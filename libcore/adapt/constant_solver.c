#include "adapt/constant_solver.h"

#include "adapt/sweep.h"
#include "answer/answer.h"
#include "bem/constant.h"

/* The share of the accuracy to which the yardstick is solved. */
static const double YARDSTICK_SHARE = 0.5;
/* A sweep needs more memory than one solve: a share more for what it keeps and for longer near rows at some frequency
 * or other, and more matrices at some too. Those count for much only in a small model. */
static const double SWEEP_SHARE = 0.1, SWEEP_MATRIX_BYTES = 2.2e7, MOST_SWEEP_SHARE = 0.33;

static size_t bytes_in_sweep(size_t alone) {
  return alone + (size_t)fmin(MOST_SWEEP_SHARE * (double)alone, SWEEP_SHARE * (double)alone + SWEEP_MATRIX_BYTES);
}

bool constant_solver_plan(constant_solver *solver, const solver_task *task) {
  fdbem_context *context = task->model.context;
  solver->task = task;
  solver->yardstick_task = *task;
  solver->yardstick_task.settings.elements = FDBEM_ELEMENTS_AUTO;
  solver->yardstick_task.settings.accuracy *= YARDSTICK_SHARE;
  solver->yardstick_task.settings.sweep = NULL;
  solver->yardstick_task.problem.method = FDBEM_METHOD_AUTO;
  solver->yardstick_task.problem.p = 0;
  if (task->media->wavenumber != task->problem.wavenumber)
    return context_fail(context, FDBEM_ERROR_ARGUMENT,
                        "Constant elements take only a fluid without losses. Choose other elements.");
  preconditioner *kept = task->settings.sweep ? &task->settings.sweep->inverse : NULL;
  return system_plan(&solver->system, constant_create(context, task->model.surface, &task->problem, kept),
                     &task->problem);
}

fdbem_estimate constant_solver_estimate(const constant_solver *solver) {
  fdbem_estimate estimate =
      system_forecast(&solver->system, solver->task->follows_another ? CACHE_FULL : CACHE_AS_IT_IS);
  size_t limit = solver->task->model.context->memory.limit, grown = bytes_in_sweep(estimate.peak_memory_bytes);
  if (solver->task->follows_another && estimate.method != FDBEM_METHOD_DENSE && (!limit || 2 * grown < limit))
    estimate.peak_memory_bytes = grown;
  if (!(solver->task->settings.accuracy > 0)) return estimate;
  fdbem_estimate yardstick = choose_start(&solver->yardstick_task).estimate;
  estimate.peak_memory_bytes += yardstick.peak_memory_bytes;
  estimate.setup_seconds += yardstick.setup_seconds;
  estimate.excitation_seconds += yardstick.excitation_seconds;
  return estimate;
}

void constant_solver_close(constant_solver *solver) {
  study_close(&solver->yardstick);
  system_close(&solver->system);
}

typedef struct {
  const solver_goal *goal;
  const fdbem_excitation *excitation;
  goal_values values;
} reading;

static bool read_field(void *user, const sound_field *field) {
  reading *run = user;
  return goal_read(run->goal, *field, run->excitation, true, &run->values);
}

/* The surface pressures are compared at the triangles' centres. */
static bool compare(const solver_goal *goal, const fdbem_excitation *excitation, const fdbem_answer *better,
                    const fdbem_answer *answer, double *error) {
  const bem_model *model = &goal->task->model;
  reading right = {.goal = goal, .excitation = excitation}, own = right;
  if (!answer_use_field(model->context, better, read_field, &right) ||
      !answer_use_field(model->context, answer, read_field, &own))
    return false;
  for (size_t i = 0; i < goal->first[GOAL_GROUPS]; i++) own.values.values[i] -= right.values.values[i];
  for (size_t t = 0; t < model->triangles; t++) {
    panel triangle;
    model_panel(model, t, (bem_density){0}, &triangle);
    right.values.surface += triangle.area / model->info->area * squared(better->info.pressure[t]);
    own.values.surface +=
        triangle.area / model->info->area * squared(answer->info.pressure[t] - better->info.pressure[t]);
  }
  right.values.surface = sqrt(right.values.surface);
  own.values.surface = sqrt(own.values.surface);
  *error = hypot(goal_measure(goal, &right.values, &own.values).size, better->info.error_estimate);
  return true;
}

/* Without the memory for the yardstick, the answer stands with no estimate. */
static bool add_estimate(constant_solver *solver, const fdbem_excitation *excitation, fdbem_answer *answer) {
  fdbem_context *context = solver->task->model.context;
  fdbem_answer_info *info = &answer->info;
  fdbem_answer *better = NULL;
  double start = seconds_now();
  bool good = (solver->yardstick.task || study_open(&solver->yardstick, &solver->yardstick_task)) &&
              study_answer(&solver->yardstick, excitation, 1, &better) &&
              (!solver->yardstick.goal.task ||
               compare(&solver->yardstick.goal, excitation, better, answer, &info->error_estimate));
  fdbem_answer_destroy(better);
  if (!good) {
    study_close(&solver->yardstick);
    solver->yardstick.task = NULL;
    if (!context_recover_memory(context)) return false;
  }
  info->report.total_seconds += seconds_now() - start;
  if (info->error_estimate <= solver->task->settings.accuracy) return true;
  info->shortfall = isnan(info->error_estimate) ? FDBEM_SHORTFALL_MEMORY : FDBEM_SHORTFALL_ELEMENTS;
  info->report.accurate = false;
  return true;
}

bool constant_solver_answer(constant_solver *solver, const fdbem_excitation *excitations, size_t count,
                            fdbem_answer **answers) {
  const solver_task *task = solver->task;
  linear_system *system = &solver->system;
  arena memory = {task->model.context, NULL};
  system_run *runs = arena_new(&memory, system_run, count);
  for (size_t i = 0; runs && i < count; i++) {
    runs[i] = system_new_run(system, &excitations[i], &memory);
    runs[i].audited = true;
    runs[i].trail = sweep_trail(task, i, count);
  }
  bool good = context_running(memory.context) && system_solve(system, runs, count);
  for (size_t i = 0; good && i < count; i++) {
    answers[i] = answer_from_run(system->elements, &task->model, task->problem.tolerance, &excitations[i],
                                 runs[i].unknowns, &runs[i].report);
    good = answers[i] != NULL;
    if (good) answers[i]->info.operator_short_of_memory = system->short_of_memory;
  }
  arena_clear(&memory);
  for (size_t i = 0; good && task->settings.accuracy > 0 && i < count; i++)
    good = add_estimate(solver, &excitations[i], answers[i]);
  return good;
}
