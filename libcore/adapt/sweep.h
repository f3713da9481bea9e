/* What the solver of one frequency leaves to that of the next. */
#ifndef FDBEM_ADAPT_SWEEP_H
#define FDBEM_ADAPT_SWEEP_H

#include "adapt/start.h"
#include "bem/preconditioner.h"

/* Where automatic elements ended, if that is worth starting from. */
typedef struct {
  tiling tiles; /* of no tiles if it is not */
  stage_plan plan;
  int first_degree;
  double wavenumber;
} kept_tiling;

struct fdbem_sweep {
  fdbem_context *context;
  const fdbem_surface *surface;
  solution_trail trails[MAX_BLOCK];
  preconditioner inverse; /* of constant elements */
  kept_tiling refined;
  galerkin_mesh mesh; /* the last, for its contacts */
};

/* Before and after a solver. The second frees all if memory is not ample. */
bool sweep_begin(const solver_task *task);
void sweep_end(const solver_task *task);

/* A stage's mesh on its way in, and out: it then belongs to the sweep, and is left as zeros. */
void sweep_lend_contacts(const solver_task *task, galerkin_mesh *mesh);
void sweep_keep_mesh(const solver_task *task, galerkin_mesh *mesh);

/* The trail of an excitation in a call for `count` of them, or NULL. Only a call for them all says which is which. */
solution_trail *sweep_trail(const solver_task *task, size_t index, size_t count);
void sweep_clear_trails(const solver_task *task);

#endif
