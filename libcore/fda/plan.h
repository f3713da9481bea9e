/* The matrices of a fast summation at one accuracy, and the passes that apply them.
 *
 * Expansions live in two arrays, one for each side. Within one, a level has `count` runs, one for each vector of a
 * block; a run has `stride` numbers for each slot. So the slots of a cube lie together. */
#ifndef FDBEM_FDA_PLAN_H
#define FDBEM_FDA_PLAN_H

#include "fda/basis.h"
#include "fda/lists.h"

/* What a prediction takes the cache to hold. Choices are made for an empty one, so that results never depend on it. */
typedef enum { CACHE_EMPTY, CACHE_AS_IT_IS, CACHE_FULL } cache_outlook;

typedef struct {
  double tolerance;
  int p;           /* 0: from the tolerance */
  int tightening;  /* every level is this many times twice as accurate as the tolerance asks */
  double coupling; /* the probes' slope: cubes narrower than this magnify errors, and are made more accurate */
  const double *level_couplings; /* if not NULL, in place of that: one for each level of the tree */
  bool full_precision;           /* double, whatever the accuracy */
  double loss;                   /* Im k / Re k */
  cache_outlook cache;
} fda_accuracy;

/* What the coarsest levels are accurate to. */
static inline double fda_overall(const fda_accuracy *accuracy) {
  return ldexp(accuracy->tolerance, -accuracy->tightening);
}

/* Stored rows are packed into 16-bit integers where that is at least this, times the stiffness for near rows. */
#define PACKED_ACCURACY 0.99e-4

/* A basis in the forms that S2M and L2T apply. */
typedef struct {
  factored_matrix to_moments;   /* without losses, in the precision of the level's leaf kernels */
  factored_matrix to_readings;  /* in the plan's, like the next; it takes a row of read_remote to an L2T row */
  factored_matrix to_strengths; /* the transpose of that */
  void *check_points;           /* as read_remote takes them */
} fda_leaf_basis;

typedef struct {
  int tightening;
  const kernel_set *leaf_kernels; /* for S2M */
  size_t stride;
  size_t start[2];  /* by side, for one vector */
  fda_basis *bases; /* by orbit; those not in use have rank 0 */
  fda_leaf_basis *leaf_bases;
  factored_matrix *across, *vertical[2];
} fda_level_plan;

typedef struct {
  arena memory;
  const fda_lists *lists;
  const kernel_set *kernels;
  fda_accuracy accuracy;
  loss_band band;
  size_t length[2]; /* by side, for one vector */
  fda_level_plan levels[MAX_LEVELS];
} fda_plan;

/* Clear plan->memory afterwards, whatever the outcome. */
bool fda_plan_build(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels, const fda_accuracy *accuracy);

typedef struct {
  size_t matrix_bytes;
  size_t work_bytes; /* held only while the bases are computed */
  /* Of one core with AVX-512: to compute all the matrices, and to apply them once. */
  double matrix_seconds, pass_seconds;
} fda_plan_size;

/* Fills in the strides and lengths from typical ranks, with no matrices, and predicts their bytes. */
fda_plan_size fda_plan_predict(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels,
                               const fda_accuracy *accuracy);
/* Without a tree: whether the cache has a basis for cubes of some width between two, which are in wavelengths. */
bool fda_cache_has_cubes(fdbem_context *context, double tolerance, double narrowest, double widest);

typedef struct {
  size_t count; /* vectors */
  void *sides[2];
  /* [count], or NULL. Translations leave out what is below this many times their accuracy. */
  const double *slacks;
} fda_expansions;

static inline double fda_slack_of(const fda_expansions *expansions, size_t vector) {
  return expansions->slacks ? fmax(1, expansions->slacks[vector]) : 1;
}

/* Clear them before each use. */
bool fda_expansions_allocate(fda_expansions *expansions, const fda_plan *plan, size_t count, arena *memory);
bool fda_expansions_clear(const fda_expansions *expansions, const fda_plan *plan);
/* Given the leaves' own moments, completes the moments (M2M) and makes all local coefficients (M2L, L2L). */
bool fda_translate(const fda_plan *plan, const fda_expansions *expansions);

static inline void *fda_slot_data(const fda_plan *plan, const fda_expansions *expansions, fda_side side, size_t level,
                                  size_t vector, size_t slot) {
  const fda_level_plan *at = &plan->levels[level];
  size_t slots = plan->lists->levels[level].slots[side].count;
  return complex_at(plan->kernels, expansions->sides[side],
                    at->start[side] * expansions->count + (vector * slots + slot) * at->stride);
}

/* The loss that the bases are for: the true one, unless it is too slight to matter within a cube. */
static inline double fda_basis_loss(const fda_plan *plan) {
  return band_has_width(plan->band) ? plan->accuracy.loss : 0;
}

static inline size_t fda_slot_orbit(const fda_plan *plan, fda_side side, size_t level, size_t slot) {
  return plan->lists->levels[level].slots[side].cones[slot] / ROTATIONS;
}

#endif
