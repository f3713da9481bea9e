#include "fda/dense.h"

#include <math.h>
#include <string.h>

enum { LAPACK_BLOCK = 48, QR_BLOCK = 8 };

static bool succeeded(workspace *work, const char *routine, int info) {
  return !info || context_fail(work->memory.context, FDBEM_ERROR_NUMERICAL,
                               "LAPACK's %s failed with code %d on a translation matrix. Try another p or tolerance.",
                               routine, info);
}

dense dense_new(workspace *work, int rows, int columns) {
  dense matrix = {rows, columns, (int)round_up((size_t)rows, CHUNK), NULL};
  /* OpenBLAS reads one element past the end of a strided vector, hence the spare column. */
  size_t count = (size_t)matrix.stride * ((size_t)columns + 1);
  if (!work->failed) matrix.data = workspace_new(work, double complex, count);
  if (matrix.data) memset(matrix.data, 0, count * sizeof *matrix.data);
  return matrix;
}

dense dense_product(workspace *work, CBLAS_TRANSPOSE form, dense left, dense right) {
  const double complex one = 1, zero = 0;
  dense product = dense_new(work, form == CblasNoTrans ? left.rows : left.columns, right.columns);
  if (product.data)
    cblas_zgemm(CblasColMajor, form, CblasNoTrans, product.rows, product.columns, right.rows, &one, left.data,
                left.stride, right.data, right.stride, &zero, product.data, product.stride);
  return product;
}

dense dense_green(workspace *work, const double (*points)[3], int count, const probe *probes, int probe_count,
                  double complex wavenumber) {
  const kernel_set *kernels = work->memory.context->instructions->full;
  size_t chunks = divide_up((size_t)count, CHUNK);
  double *monopoles = workspace_new(work, double, 4 * chunks * CHUNK);
  dense matrix = dense_new(work, count, probe_count);
  if (!matrix.data || !monopoles) return (dense){0};
  /* The last chunk is filled up with monopoles of no strength. */
  for (size_t i = 0; i < chunks * CHUNK; i++) {
    bool is_real = i < (size_t)count;
    for (size_t axis = 0; axis < 3; axis++) chunked_put(kernels, monopoles, 4, i, axis, points[is_real ? i : 0][axis]);
    chunked_put(kernels, monopoles, 4, i, 3, is_real ? 1 / (4 * M_PI) : 0);
  }
  for (int j = 0; j < probe_count; j++)
    kernels->read_monopoles(monopoles, chunks, wavenumber, &probes[j], dense_at(matrix, 0, j));
  return matrix;
}

probe *plain_probes(workspace *work, const double (*points)[3], int count) {
  probe *probes = workspace_new(work, probe, (size_t)count);
  for (int i = 0; probes && i < count; i++) probes[i] = (probe){.position = {points[i][0], points[i][1], points[i][2]}};
  return probes;
}

/* One block of steps of zgeqp3, which LAPACKE does not wrap. zgeqp3 itself can neither stop at the rank nor be
 * cancelled. */
void zlaqps_(const int *rows, const int *columns, const int *done, const int *wanted, int *taken,
             double complex *matrix, const int *stride, int *pivots, double complex *reflectors, double *norms,
             double *exact_norms, double complex *auxiliary, double complex *update, const int *update_stride);

pivoted_qr dense_pivoted_qr(workspace *work, dense matrix, double cut) {
  size_t columns = (size_t)matrix.columns;
  pivoted_qr factors = {0, workspace_new(work, int, columns), workspace_new(work, double complex, columns)};
  double *norms = workspace_new(work, double, 2 * columns);
  dense update = dense_new(work, matrix.columns, QR_BLOCK), auxiliary = dense_new(work, QR_BLOCK, 1);
  if (!auxiliary.data || !factors.pivots || !norms) return factors;
  for (int j = 0; j < matrix.columns; j++) {
    factors.pivots[j] = j;
    norms[j] = norms[columns + (size_t)j] = cblas_dznrm2(matrix.rows, dense_at(matrix, 0, j), 1);
  }
  int most = matrix.rows < matrix.columns ? matrix.rows : matrix.columns;
  for (int done = 0, taken = 0; done < most && factors.rank == done; done += taken) {
    if (!context_poll(work->memory.context)) return (pivoted_qr){0};
    int left = matrix.columns - done, wanted = most - done < QR_BLOCK ? most - done : QR_BLOCK;
    zlaqps_(&matrix.rows, &left, &done, &wanted, &taken, dense_at(matrix, 0, done), &matrix.stride,
            factors.pivots + done, factors.reflectors + done, norms + done, norms + columns + done, auxiliary.data,
            update.data, &update.stride);
    while (factors.rank < done + taken &&
           cabs(*dense_at(matrix, factors.rank, factors.rank)) > cut * cabs(*matrix.data))
      factors.rank++;
  }
  return factors;
}

bool dense_apply_q(workspace *work, dense matrix, pivoted_qr factors, dense block) {
  dense space = dense_new(work, block.columns, 1);
  return space.data && succeeded(work, "zunmqr",
                                 LAPACKE_zunmqr_work(LAPACK_COL_MAJOR, 'L', 'N', block.rows, block.columns,
                                                     factors.rank, matrix.data, matrix.stride, factors.reflectors,
                                                     block.data, block.stride, space.data, block.columns));
}

bool dense_orthonormalise(workspace *work, dense matrix) {
  dense reflectors = dense_new(work, matrix.columns, 1), space = dense_new(work, matrix.columns, LAPACK_BLOCK);
  double *signs = workspace_new(work, double, (size_t)matrix.columns);
  if (!matrix.data || !space.data || !signs) return false;
  int room = matrix.columns * LAPACK_BLOCK;
  LAPACKE_zgeqrf_work(LAPACK_COL_MAJOR, matrix.rows, matrix.columns, matrix.data, matrix.stride, reflectors.data,
                      space.data, room);
  /* R's diagonal is real, and of either sign. */
  for (int j = 0; j < matrix.columns; j++) signs[j] = copysign(1, creal(*dense_at(matrix, j, j)));
  LAPACKE_zungqr_work(LAPACK_COL_MAJOR, matrix.rows, matrix.columns, matrix.columns, matrix.data, matrix.stride,
                      reflectors.data, space.data, room);
  for (int j = 0; j < matrix.columns; j++) cblas_zdscal(matrix.rows, signs[j], dense_at(matrix, 0, j), 1);
  return true;
}

/* The square factor L of matrix = L Q, which has the same left singular vectors. */
static dense lower_factor(workspace *work, dense matrix) {
  int size = matrix.rows;
  dense copy = dense_new(work, size, matrix.columns), square = dense_new(work, size, size);
  dense reflectors = dense_new(work, size, 1), space = dense_new(work, size, LAPACK_BLOCK);
  if (!space.data) return space;
  LAPACKE_zlacpy_work(LAPACK_COL_MAJOR, 'A', size, matrix.columns, matrix.data, matrix.stride, copy.data, copy.stride);
  LAPACKE_zgelqf_work(LAPACK_COL_MAJOR, size, matrix.columns, copy.data, copy.stride, reflectors.data, space.data,
                      size * LAPACK_BLOCK);
  LAPACKE_zlacpy_work(LAPACK_COL_MAJOR, 'L', size, size, copy.data, copy.stride, square.data, square.stride);
  return square;
}

singular_vectors dense_left_singular_vectors(workspace *work, dense matrix, double cut) {
  int size = matrix.rows;
  size_t n = (size_t)size;
  singular_vectors found = {0, workspace_new(work, double, n), dense_new(work, size, size)};
  double *reals = workspace_new(work, double, 5 * n * n + 7 * n);
  int *integers = workspace_new(work, int, 8 * n);
  dense square = lower_factor(work, matrix), right = dense_new(work, size, size);
  dense space = dense_new(work, size, 2 * size + 2 * LAPACK_BLOCK);
  if (!space.data || !found.values) return found;
  int info = LAPACKE_zgesdd_work(LAPACK_COL_MAJOR, 'S', size, size, square.data, square.stride, found.values,
                                 found.left.data, found.left.stride, right.data, right.stride, space.data,
                                 size * space.columns, reals, integers);
  if (!succeeded(work, "zgesdd", info)) return found;
  while (found.rank < size && found.values[found.rank] > cut * found.values[0]) found.rank++;
  return found;
}
