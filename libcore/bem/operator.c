/* Sets the fast operator up. */
#include "bem/operator.h"

#include "base/vector3.h"
#include "bem/split_rows.h"

enum { BLOCK_OVERHEAD = 200 }; /* bytes, for each block of an arena */

typedef struct {
  operator_layout *rows;
  double *area_squares; /* [target leaves] */
} survey;

static void survey_task(void *user, size_t index, workspace *work) {
  (void)work;
  const survey *state = user;
  const bem_layout *layout = &state->rows->layout;
  fda_range rows = layout->tree.target_leaves[index].points;
  double squares = 0, area_squares = 0;
  for (uint32_t row = rows.first; row < rows.first + rows.count; row++) {
    panel own;
    model_panel(layout->model, layout->tree.target_order[row], (bem_density){0}, &own);
    double perimeter = 0;
    for (int edge = 0; edge < 3; edge++) perimeter += distance3(own.corners[edge], own.corners[(edge + 1) % 3]);
    /* H on a triangle's own centre is close to 0.42 over the inradius. */
    double stiffness = 0.42 * layout->model->coupling * perimeter / (2 * own.area);
    squares += 0.25 + stiffness * stiffness;
    area_squares += own.area * own.area;
    state->rows->row_of[layout->tree.target_order[row]] = row;
  }
  state->rows->leaf_stiffness[index] = (float)sqrt(squares / rows.count);
  state->area_squares[index] = area_squares;
}

bool operator_layout_open(operator_layout *rows, const bem_model *model, size_t near_limit) {
  rows->memory.context = model->context;
  if (!layout_open(&rows->layout, model, model_centres(model), near_limit)) return false;
  const fda_tree *tree = &rows->layout.tree;
  rows->row_of = arena_new(&rows->memory, uint32_t, model->triangles);
  rows->leaf_stiffness = arena_new(&rows->memory, float, tree->target_leaf_count);
  survey state = {rows, arena_new(&rows->memory, double, tree->target_leaf_count)};
  if (!parallel_for(model->context, tree->target_leaf_count, survey_task, &state)) return false;
  double squares = 0, area_squares = 0, count = (double)model->triangles;
  for (size_t leaf = 0; leaf < tree->target_leaf_count; leaf++) {
    squares += (double)rows->leaf_stiffness[leaf] * rows->leaf_stiffness[leaf] * tree->target_leaves[leaf].points.count;
    area_squares += state.area_squares[leaf];
  }
  rows->stiffness = sqrt(squares / count);
  rows->grading = sqrt(fmax(0, area_squares * count / (model->info->area * model->info->area) - 1));
  arena_free(&rows->memory, state.area_squares);
  return true;
}

void operator_layout_close(operator_layout *rows) {
  layout_close(&rows->layout);
  arena_clear(&rows->memory);
}

static const kernel_set *kernels_of(const operator_layout *rows, const fda_accuracy *accuracy) {
  return kernels_for(rows->memory.context, accuracy->full_precision ? 0 : fda_overall(accuracy), rows->stiffness);
}

static row_block far_shape(const fda_plan *plan, fda_side side, const fda_leaf *leaf) {
  double accuracy = ldexp(plan->accuracy.tolerance, -plan->levels[leaf->level].tightening);
  return (row_block){NULL, leaf->points.count, leaf_length(plan, side, leaf) / CHUNK, accuracy >= PACKED_ACCURACY};
}

static row_block near_shape(const fast_operator *op, size_t index) {
  const fda_leaf *leaf = &op->rows->layout.tree.target_leaves[index];
  bool packed = fda_overall(&op->plan.accuracy) >= PACKED_ACCURACY * fmax(2, op->rows->leaf_stiffness[index]);
  return (row_block){NULL, leaf->points.count, divide_up(leaf->near_count, CHUNK), packed};
}

typedef struct {
  const kernel_set *kernels;
  char *storage; /* NULL while the bytes are only counted */
  size_t offset;
} placing;

static void place(placing *at, row_block shape, bool is_stored, row_block *blocks, size_t index) {
  if (at->storage && is_stored) shape.data = at->storage + at->offset;
  if (at->storage) blocks[index] = shape;
  if (is_stored) at->offset += block_bytes(at->kernels, &shape);
}

/* Lays all rows out in the order in which they are read, and returns their bytes. */
static size_t place_rows(fast_operator *op, char *storage) {
  const fda_plan *plan = &op->plan;
  const fda_tree *tree = &op->rows->layout.tree;
  row_thrift thrift = op->rows->thrift;
  placing at = {.kernels = plan->kernels};
  at.storage = storage;
  for (size_t i = 0; i < tree->source_leaf_count; i++)
    place(&at, far_shape(plan, OUTGOING, &tree->source_leaves[i]), thrift < THRIFT_MOMENTS, op->moment_rows, i);
  for (size_t i = 0; i < tree->target_leaf_count; i++) {
    place(&at, near_shape(op, i), thrift < THRIFT_DISTANT, op->near_rows, i);
    place(&at, far_shape(plan, INCOMING, &tree->target_leaves[i]), thrift < THRIFT_READINGS, op->reading_rows, i);
  }
  return at.offset;
}

void operator_make_moments(const fast_operator *op, size_t leaf, const row_block *rows, workspace *work) {
  const bem_layout *layout = &op->rows->layout;
  panel_list own = layout_own_panels(layout, &layout->tree.source_leaves[leaf], op->boundary->column, false, work);
  if (own.count && rows->chunks)
    leaf_store_moments(&op->plan, &op->quadrature, &layout->tree.source_leaves[leaf], own, rows, work);
}

static void source_task(void *user, size_t index, workspace *work) {
  const fast_operator *op = user;
  const bem_layout *layout = &op->rows->layout;
  fda_range points = layout->tree.source_leaves[index].points;
  for (size_t i = points.first; i < (size_t)points.first + points.count; i++)
    op->unknown_of_source[i] = op->rows->row_of[layout->tree.source_order[i] % layout->model->triangles];
  if (op->moment_rows[index].data) operator_make_moments(op, index, &op->moment_rows[index], work);
}

void operator_make_near(const fast_operator *op, size_t leaf, const probe *probes, const row_block *rows,
                        workspace *work) {
  const bem_layout *layout = &op->rows->layout;
  const kernel_set *kernels = op->plan.kernels;
  const fda_leaf *targets = &layout->tree.target_leaves[leaf];
  panel_list near = layout_near_panels(layout, targets, op->boundary->column, false, work);
  uint32_t *own_columns = workspace_new(work, uint32_t, targets->points.count);
  panel_set set;
  if (!near.panels || !own_columns ||
      !panel_set_open(&set, &op->quadrature, kernels, near.panels, near.count, probes->position, work))
    return;
  for (uint32_t column = 0; column < near.count; column++) {
    uint32_t i = near.sources[column] < layout->model->triangles
                     ? op->rows->row_of[near.sources[column]] - targets->points.first
                     : UINT32_MAX;
    if (i < targets->points.count) own_columns[i] = column;
  }
  for (size_t i = 0; i < targets->points.count; i++) {
    size_t row = targets->points.first + i, own = own_columns[i], triangle = layout->tree.target_order[row];
    panel_set_integrate(&set, &probes[i], set.row);
    /* The diagonal is kept apart, so that it does not set the scale of a packed chunk. */
    complex_put(kernels, op->diagonal, row,
                complex_get(kernels, set.row, own) - boundary_trace(layout->model, op->boundary->column, triangle));
    complex_put(kernels, set.row, own, 0);
    kernels->store_row(rows, i, set.row);
  }
}

static void target_task(void *user, size_t index, workspace *work) {
  fast_operator *op = user;
  const fda_leaf *leaf = &op->rows->layout.tree.target_leaves[index];
  row_block *near = &op->near_rows[index], *readings = &op->reading_rows[index];
  const probe *probes = layout_probes(&op->rows->layout, leaf, work);
  if (probes && near->data) operator_make_near(op, index, probes, near, work);
  if (probes && splits_near_rows(op->rows)) {
    row_block whole = {NULL, near->count, near->chunks, false};
    whole.data = workspace_take(work, block_bytes(op->plan.kernels, &whole), 1);
    if (whole.data) operator_make_near(op, index, probes, &whole, work);
    if (!work->failed) split_rows_store(op, leaf, probes, &whole, near, &op->memory, work);
  }
  if (probes && readings->data && readings->chunks) leaf_store_readings(&op->plan, leaf, probes, readings, work);
}

bool operator_open(fast_operator *op, const operator_layout *rows, const bem_boundary *boundary,
                   const fda_accuracy *accuracy) {
  const bem_model *model = boundary->model;
  const fda_tree *tree = &rows->layout.tree;
  fdbem_context *context = model->context;
  *op = (fast_operator){.memory = {context, NULL},
                        .rows = rows,
                        .boundary = boundary,
                        .quadrature = quadrature_make(model, quadrature_accuracy_for(fda_overall(accuracy)))};
  op->distant = split_rows_quadrature(model, fda_overall(accuracy));
  if (!context_phase(context, "translations") ||
      !fda_plan_build(&op->plan, &rows->layout.lists, kernels_of(rows, accuracy), accuracy) ||
      !context_phase(context, "near_field"))
    return false;
  op->moment_rows = arena_new(&op->memory, row_block, tree->source_leaf_count);
  op->near_rows = arena_new(&op->memory, row_block, tree->target_leaf_count);
  op->reading_rows = arena_new(&op->memory, row_block, tree->target_leaf_count);
  op->diagonal = arena_allocate(&op->memory, model->triangles, op->plan.kernels->size);
  op->unknown_of_source = arena_new(&op->memory, uint32_t, model->sources);
  char *storage = arena_allocate_unset(&op->memory, place_rows(op, NULL), 1);
  if (!context_running(context)) return false;
  place_rows(op, storage);
  context_span(context, 0, 0.25);
  parallel_for(context, tree->source_leaf_count, source_task, op);
  context_span(context, 0.25, 1);
  return parallel_for(context, tree->target_leaf_count, target_task, op);
}

void operator_close(fast_operator *op) {
  arena_clear(&op->plan.memory);
  arena_clear(&op->memory);
}

operator_size operator_predict(const operator_layout *rows, const fda_accuracy *accuracy) {
  const fda_tree *tree = &rows->layout.tree;
  fast_operator op = {.rows = rows};
  operator_size size = {.kernels = kernels_of(rows, accuracy)};
  fda_plan_size plan = fda_plan_predict(&op.plan, &rows->layout.lists, size.kernels, accuracy);
  size.work_bytes = plan.work_bytes;
  size.matrix_seconds = plan.matrix_seconds;
  size.pass_seconds = plan.pass_seconds;
  size.stored_bytes = plan.matrix_bytes + place_rows(&op, NULL) +
                      (tree->source_leaf_count + 2 * tree->target_leaf_count) * sizeof(row_block) +
                      tree->target_count * size.kernels->size + tree->source_count * sizeof(uint32_t);
  size.buffer_bytes = (op.plan.length[OUTGOING] + op.plan.length[INCOMING] + tree->source_count) * size.kernels->size;
  for (size_t i = 0; i < tree->target_leaf_count; i++) {
    row_block shape = near_shape(&op, i);
    size.near_entries += tree->target_leaves[i].points.count * tree->target_leaves[i].near_count;
    if (splits_near_rows(rows))
      size.stored_bytes += BLOCK_OVERHEAD + (size_t)(rows->close_chunks *
                                                     (double)(shape.count * row_bytes(size.kernels, 1, shape.packed)));
  }
  return size;
}
