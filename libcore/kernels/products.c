/* Small complex matrices times scattered columns.
 *
 * BLAS would need the columns gathered into a matrix and scattered back, and at these sizes reaches a third of the
 * peak. Here a tile of the result stays in registers while the columns are read where they lie. */
#include "kernels/variant.h"

/* Two vectors by this many columns, each with two sums, fill the registers. */
enum { COLUMNS = VECTOR_BYTES == 64 ? 6 : 3, LINE_REALS = 64 / sizeof(real) };

typedef struct {
  const real *in[COLUMNS];
  real *out[COLUMNS];
} column_group;

/* `vectors` vectors of the result, from real number `top` down. Lengths count reals. */
INLINE void multiply_tile(const real *matrix, size_t height, size_t width, const column_group *group, size_t step,
                          size_t top, int vectors, int columns, bool add) {
  vec by_re[COLUMNS][2], by_im[COLUMNS][2];
  UNROLLED for (int c = 0; c < columns; c++) {
    UNROLLED for (int v = 0; v < vectors; v++) {
      by_re[c][v] = add ? load(group->out[c] + top + (size_t)v * LANES) : splat(0);
      by_im[c][v] = splat(0);
    }
  }
  matrix += top;
  for (size_t at = 0; at < width * step; at += step, matrix += height) {
    vec entries[2];
    UNROLLED for (int v = 0; v < vectors; v++) entries[v] = load(matrix + (size_t)v * LANES);
    UNROLLED for (int c = 0; c < columns; c++) {
      vec re = splat(group->in[c][at]), im = splat(group->in[c][at + 1]);
      UNROLLED for (int v = 0; v < vectors; v++) {
        by_re[c][v] += entries[v] * re;
        by_im[c][v] += entries[v] * im;
      }
    }
  }
  UNROLLED for (int c = 0; c < columns; c++) {
    UNROLLED for (int v = 0; v < vectors; v++)
        store(group->out[c] + top + (size_t)v * LANES, by_re[c][v] + times_i(by_im[c][v]));
  }
}

/* The first `used` of the matrix's `height` reals in each column. */
INLINE void multiply_columns(const real *matrix, size_t height, size_t used, size_t width, const column_group *shared,
                             size_t step, int columns, bool add) {
  const column_group group = *shared;
  size_t top = 0, tile = (size_t)2 * LANES;
  for (; top + tile <= used; top += tile) multiply_tile(matrix, height, width, &group, step, top, 2, columns, add);
  if (tile > (size_t)2 * ROW_STEP && top < used)
    multiply_tile(matrix, height, width, &group, step, top, 1, columns, add);
}

INLINE void multiply_group(const real *matrix, size_t rows, size_t used, size_t width, const column_group *group,
                           size_t step, size_t columns, bool add) {
  UNROLLED for (int known = COLUMNS; known > 0; known--) {
    if (columns == (size_t)known) multiply_columns(matrix, 2 * rows, 2 * used, width, group, 2 * step, known, add);
  }
}

void KERNEL(multiply)(const factored_matrix *matrix, const void *in, size_t step, size_t in_stride, void *out,
                      size_t out_stride, size_t count) {
  for (size_t first = 0; first < count; first += COLUMNS) {
    size_t columns = count - first < COLUMNS ? count - first : COLUMNS;
    column_group group = {0};
    for (size_t c = 0; c < columns; c++) {
      group.in[c] = (const real *)in + 2 * (first + c) * in_stride;
      group.out[c] = (real *)out + 2 * (first + c) * out_stride;
    }
    multiply_group(matrix->left, matrix->height, matrix->height, matrix->width, &group, step, columns, false);
  }
}

INLINE void prefetch(const real *column, size_t length) {
  for (size_t at = 0; at < 2 * length; at += LINE_REALS) __builtin_prefetch(column + at);
}

INLINE size_t share_of(size_t count, float share) { return count - (size_t)((float)count * (1 - share)); }
INLINE size_t whole_steps(size_t rows) { return (rows + ROW_STEP - 1) / ROW_STEP * ROW_STEP; }

void KERNEL(translate)(const translation_run *run, const factored_matrix *matrix, const slot_pair *pairs,
                       size_t count) {
  _Alignas(64) real middle[COLUMNS * 2 * MAX_RANK];
  size_t height = whole_steps(share_of(matrix->height, run->height_share));
  size_t width = share_of(matrix->width, run->width_share), rank = share_of(matrix->rank, run->rank_share);
  for (size_t first = 0, columns; first < count; first += columns) {
    size_t left = count - first;
    /* A last group of one or two would leave the multipliers idle. */
    columns = left <= COLUMNS ? left : left < (size_t)2 * COLUMNS ? (left + 1) / 2 : COLUMNS;
    column_group inner = {0}, outer = {0};
    for (size_t c = 0; c < columns; c++) {
      outer.in[c] = inner.in[c] = (const real *)run->in + 2 * run->in_stride * pairs[first + c].from;
      outer.out[c] = (real *)run->out + 2 * run->out_stride * pairs[first + c].to;
      if (rank) outer.in[c] = inner.out[c] = middle + 2 * c * whole_steps(rank);
    }
    if (rank)
      multiply_group(matrix->right, whole_steps(matrix->rank), whole_steps(rank), width, &inner, 1, columns, false);
    for (size_t next = first + columns; next < count && next < first + columns + COLUMNS; next++)
      prefetch((const real *)run->in + 2 * run->in_stride * pairs[next].from, width);
    multiply_group(matrix->left, matrix->height, height, rank ? rank : width, &outer, 1, columns, true);
  }
}
