#include "proto/run/solvers.h"

static fdbem_status create(frequency_solver *solver, bool constant, fdbem_error *error) {
  fdbem_settings *settings = NULL;
  fdbem_status status =
      constant ? model_make_constant_settings(solver->model, solver->arrays, solver->points, &settings, error)
               : model_make_settings(solver->model, solver->arrays, solver->points, &settings, error);
  if (status == FDBEM_OK) fdbem_settings_set_sweep(settings, solver->sweep);
  if (status == FDBEM_OK)
    status = fdbem_solver_create_with(solver->context, solver->model->surface, &solver->problem, settings,
                                      constant ? &solver->constant : &solver->chosen, error);
  fdbem_settings_destroy(settings);
  return status;
}

void frequency_solver_close(frequency_solver *solver) {
  fdbem_solver_destroy(solver->chosen);
  fdbem_solver_destroy(solver->constant);
  solver->chosen = solver->constant = NULL;
}

size_t frequency_solver_open(frequency_solver *solver) {
  solver->failure.status = create(solver, false, &solver->failure);
  return solver->chosen ? fdbem_solver_get_block_size(solver->chosen) : 1;
}

static bool has_converged(const fdbem_answer *answer) {
  return answer && fdbem_answer_get_info(answer)->report.converged;
}

/* The case keeps the answer that it has unless this one converges. */
static fdbem_status try_constant(frequency_solver *solver, const fdbem_excitation *excitation, job_case *item,
                                 fdbem_error *error) {
  fdbem_answer *answer = NULL;
  fdbem_status status = FDBEM_OK;
  if (!solver->constant) {
    frequency_solver_close(solver);
    status = create(solver, true, error);
  }
  if (status == FDBEM_OK) status = fdbem_solver_answer(solver->constant, excitation, 1, &answer, error);
  if (status != FDBEM_OK || (item->answer && !has_converged(answer))) {
    fdbem_answer_destroy(answer);
    return status;
  }
  item->fallback = item->answer ? FALLBACK_ITERATIONS : FALLBACK_MEMORY;
  fdbem_answer_destroy(item->answer);
  item->answer = answer;
  return FDBEM_OK;
}

static fdbem_status answer_as_chosen(frequency_solver *solver, const fdbem_excitation *excitations, size_t count,
                                     fdbem_answer **answers, fdbem_error *error) {
  if (!solver->chosen && solver->failure.status == FDBEM_OK) {
    frequency_solver_close(solver);
    (void)frequency_solver_open(solver);
  }
  if (!solver->chosen) return (*error = solver->failure).status;
  return fdbem_solver_answer(solver->chosen, excitations, count, answers, error);
}

fdbem_status frequency_solver_answer(frequency_solver *solver, const fdbem_excitation *excitations, size_t count,
                                     fdbem_answer **answers, job_case *cases, fdbem_error *error) {
  fdbem_status status = answer_as_chosen(solver, excitations, count, answers, error);
  for (size_t i = 0; status == FDBEM_OK && i < count; i++) cases[i].answer = answers[i];
  if ((status != FDBEM_OK && status != FDBEM_ERROR_MEMORY) ||
      !model_may_fall_back(solver->model, solver->problem.wavenumber))
    return status;
  if (status == FDBEM_ERROR_MEMORY) solver->failure = *error;
  for (size_t i = 0; i < count; i++) {
    fdbem_error second;
    if (has_converged(cases[i].answer) || try_constant(solver, &excitations[i], &cases[i], &second) == FDBEM_OK)
      continue;
    if (second.status == FDBEM_ERROR_CANCELLED) status = (*error = second).status;
    for (size_t solved = 0; status != FDBEM_OK && solved < count; solved++) {
      fdbem_answer_destroy(cases[solved].answer);
      cases[solved].answer = NULL;
    }
    return status;
  }
  return error->status = FDBEM_OK;
}
