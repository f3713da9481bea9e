/* A sum over points as stored matrices, for strengths that come from few unknowns and readings that go into few rows.
 *
 * Each leaf has its near field, S2M and L2T between the unknowns and the rows that its points have terms for. There are
 * far fewer of those than pairs of points, and no kernel is evaluated again, so a product costs little beyond its
 * translations. */
#ifndef FDBEM_FDA_STORED_SUM_H
#define FDBEM_FDA_STORED_SUM_H

#include "fda/point_sum.h"

/* A source's strengths for a unit value of one unknown, or the weight of a target's reading in one row. */
typedef struct {
  uint32_t index;
  double complex monopole, dipole; /* a weight is the first, and is real */
} point_term;

enum { MAX_POINT_TERMS = 150 };
/* Lists the terms of the source or the target with this number, and returns how many it has. */
typedef size_t term_lister(const void *user, size_t point, point_term terms[MAX_POINT_TERMS]);

/* Which rows are held in 16-bit integers. */
typedef struct {
  bool near, far;
} stored_packing;

typedef struct {
  term_lister *list_sources, *list_targets;
  probe_finder *find;
  const void *user;
  size_t size; /* of a vector of unknowns, and of one of rows */
  stored_packing packing;
} stored_request;

typedef struct {
  uint32_t *columns;
  row_block moments; /* a row for each column */
} stored_sources;

typedef struct {
  uint32_t *rows, *columns;
  size_t column_count, first_result;
  row_block near, readings;
} stored_targets;

typedef struct {
  arena memory;
  const point_sum *sum;    /* NULL while nothing is stored */
  stored_sources *sources; /* [source leaves] */
  stored_targets *targets; /* [target leaves] */
  size_t result_count;     /* the rows of all leaves */
} stored_sum;

/* The sum must be open, with its sources in place. Close the stored one afterwards, whatever the outcome. */
bool stored_sum_open(stored_sum *stored, const point_sum *sum, const stored_request *request);
void stored_sum_close(stored_sum *stored);

/* For `size` unknowns in the sum's own fluid. */
point_sum_cost stored_sum_predict(const point_sum *sum, const kernel_set *kernels, const fda_accuracy *accuracy,
                                  size_t size, stored_packing packing);

/* Adds to rows[vector] what the unknowns in[vector] give, which are in the plan's precision. `results` is work space
 * of result_count such numbers for each vector. */
bool stored_sum_apply(const stored_sum *stored, const fda_expansions *expansions, void *results, void *const *in,
                      double complex *const *rows);

#endif
