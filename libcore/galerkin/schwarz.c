#include "galerkin/schwarz.h"

#include "base/index_set.h"

#include <lapacke.h>

/* A cluster holds the groups that start among MEMBERS unknowns in a row, which are neighbours in space. */
enum { MEMBERS = 32 };
enum { OVERLAP = 48 };
enum { ROWS_PER_TASK = 4096 };

struct schwarz_cluster {
  row_block rows;      /* a row for each member, a column for each unknown */
  uint32_t unknowns[]; /* the members first; padded to whole chunks */
};

typedef struct {
  schwarz_inverse *inverse;
  const correction_matrix *matrix;
} builder;

static bool starts_group(const unknown_map *map, uint32_t node) {
  for (uint32_t other = map->group_rings[node]; other != node; other = map->group_rings[other])
    if (other < node) return false;
  return true;
}

static void add_group(const unknown_map *map, uint32_t node, index_set *set) {
  for (; index_set_find(set, node) == NO_INDEX; node = map->group_rings[node]) index_set_add(set, node);
}

static size_t close_count(const correction_matrix *matrix, size_t row) {
  return matrix->first_close[row + 1] - matrix->first_close[row];
}

static float size_of(float complex entry) { return fabsf(crealf(entry)) + fabsf(cimagf(entry)); }

/* The first `wanted` rows of the inverse of the set's matrix, `stride` apart. LAPACK sees the transpose, so the columns
 * that it solves for are those rows. If the matrix is singular, they stay rows of the identity. */
static float complex *invert(const correction_matrix *matrix, const index_set *set, size_t wanted, size_t stride,
                             workspace *work) {
  size_t count = set->count;
  float complex *local = workspace_zeros(work, stride * (count + 1), sizeof *local);
  float complex *rows = workspace_zeros(work, stride * (wanted + 1), sizeof *rows);
  int *pivots = workspace_new(work, int, count);
  if (!local || !rows || !pivots) return NULL;
  for (size_t i = 0; i < count; i++) {
    size_t row = set->items[i];
    for (size_t at = 0; at < close_count(matrix, row); at++) {
      uint32_t j = index_set_find(set, matrix->columns[matrix->first[row] + at]);
      if (j != NO_INDEX) local[i * stride + j] = matrix->close[matrix->first_close[row] + at];
    }
  }
  for (size_t i = 0; i < wanted; i++) rows[i * stride + i] = 1;
  if (count == 1) {
    if (*local != 0) *rows = 1 / *local;
  } else if (!LAPACKE_cgetrf_work(LAPACK_COL_MAJOR, (int)count, (int)count, local, (int)stride, pivots)) {
    LAPACKE_cgetrs_work(LAPACK_COL_MAJOR, 'N', (int)count, (int)wanted, local, (int)stride, pivots, rows, (int)stride);
  }
  return rows;
}

typedef struct {
  float strength;
  uint32_t unknown;
} tie;

static int strongest_first(const void *a, const void *b) {
  const tie *first = a, *second = b;
  if (first->strength != second->strength) return first->strength > second->strength ? -1 : 1;
  return first->unknown < second->unknown ? -1 : first->unknown > second->unknown;
}

/* Adds to the members the groups whose rows hold them most strongly, against their own diagonal. */
static bool add_overlap(const builder *build, index_set *set, workspace *work) {
  const correction_matrix *matrix = build->matrix;
  size_t members = set->count;
  for (size_t i = 0; i < members; i++)
    for (size_t at = matrix->first[set->items[i]]; at < matrix->first[set->items[i] + 1]; at++)
      index_set_add(set, matrix->columns[at]);
  size_t candidates = set->count - members;
  tie *ties = workspace_new(work, tie, candidates);
  if (!ties) return false;
  set->count = members;
  for (size_t i = 0; i < candidates; i++) {
    uint32_t row = set->items[members + i];
    const float complex *entries = matrix->close + matrix->first_close[row];
    float held = 0, whole = 0;
    for (size_t at = 0; at < close_count(matrix, row); at++) {
      whole += size_of(entries[at]);
      if (index_set_find(set, matrix->columns[matrix->first[row] + at]) != NO_INDEX) held += size_of(entries[at]);
    }
    ties[i] = (tie){whole > 0 ? held / whole : 0, row};
  }
  qsort(ties, candidates, sizeof *ties, strongest_first);
  size_t wanted = round_up(members + OVERLAP * divide_up(members, MEMBERS + MEMBERS / 2), CHUNK);
  for (size_t i = 0; i < candidates && set->count + 1 < wanted; i++)
    add_group(build->inverse->map, ties[i].unknown, set);
  return true;
}

static void add_cluster(const builder *build, size_t index, index_set set, workspace *work) {
  schwarz_inverse *inverse = build->inverse;
  const kernel_set *kernels = inverse->kernels;
  for (size_t node = index * MEMBERS; node < min_size(inverse->map->space->count, (index + 1) * MEMBERS); node++)
    if (starts_group(inverse->map, (uint32_t)node)) add_group(inverse->map, (uint32_t)node, &set);
  size_t members = set.count;
  if (!members || !add_overlap(build, &set, work)) return;
  size_t stride = round_up(set.count, CHUNK), head = sizeof(schwarz_cluster) + stride * sizeof(uint32_t);
  const float complex *rows = invert(build->matrix, &set, members, stride, work);
  void *row = workspace_take(work, stride, kernels->size);
  schwarz_cluster *made =
      arena_allocate(&inverse->memory, 1, head + members * row_bytes(kernels, stride / CHUNK, true));
  if (!rows || !row || !made) return;
  made->rows = (row_block){(char *)made + head, members, stride / CHUNK, true};
  for (size_t i = 0; i < members; i++) {
    for (size_t j = 0; j < stride; j++) complex_put(kernels, row, j, rows[i * stride + j]);
    kernels->store_row(&made->rows, i, row);
  }
  for (size_t i = 0; i < stride; i++) made->unknowns[i] = set.items[i < set.count ? i : 0];
  inverse->clusters[index] = made;
}

static index_set empty_set(size_t unknowns, workspace *work) {
  return (index_set){workspace_new(work, uint32_t, unknowns), workspace_new(work, uint32_t, unknowns), 0};
}

static void cluster_task(void *user, size_t index, workspace *work) {
  const builder *build = user;
  index_set set = empty_set(build->inverse->map->space->count, work);
  if (!work->failed) add_cluster(build, index, set, work);
}

static void block_task(void *user, size_t task, workspace *work) {
  const builder *build = user;
  const schwarz_inverse *inverse = build->inverse;
  size_t unknowns = inverse->map->space->count;
  for (size_t row = task * ROWS_PER_TASK; row < min_size(unknowns, (task + 1) * ROWS_PER_TASK); row++) {
    index_set set = empty_set(unknowns, work);
    if (work->failed) return;
    add_group(inverse->map, (uint32_t)row, &set);
    const float complex *made = invert(build->matrix, &set, 1, set.count, work);
    if (made) memcpy(inverse->blocks + inverse->first[row], made, set.count * sizeof *made);
    workspace_reset(work);
  }
}

bool schwarz_build(schwarz_inverse *inverse, const correction_matrix *matrix, const unknown_map *map,
                   bool overlapping) {
  fdbem_context *context = matrix->memory.context;
  size_t unknowns = map->space->count;
  *inverse = (schwarz_inverse){.memory = {context, NULL}, .map = map, .kernels = matrix->kernels};
  builder build = {inverse, matrix};
  if (overlapping) {
    inverse->cluster_count = divide_up(unknowns, MEMBERS);
    inverse->clusters = arena_new(&inverse->memory, schwarz_cluster *, inverse->cluster_count);
    context_span(context, 0, 1);
    return parallel_for_lapack(context, inverse->cluster_count, cluster_task, &build);
  }
  inverse->first = arena_new(&inverse->memory, size_t, unknowns + 1);
  if (!inverse->first) return false;
  for (uint32_t row = 0; row < unknowns; row++) {
    inverse->first[row + 1] = inverse->first[row] + 1;
    for (uint32_t other = map->group_rings[row]; other != row; other = map->group_rings[other])
      inverse->first[row + 1]++;
  }
  inverse->blocks = arena_new(&inverse->memory, float complex, inverse->first[unknowns]);
  return parallel_for_lapack(context, divide_up(unknowns, ROWS_PER_TASK), block_task, &build);
}

typedef struct {
  const schwarz_inverse *inverse;
  void *const *in, *const *out;
  size_t count;
} application;

static void apply_cluster(void *user, size_t index, workspace *work) {
  const application *run = user;
  const kernel_set *kernels = run->inverse->kernels;
  const schwarz_cluster *cluster = run->inverse->clusters[index];
  if (!cluster) return;
  size_t length = cluster->rows.chunks * CHUNK;
  void *values = workspace_take(work, length, kernels->size), *results = workspace_take(work, length, kernels->size);
  for (size_t vector = 0; values && results && vector < run->count; vector++) {
    for (size_t i = 0; i < length; i++)
      complex_put(kernels, values, i, complex_get(kernels, run->in[vector], cluster->unknowns[i]));
    memset(results, 0, cluster->rows.count * kernels->size);
    kernels->add_row_products(&cluster->rows, values, results);
    for (size_t i = 0; i < cluster->rows.count; i++)
      complex_put(kernels, run->out[vector], cluster->unknowns[i], complex_get(kernels, results, i));
  }
}

static void apply_blocks(void *user, size_t task, workspace *work) {
  (void)work;
  const application *run = user;
  const schwarz_inverse *inverse = run->inverse;
  size_t end = min_size(inverse->map->space->count, (task + 1) * ROWS_PER_TASK);
  for (size_t vector = 0; vector < run->count; vector++) {
    for (size_t row = task * ROWS_PER_TASK; row < end; row++) {
      double complex sum = 0;
      for (size_t at = inverse->first[row], member = row; at < inverse->first[row + 1];
           member = inverse->map->group_rings[member])
        sum += times(inverse->blocks[at++], complex_get(inverse->kernels, run->in[vector], member));
      complex_put(inverse->kernels, run->out[vector], row, sum);
    }
  }
}

bool schwarz_apply(const schwarz_inverse *inverse, void *const *in, void *const *out, size_t count) {
  application run = {inverse, in, out, count};
  if (inverse->clusters) return parallel_for(inverse->memory.context, inverse->cluster_count, apply_cluster, &run);
  return parallel_for(inverse->memory.context, divide_up(inverse->map->space->count, ROWS_PER_TASK), apply_blocks,
                      &run);
}

size_t schwarz_predict_bytes(size_t unknowns) { return 360 * unknowns; }
