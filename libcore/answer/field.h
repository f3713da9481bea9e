/* Fields of traces that are not in an answer, inside a context that has begun. */
#ifndef FDBEM_ANSWER_FIELD_H
#define FDBEM_ANSWER_FIELD_H

#include "galerkin/potentials.h"

typedef struct {
  const bem_model *model;
  const wall_density *galerkin; /* without the sources' background; or NULL for: */
  bem_density constant;
  const fdbem_source *sources;
  size_t source_count;
  double tolerance;
  bool direct;
  /* May be NULL. Keeps what field_integrate_far gives, where a field has found it on its way; 0 until then. */
  _Atomic double *far_integral;
} sound_field;

/* Total pressures at points[count][3] of the world; NaN outside the fluids and on a point source. `fluids` says which
 * each is in, or is NULL. */
bool field_find_pressures(const sound_field *field, const double *points, const int *fluids, size_t count,
                          double complex *pressure);
/* gradients[count][3] of those. */
bool field_find_gradients(const sound_field *field, const double *points, const int *fluids, size_t count,
                          double complex *gradients);
/* Along directions[count][3] of any length but zero. */
bool field_find_amplitudes(const sound_field *field, const double *directions, size_t count,
                           double complex *amplitudes);
/* The integral of the square of the amplitude over all directions. */
bool field_integrate_far(const sound_field *field, double *integral);

#endif
