/* The part of the rows that is a sum over points: one fast summation for each fluid.
 *
 * The plain form sums the Burton-Miller kernel as it is, and is the quicker. But what H makes of an even pressure is
 * then a small difference of large terms, so its errors act as leaks in the walls. They matter where a duct or a thin
 * wall holds a pressure that changes little from node to node. The curl form has no such errors, at the price of seven
 * densities. */
#ifndef FDBEM_GALERKIN_FAR_PART_H
#define FDBEM_GALERKIN_FAR_PART_H

#include "fda/stored_sum.h"
#include "galerkin/cloud.h"
#include "galerkin/equation.h"

typedef struct {
  point_cloud cloud;
  point_sum sum;
  stored_sum stored;
  float *couplings; /* [spots] */
  double *weights;  /* [points] */
  double level_couplings[MAX_LEVELS];
} fluid_sum;

typedef struct {
  arena memory;
  const galerkin_equation *equation;
  fluid_sum *fluids;
  row_form form;
  bool is_stored; /* or is to be, once it is open */
} far_part;

static inline size_t far_fluid_count(const far_part *far) {
  return far->fluids ? far->equation->space.mesh->walls.fluid_count : 0;
}

/* Of the plain form, with a fluid_sum as its user. */
probe_finder fluid_sum_find_probes;

/* Work space for a block of vectors. */
typedef struct {
  point_pass pass;
  double complex *readings[MAX_POINT_VECTORS];
  void *results; /* of the stored sum */
} fluid_pass;

/* How the far part is expected to be used. */
typedef struct {
  double products;     /* with unknowns */
  double passes;       /* with other traces */
  double stored_bytes; /* about; 0 for none, as in the curl form */
} far_usage;

/* Chooses trees for this accuracy. Starts from zeros. Close it afterwards, whatever the outcome. */
bool far_part_lay_out(far_part *far, const galerkin_equation *equation, const integration_scheme *scheme, row_form form,
                      const fda_accuracy *accuracy, far_usage usage);
point_sum_cost far_part_predict(const far_part *far, const kernel_set *kernels, const fda_accuracy *accuracy);
bool far_part_open(far_part *far, const kernel_set *kernels, const fda_accuracy *accuracy);
/* Back to the layout alone. */
void far_part_release(far_part *far);
void far_part_close(far_part *far);

/* One for each fluid; NULL once the context has stopped. */
fluid_pass *far_part_reserve(const far_part *far, size_t vectors, arena *memory);
/* Adds <(1 + alpha d/dn)(D p - S q), v>, as the points give it, to rows[vector][nodes]. */
bool far_part_add(const far_part *far, fluid_pass *passes, const wall_traces *traces, size_t count,
                  double complex *const *rows);
/* The same for unknowns in the kernels' precision, where the far part is stored. */
bool far_part_add_stored(const far_part *far, fluid_pass *passes, void *const *unknowns, size_t count,
                         double complex *const *rows);
/* The plain form with no tree, for the chosen faces of a request, whose scheme gives the points. */
bool far_part_add_directly(const row_request *request, const wall_traces *traces, size_t vectors,
                           double complex *const *rows);

#endif
