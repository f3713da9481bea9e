/* What earlier right-hand sides have shown of the inverse. Neighbouring angles have nearly the same solution, so a few
 * dozen pairs (u, A u) give the next one a guess that needs few iterations or none (Fischer, 1998). The images A u are
 * kept orthonormal, which makes the guess the one of least residual. */
#ifndef FDBEM_SOLVE_RECYCLING_H
#define FDBEM_SOLVE_RECYCLING_H

#include "solve/vectors.h"

enum { MOST_PAIRS = 200 };

typedef struct {
  arena memory;
  size_t count, capacity;
  void *vectors[MOST_PAIRS], *images[MOST_PAIRS];
} recycled_pairs;

/* Forgets all pairs, as it must when the operator changes. */
void recycling_clear(recycled_pairs *pairs);
/* Takes the guess's image out of `side`, which leaves its residual but for rounding. */
bool recycling_guess(const recycled_pairs *pairs, const vector_space *space, void *side, void *guess);

/* Copies of a solution and its residual, from before GMRES. */
typedef struct {
  void *solution, *residual;
} recycled_start;

bool recycling_note_start(recycled_start *start, const vector_space *space, const void *solution, const void *residual,
                          arena *memory);
/* Adds the step from the start, which it destroys, to a better solution. Without room or memory, nothing is added. */
bool recycling_add(recycled_pairs *pairs, const vector_space *space, recycled_start start, void *solution,
                   void *residual);

#endif
