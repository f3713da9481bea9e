/* Solves with Galerkin elements: once, or round after round until the error is within the accuracy. Later blocks of
 * excitations start on the tiling that earlier ones reached, unless that is much too good for them. */
#ifndef FDBEM_ADAPT_STUDY_H
#define FDBEM_ADAPT_STUDY_H

#include "adapt/start.h"

/* The bound on the effort: the rounds of one block, and the unknowns of the larger system, which may grow to the
 * greater of a number and a multiple of the first round's. */
enum { MOST_ROUNDS = 14, MOST_UNKNOWNS = 250000, MOST_GROWTH = 4 };

typedef struct {
  const solver_task *task;
  solver_goal goal;
  tiling tiles;
  solver_start start;
  stage_plan plan;
  solver_stage stage;
  bool is_open;          /* the stage is, on these tiles and with this plan */
  bool has_moved;        /* from the start */
  bool is_worth_keeping; /* the tiling is, for the next frequency */
  double most_unknowns;
  fdbem_shortfall limit; /* what has ended refinement for good */
  size_t block_size;
} solver_study;

/* Starts from zeros, and sets the first system up. Close the study afterwards, whatever the outcome. */
bool study_open(solver_study *study, const solver_task *task);
/* The caller destroys the answers, which start as NULL, also after a failure. */
bool study_answer(solver_study *study, const fdbem_excitation *excitations, size_t count, fdbem_answer **answers);
void study_close(solver_study *study);

#endif
