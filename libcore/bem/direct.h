/* Sums over every triangle, in double precision: the yardstick of the fast summation, and its stand-in for few points.
 */
#ifndef FDBEM_BEM_DIRECT_H
#define FDBEM_BEM_DIRECT_H

#include "bem/quadrature.h"

/* values[i] = the density's potential at target chosen[i], or at target i when `chosen` is NULL. */
bool direct_sum(const bem_quadrature *quadrature, bem_density density, bem_targets targets, const uint32_t *chosen,
                size_t count, double complex *values);
/* Far-field amplitudes along unit vectors, with phases from the model's origin. */
bool direct_far_field(const bem_quadrature *quadrature, bem_density density, const double (*directions)[3],
                      size_t count, double complex *values);

#endif
