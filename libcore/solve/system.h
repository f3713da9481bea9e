/* The linear system of one discretisation, with the method that solves it. */
#ifndef FDBEM_SOLVE_SYSTEM_H
#define FDBEM_SOLVE_SYSTEM_H

#include "solve/lu.h"
#include "solve/recycling.h"
#include "solve/trail.h"

typedef struct {
  discretisation *elements;
  fdbem_problem problem;
  fdbem_estimate estimate; /* its method is the one in use */
  fda_accuracy accuracy;
  size_t layout_bytes;
  size_t other_bytes;      /* what the context held for others when this was planned */
  bool precondition_first; /* rather than only when GMRES turns out slow */
  bool may_precondition;   /* it is wanted, and there is memory for it */
  int restart;
  double goal; /* the residual that GMRES aims for */

  bool keeps_operator; /* an audit only reports, since the caller judges the error */
  /* May be NULL. Adds to the preconditioner's result that of a coarser system. */
  bool (*add_coarse)(void *user, void *const *in, void *const *out, size_t count);
  void *coarse_user;

  bool short_of_memory; /* a finer operator was wanted, and did not fit */
  bool ready;           /* the operator or the factors are whole */
  int builds;
  dense_system dense;
  recycled_pairs pairs;
  double setup_seconds;
  size_t cache_hits, cache_misses;
} linear_system;

/* One right-hand side on its way through the system. The arrays are the caller's. */
typedef struct {
  const fdbem_excitation *excitation; /* NULL when the caller has filled `side` */
  double complex *side;               /* [size] */
  double complex *unknowns;           /* [size]: the solution, and with `has_guess` also the start */
  double complex *residual;           /* [size], or NULL: side - A unknowns, which only GMRES gives */
  solution_trail *trail;              /* may be NULL: gives GMRES a guess where there is none, and takes the solution */
  bool has_guess;
  bool is_rough;       /* GMRES is taken at its word, which saves an application and gives no `residual` */
  bool audited;        /* measure it on direct rows, and mend the operator if need be; this takes an excitation */
  double goal;         /* the relative residual to reach, in place of the system's; 0 for that */
  double reduction;    /* if not 0, the residual of the guess must fall by this factor as well */
  bool stalled;        /* rounding kept GMRES from its goal */
  fdbem_report report; /* starts as zeros, but for a residual_history with room for max_iterations, or NULL */
} system_run;

/* ---- planning.c ---- */

bool system_check_problem(fdbem_context *context, const fdbem_problem *problem);
/* Takes over `elements`, which may be NULL after a failure. Makes the automatic choices, builds the octree where there
 * is one, and predicts the cost. Close the system afterwards, whatever the outcome. */
bool system_plan(linear_system *system, discretisation *elements, const fdbem_problem *problem);
/* Its estimate, which is for an empty cache, for another. */
fdbem_estimate system_forecast(const linear_system *system, cache_outlook cache);
/* Whether the operator could be made at this accuracy within the memory budget. */
bool system_can_afford(const linear_system *system, const fda_accuracy *accuracy);
/* Takes the seconds of one core with AVX-512 to this context's. */
double machine_factor(const fdbem_context *context);

/* ---- system.c ---- */

/* Makes the factors, or the fast operator at system->accuracy, in place of any that was there. */
bool system_build(linear_system *system);
/* A run with its arrays and its history. Check the context afterwards. */
system_run system_new_run(const linear_system *system, const fdbem_excitation *excitation, arena *memory);
/* Takes any number of runs, a block at a time. */
bool system_solve(linear_system *system, system_run *runs, size_t count);
/* residual = side - A unknowns */
bool system_find_residual(linear_system *system, const double complex *side, const double complex *unknowns,
                          double complex *residual);
void system_close(linear_system *system);
double side_norm(const double complex *side, size_t length);

static inline bool system_is_dense(const linear_system *system) {
  return system->estimate.method == FDBEM_METHOD_DENSE;
}

/* ---- solve_fast.c and solve_dense.c: each takes at most a block of runs ---- */

bool solve_fast(linear_system *system, system_run *runs, size_t count);
bool solve_dense(linear_system *system, system_run *runs, size_t count);

#endif
