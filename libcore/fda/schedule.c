#include "fda/schedule.h"

#include <string.h>

enum { TASKS_PER_THREAD = 2 };

typedef struct {
  fda_schedule *schedule;
  arena *memory;
  const fda_move_source *source;
  const size_t *first_cube; /* [tasks + 1] */
} scheduler;

static void sort_task(void *user, size_t index, workspace *work) {
  const scheduler *state = user;
  const fda_move_source *source = state->source;
  fda_task *task = &state->schedule->tasks[index];
  size_t count = 0, first = state->first_cube[index], end = state->first_cube[index + 1];
  for (size_t cube = first; cube < end; cube++) count += source->list(source->user, cube, NULL);
  fda_move *moves = workspace_new(work, fda_move, count);
  uint32_t *place = workspace_new(work, uint32_t, source->matrix_count);
  if (!moves || !place) return;
  for (size_t cube = first, at = 0; cube < end; cube++) at += source->list(source->user, cube, moves + at);

  memset(place, 0, source->matrix_count * sizeof *place);
  size_t batches = 0;
  for (size_t move = 0; move < count; move++) {
    if (place[moves[move].matrix] == 0) batches++;
    place[moves[move].matrix]++;
  }
  task->batches = arena_new(state->memory, fda_batch, batches);
  task->pairs = arena_new(state->memory, slot_pair, count);
  if (!task->batches || !task->pairs) return;
  for (uint32_t turn = 0, at = 0; turn < source->matrix_count; turn++) {
    uint32_t matrix = source->matrix_order ? source->matrix_order[turn] : turn, size = place[matrix];
    if (size) task->batches[task->batch_count++] = (fda_batch){matrix, size};
    place[matrix] = at;
    at += size;
  }
  for (size_t move = 0; move < count; move++) task->pairs[place[moves[move].matrix]++] = moves[move].pair;
}

bool fda_schedule_build(fda_schedule *schedule, arena *memory, const fda_move_source *source) {
  size_t slots = source->first_slot[source->cube_count], threads = (size_t)memory->context->threads;
  size_t task_slots = min_size(source->task_slots, 1 + slots / (TASKS_PER_THREAD * threads));
  size_t most = divide_up(slots, task_slots);
  *schedule = (fda_schedule){.matrix_count = source->matrix_count};
  size_t *first_cube = arena_new(memory, size_t, most + 1);
  schedule->tasks = arena_new(memory, fda_task, most);
  schedule->used = arena_new(memory, bool, source->matrix_count);
  if (!first_cube || !schedule->tasks || !schedule->used) return false;
  for (size_t end = 1; end <= source->cube_count; end++) {
    size_t taken = source->first_slot[end] - source->first_slot[first_cube[schedule->task_count]];
    if (taken >= task_slots || (taken && end == source->cube_count)) first_cube[++schedule->task_count] = end;
  }
  scheduler state = {schedule, memory, source, first_cube};
  if (!parallel_for(memory->context, schedule->task_count, sort_task, &state)) return false;
  for (const fda_task *task = schedule->tasks; task < schedule->tasks + schedule->task_count; task++) {
    for (size_t batch = 0; batch < task->batch_count; batch++) {
      schedule->used[task->batches[batch].matrix] = true;
      schedule->move_count += task->batches[batch].count;
    }
  }
  arena_free(memory, first_cube);
  return true;
}
