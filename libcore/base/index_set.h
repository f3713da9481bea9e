/* A set of indices that numbers them as they arrive, and is emptied at no cost (Briggs and Torczon, 1993). */
#ifndef FDBEM_BASE_INDEX_SET_H
#define FDBEM_BASE_INDEX_SET_H

#include <stddef.h>
#include <stdint.h>

#define NO_INDEX UINT32_MAX

typedef struct {
  uint32_t *places; /* one for every index that can occur; what they hold at first does not matter */
  uint32_t *items;
  size_t count;
} index_set;

/* NO_INDEX if it is not in the set. */
static inline uint32_t index_set_find(const index_set *set, uint32_t index) {
  uint32_t place = set->places[index];
  return place < set->count && set->items[place] == index ? place : NO_INDEX;
}

static inline uint32_t index_set_add(index_set *set, uint32_t index) {
  uint32_t place = index_set_find(set, index);
  if (place != NO_INDEX) return place;
  set->items[set->count] = index;
  set->places[index] = (uint32_t)set->count;
  return (uint32_t)set->count++;
}

#endif
