/* Shapes, a cache in memory, and a one-call solve, for the tests of the solver. */
#ifndef FDBEM_TESTS_CORE_SUPPORT_H
#define FDBEM_TESTS_CORE_SUPPORT_H

#include "base/vector3.h"
#include "bem/model.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define assert_below(value, limit) check_below(value, limit, #value, __FILE__, __LINE__)
void check_below(double value, double limit, const char *text, const char *file, int line);
#define assert_near(value, expected, share) assert_below(fabs((value) / (expected)-1), share)
#define assert_ok(call)                                                                                                \
  do {                                                                                                                 \
    fdbem_error error = {0};                                                                                           \
    if ((call) != FDBEM_OK) fail_msg("%s", error.message);                                                             \
  } while (0)

/* Seeded: from -1 to 1, in both parts of a complex number. */
double random_real(void);
double complex random_complex(void);
void random_direction(double direction[3]);
/* Relative, in the L2 norm, over the entries where `expected` is a number. */
double difference(const double complex *values, const double complex *expected, size_t count);
/* Zeroed memory that lasts until the program ends. */
void *keep(size_t count, size_t size);

/* The kernel sets that this processor runs; returns how many. */
size_t runnable_sets(const instruction_set *sets[3]);

typedef struct {
  fdbem_cache_key key;
  unsigned char *bytes;
  size_t size;
} cache_entry;

typedef struct {
  cache_entry *entries;
  size_t count;
} test_cache;

fdbem_cache cache_callbacks(test_cache *cache);
void cache_empty(test_cache *cache);
/* On a cache that all tests of the program share. */
fdbem_context_options shared_options(void);
fdbem_context *shared_context(void);
int release_shared(void **state);

/* A unit sphere with each vertex moved by `warp`, which may be NULL. With planes, the part on their positive sides. */
typedef void vertex_warp(double vertex[3]);
fdbem_surface *make_surface(int level, vertex_warp *warp, const fdbem_surface_options *options);
vertex_warp warp_graded; /* still a unit sphere, but edges grow a hundredfold from pole to pole */
vertex_warp warp_wing;   /* 2 x 1 x 0.02 */
vertex_warp warp_needle; /* 2 x 0.04 x 0.04, all slivers */

size_t triangle_count(const fdbem_surface *surface);
panel triangle_of(const fdbem_surface *surface, size_t triangle); /* in the world's coordinates */
fdbem_problem problem_at(double wavenumber, double tolerance, fdbem_method method);
fdbem_solution new_solution(const fdbem_surface *surface);
fdbem_solution solve(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                     fdbem_excitation excitation);
/* The residual over every row, or every step-th, integrated directly. */
double true_residual(const fdbem_surface *surface, const fdbem_problem *problem, fdbem_excitation excitation,
                     const fdbem_solution *solution, size_t step);

extern const fdbem_source WAVE_ALONG_X;
#define PLANE_WAVE ((fdbem_excitation){&WAVE_ALONG_X, 1, NULL})

#endif
