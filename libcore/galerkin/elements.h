/* Continuous Galerkin elements behind the discretisation interface. */
#ifndef FDBEM_GALERKIN_ELEMENTS_H
#define FDBEM_GALERKIN_ELEMENTS_H

#include "bem/discretisation.h"
#include "galerkin/correction.h"
#include "galerkin/far_part.h"

/* The curl form is kept for meshes with under this many radians from node to node. */
#define FINE_PHASE 0.4

/* The mesh and the arrays of the conditions must outlive it. Of the problem it takes the tolerance, the coupling and
 * the preconditioner. Equations with one `coupling_degree` have the same coupling. NULL once the context has stopped.
 */
discretisation *galerkin_create(galerkin_mesh *mesh, int degree, int coupling_degree, const wall_conditions *conditions,
                                const fdbem_problem *problem);

/* About what the far part of a fast operator in the plain form will store, or 0 where it computes every product anew.
 */
double galerkin_stored_bytes(const bem_model *model, const wall_conditions *conditions, const fdbem_problem *problem,
                             double unknowns, double accuracy);

/* For a discretisation that galerkin_create made. The first says whether change_form would change it. */
bool galerkin_may_leak(const discretisation *elements);
const galerkin_equation *galerkin_equation_of(const discretisation *elements);
/* That of a built fast operator if it is in the plain form and cannot leak, or else NULL. */
const far_part *galerkin_sound_far_part(const discretisation *elements);
/* What traces leave of an excitation's equations, as residual[nodes], scaled. The elements must have been built. */
bool galerkin_find_residual(discretisation *elements, wall_traces traces, const fdbem_excitation *excitation,
                            double complex *residual);
/* That of a built fast operator. */
const correction_matrix *galerkin_correction_of(const discretisation *elements);

#endif
