/* The fast summation of point dipoles and monopoles at probes. Only the translations are stored: the near field, S2M
 * and L2T are computed in every pass, which keeps the memory at about a hundred bytes a point. */
#ifndef FDBEM_FDA_POINT_SUM_H
#define FDBEM_FDA_POINT_SUM_H

#include "fda/plan.h"
#include "kernels/points.h"

/* Fills probes[count] for the targets with these numbers. */
typedef void probe_finder(const void *user, const uint32_t *targets, size_t count, probe *probes);

typedef struct {
  arena memory;
  fda_tree tree;
  fda_lists lists;
  uint32_t *places; /* [sources]: where each lies in the arrays */
  fda_plan plan;
  arena source_memory;
  point_arrays arrays; /* but for the strengths */
} point_sum;

/* What one pass needs for a block of vectors. */
typedef struct {
  point_arrays arrays;
  fda_expansions expansions;
  /* If few sources have any strength, their places. They are then summed with no expansions. */
  fda_range *loud;
  size_t loud_count; /* of sources; SIZE_MAX if they are many */
} point_pass;

/* The radius that keeps a source out of cubes too small for its floor, which translations know nothing of. */
static inline float point_radius(double floor) { return (float)(sqrt(floor) / 2); }

/* Starts from zeros, and shuffles both arrays. Close the sum afterwards, whatever the outcome. */
bool point_sum_lay_out(point_sum *sum, fdbem_context *context, const fda_tree_options *options, fda_point *sources,
                       size_t source_count, fda_point *targets, size_t target_count);
/* Fetches the matrices, and makes room for the sources, which the caller then puts in their places. */
bool point_sum_open(point_sum *sum, const kernel_set *kernels, const fda_accuracy *accuracy);
/* Back to the layout alone. */
void point_sum_release(point_sum *sum);
void point_sum_close(point_sum *sum);

/* The position and the normal of the source in a place. */
probe point_sum_source(const point_sum *sum, size_t place);
/* The first `count` sources of some ranges, about an origin. Check the work space afterwards. */
point_batch point_batch_gather(const kernel_set *kernels, const point_arrays *arrays, const fda_range *ranges,
                               size_t count, const double origin[3], workspace *work);

/* The caller then sets the strengths, and says in the arrays which there are, for each pass. */
bool point_pass_open(point_pass *pass, const point_sum *sum, size_t vectors, arena *memory);
/* S2M, and all translations. */
bool point_pass_expand(point_pass *pass, const point_sum *sum);
/* After that, sets readings[vector][target]. */
bool point_pass_read(const point_pass *pass, const point_sum *sum, probe_finder *find, const void *user,
                     double complex *const *readings);

typedef struct {
  size_t stored_bytes, pass_bytes, work_bytes; /* the second for one vector; the third is held before both */
  double matrix_seconds, pass_seconds;
  double storing_seconds, product_seconds; /* a product is a pass, unless the sum is stored */
} point_sum_cost;

/* The seconds of a pass are for a block of `vectors`. */
point_sum_cost point_sum_predict(const point_sum *sum, const kernel_set *kernels, const fda_accuracy *accuracy,
                                 size_t vectors);

#endif
