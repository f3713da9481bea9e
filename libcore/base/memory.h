/* The solver's counting allocator.
 *
 * Every block belongs to an arena, and an object frees all it has by clearing its arena. A failed allocation returns
 * NULL and stops the context with FDBEM_ERROR_MEMORY, so callers only have to unwind. Any thread may allocate. */
#ifndef FDBEM_BASE_MEMORY_H
#define FDBEM_BASE_MEMORY_H

#include "fdbem.h"

#include <pthread.h>

typedef struct memory_block memory_block;

typedef struct {
  pthread_mutex_t lock;
  size_t limit, used, peak;
  size_t most; /* like the peak, which a solver resets, but since the spares were last released */
  size_t spare_bytes;
  memory_block *spare; /* large blocks that were freed but are still mapped */
} memory_pool;

typedef struct {
  fdbem_context *context;
  memory_block *blocks;
} arena;

/* Zeroed, aligned to a cache line, and with at least one spare cache line behind it. */
void *arena_allocate(arena *owner, size_t count, size_t size);
/* The same but not zeroed, for large arrays that are written whole before they are read. */
void *arena_allocate_unset(arena *owner, size_t count, size_t size);
void arena_free(arena *owner, void *data);
void arena_clear(arena *owner);
#define arena_new(owner, type, count) ((type *)arena_allocate(owner, count, sizeof(type)))

/* Zeros from calloc, outside the budget: for small objects, and for what is handed to the caller. */
void *context_allocate(fdbem_context *context, size_t count, size_t size);
/* Stops the context after malloc has failed. Returns false. */
bool context_no_memory(fdbem_context *context);
/* If the context has stopped for want of memory, lets it run again and returns true. */
bool context_recover_memory(fdbem_context *context);

/* Unmaps spare blocks until at least `bytes` are gone, or none is left. */
void memory_pool_release(memory_pool *pool, size_t bytes);

/* One thread's work space, emptied after each task. */
typedef struct {
  arena memory;
  char *base;
  size_t capacity, wanted;
  bool failed; /* some take returned NULL: test this once after a run of takes */
} workspace;

/* Aligned like arena memory, but not zeroed. */
void *workspace_take(workspace *work, size_t count, size_t size);
void *workspace_zeros(workspace *work, size_t count, size_t size);
void workspace_reset(workspace *work);
void workspace_clear(workspace *work);
#define workspace_new(work, type, count) ((type *)workspace_take(work, count, sizeof(type)))

static inline size_t round_up(size_t value, size_t step) { return (value + step - 1) / step * step; }
static inline size_t divide_up(size_t value, size_t step) { return (value + step - 1) / step; }
static inline size_t min_size(size_t a, size_t b) { return a < b ? a : b; }
static inline size_t max_size(size_t a, size_t b) { return a > b ? a : b; }

#endif
