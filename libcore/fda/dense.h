/* Small dense matrices in a task's work space, and the factorisations that the bases need. */
#ifndef FDBEM_FDA_DENSE_H
#define FDBEM_FDA_DENSE_H

#include "base/context.h"

#include <cblas.h>
#include <lapacke.h>

/* Column-major. `data` is NULL when memory ran out, and every function below passes that on. */
typedef struct {
  int rows, columns, stride;
  double complex *data;
} dense;

static inline double complex *dense_at(dense matrix, int row, int column) {
  return matrix.data + (size_t)column * (size_t)matrix.stride + row;
}

/* Zeros. */
dense dense_new(workspace *work, int rows, int columns);
dense dense_product(workspace *work, CBLAS_TRANSPOSE form, dense left, dense right);

/* Column j holds what probe j reads of a monopole at each point. */
dense dense_green(workspace *work, const double (*points)[3], int count, const probe *probes, int probe_count,
                  double complex wavenumber);
/* Probes that read the plain potential. */
probe *plain_probes(workspace *work, const double (*points)[3], int count);

/* matrix * permutation = Q R, left in LAPACK's form, and carried no further than the rank. */
typedef struct {
  int rank;    /* how many of R's diagonal entries are above the cut, relative to the first; 0 on failure */
  int *pivots; /* from 0 */
  double complex *reflectors;
} pivoted_qr;

pivoted_qr dense_pivoted_qr(workspace *work, dense matrix, double cut);
/* block = Q * block, for a matrix that dense_pivoted_qr factored. */
bool dense_apply_q(workspace *work, dense matrix, pivoted_qr factors, dense block);

/* In place, what Gram-Schmidt would make of the columns. */
bool dense_orthonormalise(workspace *work, dense matrix);

typedef struct {
  int rank; /* how many values are above the cut, relative to the first; 0 on failure */
  double *values;
  dense left;
} singular_vectors;

/* For a matrix no taller than wide, which stays as it is. */
singular_vectors dense_left_singular_vectors(workspace *work, dense matrix, double cut);

#endif
