/* A hash set that numbers distinct keys 0, 1, 2... as they arrive. Keys are compared byte by byte. */
#ifndef FDBEM_MESH_KEY_SET_H
#define FDBEM_MESH_KEY_SET_H

#include "mesh/support.h"

/* Start it as {.key_size = n}, with n a multiple of 4. */
typedef struct {
  size_t key_size, count, capacity;
  void *keys; /* [count], in order of arrival */
  uint32_t *slots;
  size_t slot_count;
  uint64_t seed;
} key_set;

/* Saves the rehashing when the number of keys is known. */
bool key_set_reserve(key_set *set, size_t count);
/* The key's number, which is the old `count` if it is new; NO_INDEX when memory runs out. */
uint32_t key_set_add(key_set *set, const void *key);
/* The key's number, or NO_INDEX. */
uint32_t key_set_find(const key_set *set, const void *key);
/* Calls the entries of keys[count] into the cache all at once, ahead of their turn. */
void key_set_prefetch(const key_set *set, const void *keys, size_t count);
void key_set_release(key_set *set);

#endif
