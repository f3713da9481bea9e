/* S2M and L2T: where panels and probes meet the expansions of their leaf, by way of its check points. */
#ifndef FDBEM_BEM_LEAF_EXPANSIONS_H
#define FDBEM_BEM_LEAF_EXPANSIONS_H

#include "bem/layout.h"
#include "bem/quadrature.h"
#include "fda/plan.h"

/* The length of the coefficients of all a leaf's slots together. */
static inline size_t leaf_length(const fda_plan *plan, fda_side side, const fda_leaf *leaf) {
  return fda_leaf_slots(plan->lists, side, leaf).count * plan->levels[leaf->level].stride;
}

static inline void *leaf_coefficients(const fda_plan *plan, const fda_expansions *expansions, fda_side side,
                                      const fda_leaf *leaf, size_t vector) {
  return fda_slot_data(plan, expansions, side, leaf->level, vector, fda_leaf_slots(plan->lists, side, leaf).first);
}

/* Stores a row of moments for each panel; or, when `rows` holds one row, for all panels together.
 */
void leaf_store_moments(const fda_plan *plan, const bem_quadrature *quadrature, const fda_leaf *leaf, panel_list list,
                        const row_block *rows, workspace *work);
/* Stores for each probe the row that turns the local coefficients into its reading. */
void leaf_store_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const row_block *rows,
                         workspace *work);
/* Adds the probes' readings of the local coefficients to values[leaf->points.count]. */
void leaf_add_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const void *coefficients,
                       double complex *values, workspace *work);

#endif
