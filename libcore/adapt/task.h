/* All that a solver has been asked at one wavenumber. */
#ifndef FDBEM_ADAPT_TASK_H
#define FDBEM_ADAPT_TASK_H

#include "galerkin/unknowns.h"
#include "solve/settings.h"

typedef struct {
  arena memory;
  bem_model model;
  fdbem_problem problem;
  fdbem_settings settings;
  fluid_medium *media; /* [the surface's fluids] */
  wall_conditions conditions;
  bool follows_another; /* in an estimate: the task is in a sweep, and not its first */
  bool finds_matrices;  /* in an estimate: the cache seems to hold its translations */
} solver_task;

/* Checks it all. Clear task->memory afterwards, whatever the outcome. */
bool task_open(solver_task *task, fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
               const fdbem_settings *settings);

static inline bool task_is_automatic(const solver_task *task) { return task->settings.elements == FDBEM_ELEMENTS_AUTO; }

#endif
