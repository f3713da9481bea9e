#include "fda/point_sum.h"

#include "fda/leaf_basis.h"

#include <string.h>

/* Up to this many sources, if they are a small part of all, cost less when summed directly at every probe. */
enum { FEW_SOURCES = 800, SMALL_PART = 4 };

bool point_sum_lay_out(point_sum *sum, fdbem_context *context, const fda_tree_options *options, fda_point *sources,
                       size_t source_count, fda_point *targets, size_t target_count) {
  sum->memory.context = sum->source_memory.context = context;
  if (!fda_tree_build(&sum->tree, context, options, sources, source_count, targets, target_count) ||
      !fda_lists_build(&sum->lists, &sum->tree))
    return false;
  sum->places = arena_new(&sum->memory, uint32_t, source_count);
  for (uint32_t place = 0; sum->places && place < source_count; place++)
    sum->places[sum->tree.source_order[place]] = place;
  return sum->places != NULL;
}

bool point_sum_open(point_sum *sum, const kernel_set *kernels, const fda_accuracy *accuracy) {
  if (!fda_plan_build(&sum->plan, &sum->lists, kernels, accuracy)) return false;
  /* An odd number of chunks keeps the rows from sharing their places in the cache. */
  size_t stride = (divide_up(sum->tree.source_count + CHUNK, CHUNK) | 1) * CHUNK;
  sum->arrays = (point_arrays){.stride = stride,
                               .positions = arena_new(&sum->source_memory, double, 3 * stride),
                               .traits = arena_allocate(&sum->source_memory, POINT_TRAITS * stride, kernels->size / 2),
                               .wavenumber = sum->tree.options.wavenumber * (1 + I * accuracy->loss)};
  return sum->arrays.positions && sum->arrays.traits;
}

void point_sum_release(point_sum *sum) {
  arena_clear(&sum->source_memory);
  arena_clear(&sum->plan.memory);
}

void point_sum_close(point_sum *sum) {
  point_sum_release(sum);
  arena_clear(&sum->lists.memory);
  arena_clear(&sum->tree.memory);
  arena_clear(&sum->memory);
  *sum = (point_sum){0};
}

probe point_sum_source(const point_sum *sum, size_t place) {
  const point_arrays *arrays = &sum->arrays;
  probe source;
  for (size_t axis = 0; axis < 3; axis++) {
    source.position[axis] = arrays->positions[axis * arrays->stride + place];
    source.slope[axis] = real_get(sum->plan.kernels, arrays->traits, (POINT_NORMAL + axis) * arrays->stride + place);
  }
  return source;
}

point_batch point_batch_gather(const kernel_set *kernels, const point_arrays *arrays, const fda_range *ranges,
                               size_t count, const double origin[3], workspace *work) {
  point_batch batch = {.arrays = arrays,
                       .origin = {origin[0], origin[1], origin[2]},
                       .stride = point_batch_stride(count),
                       .reals = workspace_take(work, point_batch_reals(count, arrays->vectors), kernels->size / 2)};
  for (; batch.reals && batch.count < count; ranges++) kernels->add_points(&batch, ranges->first, ranges->count);
  return batch;
}

bool point_pass_open(point_pass *pass, const point_sum *sum, size_t vectors, arena *memory) {
  pass->arrays = sum->arrays;
  pass->arrays.vectors = vectors;
  pass->arrays.strengths =
      arena_allocate(memory, vectors * POINT_STRENGTHS * sum->arrays.stride, sum->plan.kernels->size / 2);
  pass->loud = arena_new(memory, fda_range, FEW_SOURCES);
  return pass->arrays.strengths && pass->loud &&
         fda_expansions_allocate(&pass->expansions, &sum->plan, vectors, memory);
}

typedef struct {
  const point_sum *sum;
  const point_pass *pass;
  probe_finder *find;
  const void *user;
  double complex *const *readings;
} pass_run;

/* The distance between the coefficients of two vectors of one slot. */
static size_t vector_step(const fda_plan *plan, fda_side side, size_t level) {
  return plan->lists->levels[level].slots[side].count * plan->levels[level].stride;
}

/* S2M. The matrix that reads local coefficients serves here too, since G is symmetric. */
static void moments_task(void *user, size_t index, workspace *work) {
  const pass_run *run = user;
  const fda_plan *plan = &run->sum->plan;
  const kernel_set *kernels = plan->kernels;
  const point_arrays *arrays = &run->pass->arrays;
  const fda_leaf *leaf = &run->sum->tree.source_leaves[index];
  fda_range slots = fda_leaf_slots(plan->lists, OUTGOING, leaf);
  for (size_t slot = slots.first; slot < (size_t)slots.first + slots.count; slot++) {
    check_frame frame = fda_check_frame(plan, OUTGOING, leaf, slot);
    size_t length = frame.chunks * CHUNK;
    void *potentials = workspace_take(work, arrays->vectors * length, kernels->size);
    if (!potentials) return;
    kernels->check_potentials(&frame, arrays, leaf->points.first, leaf->points.count, potentials);
    kernels->multiply(&fda_leaf_basis_of(plan, OUTGOING, leaf, slot)->to_readings, potentials, 1, length,
                      fda_slot_data(plan, &run->pass->expansions, OUTGOING, leaf->level, 0, slot),
                      vector_step(plan, OUTGOING, leaf->level), arrays->vectors);
  }
}

static bool is_loud(const kernel_set *kernels, const point_arrays *arrays, size_t place) {
  for (size_t row = 0; row < arrays->vectors * POINT_STRENGTHS; row++) {
    unsigned present = row % POINT_STRENGTHS < STRENGTH_MONOPOLE ? arrays->dipoles : arrays->monopoles;
    if (present >> row / POINT_STRENGTHS & 1 && real_get(kernels, arrays->strengths, row * arrays->stride + place) != 0)
      return true;
  }
  return false;
}

/* Lists the sources that have a strength, and returns their number, or SIZE_MAX if they are more than a few. */
static size_t list_loud(const point_pass *pass, const point_sum *sum) {
  size_t count = 0, ranges = 0, most = min_size(FEW_SOURCES, sum->tree.source_count / SMALL_PART);
  for (uint32_t place = 0, end = UINT32_MAX; place < sum->tree.source_count; place++) {
    if (!is_loud(sum->plan.kernels, &pass->arrays, place)) continue;
    if (++count > most) return SIZE_MAX;
    if (place != end) pass->loud[ranges++] = (fda_range){place, 0};
    pass->loud[ranges - 1].count++;
    end = place + 1;
  }
  return count;
}

bool point_pass_expand(point_pass *pass, const point_sum *sum) {
  pass->loud_count = sum->tree.options.remote ? SIZE_MAX : list_loud(pass, sum);
  if (pass->loud_count != SIZE_MAX) return true;
  pass_run run = {.sum = sum, .pass = pass};
  pass->expansions.count = pass->arrays.vectors;
  return fda_expansions_clear(&pass->expansions, &sum->plan) &&
         parallel_for(sum->memory.context, sum->tree.source_leaf_count, moments_task, &run) &&
         fda_translate(&sum->plan, &pass->expansions);
}

/* L2T: the local coefficients become monopoles at the check points, which the probes read. */
static void read_locals(const pass_run *run, const fda_leaf *leaf, const probe *probes, double complex *values,
                        workspace *work) {
  const fda_plan *plan = &run->sum->plan;
  const kernel_set *kernels = plan->kernels;
  size_t vectors = run->pass->arrays.vectors;
  fda_range slots = fda_leaf_slots(plan->lists, INCOMING, leaf);
  for (size_t slot = slots.first; slot < (size_t)slots.first + slots.count; slot++) {
    check_frame frame = fda_check_frame(plan, INCOMING, leaf, slot);
    size_t length = frame.chunks * CHUNK;
    void *strengths = workspace_take(work, vectors * length, kernels->size);
    if (!strengths) return;
    kernels->multiply(&fda_leaf_basis_of(plan, INCOMING, leaf, slot)->to_strengths,
                      fda_slot_data(plan, &run->pass->expansions, INCOMING, leaf->level, 0, slot), 1,
                      vector_step(plan, INCOMING, leaf->level), strengths, length, vectors);
    kernels->read_check_points(&frame, &run->pass->arrays, strengths, probes, leaf->points.count, values);
  }
}

static void readings_task(void *user, size_t index, workspace *work) {
  const pass_run *run = user;
  const fda_tree *tree = &run->sum->tree;
  const kernel_set *kernels = run->sum->plan.kernels;
  const fda_leaf *leaf = &tree->target_leaves[index];
  const uint32_t *targets = tree->target_order + leaf->points.first;
  size_t count = leaf->points.count, vectors = run->pass->arrays.vectors;
  probe *probes = workspace_new(work, probe, count);
  double complex *values = workspace_new(work, double complex, vectors *count);
  if (!probes || !values) return;
  run->find(run->user, targets, count, probes);
  bool is_direct = run->pass->loud_count != SIZE_MAX;
  point_batch near =
      point_batch_gather(kernels, &run->pass->arrays, is_direct ? run->pass->loud : tree->near + leaf->first_near,
                         is_direct ? run->pass->loud_count : leaf->near_count, probes->position, work);
  if (work->failed) return;
  memset(values, 0, vectors * count * sizeof *values);
  kernels->read_points(&near, probes, count, values);
  if (!is_direct) read_locals(run, leaf, probes, values, work);
  for (size_t vector = 0; vector < vectors; vector++)
    for (size_t i = 0; i < count; i++) run->readings[vector][targets[i]] = values[vector * count + i];
}

bool point_pass_read(const point_pass *pass, const point_sum *sum, probe_finder *find, const void *user,
                     double complex *const *readings) {
  pass_run run = {sum, pass, find, user, readings};
  return parallel_for(sum->memory.context, sum->tree.target_leaf_count, readings_task, &run);
}

/* Seconds of one core with AVX-512 in single precision, from the benchmark. */
static const double PAIR_SECONDS = 0.6e-9, FURTHER_VECTOR_SECONDS = 0.08e-9;
/* A basis has about this many check points for each of its moments. */
static const double CHECK_POINTS = 2;

point_sum_cost point_sum_predict(const point_sum *sum, const kernel_set *kernels, const fda_accuracy *accuracy,
                                 size_t vectors) {
  const fda_tree *tree = &sum->tree;
  fda_plan plan;
  fda_plan_size size = fda_plan_predict(&plan, &sum->lists, kernels, accuracy);
  double pairs = 0;
  for (const fda_leaf *leaf = tree->target_leaves; leaf < tree->target_leaves + tree->target_leaf_count; leaf++) {
    size_t moments = fda_leaf_slots(&sum->lists, INCOMING, leaf).count * plan.levels[leaf->level].stride;
    pairs += leaf->points.count * ((double)leaf->near_count + 2 * CHECK_POINTS * (double)moments);
  }
  size_t real = kernels->size / 2;
  /* Double precision has half the lanes, and longer series. */
  double pair_seconds =
      (PAIR_SECONDS + FURTHER_VECTOR_SECONDS * (double)(vectors - 1)) * (real > sizeof(float) ? 2.6 : 1);
  double seconds = (double)vectors * size.pass_seconds + pair_seconds * pairs;
  return (point_sum_cost){.stored_bytes =
                              size.matrix_bytes + tree->source_count * (3 * sizeof(double) + POINT_TRAITS * real),
                          .pass_bytes = (plan.length[OUTGOING] + plan.length[INCOMING]) * kernels->size +
                                        tree->source_count * POINT_STRENGTHS * real,
                          .work_bytes = size.work_bytes,
                          .matrix_seconds = size.matrix_seconds,
                          .pass_seconds = seconds,
                          .product_seconds = seconds};
}
