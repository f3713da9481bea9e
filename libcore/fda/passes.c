/* The upward pass, the translations across, and the downward pass. */
#include "fda/levels.h"

#include <string.h>

enum { CLEAR_BYTES = 1 << 20, VECTOR_GROUP = 2 };
/* The bases hold this many digits more than their accuracy. No slack takes them below a share of all. */
static const double SPARE_DIGITS = 0.5, FEWEST_DIGITS = 0.4;

typedef struct {
  const fda_plan *plan;
  const fda_expansions *expansions;
  size_t depth;
  fda_side side;
} pass;

bool fda_expansions_allocate(fda_expansions *expansions, const fda_plan *plan, size_t count, arena *memory) {
  *expansions = (fda_expansions){.count = count};
  for (int side = 0; side < 2; side++)
    expansions->sides[side] = arena_allocate_unset(memory, plan->length[side] * count, plan->kernels->size);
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

/* Singular values fall with the root of their number, or in a cone with their number. So the share of a rank that is
 * needed follows from the share of its digits. Those of an M2L lie between the two. */
static double share_of_digits(const fda_plan *plan, size_t depth, double slack) {
  double digits = -log10(level_accuracy(plan, (int)depth)) + SPARE_DIGITS;
  return fmax(FEWEST_DIGITS, 1 - log10(slack) / digits);
}

static float share_of_moments(const fda_plan *plan, size_t depth, double slack) {
  double share = share_of_digits(plan, depth, slack);
  return (float)(is_directional(plan->lists->tree->levels[depth].scale) ? share : share * share);
}

static translation_run slots_of(const pass *run, size_t vector, place from, place to) {
  const fda_plan *plan = run->plan;
  double slack = fda_slack_of(run->expansions, vector);
  return (translation_run){.in = fda_slot_data(plan, run->expansions, from.side, from.depth, vector, 0),
                           .out = fda_slot_data(plan, run->expansions, to.side, to.depth, vector, 0),
                           .in_stride = plan->levels[from.depth].stride,
                           .out_stride = plan->levels[to.depth].stride,
                           .height_share = share_of_moments(plan, to.depth, slack),
                           .rank_share = (float)pow(share_of_digits(plan, from.depth, slack), 1.5),
                           .width_share = share_of_moments(plan, from.depth, slack)};
}

/* A matrix serves a group of vectors while it is at hand. */
static void run_task(const pass *run, const fda_task *task, const factored_matrix *matrices, place from, place to) {
  for (size_t first = 0; first < run->expansions->count; first += VECTOR_GROUP) {
    translation_run group[VECTOR_GROUP];
    size_t count = min_size(VECTOR_GROUP, run->expansions->count - first);
    for (size_t i = 0; i < count; i++) group[i] = slots_of(run, first + i, from, to);
    const slot_pair *pairs = task->pairs;
    for (const fda_batch *batch = task->batches; batch < task->batches + task->batch_count; pairs += batch++->count)
      for (size_t i = 0; i < count; i++)
        run->plan->kernels->translate(&group[i], &matrices[batch->matrix], pairs, batch->count);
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
