/* Which expansions exist and which translations join them. This depends on the tree but not on the accuracy.
 *
 * A slot is one cube's expansion for one cone. Only those exist that an M2L or a parent's slot needs. */
#ifndef FDBEM_FDA_LISTS_H
#define FDBEM_FDA_LISTS_H

#include "fda/offsets.h"
#include "fda/schedule.h"
#include "fda/tree.h"

typedef enum { OUTGOING, INCOMING } fda_side;

typedef struct {
  uint32_t *first; /* [cubes + 1] */
  uint16_t *cones; /* [count] */
  size_t count;
} fda_slots;

typedef struct {
  fda_slots slots[2]; /* by side */
  /* M2L matrix 2i takes a source to a target at offsets[i], given in the source cone's frame. Matrix 2i + 1 is its
   * transpose, which serves the way back. */
  fda_offset *offsets;
  fda_schedule across;
  /* M2M to the level above and L2L from it, by side. Matrix 8 * cone + octant is for that cone of the parent and that
   * child, seen in the child's frame; between directional levels, only the first cone of each orbit appears. */
  fda_schedule vertical[2];
} fda_level_lists;

typedef struct {
  arena memory;
  const fda_tree *tree;
  fda_level_lists levels[MAX_LEVELS];
} fda_lists;

/* Clear lists->memory afterwards, whatever the outcome. */
bool fda_lists_build(fda_lists *lists, const fda_tree *tree);

static inline fda_range fda_leaf_slots(const fda_lists *lists, fda_side side, const fda_leaf *leaf) {
  const uint32_t *first = lists->levels[leaf->level].slots[side].first + leaf->cube;
  return (fda_range){first[0], first[1] - first[0]};
}

#endif
