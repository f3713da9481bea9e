/* One fast summation that stores no rows: for a right-hand side, or a field. */
#ifndef FDBEM_BEM_FAST_SUM_H
#define FDBEM_BEM_FAST_SUM_H

#include "bem/leaf_expansions.h"

typedef struct {
  const bem_layout *layout;
  const fda_plan *plan;
  const bem_quadrature *quadrature;
} fast_engine;

/* The quadrature's share of a tolerance. */
static inline double quadrature_accuracy_for(double tolerance) { return tolerance / 10; }
/* Single precision where its rounding, magnified by `stiffness`, is well below the accuracy. */
const kernel_set *kernels_for(const fdbem_context *context, double accuracy, double stiffness);

/* Allocates expansions for one vector, and runs all passes on the density. */
bool fast_expand(const fast_engine *engine, bem_density density, fda_expansions *expansions, arena *memory);
/* Adds the density's potential at target i to values[i]. */
bool fast_sum(const fast_engine *engine, bem_density density, double complex *values);

#endif
