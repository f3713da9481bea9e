#include "solve/recycling.h"

#include <string.h>

/* An image is left out if no more than this share of it is new, since rounding would be magnified. */
static const double LEAST_NEWS = 0.02;

void recycling_clear(recycled_pairs *pairs) {
  arena_clear(&pairs->memory);
  pairs->count = 0;
}

/* Takes from `image` its part in the known images, and gives the factors of that. */
static bool remove_known(const recycled_pairs *pairs, const vector_space *space, void *image, double complex *shares) {
  double complex negated[MOST_PAIRS];
  if (!pairs->count) return true;
  if (!vectors_project(space, pairs->images, pairs->count, image, shares)) return false;
  for (size_t i = 0; i < pairs->count; i++) negated[i] = -shares[i];
  return vectors_combine(space, pairs->images, negated, pairs->count, 1, image);
}

bool recycling_guess(const recycled_pairs *pairs, const vector_space *space, void *side, void *guess) {
  double complex shares[MOST_PAIRS];
  return remove_known(pairs, space, side, shares) &&
         vectors_combine(space, pairs->vectors, shares, pairs->count, 0, guess);
}

bool recycling_note_start(recycled_start *start, const vector_space *space, const void *solution, const void *residual,
                          arena *memory) {
  *start = (recycled_start){vector_new(space, memory), vector_new(space, memory)};
  if (!start->solution || !start->residual) return false;
  memcpy(start->solution, solution, space->length * space->kernels->size);
  memcpy(start->residual, residual, space->length * space->kernels->size);
  return true;
}

/* The step is the solution less the first, and its image the first residual less the last. Here they are formed as
 * minus the step, and the image. */
bool recycling_add(recycled_pairs *pairs, const vector_space *space, recycled_start start, void *solution,
                   void *residual) {
  const double complex minus = -1;
  void *back = start.solution, *image = start.residual;
  double complex shares[MOST_PAIRS];
  if (pairs->count == pairs->capacity) return true;
  if (!vectors_combine(space, &solution, &minus, 1, 1, back) || !vectors_combine(space, &residual, &minus, 1, 1, image))
    return false;
  double whole = vector_norm(space, image);
  if (!remove_known(pairs, space, image, shares) ||
      !vectors_combine(space, pairs->vectors, shares, pairs->count, 1, back))
    return false;
  double left = vector_norm(space, image);
  if (!(left > LEAST_NEWS * whole)) return context_running(space->context);
  pairs->memory.context = space->context;
  void *vector = vector_new(space, &pairs->memory), *kept = vector_new(space, &pairs->memory);
  if (!vector || !kept) {
    pairs->capacity = pairs->count;
    return context_recover_memory(space->context);
  }
  const double complex scale = 1 / left, forward = -scale;
  if (!vectors_combine(space, &back, &forward, 1, 0, vector) || !vectors_combine(space, &image, &scale, 1, 0, kept))
    return false;
  pairs->vectors[pairs->count] = vector;
  pairs->images[pairs->count++] = kept;
  return true;
}
