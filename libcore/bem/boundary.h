/* Boundary conditions. On every triangle (p, q) is a fixed multiple of one unknown, plus known data, and the equation
 *
 *   p + alpha q - (1 + alpha d/dn)(D p - S q) = (1 + alpha d/dn) p_incident
 *
 * holds at its centre, with the potentials taken as limits from the fluid. */
#ifndef FDBEM_BEM_BOUNDARY_H
#define FDBEM_BEM_BOUNDARY_H

#include "bem/model.h"

typedef struct {
  const bem_model *model;
  const bool *pressure_given;
  bem_density column; /* minus the (p, q) of a unit unknown, so that its potential is a column of the matrix */
} bem_boundary;

bool boundary_open(bem_boundary *boundary, const bem_model *model, const fdbem_problem *problem, arena *memory);
/* p + alpha q on a triangle. */
double complex boundary_trace(const bem_model *model, bem_density density, size_t triangle);

/* Writes the known (p, q) into the solution's arrays, and returns them as a density: all NULL when they are zero. */
bem_density boundary_start(const bem_boundary *boundary, const fdbem_excitation *excitation,
                           const fdbem_solution *solution);
/* Adds what a triangle's unknown contributes to the solution. */
void boundary_add_unknown(const bem_boundary *boundary, size_t triangle, double complex unknown,
                          const fdbem_solution *solution);
/* The unknown that a finished solution holds on a triangle. */
double complex boundary_unknown(const bem_boundary *boundary, size_t triangle, const fdbem_solution *solution);
/* The right-hand side but for the potential of the known data: values[triangles]. */
bool boundary_right_side(const bem_boundary *boundary, const fdbem_excitation *excitation, bem_density known,
                         double complex *values);

#endif
