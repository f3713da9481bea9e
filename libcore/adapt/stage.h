/* One tiling, with the systems of a degree and of the next. The difference of their solutions estimates the error. */
#ifndef FDBEM_ADAPT_STAGE_H
#define FDBEM_ADAPT_STAGE_H

#include "adapt/goal.h"
#include "galerkin/bubbles.h"
#include "solve/system.h"

typedef enum {
  CHECK_NONE,
  /* A step or two on the higher system, and a solve of the lower for what they leave. It serves on even meshes, where
   * the higher functions hardly act on each other. The lower solution is the answer, unless only
   * the corrected one is accurate enough. */
  CHECK_LIGHT,
  CHECK_FULL /* the higher system is solved */
} check_kind;

typedef struct {
  int degree; /* the lower */
  check_kind check;
  bool gives_higher; /* the answer is the higher solution */
  bool tight_walls;  /* the plain form has leaked, so the curl form is to be used where it can be */
  double tolerance;  /* of the system that gives the answer */
} stage_plan;

typedef struct {
  const solver_task *task;
  stage_plan plan;
  galerkin_mesh mesh;
  linear_system low, high;
  /* Where they are open, they make the light check, and the higher system has only its elements. */
  bubble_rows bubbles;
  int bubbles_build; /* of the lower system, on which they rest */
  /* Of systems that have been closed. */
  double setup_seconds;
  size_t cache_hits, cache_misses;
} solver_stage;

/* Plans the systems on a tiling, which must outlive them. Starts from zeros or from a closed stage. */
bool stage_open(solver_stage *stage, const solver_task *task, const tiling *tiles, stage_plan plan);
void stage_close(solver_stage *stage);

/* Whether a fast system has a tighter form to turn to. */
bool stage_may_leak(const solver_stage *stage);

/* One excitation in both systems. */
typedef struct {
  const fdbem_excitation *excitation;
  solution_trail *trail; /* of the lower system, or NULL */
  system_run low, high;
  goal_values answer, difference;
  bool is_corrected;    /* the answer is the higher solution of a light check */
  goal_error error;     /* of the answer, as estimated */
  double bare_estimate; /* what stage_estimate made of it, for the caller to keep; 0 at first */
} stage_run;

/* Solves runs that have their excitations, with arrays from `memory`. A rough solve is not audited, and is only good
 * for the shape of the solution. */
bool stage_solve(solver_stage *stage, stage_run *runs, size_t count, bool rough, arena *memory);
/* Sets a solved run's values and its error. */
bool stage_estimate(const solver_stage *stage, const solver_goal *goal, stage_run *run);
/* Splits the error of an estimated run into what finer elements would mend, and what a finer tolerance would. */
bool stage_split_error(solver_stage *stage, const solver_goal *goal, const stage_run *run, double *of_elements,
                       double *of_algebra);
/* energies[faces], as find_surplus gives them. */
bool stage_find_surplus(const solver_stage *stage, const stage_run *run, double *energies);

#endif
