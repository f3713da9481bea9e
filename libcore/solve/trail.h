/* The solutions of one excitation at the last few frequencies, and a guess of the next by linear prediction: the
 * combination that makes the newest from those before it is moved on by one. */
#ifndef FDBEM_SOLVE_TRAIL_H
#define FDBEM_SOLVE_TRAIL_H

#include "bem/discretisation.h"

enum { TRAIL_LENGTH = 6 };

/* Starts from zeros. Solutions are for right-hand sides of norm one. */
typedef struct {
  arena memory;
  size_t size, count;
  float complex *past[TRAIL_LENGTH]; /* the newest first */
} solution_trail;

void trail_clear(solution_trail *trail);
/* Without the memory, the trail stays as it is. */
bool trail_add(solution_trail *trail, const discretisation *elements, const double complex *unknowns, double scale);
/* Returns whether there is a guess worth trying, and if so fills a vector of the elements' precision. */
bool trail_predict(const solution_trail *trail, const discretisation *elements, void *guess);

#endif
