#include "fda/stored_sum.h"

#include "base/index_set.h"
#include "fda/leaf_basis.h"

#include <string.h>

enum { POINTS_PER_TASK = 2048, SLAB_BYTES = 4 << 20 };

/* ---- The terms of all sources, in the order of their places ---- */

typedef struct {
  stored_sum *stored;
  const stored_request *request;
  point_terms sources;
  atomic_bool monopoles;
  pthread_mutex_t lock; /* of the slab */
  char *slab;
  size_t slab_left;
} storing;

static void put_term(const kernel_set *kernels, const point_terms *terms, size_t at, point_term term) {
  terms->indices[at] = term.index;
  complex_put(kernels, terms->factors, at * TERM_FACTORS + FACTOR_MONOPOLE, term.monopole);
  complex_put(kernels, terms->factors, at * TERM_FACTORS + FACTOR_DIPOLE, term.dipole);
}

/* Counts the terms while there is no room for them, and lists them once there is. They take the 1 / (4 pi) of G. */
static void source_terms_task(void *user, size_t task, workspace *work) {
  (void)work;
  storing *run = user;
  const point_sum *sum = run->stored->sum;
  point_term terms[MAX_POINT_TERMS];
  bool monopoles = false;
  for (size_t place = task * POINTS_PER_TASK; place < min_size(sum->tree.source_count, (task + 1) * POINTS_PER_TASK);
       place++) {
    size_t count = run->request->list_sources(run->request->user, sum->tree.source_order[place], terms);
    if (!run->sources.indices) run->sources.first[place + 1] = (uint32_t)count;
    for (size_t i = 0; run->sources.indices && i < count; i++) {
      monopoles |= terms[i].monopole != 0;
      put_term(sum->plan.kernels, &run->sources, run->sources.first[place] + i,
               (point_term){terms[i].index, terms[i].monopole * (M_1_PI / 4), terms[i].dipole * (M_1_PI / 4)});
    }
  }
  if (monopoles) atomic_store(&run->monopoles, true);
}

static bool list_source_terms(storing *run, arena *memory) {
  const point_sum *sum = run->stored->sum;
  size_t count = sum->tree.source_count, tasks = divide_up(count, POINTS_PER_TASK);
  uint32_t *first = run->sources.first = arena_new(memory, uint32_t, count + 1);
  if (!first || !parallel_for(memory->context, tasks, source_terms_task, run)) return false;
  for (size_t place = 0; place < count; place++) first[place + 1] += first[place];
  run->sources.indices = arena_new(memory, uint32_t, first[count]);
  run->sources.factors = arena_allocate_unset(memory, (size_t)first[count] * TERM_FACTORS, sum->plan.kernels->size);
  return parallel_for(memory->context, tasks, source_terms_task, run);
}

/* ---- One leaf ---- */

/* Terms whose indices count within a leaf, and what those stand for. */
typedef struct {
  point_terms terms;
  index_set indices;
  size_t points;
} leaf_terms;

static leaf_terms start_terms(const storing *run, size_t points, size_t most_terms, workspace *work) {
  leaf_terms made = {
      .terms = {workspace_new(work, uint32_t, points + 1), workspace_new(work, uint32_t, most_terms),
                workspace_take(work, most_terms * TERM_FACTORS, run->stored->sum->plan.kernels->size)},
      .indices = {workspace_new(work, uint32_t, run->request->size), workspace_new(work, uint32_t, most_terms), 0}};
  if (!work->failed) made.terms.first[0] = 0;
  return made;
}

static leaf_terms gather_sources(const storing *run, const fda_range *ranges, size_t points, workspace *work) {
  const kernel_set *kernels = run->stored->sum->plan.kernels;
  const point_terms *all = &run->sources;
  size_t count = 0, seen = 0;
  for (const fda_range *range = ranges; seen < points; seen += range++->count)
    count += all->first[range->first + range->count] - all->first[range->first];
  leaf_terms own = start_terms(run, points, count, work);
  for (const fda_range *range = ranges; !work->failed && own.points < points; range++) {
    uint32_t from = all->first[range->first], to = own.terms.first[own.points];
    size_t length = all->first[range->first + range->count] - from;
    memcpy(complex_at(kernels, own.terms.factors, (size_t)to * TERM_FACTORS),
           complex_at(kernels, all->factors, (size_t)from * TERM_FACTORS), length * TERM_FACTORS * kernels->size);
    for (size_t i = 0; i < length; i++) own.terms.indices[to + i] = index_set_add(&own.indices, all->indices[from + i]);
    for (size_t i = 1; i <= range->count; i++) own.terms.first[++own.points] = to + all->first[range->first + i] - from;
  }
  return own;
}

/* A probe reads u + i du/dslope, so its weight w stands for a monopole w and a dipole i w. */
static leaf_terms gather_targets(const storing *run, const uint32_t *targets, size_t points, workspace *work) {
  point_term terms[MAX_POINT_TERMS];
  size_t count = 0;
  for (size_t i = 0; i < points; i++) count += run->request->list_targets(run->request->user, targets[i], terms);
  leaf_terms own = start_terms(run, points, count, work);
  for (size_t at = 0; !work->failed && own.points < points; own.terms.first[++own.points] = (uint32_t)at) {
    count = run->request->list_targets(run->request->user, targets[own.points], terms);
    for (const point_term *term = terms; term < terms + count; term++)
      put_term(run->stored->sum->plan.kernels, &own.terms, at++,
               (point_term){index_set_add(&own.indices, term->index), term->monopole, I * creal(term->monopole)});
  }
  return own;
}

/* The leaves share large blocks, which get huge pages and serve the next frequency again. */
static void *take_bytes(storing *run, size_t bytes) {
  bytes = round_up(bytes, 64);
  pthread_mutex_lock(&run->lock);
  if (!run->slab || bytes > run->slab_left) {
    run->slab_left = max_size(bytes, SLAB_BYTES);
    run->slab = arena_allocate_unset(&run->stored->memory, run->slab_left, 1);
  }
  char *taken = run->slab;
  if (taken) run->slab += bytes;
  run->slab_left -= bytes;
  pthread_mutex_unlock(&run->lock);
  return taken;
}

static uint32_t *keep_indices(storing *run, const index_set *indices) {
  uint32_t *kept = take_bytes(run, indices->count * sizeof *kept);
  return kept ? memcpy(kept, indices->items, indices->count * sizeof *kept) : NULL;
}

static void keep_rows(storing *run, row_block *block, const void *entries) {
  const kernel_set *kernels = run->stored->sum->plan.kernels;
  block->data = take_bytes(run, block_bytes(kernels, block));
  for (size_t row = 0; block->data && row < block->count; row++)
    kernels->store_row(block, row, complex_at(kernels, entries, row * block->chunks * CHUNK));
}

/* The rows of S2M or of L2T, which are alike since G is symmetric. */
static row_block store_far_rows(storing *run, fda_side side, const fda_leaf *leaf, const probe *points,
                                const leaf_terms *own, workspace *work) {
  const fda_plan *plan = &run->stored->sum->plan;
  const kernel_set *kernels = plan->kernels;
  fda_range slots = fda_leaf_slots(plan->lists, side, leaf);
  size_t stride = plan->levels[leaf->level].stride, length = leaf_length(plan, side, leaf);
  row_block block = {NULL, own->indices.count, length / CHUNK, run->request->packing.far};
  void *entries = workspace_zeros(work, block.count * length, kernels->size);
  void *potentials = workspace_take(work, block.count * fda_most_check_points(plan, side, leaf), kernels->size);
  if (work->failed || !length) return (row_block){0};
  for (size_t slot = 0; slot < slots.count; slot++) {
    check_frame frame = fda_check_frame(plan, side, leaf, slots.first + slot);
    kernels->find_check_rows(&frame, points, own->points, &own->terms, block.count, potentials);
    kernels->multiply(&fda_leaf_basis_of(plan, side, leaf, slots.first + slot)->to_readings, potentials, 1,
                      frame.chunks * CHUNK, complex_at(kernels, entries, slot * stride), length, block.count);
  }
  keep_rows(run, &block, entries);
  return block;
}

static void store_sources_task(void *user, size_t index, workspace *work) {
  storing *run = user;
  const point_sum *sum = run->stored->sum;
  const fda_leaf *leaf = &sum->tree.source_leaves[index];
  leaf_terms own = gather_sources(run, &leaf->points, leaf->points.count, work);
  probe *points = workspace_new(work, probe, leaf->points.count);
  if (work->failed) return;
  for (size_t i = 0; i < leaf->points.count; i++) points[i] = point_sum_source(sum, leaf->points.first + i);
  run->stored->sources[index] =
      (stored_sources){keep_indices(run, &own.indices), store_far_rows(run, OUTGOING, leaf, points, &own, work)};
}

static void store_targets_task(void *user, size_t index, workspace *work) {
  storing *run = user;
  const point_sum *sum = run->stored->sum;
  const kernel_set *kernels = sum->plan.kernels;
  const fda_leaf *leaf = &sum->tree.target_leaves[index];
  const uint32_t *targets = sum->tree.target_order + leaf->points.first;
  leaf_terms rows = gather_targets(run, targets, leaf->points.count, work);
  leaf_terms columns = gather_sources(run, sum->tree.near + leaf->first_near, leaf->near_count, work);
  size_t chunks = divide_up(columns.indices.count, CHUNK);
  probe *probes = workspace_new(work, probe, leaf->points.count);
  near_matrix matrix = {.probes = probes,
                        .probe_count = leaf->points.count,
                        .columns = columns.terms,
                        .rows = rows.terms,
                        .monopoles = atomic_load(&run->monopoles),
                        .chunks = chunks,
                        .entries = workspace_zeros(work, rows.indices.count * chunks * CHUNK, kernels->size),
                        .work = workspace_take(work, chunks * CHUNK * kernels->lanes, kernels->size)};
  if (work->failed) return;
  run->request->find(run->request->user, targets, leaf->points.count, probes);
  point_batch near = point_batch_gather(kernels, &sum->arrays, sum->tree.near + leaf->first_near, leaf->near_count,
                                        probes->position, work);
  if (work->failed) return;
  matrix.batch = &near;
  kernels->add_near_matrix(&matrix);
  stored_targets *made = &run->stored->targets[index];
  *made = (stored_targets){.rows = keep_indices(run, &rows.indices),
                           .columns = keep_indices(run, &columns.indices),
                           .column_count = columns.indices.count,
                           .near = {NULL, rows.indices.count, chunks, run->request->packing.near},
                           .readings = store_far_rows(run, INCOMING, leaf, probes, &rows, work)};
  keep_rows(run, &made->near, matrix.entries);
}

bool stored_sum_open(stored_sum *stored, const point_sum *sum, const stored_request *request) {
  fdbem_context *context = sum->memory.context;
  const fda_tree *tree = &sum->tree;
  *stored = (stored_sum){.memory = {context, NULL}, .sum = sum};
  stored->sources = arena_new(&stored->memory, stored_sources, tree->source_leaf_count);
  stored->targets = arena_new(&stored->memory, stored_targets, tree->target_leaf_count);
  arena memory = {context, NULL};
  storing run = {.stored = stored, .request = request, .lock = PTHREAD_MUTEX_INITIALIZER};
  bool good = context_running(context) && list_source_terms(&run, &memory) &&
              parallel_for(context, tree->source_leaf_count, store_sources_task, &run) &&
              parallel_for(context, tree->target_leaf_count, store_targets_task, &run);
  arena_clear(&memory);
  for (size_t leaf = 0; good && leaf < tree->target_leaf_count; leaf++) {
    stored->targets[leaf].first_result = stored->result_count;
    stored->result_count += stored->targets[leaf].near.count;
  }
  return good;
}

void stored_sum_close(stored_sum *stored) {
  arena_clear(&stored->memory);
  *stored = (stored_sum){0};
}

/* ---- Costs, for one core with AVX-512 in single precision ---- */

/* Storing costs this many sums over the same pairs, and the first touch of each byte. A product reads each. */
static const double STORING_PASSES = 3.5, TOUCH_SECONDS = 1e-9, READ_SECONDS = 5e-11;
/* A patch with n functions' worth of points meets this times the root of n more along its rim. */
static const double RIM = 4;

static double functions_at(double points, double density) { return points * density + RIM * sqrt(points * density); }

point_sum_cost stored_sum_predict(const point_sum *sum, const kernel_set *kernels, const fda_accuracy *accuracy,
                                  size_t size, stored_packing packing) {
  const fda_tree *tree = &sum->tree;
  point_sum_cost cost = point_sum_predict(sum, kernels, accuracy, 1);
  fda_plan plan;
  double translations = fda_plan_predict(&plan, &sum->lists, kernels, accuracy).pass_seconds;
  double density = (double)size / (double)tree->target_count, near = 0, far = 0;
  for (const fda_leaf *leaf = tree->target_leaves; leaf < tree->target_leaves + tree->target_leaf_count; leaf++) {
    double rows = functions_at(leaf->points.count, density);
    near += rows * functions_at((double)leaf->near_count, density);
    far += rows * (double)leaf_length(&plan, INCOMING, leaf);
  }
  for (const fda_leaf *leaf = tree->source_leaves; leaf < tree->source_leaves + tree->source_leaf_count; leaf++)
    far += functions_at(leaf->points.count, density) * (double)leaf_length(&plan, OUTGOING, leaf);
  double bytes =
      (near * (double)row_bytes(kernels, 1, packing.near) + far * (double)row_bytes(kernels, 1, packing.far)) / CHUNK;
  cost.stored_bytes += (size_t)bytes;
  cost.storing_seconds = STORING_PASSES * (cost.pass_seconds - translations) + TOUCH_SECONDS * bytes;
  cost.product_seconds = translations + READ_SECONDS * bytes;
  return cost;
}
