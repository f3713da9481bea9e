/* The public calls on a solver. */
#include "adapt/constant_solver.h"
#include "adapt/outlook.h"
#include "adapt/sweep.h"
#include "answer/answer.h"

#include <stdlib.h>
#include <string.h>

struct fdbem_solver {
  fdbem_context *context;
  solver_task task;
  constant_solver constant; /* one of these two is in use */
  solver_study study;
  double *histories; /* of the last fdbem_solver_solve: [excitations][max_iterations] */
};

static const fdbem_settings CONSTANT_ELEMENTS = {.elements = FDBEM_ELEMENTS_CONSTANT};

static bool is_constant(const fdbem_solver *solver) {
  return solver->task.settings.elements == FDBEM_ELEMENTS_CONSTANT;
}

void fdbem_solver_destroy(fdbem_solver *solver) {
  if (!solver) return;
  constant_solver_close(&solver->constant);
  study_close(&solver->study);
  sweep_end(&solver->task);
  arena_clear(&solver->task.memory);
  free(solver->histories);
  free(solver);
}

static fdbem_solver *planned_solver(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                    const fdbem_settings *settings) {
  fdbem_solver *solver = context_allocate(context, 1, sizeof *solver);
  if (!solver) return NULL;
  solver->context = context;
  if (task_open(&solver->task, context, surface, problem, settings) && sweep_begin(&solver->task) &&
      (!is_constant(solver) || constant_solver_plan(&solver->constant, &solver->task)))
    return solver;
  fdbem_solver_destroy(solver);
  return NULL;
}

fdbem_status fdbem_solver_estimate_range(fdbem_context *context, const fdbem_surface *surface,
                                         const fdbem_problem *problem, const fdbem_settings *settings,
                                         fdbem_estimate range[2], fdbem_error *error) {
  context_begin(context);
  fdbem_settings alone = *settings;
  alone.sweep = NULL;
  fdbem_solver *solver = planned_solver(context, surface, problem, &alone);
  if (solver) {
    solver->task.follows_another = solver->constant.yardstick_task.follows_another = settings->sweep != NULL;
    range[0] = is_constant(solver) ? constant_solver_estimate(&solver->constant) : forecast_start(&solver->task);
    range[1] = range[0];
    add_refinement(is_constant(solver) ? &solver->constant.yardstick_task : &solver->task, &range[1]);
  }
  fdbem_solver_destroy(solver);
  return context_end(context, error);
}

fdbem_status fdbem_solver_estimate_with(fdbem_context *context, const fdbem_surface *surface,
                                        const fdbem_problem *problem, const fdbem_settings *settings,
                                        fdbem_estimate *estimate, fdbem_error *error) {
  fdbem_estimate range[2] = {{0}};
  fdbem_status status = fdbem_solver_estimate_range(context, surface, problem, settings, range, error);
  if (status == FDBEM_OK) *estimate = range[0];
  return status;
}

fdbem_status fdbem_solver_estimate(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                   fdbem_estimate *estimate, fdbem_error *error) {
  return fdbem_solver_estimate_with(context, surface, problem, &CONSTANT_ELEMENTS, estimate, error);
}

fdbem_status fdbem_solver_create_with(fdbem_context *context, const fdbem_surface *surface,
                                      const fdbem_problem *problem, const fdbem_settings *settings,
                                      fdbem_solver **solver, fdbem_error *error) {
  context_begin(context);
  double start = seconds_now();
  context->memory.peak = context->memory.used;
  fdbem_solver *made = planned_solver(context, surface, problem, settings);
  if (made && !is_constant(made)) study_open(&made->study, &made->task);
  if (made && is_constant(made) && system_build(&made->constant.system))
    made->constant.system.setup_seconds = seconds_now() - start;
  *solver = context_running(context) ? made : NULL;
  if (!*solver) fdbem_solver_destroy(made);
  return context_end(context, error);
}

fdbem_status fdbem_solver_create(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                 fdbem_solver **solver, fdbem_error *error) {
  return fdbem_solver_create_with(context, surface, problem, &CONSTANT_ELEMENTS, solver, error);
}

size_t fdbem_solver_get_block_size(const fdbem_solver *solver) {
  return is_constant(solver) ? solver->constant.system.estimate.block_size : solver->study.block_size;
}

static bool answer_block(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                         fdbem_answer **answers) {
  return is_constant(solver) ? constant_solver_answer(&solver->constant, excitations, count, answers)
                             : study_answer(&solver->study, excitations, count, answers);
}

fdbem_status fdbem_solver_answer(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                                 fdbem_answer **answers, fdbem_error *error) {
  context_begin(solver->context);
  size_t block = fdbem_solver_get_block_size(solver);
  bool good = true;
  for (size_t i = 0; i < count; i++) answers[i] = NULL;
  for (size_t first = 0; good && first < count; first += block)
    good = answer_block(solver, excitations + first, min_size(block, count - first), answers + first);
  for (size_t i = 0; !good && i < count; i++) {
    fdbem_answer_destroy(answers[i]);
    answers[i] = NULL;
  }
  return context_end(solver->context, error);
}

static void copy_solution(const fdbem_answer *answer, double *history, fdbem_solution *solution) {
  size_t bytes = fdbem_surface_get_info(answer->field.surface)->geometry.triangle_count * sizeof(fdbem_complex);
  const fdbem_report *report = &answer->info.report;
  memcpy(solution->pressure, answer->info.pressure, bytes);
  memcpy(solution->normal_derivative, answer->info.normal_derivative, bytes);
  solution->report = *report;
  solution->report.residual_history =
      memcpy(history, report->residual_history, (size_t)report->iterations * sizeof *history);
}

fdbem_status fdbem_solver_solve(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count,
                                fdbem_solution *solutions, fdbem_error *error) {
  fdbem_context *context = solver->context;
  size_t block = fdbem_solver_get_block_size(solver), longest = (size_t)solver->task.problem.max_iterations;
  context_begin(context);
  free(solver->histories);
  solver->histories = context_allocate(context, count * longest, sizeof *solver->histories);
  fdbem_answer **answers = context_allocate(context, block, sizeof(fdbem_answer *));
  for (size_t first = 0; first < count && context_running(context); first += block) {
    size_t taken = min_size(block, count - first);
    bool good = answer_block(solver, excitations + first, taken, answers);
    for (size_t i = 0; i < taken; i++) {
      if (good) copy_solution(answers[i], solver->histories + (first + i) * longest, &solutions[first + i]);
      fdbem_answer_destroy(answers[i]);
      answers[i] = NULL;
    }
  }
  free(answers);
  return context_end(context, error);
}
