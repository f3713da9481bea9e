/* The upward pass, the translations across, and the downward pass. */
#include "fda/plan.h"

#include <string.h>

enum { CLEAR_BYTES = 1 << 20 };

typedef struct {
  const fda_plan *plan;
  const fda_expansions *expansions;
  size_t depth;
  fda_side side;
} pass;

bool fda_expansions_allocate(fda_expansions *expansions, const fda_plan *plan, size_t count, arena *memory) {
  expansions->count = count;
  for (int side = 0; side < 2; side++)
    expansions->sides[side] = arena_allocate(memory, plan->length[side] * count, plan->kernels->size);
  return expansions->sides[OUTGOING] && expansions->sides[INCOMING];
}

static size_t side_bytes(const pass *run) {
  return run->plan->length[run->side] * run->expansions->count * run->plan->kernels->size;
}

static void clear_task(void *user, size_t task, workspace *work) {
  (void)work;
  const pass *run = user;
  size_t first = task * CLEAR_BYTES;
  memset((char *)run->expansions->sides[run->side] + first, 0, min_size(CLEAR_BYTES, side_bytes(run) - first));
}

bool fda_expansions_clear(const fda_expansions *expansions, const fda_plan *plan) {
  for (pass run = {plan, expansions, 0, OUTGOING}; run.side <= INCOMING; run.side++)
    parallel_for(plan->memory.context, divide_up(side_bytes(&run), CLEAR_BYTES), clear_task, &run);
  return context_running(plan->memory.context);
}

typedef struct {
  fda_side side;
  size_t depth;
} place;

static void run_task(const pass *run, const fda_task *task, const factored_matrix *matrices, place from, place to) {
  const fda_plan *plan = run->plan;
  for (size_t vector = 0; vector < run->expansions->count; vector++) {
    const void *in = fda_slot_data(plan, run->expansions, from.side, from.depth, vector, 0);
    void *out = fda_slot_data(plan, run->expansions, to.side, to.depth, vector, 0);
    const slot_pair *pairs = task->pairs;
    for (const fda_batch *batch = task->batches; batch < task->batches + task->batch_count; pairs += batch++->count)
      plan->kernels->translate(&matrices[batch->matrix], pairs, batch->count, in, plan->levels[from.depth].stride, out,
                               plan->levels[to.depth].stride);
  }
}

static void vertical_task(void *user, size_t task, workspace *work) {
  (void)work;
  const pass *run = user;
  place child = {run->side, run->depth}, parent = {run->side, run->depth - 1};
  run_task(run, &run->plan->lists->levels[run->depth].vertical[run->side].tasks[task],
           run->plan->levels[run->depth].vertical[run->side], run->side == OUTGOING ? child : parent,
           run->side == OUTGOING ? parent : child);
}

/* The levels' M2L tasks are independent, so they share one loop, with the long tasks of the coarse levels first. */
static void across_task(void *user, size_t task, workspace *work) {
  (void)work;
  const pass *run = user;
  const fda_level_lists *levels = run->plan->lists->levels;
  size_t depth = 0;
  for (; task >= levels[depth].across.task_count; depth++) task -= levels[depth].across.task_count;
  run_task(run, &levels[depth].across.tasks[task], run->plan->levels[depth].across, (place){OUTGOING, depth},
           (place){INCOMING, depth});
}

bool fda_translate(const fda_plan *plan, const fda_expansions *expansions) {
  fdbem_context *context = plan->memory.context;
  const fda_level_lists *levels = plan->lists->levels;
  size_t count = (size_t)plan->lists->tree->level_count, across = 0;
  pass run = {plan, expansions, 0, OUTGOING};
  for (run.depth = count - 1; run.depth > 0; run.depth--) {
    parallel_for(context, levels[run.depth].vertical[OUTGOING].task_count, vertical_task, &run);
    across += levels[run.depth].across.task_count;
  }
  parallel_for(context, across, across_task, &run);
  run.side = INCOMING;
  for (run.depth = 1; run.depth < count; run.depth++)
    parallel_for(context, levels[run.depth].vertical[INCOMING].task_count, vertical_task, &run);
  return context_running(context);
}
