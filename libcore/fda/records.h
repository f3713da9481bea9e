/* Matrices in the form in which the cache keeps them: versioned, and checksummed together with their key. */
#ifndef FDBEM_FDA_RECORDS_H
#define FDBEM_FDA_RECORDS_H

#include "base/context.h"

typedef struct {
  uint32_t checksum, version;
  uint64_t bytes; /* with this header */
  uint32_t shape[4];
  double data[];
} fda_record;

typedef struct {
  fdbem_cache_key key;
  fda_record *record;
} fda_request;

/* Makes the record of request `index`, or returns NULL once the context has stopped. */
typedef fda_record *record_maker(void *user, size_t index, arena *memory, workspace *work);

fda_record *fda_record_new(arena *memory, size_t data_bytes, int a, int b, int c);
/* Gives every request its record: a sound one from the cache, or else a new one, which goes into the cache. */
bool fda_records_fetch(arena *memory, fda_request *requests, size_t count, record_maker *make, void *user);
/* Whether the cache has something by that name. */
bool fda_record_is_cached(fdbem_context *context, const fdbem_cache_key *key);

#endif
