/* What each level of a plan is to be: its accuracy, its points and its names in the cache. */
#ifndef FDBEM_FDA_LEVELS_H
#define FDBEM_FDA_LEVELS_H

#include "fda/plan.h"

static inline int scale_of(const fda_plan *plan, int depth) { return plan->lists->tree->levels[depth].scale; }
static inline double level_accuracy(const fda_plan *plan, int depth) {
  return ldexp(plan->accuracy.tolerance, -plan->levels[depth].tightening);
}

/* Fills in all but the matrices and their strides. */
void start_plan(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels, const fda_accuracy *accuracy);
/* Once the strides are known, gives each level its place in the expansions. */
void place_levels(fda_plan *plan);
int level_p(const fda_plan *plan, int depth);

/* A key of the level with no name yet, and that of a basis. */
fdbem_cache_key level_key(const fda_plan *plan, int depth);
fdbem_cache_key basis_key(const fda_plan *plan, int depth, size_t orbit);
fdbem_cache_key lossless_basis_key(const fda_accuracy *accuracy, int scale, int tightening, size_t orbit);

#endif
