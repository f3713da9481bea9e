/* Linear probing in a table that is at most half full. The seed varies, so that no file can be made to collide; the
 * numbering does not depend on it. */
#include "mesh/key_set.h"

#include <time.h>

static size_t first_slot(const key_set *set, const void *key) {
  uint64_t hash = set->seed;
  for (size_t at = 0; at < set->key_size; at += sizeof(uint32_t)) {
    uint32_t word = 0;
    memcpy(&word, (const char *)key + at, sizeof word);
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    hash ^= hash >> 32;
  }
  return (hash * 0x9e3779b97f4a7c15U >> 24) & (set->slot_count - 1);
}

static char *key_at(const key_set *set, size_t index) { return (char *)set->keys + index * set->key_size; }

/* A slot holds its key's number plus one, or zero. */
static uint32_t *find_slot(const key_set *set, const void *key) {
  size_t slot = first_slot(set, key);
  while (set->slots[slot] && memcmp(key_at(set, set->slots[slot] - 1), key, set->key_size) != 0)
    slot = (slot + 1) & (set->slot_count - 1);
  return &set->slots[slot];
}

static bool rehash(key_set *set, size_t count) {
  size_t slot_count = 16;
  while (slot_count < 2 * count) slot_count *= 2;
  uint32_t *slots = mesh_allocate(slot_count, sizeof *slots);
  if (!slots) return false;
  free(set->slots);
  set->slots = slots;
  set->slot_count = slot_count;
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  set->seed = (uintptr_t)slots ^ (uint64_t)now.tv_nsec << 32;
  for (size_t index = 0; index < set->count; index++) {
    size_t slot = first_slot(set, key_at(set, index));
    while (slots[slot]) slot = (slot + 1) & (slot_count - 1);
    slots[slot] = (uint32_t)index + 1;
  }
  return true;
}

bool key_set_reserve(key_set *set, size_t count) {
  if (count >= NO_INDEX) return false;
  if (count > set->capacity && !mesh_enlarge(&set->keys, &set->capacity, count, set->key_size)) return false;
  return 2 * count <= set->slot_count || rehash(set, count);
}

uint32_t key_set_add(key_set *set, const void *key) {
  if (!key_set_reserve(set, set->count + 1)) return NO_INDEX;
  uint32_t *slot = find_slot(set, key);
  if (!*slot) {
    memcpy(key_at(set, set->count), key, set->key_size);
    *slot = (uint32_t)++set->count;
  }
  return *slot - 1;
}

uint32_t key_set_find(const key_set *set, const void *key) { return set->count ? *find_slot(set, key) - 1 : NO_INDEX; }

void key_set_prefetch(const key_set *set, const void *keys, size_t count) {
  for (int pass = 0; pass < 2 && set->count; pass++)
    for (size_t i = 0; i < count; i++) {
      const uint32_t *slot = &set->slots[first_slot(set, (const char *)keys + i * set->key_size)];
      __builtin_prefetch(pass && *slot ? (const void *)key_at(set, *slot - 1) : slot);
    }
}

void key_set_release(key_set *set) {
  free(set->keys);
  free(set->slots);
  *set = (key_set){.key_size = set->key_size};
}
