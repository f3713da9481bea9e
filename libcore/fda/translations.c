/* A record's shape is rows, rank and columns. Its data is the left factor and then the transpose of the right one,
 * both column-major and unpadded; with rank 0 it is the whole matrix. The matrices at the nodes of a band are stacked
 * into one, whose rows take the nodes in turn, so they share their right factor. */
#include "fda/translations.h"

#include "fda/cones.h"

#include <string.h>

static void *write_matrix(const kernel_set *kernels, void *to, dense matrix) {
  for (int j = 0; j < matrix.columns; j++, to = complex_at(kernels, to, (size_t)matrix.rows))
    for (int i = 0; i < matrix.rows; i++) complex_put(kernels, to, (size_t)i, *dense_at(matrix, i, j));
  return to;
}

static fda_record *whole_record(const kernel_set *kernels, dense matrix, arena *memory) {
  size_t entries = (size_t)matrix.rows * (size_t)matrix.columns;
  fda_record *record = fda_record_new(memory, entries * kernels->size, matrix.rows, 0, matrix.columns);
  if (record) write_matrix(kernels, record->data, matrix);
  return record;
}

static void put_in_stack(dense stack, size_t node, dense matrix, double factor) {
  int nodes = stack.rows / matrix.rows;
  for (int j = 0; stack.data && matrix.data && j < matrix.columns; j++)
    for (int i = 0; i < matrix.rows; i++) *dense_at(stack, i * nodes + (int)node, j) = factor * *dense_at(matrix, i, j);
}

static dense new_stack(const translation_ends *ends, workspace *work) {
  return dense_new(work, fda_basis_of(ends->to, 0).rank * (int)band_node_count(ends->band),
                   fda_basis_of(ends->from, 0).rank);
}

static dense m2m_at(const translation_ends *ends, size_t node, size_t matrix, workspace *work) {
  fda_basis child = fda_basis_of(ends->from, node), parent = fda_basis_of(ends->to, node);
  probe *probes = plain_probes(work, child.equivalent_points, child.count);
  for (int i = 0; probes && i < child.count; i++) {
    double point[3];
    for (int axis = 0; axis < 3; axis++)
      point[axis] = probes[i].position[axis] / 2 + (matrix >> axis & 1 ? 0.25 : -0.25);
    /* A directional child shares its parent's frame, and any other has the world's. */
    if (is_directional(ends->scale))
      memcpy(probes[i].position, point, sizeof point);
    else
      cone_to_local(ends->scale + 1, (int)(matrix / 8), point, probes[i].position);
  }
  dense green = dense_green(work, parent.check_points, parent.count, probes, child.count,
                            lossy_wavenumber(ends->scale + 1, band_node(ends->band, node)));
  /* The parent's moments of what the child's equivalent sources make at its check points. */
  dense potentials = dense_product(work, CblasNoTrans, green, child.to_strengths);
  return dense_product(work, CblasNoTrans, parent.to_moments, potentials);
}

fda_record *fda_make_m2m(const translation_ends *ends, size_t matrix, arena *memory, workspace *work) {
  dense stack = new_stack(ends, work);
  for (size_t node = 0; node < band_node_count(ends->band); node++)
    put_in_stack(stack, node, m2m_at(ends, node, matrix, work), 1);
  return work->failed ? NULL : whole_record(ends->kernels, stack, memory);
}

/* Between distant cubes the last moments carry next to nothing: leave their rows and columns out. */
static dense trim(dense matrix, size_t nodes, double cut) {
  double allowed =
      cut * LAPACKE_zlange_work(LAPACK_COL_MAJOR, 'F', matrix.rows, matrix.columns, matrix.data, matrix.stride, NULL);
  for (double lost = 0; matrix.columns > 1; matrix.columns--) {
    lost = hypot(lost, cblas_dznrm2(matrix.rows, dense_at(matrix, 0, matrix.columns - 1), 1));
    if (lost > allowed) break;
  }
  for (double lost = 0; matrix.rows > 1; matrix.rows--) {
    lost = hypot(lost, cblas_dznrm2(matrix.columns, dense_at(matrix, matrix.rows - 1, 0), matrix.stride));
    if (lost > allowed) break;
  }
  matrix.rows = (int)round_up((size_t)matrix.rows, nodes);
  return matrix;
}

/* A pivoted QR first, so that the SVD has only a few rows to work on. */
static fda_record *factored_record(const kernel_set *kernels, dense matrix, double cut, arena *memory,
                                   workspace *work) {
  pivoted_qr factors = dense_pivoted_qr(work, matrix, cut / 8);
  dense upper = dense_new(work, factors.rank, matrix.columns);
  if (!factors.rank || !upper.data) return NULL;
  for (int j = 0; j < matrix.columns; j++)
    for (int i = 0; i <= j && i < factors.rank; i++) *dense_at(upper, i, factors.pivots[j]) = *dense_at(matrix, i, j);
  singular_vectors svd = dense_left_singular_vectors(work, upper, cut);
  int rank = svd.rank < MAX_RANK ? svd.rank : MAX_RANK;
  dense left = dense_new(work, matrix.rows, rank);
  if (!rank || !left.data) return NULL;
  svd.left.columns = rank;
  for (int j = 0; j < rank; j++) {
    for (int i = 0; i < factors.rank; i++) {
      *dense_at(left, i, j) = *dense_at(svd.left, i, j);
      *dense_at(svd.left, i, j) = conj(*dense_at(left, i, j));
    }
  }
  dense right = dense_product(work, CblasTrans, upper, svd.left);
  if (!right.data || !dense_apply_q(work, matrix, factors, left)) return NULL;
  size_t entries = (size_t)rank * ((size_t)left.rows + (size_t)right.rows);
  fda_record *record = fda_record_new(memory, entries * kernels->size, left.rows, rank, right.rows);
  if (record) write_matrix(kernels, write_matrix(kernels, record->data, left), right);
  return record;
}

static dense m2l_at(const translation_ends *ends, size_t node, fda_offset offset, workspace *work) {
  fda_basis source = fda_basis_of(ends->from, node), target = fda_basis_of(ends->to, node);
  probe *probes = plain_probes(work, target.equivalent_points, target.count);
  for (int i = 0; probes && i < target.count; i++) {
    const double *point = target.equivalent_points[i];
    const double turned[3] = {-point[1], -point[0], -point[2]};
    for (int axis = 0; axis < 3; axis++)
      probes[i].position[axis] = offset.steps[axis] + (is_directional(ends->scale) ? turned : point)[axis];
  }
  dense green = dense_green(work, source.equivalent_points, source.count, probes, target.count,
                            lossy_wavenumber(ends->scale, band_node(ends->band, node)));
  /* K = T_target^T G T_source, where T takes moments to equivalent strengths: the paper's reduced M2L. */
  dense potentials = dense_product(work, CblasTrans, green, source.to_strengths);
  return dense_product(work, CblasTrans, target.to_strengths, potentials);
}

fda_record *fda_make_m2l(const translation_ends *ends, fda_offset offset, double cut, arena *memory, workspace *work) {
  size_t nodes = band_node_count(ends->band);
  dense stack = new_stack(ends, work);
  double radians = unit_wavenumber(ends->scale) * offset_length(offset);
  for (size_t node = 0; node < nodes; node++)
    put_in_stack(stack, node, m2l_at(ends, node, offset, work), exp(band_node(ends->band, node) * radians));
  return work->failed ? NULL : factored_record(ends->kernels, trim(stack, nodes, cut * 0.5), cut, memory, work);
}

/* Copies the mix of a column-major stack of rows x columns arrays, or its transpose, into an array whose height is
 * rounded up. */
static void *lay_out(const kernel_set *kernels, void *to, const void *from, size_t rows, size_t columns,
                     bool transposed, const node_mix *mix) {
  size_t height = round_up(transposed ? columns : rows, ROW_STEP);
  for (size_t j = 0; j < columns; j++) {
    for (size_t i = 0; i < rows; i++) {
      double complex sum = 0;
      for (size_t node = 0; node < mix->count; node++)
        sum += mix->weights[node] * complex_get(kernels, from, (i + j * rows) * mix->count + node);
      complex_put(kernels, to, transposed ? j + i * height : i + j * height, sum);
    }
  }
  return complex_at(kernels, to, height * (transposed ? rows : columns));
}

size_t fda_translation_entries(const fda_record *record, bool transposed, size_t nodes) {
  size_t sizes[2] = {record->shape[0] / nodes, record->shape[2]}, rank = record->shape[1];
  size_t height = round_up(sizes[transposed], ROW_STEP), columns = sizes[!transposed];
  return rank ? height * rank + round_up(rank, ROW_STEP) * columns : height * columns;
}

factored_matrix fda_load_translation(const kernel_set *kernels, const fda_record *record, bool transposed,
                                     const node_mix *mix, void *data) {
  size_t sizes[2] = {record->shape[0] / mix->count, record->shape[2]}, rank = record->shape[1];
  size_t rows = sizes[transposed], columns = sizes[!transposed], height = round_up(rows, ROW_STEP);
  factored_matrix matrix = {height, rank, columns, data, NULL};
  memset(data, 0, fda_translation_entries(record, transposed, mix->count) * kernels->size);
  if (!rank) {
    lay_out(kernels, data, record->data, sizes[0], sizes[1], transposed, mix);
    return matrix;
  }
  const void *factors[2] = {record->data, complex_at(kernels, record->data, record->shape[0] * rank)};
  const node_mix *mixes[2] = {mix, &(node_mix){1, {1}}};
  void *right = lay_out(kernels, data, factors[transposed], rows, rank, false, mixes[transposed]);
  lay_out(kernels, right, factors[!transposed], columns, rank, true, mixes[!transposed]);
  matrix.right = right;
  return matrix;
}
