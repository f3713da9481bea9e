/* An overlapping near-field preconditioner (restricted additive Schwarz).
 *
 * The triangles are cut into small clusters. Each cluster and the rings of triangles around it, on facing surfaces too,
 * make a small dense problem, and the cluster keeps its own rows of that problem's inverse. */
#ifndef FDBEM_BEM_PRECONDITIONER_H
#define FDBEM_BEM_PRECONDITIONER_H

#include "bem/operator.h"

typedef struct cluster cluster;

/* It is in the surface's own numbering, so that it can serve another tree or a frequency nearby. Starts from zeros. */
typedef struct {
  arena memory;
  size_t chain_count;
  cluster **clusters; /* the first of each chain; NULL until built */
  /* What it was built for. */
  double wavenumber, coupling;
  float complex *fluxes; /* [triangles]: those of the boundary's column, times the coupling; NULL for zeros */
} preconditioner;

bool preconditioner_build(preconditioner *inverse, const fast_operator *op);
/* Whether it is built, and for nearly this problem on the same surface. */
bool preconditioner_suits(const preconditioner *inverse, const bem_boundary *boundary);
bool preconditioner_apply(const preconditioner *inverse, const fast_operator *op, void *const *in, void *const *out,
                          size_t count);
void preconditioner_close(preconditioner *inverse);
size_t preconditioner_predict_bytes(size_t triangles);

#endif
