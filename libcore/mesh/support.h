/* Arrays and early returns for the mesh code. */
#ifndef FDBEM_MESH_SUPPORT_H
#define FDBEM_MESH_SUPPORT_H

#include "base/error.h"
#include "base/index_set.h"
#include "base/scalars.h"

#include <stdlib.h>
#include <string.h>

/* Passes a failure on to the caller. What the function holds must be SCOPED or belong to the caller. */
#define TRY(call)                                                                                                      \
  do {                                                                                                                 \
    fdbem_status tried = (call);                                                                                       \
    if (tried != FDBEM_OK) return tried;                                                                               \
  } while (0)

static inline void mesh_free_indirect(void *address) {
  void *pointer = NULL;
  memcpy(&pointer, address, sizeof pointer);
  free(pointer);
}

/* A pointer that is freed, or a struct that is handed to `release`, when it goes out of scope. */
#define SCOPED __attribute__((cleanup(mesh_free_indirect)))
#define SCOPED_BY(release) __attribute__((cleanup(release)))

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define mesh_no_memory(error) error_set(error, FDBEM_ERROR_MEMORY, "there is not enough memory for this mesh")

/* Zeroed and never empty, so NULL always means failure. */
void *mesh_allocate(size_t count, size_t size);

/* Makes the array whose pointer is at `address` hold `needed` items, and leaves it alone on failure. */
bool mesh_enlarge(void *address, size_t *capacity, size_t needed, size_t size);

/* A growing array. Start it as {0} and free its `items`. */
#define LIST(type)                                                                                                     \
  struct {                                                                                                             \
    __typeof__(type) *items;                                                                                           \
    size_t count, capacity;                                                                                            \
  }
#define LIST_RESERVE(list, needed)                                                                                     \
  ((needed) <= (list).capacity || mesh_enlarge(&(list).items, &(list).capacity, needed, sizeof *(list).items))
#define LIST_PUSH(list, ...)                                                                                           \
  (LIST_RESERVE(list, (list).count + 1) && ((list).items[(list).count++] = (__VA_ARGS__), true))

typedef LIST(uint32_t) index_list;

static inline void index_list_release(index_list *list) { free(list->items); }

int mesh_compare_indices(const void *left, const void *right); /* of uint32_t, for qsort */

#endif
