/* The compressed expansion of one orbit of cones, for a cube of width one about the origin.
 *
 * A source's moments are `to_moments` times its potential at the check points. Its field anywhere in the cone is that
 * of monopoles at the equivalent points, with strengths `to_strengths` times the moments. G is symmetric, so the
 * transposes serve the incoming field. */
#ifndef FDBEM_FDA_BASIS_H
#define FDBEM_FDA_BASIS_H

#include "fda/band.h"
#include "fda/dense.h"
#include "fda/records.h"

#include <math.h>

typedef struct {
  int rank, count; /* count of check points, and of equivalent points */
  fda_record *record;
  const double (*check_points)[3], (*equivalent_points)[3];
  dense to_moments;   /* rank x count */
  dense to_strengths; /* count x rank */
} fda_basis;

/* The wavenumber times the cube width. */
static inline double unit_wavenumber(int scale) { return ldexp(2 * M_PI, scale); }

/* The same with losses, where `loss` is Im k / Re k. */
static inline double complex lossy_wavenumber(int scale, double loss) {
  return unit_wavenumber(scale) * (1 + I * loss);
}

/* Keeps the singular values above `cut` times the largest. The record has a basis for each node of the band. They share
 * their rank and their check points, and their moments change smoothly from one to the next. */
fda_record *fda_basis_make(int scale, loss_band band, int orbit, int p, double cut, arena *memory, workspace *work);
/* A view into the record. */
fda_basis fda_basis_of(fda_record *record, size_t node);

#endif
