/* A far field as a series of spherical harmonics. Sampled once on a grid of directions, it gives the radiated power,
 * and the field at any number of distant points. */
#ifndef FDBEM_ANSWER_HARMONICS_H
#define FDBEM_ANSWER_HARMONICS_H

#include "base/context.h"

/* Gauss rings about the z axis, with fewer directions toward the poles. It integrates products of two far fields.
 * Each direction is followed by its opposite, which sums can have for little more. */
typedef struct {
  size_t rings, count;
  size_t *first; /* [rings / 2 + 1]: where each ring and its opposite start */
  double (*directions)[3];
  double *weights; /* [count], which sum to 4 pi */
} direction_grid;

/* The degree that holds the far field of sources within `size` radians of the origin to so many digits. */
size_t harmonics_degree(double size, double digits);
bool direction_grid_open(direction_grid *grid, double size, double digits, arena *memory);

/* The field whose far field has these amplitudes on the grid. Each point must be twice as far from the origin as any
 * source, and at least the degree in radians, or else the series magnifies its errors. */
bool harmonics_find_field(fdbem_context *context, const direction_grid *grid, const double complex *amplitudes,
                          double wavenumber, const double (*points)[3], size_t count, double complex *values);

#endif
