#include "fda/records.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* Raise this with any change to how a basis or a translation is made or laid out. */
enum { RECORD_VERSION = 3 };

typedef struct {
  arena *memory;
  fda_request *requests;
  const size_t *missing;
  record_maker *make;
  void *user;
} fetcher;

fda_record *fda_record_new(arena *memory, size_t data_bytes, int a, int b, int c) {
  fda_record *record = arena_allocate(memory, 1, sizeof *record + data_bytes);
  if (record)
    *record = (fda_record){0, RECORD_VERSION, sizeof *record + data_bytes, {(uint32_t)a, (uint32_t)b, (uint32_t)c, 0}};
  return record;
}

static uint32_t checksum_of(const fdbem_cache_key *key, const fda_record *record) {
  const double numbers[3] = {key->wavenumber, key->tolerance, key->p};
  uLong sum = crc32_z(0, (const Bytef *)numbers, sizeof numbers);
  sum = crc32_z(sum, (const Bytef *)key->name, strlen(key->name));
  return (uint32_t)crc32_z(sum, (const Bytef *)record + sizeof record->checksum,
                           record->bytes - sizeof record->checksum);
}

static fda_record *from_cache(arena *memory, const fdbem_cache_key *key) {
  const fdbem_cache *cache = &memory->context->options.cache;
  size_t size = 0;
  fda_record *stored = cache->get ? cache->get(cache->user, key, &size) : NULL, *copy = NULL;
  if (stored && size >= sizeof *stored && stored->version == RECORD_VERSION && stored->bytes == size &&
      stored->checksum == checksum_of(key, stored))
    copy = arena_allocate_unset(memory, 1, size);
  if (copy) memcpy(copy, stored, size);
  free(stored);
  return copy;
}

static void make_task(void *user, size_t task, workspace *work) {
  const fetcher *fetch = user;
  fda_request *request = &fetch->requests[fetch->missing[task]];
  request->record = fetch->make(fetch->user, fetch->missing[task], fetch->memory, work);
  if (request->record)
    request->record->checksum = checksum_of(&request->key, request->record);
  else
    context_fail(fetch->memory->context, FDBEM_ERROR_NUMERICAL,
                 "The translation matrix %s could not be computed. Try another p or tolerance.", request->key.name);
}

bool fda_records_fetch(arena *memory, fda_request *requests, size_t count, record_maker *make, void *user) {
  fdbem_context *context = memory->context;
  const fdbem_cache *cache = &context->options.cache;
  size_t *missing = arena_new(memory, size_t, count), misses = 0;
  if (!missing) return false;
  for (size_t i = 0; i < count && context_poll(context); i++) {
    requests[i].record = from_cache(memory, &requests[i].key);
    if (!requests[i].record) missing[misses++] = i;
  }
  context->cache_hits += count - misses;
  context->cache_misses += misses;
  if (cache->flush && count) cache->flush(cache->user);
  fetcher fetch = {memory, requests, missing, make, user};
  parallel_for_lapack(context, misses, make_task, &fetch);
  for (size_t i = 0; cache->put && i < misses && context_poll(context); i++) {
    const fda_request *request = &requests[missing[i]];
    cache->put(cache->user, &request->key, request->record, request->record->bytes);
  }
  if (cache->flush && misses) cache->flush(cache->user);
  arena_free(memory, missing);
  return context_running(context);
}

bool fda_record_is_cached(fdbem_context *context, const fdbem_cache_key *key) {
  const fdbem_cache *cache = &context->options.cache;
  size_t size = 0;
  void *stored = cache->get ? cache->get(cache->user, key, &size) : NULL;
  bool found = stored != NULL;
  free(stored);
  if (cache->flush) cache->flush(cache->user);
  return found;
}
