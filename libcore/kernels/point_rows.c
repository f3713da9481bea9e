/* The sums of points.c as matrices, between the functions that the points' terms name. */
#include "kernels/point_views.h"
#include "kernels/variant.h"

INLINE vec_complex splat_factor(const point_terms *terms, size_t term, size_t which) {
  const real *parts = (const real *)terms->factors + 2 * (term * TERM_FACTORS + which);
  return (vec_complex){splat(parts[0]), splat(parts[1])};
}

/* A vector of probes. Lanes beyond the last repeat the first. */
typedef struct {
  size_t first, count;
  vec position[3], slope[3];
} probe_lanes;

INLINE probe_lanes load_probes(const near_matrix *matrix, size_t first) {
  probe_lanes lanes = {.first = first,
                       .count = matrix->probe_count - first < LANES ? matrix->probe_count - first : LANES};
  for (size_t lane = 0; lane < LANES; lane++) {
    const probe *at = &matrix->probes[first + (lane < lanes.count ? lane : 0)];
    UNROLLED for (int axis = 0; axis < 3; axis++) {
      lanes.position[axis][lane] = (real)(at->position[axis] - matrix->batch->origin[axis]);
      lanes.slope[axis][lane] = (real)at->slope[axis];
    }
  }
  return lanes;
}

/* Adds what the probes read of `count` sources to the columns of those sources' terms. */
INLINE void add_sources(const near_matrix *matrix, const probe_lanes *lanes, size_t first, size_t count, wave k,
                        bool monopoles, vec_complex *columns) {
  const point_batch *batch = matrix->batch;
  const point_terms terms = matrix->columns;
  near_pairs pairs;
  for (size_t i = 0; i < count; i++) {
    vec d[3], normal[3];
    UNROLLED for (size_t axis = 0; axis < 3; axis++) {
      d[axis] = lanes->position[axis] - batch_row(batch, POSITION + axis)[first + i];
      normal[axis] = splat(batch_row(batch, NORMAL + axis)[first + i]);
    }
    view_geometry(&pairs, i, k, d, normal, splat(batch_row(batch, FLOOR)[first + i]), lanes->slope);
  }
  view_waves(&pairs, count, k, monopoles);
  for (size_t i = 0, term = terms.first[first]; i < count; i++) {
    for (size_t end = terms.first[first + i + 1]; term < end; term++) {
      vec_complex *column = &columns[terms.indices[term]];
      add_product(column, splat_factor(&terms, term, FACTOR_DIPOLE), pairs.dipole[i]);
      if (monopoles) add_product(column, splat_factor(&terms, term, FACTOR_MONOPOLE), pairs.monopole[i]);
    }
  }
}

/* As many perfect shuffles as a lane's number has bits exchange it with the vector's number (Stone, 1971). */
INLINE void transpose(vec square[LANES]) {
  UNROLLED for (int step = 1; step < LANES; step *= 2) {
    vec before[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) before[i] = square[i];
    UNROLLED for (size_t i = 0; i < LANES / 2; i++) {
      square[2 * i] = SHUFFLE(before[i], before[i + LANES / 2], WEAVE_LOW);
      square[2 * i + 1] = SHUFFLE(before[i], before[i + LANES / 2], WEAVE_HIGH);
    }
  }
}

/* Adds LANES / 2 columns, from number `first`, to the rows of the probes' terms, and leaves zeros in their place. A
 * column is two vectors, so the transpose has each probe's entries as re, im, re, im... */
INLINE void add_to_rows(const near_matrix *matrix, const probe_lanes *lanes, size_t first, vec_complex *columns) {
  const point_terms terms = matrix->rows;
  vec square[LANES];
  UNROLLED for (size_t i = 0; i < LANES / 2; i++) {
    square[2 * i] = columns[first + i].re;
    square[2 * i + 1] = columns[first + i].im;
    columns[first + i] = (vec_complex){0};
  }
  transpose(square);
  real *entries = (real *)matrix->entries + 2 * first;
  size_t stride = 2 * matrix->chunks * CHUNK;
  for (size_t lane = 0, term = terms.first[lanes->first]; lane < lanes->count; lane++) {
    for (size_t end = terms.first[lanes->first + lane + 1]; term < end; term++) {
      real *row = entries + terms.indices[term] * stride;
      store(row, load(row) + splat_factor(&terms, term, FACTOR_MONOPOLE).re * square[lane]);
    }
  }
}

INLINE void add_matrix(const near_matrix *matrix, wave k, bool monopoles) {
  vec_complex *columns = memset(matrix->work, 0, matrix->chunks * CHUNK * sizeof *columns);
  size_t sources = matrix->batch->count;
  for (size_t first = 0; first < matrix->probe_count; first += LANES) {
    probe_lanes lanes = load_probes(matrix, first);
    for (size_t done = 0; done < sources; done += RUN)
      add_sources(matrix, &lanes, done, sources - done < RUN ? sources - done : RUN, k, monopoles, columns);
    for (size_t column = 0; column < matrix->chunks * CHUNK; column += LANES / 2)
      add_to_rows(matrix, &lanes, column, columns);
  }
}

void KERNEL(add_near_matrix)(const near_matrix *matrix) {
  const point_batch batch = *matrix->batch;
  near_matrix own = *matrix; /* copies, which no store can change */
  own.batch = &batch;
  wave k = wave_with(batch.arrays->wavenumber);
  if (k.im == 0 && !own.monopoles)
    add_matrix(&own, (wave){k.re, 0, k.square_re, 0}, false);
  else
    add_matrix(&own, k, true);
}

/* The rows hold their real and imaginary parts in vectors of their own while they are summed. */
void KERNEL(find_check_rows)(const check_frame *frame, const probe *points, size_t count, const point_terms *terms,
                             size_t row_count, void *rows) {
  wave k = wave_with(frame->wavenumber);
  size_t length = frame->chunks * CHUNK / LANES;
  memset(rows, 0, row_count * length * sizeof(vec_complex));
  for (size_t point = 0; point < count; point++) {
    vec y[3], direction[3];
    enter_frame(frame, points[point].position, points[point].slope, y, direction);
    for (size_t start = 0; start < length; start += RUN) {
      size_t run = length - start < RUN ? length - start : RUN;
      vec_complex values[RUN], slopes[RUN];
      view_check_points(frame, start * LANES, run, y, direction, k, values, slopes);
      for (size_t term = terms->first[point]; term < terms->first[point + 1]; term++) {
        vec_complex monopole = splat_factor(terms, term, FACTOR_MONOPOLE),
                    dipole = splat_factor(terms, term, FACTOR_DIPOLE);
        vec_complex *row = (vec_complex *)rows + terms->indices[term] * length + start;
        for (size_t i = 0; i < run; i++) {
          add_product(&row[i], monopole, values[i]);
          add_product(&row[i], dipole, slopes[i]);
        }
      }
    }
  }
  for (size_t i = 0; i < row_count * length; i++) {
    vec_complex parts = ((const vec_complex *)rows)[i];
    store_complex((real *)rows + 2 * i * LANES, parts.re, parts.im);
  }
}
