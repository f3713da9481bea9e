/* The seam between solve/ and the kinds of element: a square linear system, and the way back from its unknowns to a
 * solution on the surface. solve/ knows nothing of triangles, and a discretisation nothing of GMRES or LU.
 *
 * Rows are scaled so that the norm of a residual stands for the size of a pressure. Rows and unknowns share one
 * numbering, which lay_out and drop_layout may change. */
#ifndef FDBEM_BEM_DISCRETISATION_H
#define FDBEM_BEM_DISCRETISATION_H

#include "fda/plan.h"

enum { MAX_BLOCK = 4 }; /* the most vectors that a fast operator takes at once */

typedef struct discretisation discretisation;
typedef struct galerkin_solution galerkin_solution;

/* Values at the centres of the surface's triangles, in the caller's arrays, and whatever the elements know beyond. */
typedef struct {
  double complex *pressure, *normal_derivative;
  double complex *pressure_back; /* NULL where the surface has no sheets */
  galerkin_solution *whole;      /* NULL for constant elements */
} surface_solution;

/* The same rows for a block of solutions. */
typedef struct {
  const uint32_t *rows;
  size_t row_count, count;
  const fdbem_excitation *excitations[MAX_BLOCK];
  const double complex *unknowns[MAX_BLOCK];
  double complex *residuals[MAX_BLOCK]; /* [row_count] each */
} row_check;

/* Seconds are those of one core with AVX-512. */
typedef struct {
  const kernel_set *kernels;
  size_t stored_bytes, preconditioner_bytes;
  size_t buffer_bytes; /* for one vector */
  size_t work_bytes;   /* held before any of those */
  double setup_seconds, preconditioner_seconds, iteration_seconds;
  double excitation_seconds; /* beside the iterations */
} operator_cost;

typedef struct {
  /* The fast operator. Its vectors are in the precision of `kernels`. */
  bool (*lay_out)(discretisation *self, const fda_accuracy *accuracy);
  void (*drop_layout)(discretisation *self);
  operator_cost (*predict)(const discretisation *self, const fda_accuracy *accuracy);
  /* May be NULL. Takes one step to an operator that is smaller and slower, or returns false. */
  bool (*economise)(discretisation *self, const fda_accuracy *accuracy);
  bool (*build)(discretisation *self, const fda_accuracy *accuracy);
  void (*release)(discretisation *self); /* the operator; add_preconditioner must follow a new one too */
  /* May be NULL. Turns to a costlier form whose errors are magnified less, if there is one; `build` must follow. */
  bool (*change_form)(discretisation *self);
  bool (*add_preconditioner)(discretisation *self);
  /* Takes work space for blocks of `count` vectors from `memory`, which must last as long as they are applied. */
  bool (*reserve)(discretisation *self, size_t count, arena *memory);
  /* With slacks[count], each product may err that many times more than it would, to save time. */
  bool (*apply)(discretisation *self, void *const *in, void *const *out, size_t count, const double *slacks);
  bool (*precondition)(discretisation *self, void *const *in, void *const *out, size_t count);

  /* In place of all that, the whole matrix: adds it to matrix[row][column]. */
  bool (*assemble)(discretisation *self, const fda_accuracy *accuracy, double complex *matrix);

  /* These follow `build` or `assemble`. */
  bool (*right_side)(discretisation *self, const fdbem_excitation *excitation, double complex *side);
  /* For each row, the square of the size of the terms that make it up. */
  bool (*weigh_rows)(const discretisation *self, const fdbem_excitation *excitation, const double complex *unknowns,
                     double *risks);
  /* The residuals of some rows, with no fast summation and with finer integrals than the operator's. */
  bool (*check_rows)(const discretisation *self, const row_check *check);
  bool (*read_solution)(const discretisation *self, const fdbem_excitation *excitation, const double complex *unknowns,
                        surface_solution *solution);
  void (*destroy)(discretisation *self);
} discretisation_methods;

struct discretisation {
  const discretisation_methods *methods;
  fdbem_context *context;
  size_t size;
  double coupling;     /* alpha is i times this */
  bool enclosed;       /* some fluid is bounded, and so never far from a resonance */
  size_t checked_rows; /* how many rows an audit should draw */
  size_t fixed_bytes;  /* held whatever the method */
  size_t dense_size;   /* up to here, LU is the quicker method */
  double assembly_seconds, dense_excitation_seconds;

  const uint32_t *lasting_order; /* after lay_out: each row's number at any frequency; NULL for its own */
  bool needs_preconditioner;     /* after lay_out: GMRES would be slow without it */
  bool slow_to_converge;         /* after lay_out: and even with it */
  const kernel_set *kernels;     /* after build */
  bool preconditioned;           /* after add_preconditioner */
  bool scales_unknowns;          /* `precondition` is to be called even before that */
};

#endif
