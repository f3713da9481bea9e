/* The matrix cache: an SQLite file behind the library's get, put and flush callbacks. Any thread may call these, and
 * several processes on one machine may share a file. A cache never fails a solve: trouble only makes misses. */
#ifndef FDBEM_STORE_CACHE_H
#define FDBEM_STORE_CACHE_H

#include <jansson.h>

#include "fdbem.h"

typedef struct matrix_cache matrix_cache;

typedef struct {
  size_t entries, bytes, limit;
  size_t hits, misses; /* matrices, since the cache was opened */
} cache_totals;

/* Replaces a damaged file, and refuses only one from a newer release. `limit` is in bytes. */
fdbem_status cache_open(const char *path, size_t limit, matrix_cache **cache, fdbem_error *error);
/* The same for a cache that nobody asked for: it logs nothing, and is NULL unless the file can be written. */
matrix_cache *cache_open_quietly(const char *path, size_t limit);
void cache_close(matrix_cache *cache);
/* For fdbem_context_options.cache. */
fdbem_cache cache_get_callbacks(matrix_cache *cache);
/* For an estimate: it only reads, and counts no hits. `cache` may be NULL. */
fdbem_cache cache_get_view(matrix_cache *cache);

/* An object for each (wavenumber, tolerance, p), the most recently used first. */
json_t *cache_list(matrix_cache *cache);
/* Never waits for the disk. */
cache_totals cache_get_totals(matrix_cache *cache);
void cache_clear(matrix_cache *cache);

#endif
