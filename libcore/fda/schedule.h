/* A set of translations, cut into tasks that write to different slots and sorted by matrix within each task. */
#ifndef FDBEM_FDA_SCHEDULE_H
#define FDBEM_FDA_SCHEDULE_H

#include "base/context.h"

typedef struct {
  slot_pair pair;
  uint32_t matrix;
} fda_move;

typedef struct {
  uint32_t matrix, count;
} fda_batch;

typedef struct {
  size_t batch_count;
  fda_batch *batches;
  slot_pair *pairs; /* batch after batch */
} fda_task;

typedef struct {
  size_t task_count, move_count;
  fda_task *tasks;
  size_t matrix_count;
  bool *used; /* [matrix_count] */
} fda_schedule;

typedef struct {
  /* Returns the number of translations that write to a cube's slots, and lists them unless `moves` is NULL. */
  size_t (*list)(const void *user, size_t cube, fda_move *moves);
  const void *user;
  size_t cube_count;
  const uint32_t *first_slot; /* [cube_count + 1] */
  size_t task_slots;
  size_t matrix_count;
  const uint32_t *matrix_order; /* in which to run them; NULL for 0, 1, 2... */
} fda_move_source;

bool fda_schedule_build(fda_schedule *schedule, arena *memory, const fda_move_source *source);

#endif
