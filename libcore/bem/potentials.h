/* Potentials of a surface solution away from the surface, for any kind of element.
 *
 * Few points are integrated directly. Of many, those near the body join it in an octree; the distant ones, and the far
 * field, are read straight from the moments of one level, since every new offset between cubes would cost a matrix. */
#ifndef FDBEM_BEM_POTENTIALS_H
#define FDBEM_BEM_POTENTIALS_H

#include "bem/model.h"
#include "fda/plan.h"

typedef enum { NEAR_POINTS, REMOTE_POINTS, DIRECTIONS } target_kind;

typedef struct {
  const bem_model *model;
  target_kind kind;
  bem_targets targets; /* unit vectors for DIRECTIONS, whose phases are from the model's origin */
  double tolerance;
  bool direct; /* no fast summation, and finer integrals */
} potential_request;

/* The scale of the cubes whose moments remote points read, for sources with a radius below `longest_edge`. */
int remote_scale_for(const bem_model *model, double longest_edge);
bool is_remote(const bem_model *model, int remote_scale, const double point[3]);
/* Whether a direct sum over this many sources is the better way. It takes so many directions in the time of a point. */
bool prefers_direct_sum(const potential_request *request, size_t sources, size_t directions_to_a_point,
                        int remote_scale);
/* The relative error that rounding may put into each term of a direct sum. */
double potential_rounding(const potential_request *request);
fda_accuracy potential_accuracy(const potential_request *request);

/* For constant elements. `values` starts as zeros. */
bool constant_potentials(const potential_request *request, bem_density density, double complex *values);

#endif
