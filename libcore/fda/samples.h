/* The point sets from which a basis is made, for a cube of width one about the origin, in the cone's frame. */
#ifndef FDBEM_FDA_SAMPLES_H
#define FDBEM_FDA_SAMPLES_H

#include "kernels/kernels.h"

static inline int surface_point_count(int p) { return 12 * (p - 1) * (p - 1) + 2; }

/* The candidates for equivalent points: on a cube a fifth wider than this one, a grid of p to an edge and the
 * middles of its squares. */
void sample_equivalent_points(int p, double (*points)[3]);
/* The candidates for check points: wherever this expansion or an ancestor's is used, out to infinity. A weight says how
 * much an error in the potential there matters. */
void sample_check_points(int scale, int orbit, int count, double (*points)[3], double *weights);
/* Stand-ins for the cube's contents: values and derivatives at points that fill it and thin out beyond its walls. */
void sample_contents(double wavenumber, int count, probe *probes);

#endif
