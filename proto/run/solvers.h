/* The solver of one frequency. Where automatic elements find no answer, for want of memory or of iterations, constant
 * elements get a turn: they need less of either on some jobs, and the first release solved those. */
#ifndef FDBEM_PROTO_RUN_SOLVERS_H
#define FDBEM_PROTO_RUN_SOLVERS_H

#include "proto/run/case.h"

typedef struct {
  const job_model *model;
  fdbem_context *context;
  fdbem_problem problem;
  const operator_arrays *arrays; /* these two as for model_make_settings */
  const double *points;
  fdbem_sweep *sweep; /* may be NULL */
  /* Its own: */
  fdbem_solver *chosen, *constant; /* at most one at a time */
  fdbem_error failure;             /* that has ended the chosen one for good */
} frequency_solver;

/* Does the set-up, and returns how many excitations to pass at once. A failure shows in frequency_solver_answer. */
size_t frequency_solver_open(frequency_solver *solver);
/* Gives each case its answer, or says why there are none. answers[count] are scratch. */
fdbem_status frequency_solver_answer(frequency_solver *solver, const fdbem_excitation *excitations, size_t count,
                                     fdbem_answer **answers, job_case *cases, fdbem_error *error);
void frequency_solver_close(frequency_solver *solver);

#endif
