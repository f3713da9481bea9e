/* How point sources look from probes near them and from check points: what points.c sums, and point_rows.c stores. */
#ifndef FDBEM_KERNELS_POINT_VIEWS_H
#define FDBEM_KERNELS_POINT_VIEWS_H

#include "base/vector3.h"
#include "kernels/functions.h"
#include "kernels/points.h"
#include "kernels/remote_pair.h"

/* Rows of a batch. */
enum { POSITION = 0, NORMAL = 3 + POINT_NORMAL, FLOOR = 3 + POINT_FLOOR, STRENGTHS = 3 + POINT_TRAITS };
/* Sources pass through several short loops this many vectors at a time, so that the processor can overlap them. */
enum { RUN = 16 };

INLINE real *batch_row(const point_batch *batch, size_t row) { return (real *)batch->reals + row * batch->stride; }

/* What probes read of a unit dipole and a unit monopole, for a run of vectors of pairs. */
typedef struct {
  vec distance[RUN], inverse[RUN], along[RUN];
  vec_complex dipole[RUN], monopole[RUN];
} near_pairs;

/* The first step, for each vector of the run. `d` leads from the source to the probe. */
INLINE void view_geometry(near_pairs *pairs, size_t i, wave k, const vec d[3], const vec normal[3], vec floor,
                          const vec slope[3]) {
  vec square = larger(dot(d, d), floor), over_r = inverse_root(square);
  vec a = dot(d, normal) * over_r, b = dot(d, slope) * over_r;
  pairs->distance[i] = square * over_r;
  pairs->inverse[i] = over_r;
  pairs->along[i] = b;
  pairs->dipole[i] = dipole_factor(k, over_r, a, a * b, dot(normal, slope));
}

/* The same for probes with no slope. */
INLINE void view_level_geometry(near_pairs *pairs, size_t i, wave k, const vec d[3], const vec normal[3], vec floor) {
  vec square = larger(dot(d, d), floor), over_r = inverse_root(square), a = dot(d, normal) * over_r;
  pairs->distance[i] = square * over_r;
  pairs->inverse[i] = over_r;
  pairs->dipole[i] = (vec_complex){(over_r + k.im) * a, -k.re * a};
}

/* The second, for the whole run. */
INLINE void view_waves(near_pairs *pairs, size_t count, wave k, bool sloped_monopoles) {
  for (size_t i = 0; i < count; i++) {
    pairs->monopole[i] = outgoing(k, pairs->distance[i], pairs->inverse[i]);
    pairs->dipole[i] = product(pairs->dipole[i], pairs->monopole[i]);
  }
  for (size_t i = 0; sloped_monopoles && i < count; i++)
    pairs->monopole[i] = product(pairs->monopole[i], monopole_factor(k, pairs->inverse[i], splat(1), pairs->along[i]));
}

/* A position and a direction in the frame of the check points. */
INLINE void enter_frame(const check_frame *frame, const double position[3], const double direction[3], vec local[3],
                        vec turned[3]) {
  double offset[3];
  subtract3(position, frame->centre, offset);
  UNROLLED for (int axis = 0; axis < 3; axis++) {
    local[axis] = splat((real)dot3(frame->axes[axis], offset));
    turned[axis] = splat((real)dot3(frame->axes[axis], direction));
  }
}

/* For `count` vectors of check points from number `first`: the remote form of G at y, and its derivative along
 * `direction`, which is -f b times it. */
INLINE void view_check_points(const check_frame *frame, size_t first, size_t count, const vec y[3],
                              const vec direction[3], wave k, vec_complex *values, vec_complex *slopes) {
  vec y_along = dot(y, direction);
  for (size_t i = 0; i < count; i++) {
    const real *fields = item_fields(frame->points, 4, first + i * LANES);
    vec d[3], inverse = field(fields, 3);
    field3(fields, 0, d);
    remote_pair pair = view_pair(y, d, inverse);
    vec b = (inverse * y_along - dot(d, direction)) * pair.decay;
    values[i] = (vec_complex){pair.excess, pair.decay};
    slopes[i] = (vec_complex){-(inverse * pair.decay + k.im) * b, k.re * b};
  }
  for (size_t i = 0; i < count; i++) {
    values[i] = outgoing(k, values[i].re, values[i].im);
    slopes[i] = product(slopes[i], values[i]);
  }
}

#endif
