/* The solver's state, shared by the files that plan it, set it up and run it. */
#ifndef FDBEM_SOLVE_SOLVER_H
#define FDBEM_SOLVE_SOLVER_H

#include "solve/lu.h"
#include "solve/preconditioner.h"

struct fdbem_solver {
  arena memory;
  fdbem_problem problem;
  bem_model model;
  fdbem_estimate estimate; /* its method is the one in use */
  fda_accuracy accuracy;
  operator_layout rows;
  size_t layout_bytes;
  bool precondition_first; /* rather than only when GMRES turns out slow */
  int restart;
  double goal; /* the residual that GMRES aims for */

  bool ready; /* the operator or the factors are whole */
  bem_boundary boundary;
  fast_operator op;
  preconditioner inverse;
  dense_system dense;

  double *histories; /* [excitations of the last solve][max_iterations] */
  double setup_seconds;
  size_t cache_hits, cache_misses;
};

/* Checks the problem, makes the automatic choices, builds the octree where there is one, and predicts the cost. */
bool solver_plan(fdbem_solver *solver, fdbem_context *context, const fdbem_surface *surface,
                 const fdbem_problem *problem);
/* Whether the operator could be made at this accuracy within the memory budget. */
bool solver_can_afford(const fdbem_solver *solver, const fda_accuracy *accuracy);
/* Makes the fast operator at solver->accuracy, in place of any that was there. */
bool solver_build_operator(fdbem_solver *solver);

/* Each takes at most a block of excitations, whose reports start as zeros but for the history. */
bool solve_fast(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count, fdbem_solution *solutions);
bool solve_dense(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count, fdbem_solution *solutions);

/* The norm of a right-hand side. */
double side_norm(const double complex *side, size_t length);

#endif
