#include "mesh/support.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LARGE_BLOCK = 4 << 20 };

/* Touching fresh memory is several times faster in huge pages. The advice covers the whole block: advising a part
 * would split its mapping, and realloc could no longer move it without a copy. */
static void prefer_huge_pages(void *block) {
  size_t size = malloc_usable_size(block);
  if (size < LARGE_BLOCK) return;
  size_t lead = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
  (void)madvise((char *)block - lead, size + lead, MADV_HUGEPAGE);
}

void *mesh_allocate(size_t count, size_t size) {
  void *block = calloc(count ? count : 1, size);
  if (block) prefer_huge_pages(block);
  return block;
}

bool mesh_enlarge(void *address, size_t *capacity, size_t needed, size_t size) {
  if (needed <= *capacity) return true;
  size_t grown = *capacity + *capacity / 2 + 16;
  if (grown < needed) grown = needed;
  void *block = NULL;
  memcpy(&block, address, sizeof block);
  block = reallocarray(block, grown, size);
  if (!block) return false;
  prefer_huge_pages(block);
  memcpy(address, &block, sizeof block);
  *capacity = grown;
  return true;
}

int mesh_compare_indices(const void *left, const void *right) {
  uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
  return (a > b) - (a < b);
}
