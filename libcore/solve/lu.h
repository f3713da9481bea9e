/* The whole matrix in double precision, factored: for small problems, and as a cross-check of the fast method. */
#ifndef FDBEM_SOLVE_LU_H
#define FDBEM_SOLVE_LU_H

#include "bem/boundary.h"
#include "bem/quadrature.h"

typedef struct {
  arena memory;
  const bem_boundary *boundary;
  bem_quadrature quadrature;
  int size;
  double complex *factors; /* of the transpose, as the matrix is made row by row */
  int *pivots;
} dense_system;

/* Clear system->memory afterwards, whatever the outcome. */
bool dense_system_open(dense_system *system, const bem_boundary *boundary, double tolerance);
/* Replaces `count` right-hand sides, one after another and with a spare one behind, by their solutions. */
bool dense_system_solve(const dense_system *system, double complex *sides, size_t count);

#endif
