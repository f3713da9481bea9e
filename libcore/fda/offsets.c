#include "fda/offsets.h"

#include <string.h>

static uint32_t *bucket_of(const offset_table *table, fda_offset offset) {
  uint64_t hash = 0;
  for (int axis = 0; axis < 3; axis++) hash = (hash + (uint32_t)offset.steps[axis]) * 0x9E3779B97F4A7C15U;
  for (size_t at = hash >> 32;; at++) {
    uint32_t *bucket = &table->buckets[at & (2 * table->capacity - 1)];
    if (!*bucket || !memcmp(&table->offsets[*bucket - 1], &offset, sizeof offset)) return bucket;
  }
}

static bool grow(offset_table *table) {
  offset_table old = *table;
  table->capacity = max_size(2048, 4 * old.capacity);
  table->offsets = arena_new(table->memory, fda_offset, table->capacity);
  table->buckets = arena_new(table->memory, uint32_t, 2 * table->capacity);
  if (!table->offsets || !table->buckets) return false;
  for (uint32_t number = 0; number < old.count; number++) {
    table->offsets[number] = old.offsets[number];
    *bucket_of(table, old.offsets[number]) = number + 1;
  }
  arena_free(table->memory, old.offsets);
  arena_free(table->memory, old.buckets);
  return true;
}

bool offset_table_add(offset_table *table, fda_offset offset, uint32_t *number) {
  if (table->count == table->capacity && !grow(table)) return false;
  uint32_t *bucket = bucket_of(table, offset);
  if (!*bucket) {
    table->offsets[table->count++] = offset;
    *bucket = (uint32_t)table->count;
  }
  *number = *bucket - 1;
  return true;
}
