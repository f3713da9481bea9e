/* The next step from a linear solution toward the quadratic one, for a fraction of what the quadratic system costs.
 *
 * Quadratic functions are the linear ones and a bubble on each edge. With the blocks A_lb and A_bl between the two sets
 * and the diagonal d among the bubbles, a linear solution u leaves the bubbles the amounts
 *
 *   z = (f_b - A_bl u) / d
 *
 * and these leave the linear rows the residual -A_lb z (Bank and Smith, 1993). An error in z reaches a far field only
 * through what linear functions cannot hold of the dual solution, so rough integrals will do, and the far interactions
 * go through the linear operator's own points and tree. */
#ifndef FDBEM_GALERKIN_BUBBLES_H
#define FDBEM_GALERKIN_BUBBLES_H

#include "galerkin/correction.h"
#include "galerkin/far_part.h"

typedef struct {
  arena memory;
  const galerkin_equation *high;
  const far_part *low; /* the linear operator's, in the plain form */
  integration_scheme scheme;
  bool *on_edge;           /* [high nodes] */
  uint32_t (*ends)[2];     /* [high nodes]: the nodes at the ends of a bubble's edge */
  uint32_t *low_nodes;     /* [high nodes]: a vertex's number among the linear nodes */
  correction_matrix cross; /* of A_lb and A_bl, with d as its close part */
} bubble_rows;

/* Whether every unknown is the pressure in one open fluid, which is what the rest relies on. */
bool bubbles_suit(const galerkin_equation *low);

/* The far part must be open, and stay as it is. Close the rows afterwards, whatever the outcome. */
bool bubbles_open(bubble_rows *bubbles, const galerkin_equation *high, const far_part *low);
void bubbles_close(bubble_rows *bubbles);

/* One solution on its way through the two steps, which take up to MAX_POINT_VECTORS at a time. */
typedef struct {
  const fdbem_excitation *excitation;
  const double complex *linear; /* [low nodes]: the unknowns u */
  double complex *amounts;      /* [high nodes]: as unknowns of the quadratic equation */
  double complex *residual;     /* [low nodes] */
} bubble_run;

/* Sets the amounts to z. */
bool bubbles_find_amounts(bubble_rows *bubbles, const bubble_run *runs, size_t count);
/* Adds to the amounts the linear function g that cancels their local mean, which is most of the linear answer to them.
 * Adds what is left, -A_lb z - A_ll g, to the residual. `linear` is the linear operator's correction. */
bool bubbles_find_residuals(const bubble_rows *bubbles, const correction_matrix *linear, const bubble_run *runs,
                            size_t count);

#endif
