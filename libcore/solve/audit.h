/* Measures a solution against directly integrated rows.
 *
 * A few dozen rows stand for all. Half are spread evenly and half go where errors are likely to be largest, and each is
 * weighted by its chance of being drawn, so the estimate of the norm is unbiased. */
#ifndef FDBEM_SOLVE_AUDIT_H
#define FDBEM_SOLVE_AUDIT_H

#include "bem/operator.h"

typedef struct {
  const bem_model *model;
  const fdbem_excitation *excitation;
  double tolerance;
  double scale; /* the norm of the right-hand side */
  /* For a fast solve: the operator, and its residual for a right-hand side of norm one. Otherwise NULL. */
  const fast_operator *op;
  const void *residual;
} audit;

/* Sets the report's direct_residual and operator_error. */
bool audit_solution(const audit *subject, fdbem_solution *solution);

#endif
