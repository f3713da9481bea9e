/* GMRES, preconditioned from the right, on several right-hand sides in step. Each has a Krylov space of its own, and
 * the operator is applied to all of them at once. */
#ifndef FDBEM_SOLVE_GMRES_H
#define FDBEM_SOLVE_GMRES_H

#include "solve/vectors.h"

enum { GMRES_MAX_RUNS = 4 };

typedef struct {
  vector_space space;
  /* A run's weight is its residual over its goal: an error in this product reaches the final residual, as a
   * share of the goal, magnified by about that (Simoncini and Szyld, 2003). */
  bool (*apply)(void *user, void *const *in, void *const *out, size_t count, const double *weights);
  bool (*precondition)(void *user, void *const *in, void *const *out, size_t count); /* may be NULL */
  void *user;
  int max_iterations, restart;
  bool gives_residuals; /* a cycle leaves them as its basis implies, which is right after few and exact products */
  int patience; /* a cycle ends early when a run seems to need more than this many further iterations; 0: never */
} gmres_system;

/* The right-hand side has norm one. */
typedef struct {
  void *solution;
  void *residual; /* b - A x; a cycle destroys it, unless it gives residuals */
  double norm;    /* of the residual */
  double tolerance;
  double goal; /* a cycle goes on to this residual, which is at most the tolerance */
  int iterations;
  double *history; /* [max_iterations] */
} gmres_run;

static inline bool gmres_is_done(const gmres_system *system, const gmres_run *run, double residual) {
  return !(run->norm > residual) || run->iterations >= system->max_iterations;
}

/* Improves each solution until its run is done, or for `restart` iterations. */
bool gmres_cycle(const gmres_system *system, gmres_run *const *runs, size_t count);

#endif
