/* Where a leaf's points meet its bases. */
#ifndef FDBEM_FDA_LEAF_BASIS_H
#define FDBEM_FDA_LEAF_BASIS_H

#include "fda/plan.h"
#include "kernels/points.h"

/* Fills the level's leaf basis for an orbit from its basis. */
bool fda_leaf_basis_make(fda_plan *plan, size_t level, size_t orbit);

static inline const fda_leaf_basis *fda_leaf_basis_of(const fda_plan *plan, fda_side side, const fda_leaf *leaf,
                                                      size_t slot) {
  return &plan->levels[leaf->level].leaf_bases[fda_slot_orbit(plan, side, leaf->level, slot)];
}

/* The length of the coefficients of all a leaf's slots together. */
static inline size_t leaf_length(const fda_plan *plan, fda_side side, const fda_leaf *leaf) {
  return fda_leaf_slots(plan->lists, side, leaf).count * plan->levels[leaf->level].stride;
}

static inline void *leaf_coefficients(const fda_plan *plan, const fda_expansions *expansions, fda_side side,
                                      const fda_leaf *leaf, size_t vector) {
  return fda_slot_data(plan, expansions, side, leaf->level, vector, fda_leaf_slots(plan->lists, side, leaf).first);
}

/* The most check points of any of the leaf's slots, in whole chunks. */
size_t fda_most_check_points(const fda_plan *plan, fda_side side, const fda_leaf *leaf);
check_frame fda_check_frame(const fda_plan *plan, fda_side side, const fda_leaf *leaf, size_t slot);
/* The check points of an outgoing slot, in the world. */
void fda_place_check_points(const fda_plan *plan, const fda_leaf *leaf, size_t slot, double (*points)[3]);
/* For each of the leaf's probes, a row over the check points of an incoming slot. Rows start `stride` apart. */
void fda_read_check_points(const fda_plan *plan, const fda_leaf *leaf, size_t slot, const probe *probes, void *rows,
                           size_t stride);

#endif
