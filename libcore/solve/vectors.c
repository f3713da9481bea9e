#include "solve/vectors.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

/* A piece of w stays in the cache while the other vectors stream past it. */
enum { PIECE = 8192 };

typedef struct {
  const vector_space *space;
  void *const *vectors;
  size_t count;
  void *w;
  double complex *partial; /* [pieces][count] */
  const double complex *factors;
  double keep;
} sweep;

static void project_task(void *user, size_t piece, workspace *work) {
  (void)work;
  const sweep *run = user;
  const kernel_set *kernels = run->space->kernels;
  int length = (int)min_size(PIECE, run->space->length - piece * PIECE);
  for (size_t j = 0; j < run->count; j++) {
    union {
      double complex full;
      float complex single;
    } product;
    (kernels->size == sizeof product.full ? cblas_zdotc_sub : cblas_cdotc_sub)(
        length, complex_at(kernels, run->vectors[j], piece * PIECE), 1, complex_at(kernels, run->w, piece * PIECE), 1,
        &product);
    run->partial[piece * run->count + j] = kernels->size == sizeof product.full ? product.full : product.single;
  }
}

bool vectors_project(const vector_space *space, void *const *vectors, size_t count, void *w, double complex *products) {
  arena memory = {space->context, NULL};
  size_t pieces = divide_up(space->length, PIECE);
  sweep run = {space, vectors, count, w, .partial = arena_new(&memory, double complex, pieces *count)};
  bool good = run.partial && parallel_for(space->context, pieces, project_task, &run);
  for (size_t j = 0; j < count; j++) {
    products[j] = 0;
    for (size_t piece = 0; good && piece < pieces; piece++) products[j] += run.partial[piece * count + j];
  }
  arena_clear(&memory);
  return good;
}

static void combine_task(void *user, size_t piece, workspace *work) {
  (void)work;
  const sweep *run = user;
  const kernel_set *kernels = run->space->kernels;
  int length = (int)min_size(PIECE, run->space->length - piece * PIECE);
  void *w = complex_at(kernels, run->w, piece * PIECE);
  bool full = kernels->size == sizeof(double complex);
  if (run->keep == 0)
    memset(w, 0, (size_t)length * kernels->size);
  else if (full)
    cblas_zdscal(length, run->keep, w, 1);
  else
    cblas_csscal(length, (float)run->keep, w, 1);
  for (size_t j = 0; j < run->count; j++) {
    const void *vector = complex_at(kernels, run->vectors[j], piece * PIECE);
    float complex narrow = (float complex)run->factors[j];
    if (full)
      cblas_zaxpy(length, &run->factors[j], vector, 1, w, 1);
    else
      cblas_caxpy(length, &narrow, vector, 1, w, 1);
  }
}

bool vectors_combine(const vector_space *space, void *const *vectors, const double complex *factors, size_t count,
                     double keep, void *w) {
  sweep run = {space, vectors, count, w, NULL, factors, keep};
  return parallel_for(space->context, divide_up(space->length, PIECE), combine_task, &run);
}

double vector_norm(const vector_space *space, void *w) {
  double complex square;
  vectors_project(space, &w, 1, w, &square);
  return sqrt(creal(square));
}
