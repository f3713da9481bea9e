/* Sums over point sources: at probes near them, at the check points of their cube, and at infinity. */
#include "base/scalars.h"
#include "kernels/point_views.h"
#include "kernels/variant.h"

INLINE const real *strength_row(const point_arrays *arrays, size_t vector, size_t row) {
  return (const real *)arrays->strengths + (vector * POINT_STRENGTHS + row) * arrays->stride;
}

INLINE bool has_row(const point_arrays *arrays, size_t vector, size_t row) {
  return (row < STRENGTH_MONOPOLE ? arrays->dipoles : arrays->monopoles) >> vector & 1;
}

/* Copies whole vectors, so it may run on into the spare numbers. */
INLINE void copy_row(real *to, const real *from, size_t count) {
  for (size_t i = 0; i < count; i += LANES) store(to + i, load(from + i));
}

void KERNEL(add_points)(point_batch *batch, size_t first, size_t count) {
  typedef double wide __attribute__((vector_size(8 * LANES)));
  const point_arrays *arrays = batch->arrays;
  size_t at = batch->count;
  for (size_t axis = 0; axis < 3; axis++) {
    for (size_t i = 0; i < count; i += LANES) {
      wide position;
      memcpy(&position, arrays->positions + axis * arrays->stride + first + i, sizeof position);
      store(batch_row(batch, POSITION + axis) + at + i, __builtin_convertvector(position - batch->origin[axis], vec));
    }
  }
  for (size_t row = 0; row < POINT_TRAITS; row++)
    copy_row(batch_row(batch, 3 + row) + at, (const real *)arrays->traits + row * arrays->stride + first, count);
  for (size_t vector = 0; vector < arrays->vectors; vector++)
    for (size_t row = 0; row < POINT_STRENGTHS; row++)
      if (has_row(arrays, vector, row))
        copy_row(batch_row(batch, STRENGTHS + vector * POINT_STRENGTHS + row) + at,
                 strength_row(arrays, vector, row) + first, count);
  batch->count += count;
}

/* Fills the last vector up with sources of no strength. */
INLINE void pad(const point_batch *batch) {
  for (size_t row = 0; row < STRENGTHS + batch->arrays->vectors * POINT_STRENGTHS; row++)
    store(batch_row(batch, row) + batch->count, splat(row == FLOOR));
}

INLINE void load_rows(const point_batch *batch, size_t row, size_t at, vec out[3]) {
  UNROLLED for (size_t axis = 0; axis < 3; axis++) out[axis] = load(batch_row(batch, row + axis) + at);
}

INLINE vec_complex load_strength(const point_batch *batch, size_t vector, size_t row, size_t at) {
  const real *parts = batch_row(batch, STRENGTHS + vector * POINT_STRENGTHS + row) + at;
  return (vec_complex){load(parts), load(parts + batch->stride)};
}

/* The products go to two sums, so that neither waits for the other. */
INLINE void add_strengths(const point_batch *batch, size_t vector, size_t row, size_t first, size_t count,
                          const vec_complex *factors, vec_complex *sum, vec_complex *other) {
  for (size_t i = 0, at = first; i < count; i++, at += LANES) {
    vec_complex strength = load_strength(batch, vector, row, at);
    *sum = (vec_complex){sum->re + strength.re * factors[i].re, sum->im + strength.re * factors[i].im};
    *other = (vec_complex){other->re - strength.im * factors[i].im, other->im + strength.im * factors[i].re};
  }
}

/* Adds what one probe reads of `count` vectors of sources, from source `first`, to sums[vectors]. Its slope may be
 * NULL. */
INLINE void read_run(const point_batch *batch, size_t first, size_t count, const vec position[3], const vec slope[3],
                     wave k, vec_complex *sums) {
  near_pairs pairs;
  for (size_t i = 0, at = first; i < count; i++, at += LANES) {
    vec d[3], normal[3];
    load_rows(batch, POSITION, at, d);
    load_rows(batch, NORMAL, at, normal);
    UNROLLED for (int axis = 0; axis < 3; axis++) d[axis] = position[axis] - d[axis];
    vec floor = load(batch_row(batch, FLOOR) + at);
    if (slope)
      view_geometry(&pairs, i, k, d, normal, floor, slope);
    else
      view_level_geometry(&pairs, i, k, d, normal, floor);
  }
  const point_arrays *arrays = batch->arrays;
  view_waves(&pairs, count, k, slope && arrays->monopoles);
  for (size_t vector = 0; vector < arrays->vectors; vector++) {
    vec_complex sum = sums[vector], other = {0};
    if (has_row(arrays, vector, STRENGTH_DIPOLE))
      add_strengths(batch, vector, STRENGTH_DIPOLE, first, count, pairs.dipole, &sum, &other);
    if (has_row(arrays, vector, STRENGTH_MONOPOLE))
      add_strengths(batch, vector, STRENGTH_MONOPOLE, first, count, pairs.monopole, &sum, &other);
    sums[vector] = (vec_complex){sum.re + other.re, sum.im + other.im};
  }
}

INLINE void read_batch(const point_batch *batch, const probe *probes, size_t count, wave k, double complex *readings) {
  size_t length = (batch->count + LANES - 1) / LANES, vectors = batch->arrays->vectors;
  for (size_t i = 0; i < count; i++) {
    vec position[3], slope[3];
    UNROLLED for (int axis = 0; axis < 3; axis++) {
      position[axis] = splat((real)(probes[i].position[axis] - batch->origin[axis]));
      slope[axis] = splat((real)probes[i].slope[axis]);
    }
    vec_complex sums[MAX_POINT_VECTORS];
    UNROLLED for (size_t vector = 0; vector < MAX_POINT_VECTORS; vector++) sums[vector] = (vec_complex){0};
    bool has_slope = dot3(probes[i].slope, probes[i].slope) > 0;
    for (size_t done = 0; done < length; done += RUN) {
      size_t run = length - done < RUN ? length - done : RUN;
      if (has_slope)
        read_run(batch, done * LANES, run, position, slope, k, sums);
      else
        read_run(batch, done * LANES, run, position, NULL, k, sums);
    }
    for (size_t vector = 0; vector < vectors; vector++)
      readings[vector * count + i] += sum_lanes(sums[vector].re, sums[vector].im);
  }
}

void KERNEL(read_points)(const point_batch *batch, const probe *probes, size_t count, double complex *readings) {
  const point_arrays arrays = *batch->arrays;
  point_batch own = *batch; /* copies, which no store can change */
  own.arrays = &arrays;
  wave k = wave_with(arrays.wavenumber);
  pad(&own);
  if (k.im == 0)
    read_batch(&own, probes, count, (wave){k.re, 0, k.square_re, 0}, readings);
  else
    read_batch(&own, probes, count, k, readings);
}

/* Along the unit vector d, a source at y radiates (monopole - ik d.n dipole) exp(-ik d.y). Without losses the wave for
 * -d is its conjugate, so with `both` the same four products give the amplitude there too. */
INLINE void radiate_along(const point_batch *batch, const double direction[3], wave k, bool both,
                          double complex *amplitudes) {
  const point_arrays *arrays = batch->arrays;
  const vec back[3] = {splat((real)-direction[0]), splat((real)-direction[1]), splat((real)-direction[2])};
  vec_complex even = {0}, odd = {0}; /* the parts that keep their sign when d is reversed, and those that change it */
  for (size_t at = 0; at < batch->count; at += LANES) {
    vec position[3], normal[3];
    load_rows(batch, POSITION, at, position);
    load_rows(batch, NORMAL, at, normal);
    vec facing = dot(back, normal);
    vec_complex phase = outgoing(k, dot(back, position), splat(1));
    vec_complex dipole =
        product(load_strength(batch, 0, STRENGTH_DIPOLE, at), (vec_complex){-k.im * facing, k.re * facing});
    even = (vec_complex){even.re - dipole.im * phase.im, even.im + dipole.re * phase.im};
    odd = (vec_complex){odd.re + dipole.re * phase.re, odd.im + dipole.im * phase.re};
    if (!arrays->monopoles) continue;
    vec_complex monopole = load_strength(batch, 0, STRENGTH_MONOPOLE, at);
    even = (vec_complex){even.re + monopole.re * phase.re, even.im + monopole.im * phase.re};
    odd = (vec_complex){odd.re - monopole.im * phase.im, odd.im + monopole.re * phase.im};
  }
  double complex shift = cexp(-I * arrays->wavenumber * dot3(direction, batch->origin));
  amplitudes[0] += times(sum_lanes(even.re + odd.re, even.im + odd.im), shift);
  if (both) amplitudes[1] += times(sum_lanes(even.re - odd.re, even.im - odd.im), conj(shift));
}

void KERNEL(radiate_points)(const point_batch *batch, const double (*directions)[3], size_t count,
                            double complex *amplitudes) {
  wave k = wave_with(batch->arrays->wavenumber);
  pad(batch);
  for (size_t i = 0; i < count; i++) {
    if (k.im != 0) {
      radiate_along(batch, directions[i], k, false, amplitudes + i);
      continue;
    }
    bool both = i + 1 < count && are_opposite(directions[i], directions[i + 1]);
    radiate_along(batch, directions[i], (wave){k.re, 0, k.square_re, 0}, both, amplitudes + i);
    i += both;
  }
}

INLINE vec_complex splat_strength(const point_arrays *arrays, size_t vector, size_t row, size_t source) {
  const real *parts = strength_row(arrays, vector, row) + source;
  return (vec_complex){splat(parts[0]), splat(parts[arrays->stride])};
}

void KERNEL(check_potentials)(const check_frame *frame, const point_arrays *arrays, size_t first, size_t count,
                              void *potentials) {
  wave k = wave_with(frame->wavenumber);
  size_t length = frame->chunks * CHUNK;
  real unit = (real)(4 * M_PI * frame->width);
  for (size_t start = 0; start < length; start += RUN * LANES) {
    size_t run = (length - start) / LANES < RUN ? (length - start) / LANES : RUN;
    vec_complex sums[MAX_POINT_VECTORS][RUN], values[RUN], slopes[RUN];
    for (size_t vector = 0; vector < arrays->vectors; vector++) memset(sums[vector], 0, run * sizeof(vec_complex));
    for (size_t source = first; source < first + count; source++) {
      double position[3], normal[3];
      UNROLLED for (size_t axis = 0; axis < 3; axis++) {
        position[axis] = arrays->positions[axis * arrays->stride + source];
        normal[axis] = ((const real *)arrays->traits)[(POINT_NORMAL + axis) * arrays->stride + source];
      }
      vec y[3], direction[3];
      enter_frame(frame, position, normal, y, direction);
      view_check_points(frame, start, run, y, direction, k, values, slopes);
      for (size_t vector = 0; vector < arrays->vectors; vector++) {
        vec_complex dipole = splat_strength(arrays, vector, STRENGTH_DIPOLE, source);
        for (size_t i = 0; has_row(arrays, vector, STRENGTH_DIPOLE) && i < run; i++)
          add_product(&sums[vector][i], dipole, slopes[i]);
        if (!has_row(arrays, vector, STRENGTH_MONOPOLE)) continue;
        vec_complex monopole = splat_strength(arrays, vector, STRENGTH_MONOPOLE, source);
        for (size_t i = 0; i < run; i++) add_product(&sums[vector][i], monopole, values[i]);
      }
    }
    for (size_t vector = 0; vector < arrays->vectors; vector++)
      for (size_t i = 0; i < run; i++)
        store_complex((real *)potentials + 2 * (vector * length + start + i * LANES), sums[vector][i].re * unit,
                      sums[vector][i].im * unit);
  }
}

#define EVEN_LANE(i) (2 * (i))
#define ODD_LANE(i) (2 * (i) + 1)

void KERNEL(read_check_points)(const check_frame *frame, const point_arrays *arrays, const void *strengths,
                               const probe *probes, size_t count, double complex *readings) {
  wave k = wave_with(frame->wavenumber);
  size_t length = frame->chunks * CHUNK;
  for (size_t start = 0; start < length; start += RUN * LANES) {
    size_t run = (length - start) / LANES < RUN ? (length - start) / LANES : RUN;
    vec_complex own[MAX_POINT_VECTORS][RUN], values[RUN], slopes[RUN];
    for (size_t vector = 0; vector < arrays->vectors; vector++) {
      for (size_t i = 0; i < run; i++) {
        const real *parts = (const real *)strengths + 2 * (vector * length + start + i * LANES);
        vec low = load(parts), high = load(parts + LANES);
        own[vector][i] = (vec_complex){SHUFFLE(low, high, EVEN_LANE), SHUFFLE(low, high, ODD_LANE)};
      }
    }
    for (size_t target = 0; target < count; target++) {
      vec y[3], direction[3];
      enter_frame(frame, probes[target].position, probes[target].slope, y, direction);
      view_check_points(frame, start, run, y, direction, k, values, slopes);
      for (size_t vector = 0; vector < arrays->vectors; vector++) {
        vec_complex sum = {0};
        for (size_t i = 0; i < run; i++)
          add_product(&sum, own[vector][i], (vec_complex){values[i].re - slopes[i].im, values[i].im + slopes[i].re});
        readings[vector * count + target] += sum_lanes(sum.re, sum.im);
      }
    }
  }
}

void KERNEL(read_monopoles)(const void *points, size_t chunks, double complex wavenumber, const probe *at, void *row) {
  wave k = wave_with(wavenumber);
  for (size_t first = 0; first < chunks * CHUNK; first += LANES) {
    const real *fields = item_fields(points, 4, first);
    vec d[3], slope[3];
    UNROLLED for (size_t axis = 0; axis < 3; axis++) {
      d[axis] = (real)at->position[axis] - field(fields, axis);
      slope[axis] = splat((real)at->slope[axis]);
    }
    vec square = dot(d, d), inverse = inverse_root(square);
    vec_complex value = product(outgoing(k, square * inverse, inverse * field(fields, 3)),
                                monopole_factor(k, inverse, splat(1), dot(d, slope) * inverse));
    store_complex((real *)row + 2 * first, value.re, value.im);
  }
}
