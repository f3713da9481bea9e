/* Numbers the distinct offsets between cubes in the order in which they are met. */
#ifndef FDBEM_FDA_OFFSETS_H
#define FDBEM_FDA_OFFSETS_H

#include "base/memory.h"
#include "base/vector3.h"

typedef struct {
  int32_t steps[3];
} fda_offset;

static inline double offset_length(fda_offset offset) {
  return norm3((const double[3]){offset.steps[0], offset.steps[1], offset.steps[2]});
}

/* Start from zeros with `memory` set. */
typedef struct {
  arena *memory;
  size_t count, capacity;
  fda_offset *offsets; /* [count] */
  uint32_t *buckets;   /* [2 * capacity]: an offset's number plus one */
} offset_table;

/* False when memory runs out. */
bool offset_table_add(offset_table *table, fda_offset offset, uint32_t *number);

#endif
