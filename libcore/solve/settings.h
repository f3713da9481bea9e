/* What a solver is asked beyond its problem. */
#ifndef FDBEM_SOLVE_SETTINGS_H
#define FDBEM_SOLVE_SETTINGS_H

#include "base/context.h"

struct fdbem_settings {
  fdbem_elements elements;
  double accuracy; /* 0: no estimate */
  const double *points, *directions;
  size_t point_count, direction_count;
  bool backscatter;
  const double complex *wavenumbers, *densities; /* [medium_count] */
  size_t medium_count;
  bool two_sided;
  const bool *passes;
  const double complex *transfer;
  fdbem_sweep *sweep; /* or NULL */
};

bool settings_check(fdbem_context *context, const fdbem_settings *settings);

#endif
