/* Numbers the distinct offsets between cubes in the order in which they are met. */
#ifndef FDBEM_FDA_OFFSETS_H
#define FDBEM_FDA_OFFSETS_H

#include "base/memory.h"

typedef struct {
  int32_t steps[3];
} fda_offset;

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
