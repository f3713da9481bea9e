/* Sums over every triangle: the yardstick of the fast summation, and its stand-in for few points or few sources. */
#ifndef FDBEM_BEM_DIRECT_H
#define FDBEM_BEM_DIRECT_H

#include "bem/quadrature.h"

enum { MAX_DIRECT_VECTORS = 4 };

typedef struct {
  const bem_quadrature *quadrature;
  bem_density density;
  double rounding;       /* a term may be in single precision where that errs by less than this share of it */
  const uint32_t *order; /* [sources], or NULL: an order in which neighbours follow each other, which helps that */
  /* If `vectors` is not 0, direct_sum sums that many densities: the one above times each of
   * factors[vectors][triangles]. Their values follow each other. */
  size_t vectors;
  const double complex *const *factors;
} direct_sources;

/* values[i] = the density's potential at target chosen[i], or at target i when `chosen` is NULL. */
bool direct_sum(const direct_sources *sources, bem_targets targets, const uint32_t *chosen, size_t count,
                double complex *values);
/* Far-field amplitudes along unit vectors, with phases from the model's origin. One that follows its opposite is free.
 */
bool direct_far_field(const direct_sources *sources, const double (*directions)[3], size_t count,
                      double complex *values);

/* Whether so few sources have any strength that the next is the quickest way. */
bool density_is_sparse(const bem_model *model, bem_density density);
/* Adds the potential of such a density at every centre to values[triangles]. */
bool direct_add_sparse(const direct_sources *sources, double complex *values);

#endif
