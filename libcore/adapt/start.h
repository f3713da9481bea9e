/* Where a solve starts: its degree and its first tiling, and what they are likely to cost. */
#ifndef FDBEM_ADAPT_START_H
#define FDBEM_ADAPT_START_H

#include "adapt/stage.h"

typedef struct {
  stage_plan plan;
  bool refines; /* or else the surface is solved as it is given */
  double faces; /* as predicted */
  fdbem_estimate estimate;
} solver_start;

/* The best start whose predicted memory is within the context's budget, or else the most frugal. It takes one pass over
 * the triangles. */
solver_start choose_start(const solver_task *task);
/* Its estimate, with the cache as it is. */
fdbem_estimate forecast_start(const solver_task *task);
/* The longest edge that a triangle of the surface may keep at the start. */
double first_size(const solver_task *task, int degree, size_t triangle);

/* How a tiling with this many faces is best solved. */
stage_plan plan_for(const solver_task *task, int degree, double faces, double tolerance);
fdbem_estimate predict_stage(const solver_task *task, stage_plan plan, double faces);
bool fits_budget(const solver_task *task, const fdbem_estimate *estimate);
/* The unknowns for each face of a closed surface. */
static inline double unknowns_per_face(int degree) { return degree * degree / 2.0; }

#endif
