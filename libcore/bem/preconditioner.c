#include "bem/preconditioner.h"

#include "base/vector3.h"
#include "bem/stored_entries.h"

#include <stdlib.h>
#include <string.h>

/* A cluster's problem has twice as many unknowns as members, and OVERLAP more, to the nearest whole chunk. */
enum { MAX_MEMBERS = 32, OVERLAP = 24, MAX_UNKNOWNS = 2 * MAX_MEMBERS + OVERLAP + CHUNK };
static const double ENTRY_ACCURACY = 3e-3;
/* It still serves after changes of this size: radians across an edge, a share of the coupling, or in the scaled flux.
 */
static const double SMALL_CHANGE = 0.15;

struct cluster {
  cluster *next;
  row_block rows;      /* a row for each member, a column for each unknown */
  uint32_t unknowns[]; /* triangles, the members first; padded to whole chunks */
};

typedef struct {
  float key;
  uint32_t index; /* in the leaf's near panels */
} ranked;

typedef struct {
  preconditioner *inverse;
  const fast_operator *op;
  bem_quadrature quadrature;
  stored_entries stored;
} builder;

typedef struct {
  const builder *build;
  size_t leaf;
  panel_list near;
  size_t count;       /* of candidates: the near panels that are not images */
  uint32_t *indices;  /* [count] */
  float *geometry[4]; /* [count] each: centres and radii */
  float *distances;
  ranked *ranking;
  workspace *work;
} neighbourhood;

static int by_key(const void *a, const void *b) {
  const ranked *first = a, *second = b;
  if (first->key != second->key) return first->key < second->key ? -1 : 1;
  return first->index < second->index ? -1 : first->index > second->index;
}

/* Moves the `wanted` smallest to the front. */
static void select_smallest(ranked *items, size_t count, size_t wanted) {
  for (size_t low = 0, high = count; wanted < high && low < wanted;) {
    float pivot = items[low + (high - low) / 2].key;
    size_t less = low, more = high;
    for (size_t i = low; i < more;) {
      ranked item = items[i];
      size_t to = item.key < pivot ? less++ : item.key > pivot ? --more : i;
      items[i] = items[to];
      items[to] = item;
      i += !(item.key > pivot);
    }
    if (wanted <= less)
      high = less;
    else
      low = more;
  }
}

/* Ranks the candidates by their distance from the nearest member, in units of the two triangles' sizes, and returns
 * how many to take. The members come first. */
static size_t choose_unknowns(const neighbourhood *around, const ranked *members, size_t member_count) {
  const float *restrict x = around->geometry[0], *restrict y = around->geometry[1], *restrict z = around->geometry[2],
                        *restrict radius = around->geometry[3];
  float *restrict distances = around->distances;
  for (size_t i = 0; i < around->count; i++) distances[i] = INFINITY;
  for (size_t member = 0; member < member_count; member++) {
    size_t own = members[member].index;
    for (size_t i = 0; i < around->count; i++) {
      float dx = x[i] - x[own], dy = y[i] - y[own], dz = z[i] - z[own], size = radius[i] + radius[own];
      float distance = (dx * dx + dy * dy + dz * dz) / (size * size);
      distances[i] = distance < distances[i] ? distance : distances[i];
    }
  }
  for (size_t member = 0; member < member_count; member++) distances[members[member].index] = -1;
  size_t count = 0;
  for (size_t member = 0; member < member_count; member++) around->ranking[count++] = members[member];
  for (uint32_t i = 0; i < around->count; i++)
    if (!(distances[i] < 0)) around->ranking[count++] = (ranked){distances[i], i};
  size_t wanted = min_size(count, (2 * member_count + OVERLAP + CHUNK / 2) / CHUNK * CHUNK);
  select_smallest(around->ranking + member_count, count - member_count, wanted - member_count);
  return wanted;
}

/* The close entries are the costly ones, and the operator holds most of them. */
static void integrate_row(const builder *build, const panel_set *set, const uint32_t *triangles, size_t count,
                          size_t index) {
  const bem_model *model = build->op->boundary->model;
  probe at = model_probe(model, model_centres(model), triangles[index]);
  size_t close = set->kernels->integrate(&set->loaded, &at, set->row, set->close), missing = 0;
  for (const uint32_t *column = set->close; column < set->close + close; column++) {
    double complex entry;
    if (*column < count && stored_entry(&build->stored, triangles[index], triangles[*column], &entry))
      complex_put(set->kernels, set->row, *column, entry);
    else
      set->close[missing++] = *column;
  }
  panel_set_mend(set, &at, missing, set->row);
}

/* Column i of the result is row i of the local matrix, with each triangle's images added to it. */
static float complex *assemble(const neighbourhood *around, size_t count, size_t stride) {
  const fast_operator *op = around->build->op;
  const bem_model *model = op->boundary->model;
  const kernel_set *single = model->context->instructions->single;
  float complex *matrix = workspace_new(around->work, float complex, stride *(count + 1));
  panel *panels = workspace_new(around->work, panel, count * (size_t)model->image_count);
  uint32_t *triangles = workspace_new(around->work, uint32_t, count);
  if (!matrix || !panels || !triangles) return NULL;
  for (size_t i = 0; i < count; i++) {
    uint32_t index = around->indices[around->ranking[i].index];
    triangles[i] = around->near.sources[index];
    panels[i] = around->near.panels[index];
    for (size_t image = 1; image < (size_t)model->image_count; image++)
      model_panel(model, triangles[i] + image * model->triangles, op->boundary->column, &panels[i + image * count]);
  }
  panel_set set;
  if (!panel_set_open(&set, &around->build->quadrature, single, panels, count * (size_t)model->image_count,
                      panels->centre, around->work))
    return NULL;
  for (size_t i = 0; i < count; i++) {
    integrate_row(around->build, &set, triangles, count, i);
    float complex *row = memcpy(matrix + i * stride, set.row, count * sizeof *row);
    for (size_t j = count; j < set.count; j++) row[j % count] += ((float complex *)set.row)[j];
    row[i] -= (float complex)boundary_trace(model, op->boundary->column, triangles[i]);
  }
  return matrix;
}

static void add_cluster(const neighbourhood *around, const ranked *members, size_t member_count) {
  preconditioner *inverse = around->build->inverse;
  const kernel_set *kernels = inverse->memory.context->instructions->single;
  size_t count = choose_unknowns(around, members, member_count), stride = round_up(count, CHUNK);
  float complex *matrix = assemble(around, count, stride);
  float complex *rows = workspace_new(around->work, float complex, stride *(member_count + 1));
  int *pivots = workspace_new(around->work, int, count);
  size_t head = sizeof(cluster) + stride * sizeof(uint32_t);
  cluster *made = arena_allocate(&inverse->memory, 1, head + member_count * row_bytes(kernels, stride / CHUNK, true));
  if (!matrix || !rows || !pivots || !made) return;

  /* LAPACK sees the transpose, so the columns it solves for are rows of the inverse. If the small problem is singular,
   * they stay rows of the identity. */
  memset(rows, 0, stride * member_count * sizeof *rows);
  for (size_t i = 0; i < member_count; i++) rows[i * stride + i] = 1;
  if (!LAPACKE_cgetrf_work(LAPACK_COL_MAJOR, (int)count, (int)count, matrix, (int)stride, pivots))
    LAPACKE_cgetrs_work(LAPACK_COL_MAJOR, 'N', (int)count, (int)member_count, matrix, (int)stride, pivots, rows,
                        (int)stride);
  made->rows = (row_block){(char *)made + head, member_count, stride / CHUNK, true};
  for (size_t i = 0; i < member_count; i++) kernels->store_row(&made->rows, i, rows + i * stride);
  for (size_t i = 0; i < stride; i++)
    made->unknowns[i] = around->near.sources[around->indices[around->ranking[i < count ? i : 0].index]];
  made->next = inverse->clusters[around->leaf];
  inverse->clusters[around->leaf] = made;
}

static void sort_along_widest_axis(const neighbourhood *around, ranked *members, size_t count) {
  const float *widest = around->geometry[0];
  float widest_span = 0;
  for (int axis = 0; axis < 3; axis++) {
    float low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
      low = fminf(low, around->geometry[axis][members[i].index]);
      high = fmaxf(high, around->geometry[axis][members[i].index]);
    }
    if (high - low > widest_span) widest = around->geometry[axis];
    widest_span = fmaxf(widest_span, high - low);
  }
  for (size_t i = 0; i < count; i++) members[i].key = widest[members[i].index];
  qsort(members, count, sizeof *members, by_key);
}

/* Cuts the members across their longest side until the parts are small enough. */
static void add_clusters(const neighbourhood *around, ranked *members, uint32_t count) {
  fda_range pending[16] = {{0, count}};
  for (size_t height = 1; height > 0;) {
    fda_range part = pending[--height];
    size_t pieces = divide_up(part.count, MAX_MEMBERS);
    if (pieces <= 1) {
      add_cluster(around, members + part.first, part.count);
      continue;
    }
    sort_along_widest_axis(around, members + part.first, part.count);
    uint32_t first_half = (uint32_t)(part.count * (pieces / 2) / pieces);
    pending[height++] = (fda_range){part.first, first_half};
    pending[height++] = (fda_range){part.first + first_half, part.count - first_half};
  }
}

static void build_task(void *user, size_t index, workspace *work) {
  const builder *build = user;
  const operator_layout *rows = build->op->rows;
  const fda_leaf *leaf = &rows->layout.tree.target_leaves[index];
  neighbourhood around = {.build = build, .leaf = index, .work = work};
  around.near = layout_near_panels(&rows->layout, leaf, build->op->boundary->column, false, work);
  around.indices = workspace_new(work, uint32_t, leaf->near_count);
  around.distances = workspace_new(work, float, leaf->near_count);
  around.ranking = workspace_new(work, ranked, leaf->near_count);
  for (int part = 0; part < 4; part++) around.geometry[part] = workspace_new(work, float, leaf->near_count);
  ranked *members = workspace_new(work, ranked, leaf->points.count);
  if (work->failed) return;
  double centre[3];
  fda_cube_centre(&rows->layout.tree, leaf->level, leaf->cube, centre);
  uint32_t member_count = 0;
  for (uint32_t i = 0; i < around.near.count; i++) {
    if (around.near.sources[i] >= rows->layout.model->triangles) continue;
    const panel *candidate = &around.near.panels[i];
    for (int axis = 0; axis < 3; axis++)
      around.geometry[axis][around.count] = (float)(candidate->centre[axis] - centre[axis]);
    around.geometry[3][around.count] = (float)candidate->radius;
    if (rows->row_of[around.near.sources[i]] - leaf->points.first < leaf->points.count)
      members[member_count++] = (ranked){0, (uint32_t)around.count};
    around.indices[around.count++] = i;
  }
  add_clusters(&around, members, member_count);
}

static double complex scaled_flux(const bem_boundary *boundary, size_t triangle) {
  return boundary->column.flux ? boundary->model->coupling * boundary->column.flux[triangle] : 0;
}

bool preconditioner_build(preconditioner *inverse, const fast_operator *op) {
  const bem_model *model = op->boundary->model;
  arena memory = {model->context, NULL};
  *inverse = (preconditioner){.memory = memory,
                              .chain_count = op->rows->layout.tree.target_leaf_count,
                              .wavenumber = model->wavenumber,
                              .coupling = model->coupling};
  inverse->clusters = arena_new(&inverse->memory, cluster *, inverse->chain_count);
  if (op->boundary->column.flux) inverse->fluxes = arena_new(&inverse->memory, float complex, model->triangles);
  for (size_t t = 0; inverse->fluxes && t < model->triangles; t++)
    inverse->fluxes[t] = (float complex)scaled_flux(op->boundary, t);
  builder build = {.inverse = inverse, .op = op, .quadrature = quadrature_make(model, ENTRY_ACCURACY)};
  bool good = context_phase(model->context, "preconditioner") && stored_entries_open(&build.stored, op, &memory);
  context_span(model->context, 0, 1);
  good = good && parallel_for_lapack(model->context, inverse->chain_count, build_task, &build);
  arena_clear(&memory);
  if (!good) preconditioner_close(inverse);
  return good;
}

bool preconditioner_suits(const preconditioner *inverse, const bem_boundary *boundary) {
  const bem_model *model = boundary->model;
  bool suits = inverse->clusters &&
               fabs(model->wavenumber - inverse->wavenumber) * model->info->mean_edge <= SMALL_CHANGE &&
               fabs(model->coupling / inverse->coupling - 1) <= SMALL_CHANGE;
  for (size_t t = 0; suits && (inverse->fluxes || boundary->column.flux) && t < model->triangles; t++)
    suits =
        squared(scaled_flux(boundary, t) - (inverse->fluxes ? inverse->fluxes[t] : 0)) <= SMALL_CHANGE * SMALL_CHANGE;
  return suits;
}

void preconditioner_close(preconditioner *inverse) {
  arena_clear(&inverse->memory);
  *inverse = (preconditioner){.clusters = NULL};
}

typedef struct {
  const preconditioner *inverse;
  const fast_operator *op;
  void *const *in, *const *out;
  size_t count;
} application;

static void apply_task(void *user, size_t leaf, workspace *work) {
  const application *run = user;
  const kernel_set *kernels = run->op->plan.kernels;
  const uint32_t *row_of = run->op->rows->row_of;
  void *values = workspace_take(work, MAX_UNKNOWNS, kernels->size),
       *results = workspace_take(work, MAX_UNKNOWNS, kernels->size);
  if (!values || !results) return;
  for (const cluster *each = run->inverse->clusters[leaf]; each; each = each->next) {
    for (size_t vector = 0; vector < run->count; vector++) {
      for (size_t i = 0; i < each->rows.chunks * CHUNK; i++)
        complex_put(kernels, values, i, complex_get(kernels, run->in[vector], row_of[each->unknowns[i]]));
      memset(results, 0, each->rows.count * kernels->size);
      kernels->add_row_products(&each->rows, values, results);
      for (size_t i = 0; i < each->rows.count; i++)
        complex_put(kernels, run->out[vector], row_of[each->unknowns[i]], complex_get(kernels, results, i));
    }
  }
}

bool preconditioner_apply(const preconditioner *inverse, const fast_operator *op, void *const *in, void *const *out,
                          size_t count) {
  application run = {inverse, op, in, out, count};
  return parallel_for(inverse->memory.context, inverse->chain_count, apply_task, &run);
}

size_t preconditioner_predict_bytes(size_t triangles) { return 320 * triangles; }
