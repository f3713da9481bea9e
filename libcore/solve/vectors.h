/* Long complex vectors in either precision, on all threads. Sums do not depend on the number of threads. */
#ifndef FDBEM_SOLVE_VECTORS_H
#define FDBEM_SOLVE_VECTORS_H

#include "base/context.h"

typedef struct {
  fdbem_context *context;
  const kernel_set *kernels;
  size_t length;
} vector_space;

static inline void *vector_new(const vector_space *space, arena *memory) {
  return arena_allocate(memory, space->length, space->kernels->size);
}

/* products[j] = vectors[j]^H w */
bool vectors_project(const vector_space *space, void *const *vectors, size_t count, void *w, double complex *products);
/* w = keep * w + sum_j factors[j] vectors[j] */
bool vectors_combine(const vector_space *space, void *const *vectors, const double complex *factors, size_t count,
                     double keep, void *w);
/* 0 once the context has stopped. */
double vector_norm(const vector_space *space, void *w);

#endif
