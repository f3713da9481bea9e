/* What the kernels on point sources take. A source has a normal, and the strengths of a dipole along it and of a
 * monopole; its potential is that of exp(ikr) / r, without the 4 pi. */
#ifndef FDBEM_KERNELS_POINTS_H
#define FDBEM_KERNELS_POINTS_H

#include "kernels/kernels.h"

/* Rows of the arrays below. A source's floor is the square of a distance, which stands for any that is smaller. That
 * keeps the sum bounded where points crowd or coincide, and the caller corrects those terms anyway. */
enum { POINT_NORMAL = 0, POINT_FLOOR = 3, POINT_TRAITS = 4 };
enum { STRENGTH_DIPOLE = 0, STRENGTH_MONOPOLE = 2, POINT_STRENGTHS = 4 };
enum { MAX_POINT_VECTORS = 7 };

/* Each row has `stride` numbers, of which the last CHUNK are spare. */
struct point_arrays {
  size_t stride;
  double *positions; /* [3][stride] */
  void *traits;      /* reals: [POINT_TRAITS][stride] */
  void *strengths;   /* reals: [vectors][POINT_STRENGTHS][stride] */
  size_t vectors;
  unsigned dipoles, monopoles; /* a bit for each vector that has them; the rows of the others are not read */
  double complex wavenumber;
};

/* Some of the sources, about an origin near them, in work space of point_batch_reals. */
struct point_batch {
  const point_arrays *arrays;
  double origin[3];
  size_t count, stride;
  void *reals;
};

static inline size_t point_batch_stride(size_t capacity) { return (capacity + 2 * CHUNK - 1) / CHUNK * CHUNK; }
static inline size_t point_batch_reals(size_t capacity, size_t vectors) {
  return point_batch_stride(capacity) * (3 + POINT_TRAITS + vectors * POINT_STRENGTHS);
}

/* How some points enter a matrix. Point i has the terms from first[i] up to first[i + 1]. Each names a row or a column,
 * and has two complex factors: on a monopole at the point, and on a dipole along its normal or its slope. */
struct point_terms {
  uint32_t *first, *indices;
  void *factors; /* [terms][TERM_FACTORS] */
};
enum { FACTOR_MONOPOLE, FACTOR_DIPOLE, TERM_FACTORS };

/* The matrix from the terms of a batch's sources to those of some probes, whose weights are their real factors on a
 * monopole. */
struct near_matrix {
  const point_batch *batch;
  const probe *probes;
  size_t probe_count;
  point_terms columns, rows;
  bool monopoles; /* or else no source has any */
  size_t chunks;
  void *entries; /* [rows][chunks * CHUNK] */
  void *work;    /* of chunks * CHUNK * lanes complex numbers, aligned like arena memory */
};

/* The check points of one slot of a cube, and the way from the world into their frame, in units of the cube's width. */
struct check_frame {
  const void *points; /* as read_remote takes them */
  size_t chunks;
  double centre[3], axes[3][3], width;
  double complex wavenumber; /* times the width */
};

#endif
