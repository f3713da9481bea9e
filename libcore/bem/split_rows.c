#include "bem/split_rows.h"

#include <omp.h>
#include <string.h>

enum { SAMPLED_LEAVES = 256 };
/* Distant entries are small, so they may have this many times the relative error of the others. */
static const double DISTANT_ALLOWANCE = 5;
/* Where the cheapest rule errs by e, centres alone err by the root of e. A product with slack takes them once that
 * allows this share of it. */
static const double CENTRES_ERROR = 0.05;
static const triangle_rule CENTRE_RULE = {.count = 1, .degree = 1, .weights = {1}};

/* It is of degree 2, but its cubic error is small and changes sign from panel to panel, so it serves for degree 3. */
static const triangle_rule THREE_POINTS = {.count = 3,
                                           .degree = 2,
                                           .u = {-1.0 / 6, 1.0 / 3, -1.0 / 6},
                                           .v = {-1.0 / 6, -1.0 / 6, 1.0 / 3},
                                           .weights = {1.0 / 3, 1.0 / 3, 1.0 / 3}};

bem_quadrature split_rows_quadrature(const bem_model *model, double accuracy) {
  return quadrature_make(model, DISTANT_ALLOWANCE * quadrature_accuracy_for(accuracy));
}

static bool open_distant(panel_set *set, const bem_layout *layout, const bem_quadrature *quadrature,
                         const kernel_set *kernels, const fda_leaf *leaf, const probe *probes, workspace *work) {
  panel_list near = layout_near_panels(layout, leaf, (bem_density){0}, false, work);
  return probes && near.panels &&
         panel_set_open(set, quadrature, kernels, near.panels, near.count, probes->position, work);
}

static size_t most_close_chunks(const panel_set *set, const fda_leaf *leaf, const probe *probes) {
  size_t most = 0;
  for (size_t i = 0; i < leaf->points.count; i++)
    most = max_size(most, set->kernels->sum_distant(&set->loaded, &probes[i], set->close, NULL));
  return divide_up(most, CHUNK);
}

typedef struct {
  const bem_layout *layout;
  bem_quadrature quadrature;
  size_t step;
  double chunks[SAMPLED_LEAVES], rows[SAMPLED_LEAVES];
} survey;

static void survey_task(void *user, size_t task, workspace *work) {
  survey *state = user;
  const fda_leaf *leaf = &state->layout->tree.target_leaves[task * state->step];
  const probe *probes = layout_probes(state->layout, leaf, work);
  panel_set set;
  if (!open_distant(&set, state->layout, &state->quadrature, work->memory.context->instructions->single, leaf, probes,
                    work))
    return;
  state->rows[task] = leaf->points.count;
  state->chunks[task] = (double)(leaf->points.count * most_close_chunks(&set, leaf, probes));
}

bool split_rows_survey(const operator_layout *rows, double accuracy, double *chunks) {
  size_t leaves = rows->layout.tree.target_leaf_count;
  survey state = {.layout = &rows->layout,
                  .quadrature = split_rows_quadrature(rows->layout.model, accuracy),
                  .step = divide_up(leaves, SAMPLED_LEAVES)};
  if (!parallel_for(rows->memory.context, divide_up(leaves, state.step), survey_task, &state)) return false;
  double all_chunks = 0, all_rows = 0;
  for (size_t i = 0; i < SAMPLED_LEAVES; i++) {
    all_chunks += state.chunks[i];
    all_rows += state.rows[i];
  }
  *chunks = all_chunks / all_rows;
  return true;
}

/* Fills `length` entries of the set's row: those of `whole` in the close columns, and then zeros. */
static void gather_close(const panel_set *set, size_t count, const void *whole, size_t length) {
  for (size_t i = 0; i < count; i++)
    complex_put(set->kernels, set->row, i, complex_get(set->kernels, whole, set->close[i]));
  memset(complex_at(set->kernels, set->row, count), 0, (length - count) * set->kernels->size);
}

void split_rows_store(const fast_operator *op, const fda_leaf *leaf, const probe *probes, const row_block *whole,
                      row_block *close, arena *memory, workspace *work) {
  const kernel_set *kernels = op->plan.kernels;
  panel_set set;
  if (!open_distant(&set, &op->rows->layout, &op->distant, kernels, leaf, probes, work)) return;
  close->chunks = most_close_chunks(&set, leaf, probes);
  close->data = arena_allocate_unset(memory, block_bytes(kernels, close), 1);
  for (size_t i = 0; close->data && i < close->count; i++) {
    size_t count = kernels->sum_distant(&set.loaded, &probes[i], set.close, NULL);
    gather_close(&set, count, complex_at(kernels, whole->data, i * whole->chunks * CHUNK), close->chunks * CHUNK);
    kernels->store_row(close, i, set.row);
  }
}

/* The leaf's near panels, each with its column's strengths times its unknown. */
static void load_near(const fast_operator *op, const fda_leaf *leaf, const void *unknowns, recent_panels *recent,
                      panel *panels) {
  const bem_layout *layout = &op->rows->layout;
  const fda_range *range = layout->tree.near + leaf->first_near;
  for (size_t column = 0; column < leaf->near_count; range++) {
    for (uint32_t place = range->first; place < range->first + range->count; place++, column++) {
      panel *kept = &recent->panels[place % RECENT_PANELS];
      if (recent->places[place % RECENT_PANELS] != place + 1)
        model_panel(layout->model, layout->tree.source_order[place], op->boundary->column, kept);
      recent->places[place % RECENT_PANELS] = place + 1;
      double complex unknown = complex_get(op->plan.kernels, unknowns, column);
      panels[column] = *kept;
      panels[column].dipole = times(kept->dipole, unknown);
      panels[column].monopole = times(kept->monopole, unknown);
    }
  }
}

void split_rows_apply(const fast_operator *op, const fda_leaf *leaf, const probe *probes, const row_block *close,
                      const void *near, double slack, recent_panels *recent, void *out, workspace *work) {
  const kernel_set *kernels = op->plan.kernels;
  panel *panels = workspace_new(work, panel, leaf->near_count);
  if (!panels) return;
  load_near(op, leaf, near, recent + omp_get_thread_num(), panels);
  panel_set set;
  if (!panel_set_open(&set, &op->distant, kernels, panels, leaf->near_count, probes->position, work)) return;
  if (set.loaded.far_rule->degree == 3) set.loaded.far_rule = &THREE_POINTS;
  if (slack * op->distant.accuracy >= CENTRES_ERROR * sqrt(op->distant.accuracy)) set.loaded.far_rule = &CENTRE_RULE;
  row_block row = {close->data, 1, close->chunks, close->packed};
  for (size_t i = 0; i < close->count; i++) {
    double complex distant;
    gather_close(&set, kernels->sum_distant(&set.loaded, &probes[i], set.close, &distant), near, close->chunks * CHUNK);
    complex_put(kernels, out, i, complex_get(kernels, out, i) + distant);
    kernels->add_row_products(&row, set.row, complex_at(kernels, out, i));
    row.data = (char *)row.data + row_bytes(kernels, row.chunks, row.packed);
  }
}
