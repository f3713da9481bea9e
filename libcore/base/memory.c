/* Large blocks are cut from mappings of whole huge pages. On virtual machines the first touch of a page costs far more
 * than clearing it, so a freed block stays mapped as a spare, and later blocks are cut from the spares. */
#include "base/memory.h"

#include "base/context.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { LINE = 64, HUGE_PAGE = 2 << 20, STEP = 64 << 10, LARGE_BLOCK = 256 << 10, ROUNDED_FROM = 48 << 20 };

struct memory_block {
  memory_block *next, *previous;
  size_t bytes; /* with this header */
};

static char *end_of(memory_block *block) { return (char *)block + block->bytes; }

/* The smallest spares go first, since they are of the least use. */
static void release_locked(memory_pool *pool, size_t bytes) {
  while (pool->spare && bytes > 0) {
    memory_block **smallest = &pool->spare;
    for (memory_block **link = smallest; *link; link = &(*link)->next)
      if ((*link)->bytes < (*smallest)->bytes) smallest = link;
    memory_block *block = *smallest;
    uintptr_t start = (uintptr_t)block,
              cut = block->bytes > bytes ? (start + block->bytes - bytes) / HUGE_PAGE * HUGE_PAGE : 0;
    size_t keep = cut > start ? cut - start : 0, gone = block->bytes - keep;
    if (keep)
      block->bytes = keep;
    else
      *smallest = block->next;
    munmap((char *)block + keep, gone);
    pool->spare_bytes -= gone;
    bytes -= min_size(bytes, gone);
  }
}

void memory_pool_release(memory_pool *pool, size_t bytes) {
  pthread_mutex_lock(&pool->lock);
  release_locked(pool, bytes);
  pool->most = pool->used + pool->spare_bytes;
  pthread_mutex_unlock(&pool->lock);
}

/* The spares are listed by address, and neighbours are joined. */
static void add_spare(memory_pool *pool, memory_block *block) {
  memory_block *before = NULL, **link = &pool->spare;
  for (; *link && (uintptr_t)*link < (uintptr_t)block; link = &(*link)->next) before = *link;
  pool->spare_bytes += block->bytes;
  block->next = *link;
  *link = block;
  if (block->next && end_of(block) == (char *)block->next)
    *block = (memory_block){block->next->next, NULL, block->bytes + block->next->bytes};
  if (before && end_of(before) == (char *)block)
    *before = (memory_block){block->next, NULL, before->bytes + block->bytes};
}

/* Makes a spare of all but the first `bytes` of a block. */
static void keep_rest(memory_pool *pool, memory_block *block, size_t bytes) {
  if (block->bytes == bytes) return;
  memory_block *rest = (memory_block *)((char *)block + bytes);
  rest->bytes = block->bytes - bytes;
  add_spare(pool, rest);
}

/* From the smallest spare that is large enough, or NULL. */
static memory_block *take_spare(memory_pool *pool, size_t bytes) {
  memory_block **best = NULL;
  for (memory_block **link = &pool->spare; *link; link = &(*link)->next)
    if ((*link)->bytes >= bytes && (!best || (*link)->bytes < (*best)->bytes)) best = link;
  if (!best) return NULL;
  memory_block *block = *best;
  *best = block->next;
  pool->spare_bytes -= block->bytes;
  keep_rest(pool, block, bytes);
  return block;
}

/* Mappings are rounded up to this: a huge page, where that is little against what is in use and within the budget. */
static size_t mapping_step(const memory_pool *pool) {
  bool has_room = !pool->limit || pool->most + (size_t)2 * HUGE_PAGE <= pool->limit;
  return pool->most >= ROUNDED_FROM && has_room ? HUGE_PAGE : STEP;
}

/* Gives a spare where one serves, and the step for a mapping. */
static bool reserve(memory_pool *pool, size_t bytes, memory_block **spare, size_t *step) {
  pthread_mutex_lock(&pool->lock);
  bool fits = !pool->limit || bytes <= pool->limit - pool->used;
  if (fits) {
    pool->used += bytes;
    pool->peak = max_size(pool->peak, pool->used);
    pool->most = max_size(pool->most, pool->used);
    if (bytes >= LARGE_BLOCK) *spare = take_spare(pool, bytes);
    /* Spares raise the process by hardly more than a step above the most that was in use. */
    size_t held = pool->used + pool->spare_bytes;
    *step = mapping_step(pool);
    if (held > pool->most + *step) release_locked(pool, held - pool->most - *step);
  }
  pthread_mutex_unlock(&pool->lock);
  return fits;
}

/* Not every system aligns a mapping to its huge pages, so one more is mapped, and cut off at the two ends. */
static memory_block *map_fresh(memory_pool *pool, size_t bytes, size_t step) {
  size_t length = round_up(bytes, step);
  char *mapped = mmap(NULL, length + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return NULL;
  size_t before = HUGE_PAGE - (uintptr_t)mapped % HUGE_PAGE;
  munmap(mapped, before);
  if (before < HUGE_PAGE) munmap(mapped + before + length, HUGE_PAGE - before);
  memory_block *block = (memory_block *)(mapped + before);
  madvise(block, length, MADV_HUGEPAGE);
  block->bytes = length;
  pthread_mutex_lock(&pool->lock);
  keep_rest(pool, block, bytes);
  pthread_mutex_unlock(&pool->lock);
  return block;
}

static memory_block *spare_or_heap(size_t bytes, memory_block *spare, bool zeroed) {
  void *block = spare ? spare : aligned_alloc(LINE, bytes);
  return block && zeroed ? memset(block, 0, bytes) : block;
}

static void *allocate(arena *owner, size_t count, size_t size, bool zeroed) {
  memory_pool *pool = &owner->context->memory;
  double megabytes = (double)count * (double)size / 1e6;
  size_t bytes = megabytes < 1e12 ? round_up(count * size, LINE) + (size_t)2 * LINE : SIZE_MAX / 2;
  if (bytes >= LARGE_BLOCK) bytes = round_up(bytes, STEP);
  memory_block *spare = NULL;
  size_t step = STEP;
  if (!reserve(pool, bytes, &spare, &step)) {
    context_fail(owner->context, FDBEM_ERROR_MEMORY,
                 "The solve needs %.1f MB more than it holds, which is over its memory budget of %.1f MB. Use a "
                 "coarser mesh, a looser tolerance or symmetry planes, or allow more memory.",
                 megabytes, (double)pool->limit / 1e6);
    return NULL;
  }
  memory_block *block =
      bytes >= LARGE_BLOCK && !spare ? map_fresh(pool, bytes, step) : spare_or_heap(bytes, spare, zeroed);
  pthread_mutex_lock(&pool->lock);
  if (block) {
    *block = (memory_block){.next = owner->blocks, .bytes = bytes};
    if (owner->blocks) owner->blocks->previous = block;
    owner->blocks = block;
  } else {
    pool->used -= bytes;
  }
  pthread_mutex_unlock(&pool->lock);
  if (block) return (char *)block + LINE;
  context_fail(owner->context, FDBEM_ERROR_MEMORY,
               "The system refused %.1f MB of memory. Use a coarser mesh, or free memory on this machine.", megabytes);
  return NULL;
}

void *arena_allocate(arena *owner, size_t count, size_t size) { return allocate(owner, count, size, true); }

void *arena_allocate_unset(arena *owner, size_t count, size_t size) { return allocate(owner, count, size, false); }

void arena_free(arena *owner, void *data) {
  if (!data) return;
  memory_pool *pool = &owner->context->memory;
  memory_block *block = (memory_block *)((char *)data - LINE);
  pthread_mutex_lock(&pool->lock);
  if (block->next) block->next->previous = block->previous;
  if (block->previous) block->previous->next = block->next;
  if (owner->blocks == block) owner->blocks = block->next;
  pool->used -= block->bytes;
  if (block->bytes >= LARGE_BLOCK)
    add_spare(pool, block);
  else
    free(block);
  pthread_mutex_unlock(&pool->lock);
}

void arena_clear(arena *owner) {
  while (owner->blocks) arena_free(owner, (char *)owner->blocks + LINE);
}

bool context_no_memory(fdbem_context *context) {
  return context_fail(
      context, FDBEM_ERROR_MEMORY,
      "The system has no memory left for the solve. Use a coarser mesh, or free memory on this machine.");
}

void *context_allocate(fdbem_context *context, size_t count, size_t size) {
  void *data = calloc(max_size(count, 1), size);
  if (!data) context_no_memory(context);
  return data;
}

bool context_recover_memory(fdbem_context *context) {
  int stopped = FDBEM_ERROR_MEMORY;
  context_free_workspaces(context);
  return atomic_compare_exchange_strong(&context->status, &stopped, FDBEM_OK);
}

void *workspace_take(workspace *work, size_t count, size_t size) {
  size_t start = work->wanted;
  work->wanted += round_up(count * size, LINE) + LINE;
  if (work->wanted <= work->capacity) return work->base + start;
  void *data = arena_allocate_unset(&work->memory, count, size);
  work->failed |= !data;
  return data;
}

void *workspace_zeros(workspace *work, size_t count, size_t size) {
  void *data = workspace_take(work, count, size);
  return data ? memset(data, 0, count * size) : NULL;
}

void workspace_reset(workspace *work) {
  size_t wanted = work->wanted;
  work->wanted = 0;
  if (wanted <= work->capacity || work->failed) return;
  arena_clear(&work->memory);
  work->base = arena_allocate_unset(&work->memory, wanted + wanted / 8, 1);
  work->capacity = work->base ? wanted + wanted / 8 : 0;
}

void workspace_clear(workspace *work) {
  arena_clear(&work->memory);
  *work = (workspace){.memory = work->memory};
}
