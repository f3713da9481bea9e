#include "bem/leaf_expansions.h"

#include <string.h>

/* Rows in the making, in the precision of the level's leaves. */
typedef struct {
  const fda_plan *plan;
  const kernel_set *kernels;
  const fda_leaf *leaf;
  fda_side side;
  fda_range slots;
  size_t length, stride;
  size_t most; /* check points of any slot, in whole chunks */
  double (*points)[3];
  void *entries; /* [rows][length] */
} draft;

static bool open_draft(draft *made, const fda_plan *plan, fda_side side, const fda_leaf *leaf, size_t rows,
                       workspace *work) {
  const fda_level_plan *level = &plan->levels[leaf->level];
  *made = (draft){plan,
                  level->leaf_kernels,
                  leaf,
                  side,
                  fda_leaf_slots(plan->lists, side, leaf),
                  leaf_length(plan, side, leaf),
                  level->stride,
                  0,
                  NULL,
                  NULL};
  for (size_t slot = 0; slot < made->slots.count; slot++)
    made->most = max_size(
        made->most, round_up((size_t)fda_slot_basis(plan, side, leaf->level, made->slots.first + slot)->count, CHUNK));
  made->points = workspace_take(work, made->most, sizeof *made->points);
  made->entries = workspace_take(work, rows * made->length, made->kernels->size);
  if (!made->points || !made->entries) return false;
  memset(made->entries, 0, rows * made->length * made->kernels->size);
  return true;
}

/* Places the check points of the leaf's slot, and returns the matrix that takes potentials there to moments. */
static factored_matrix enter_slot(const draft *made, size_t slot) {
  const fda_basis *basis = fda_slot_basis(made->plan, made->side, made->leaf->level, made->slots.first + slot);
  fda_slot_check_points(made->plan, made->side, made->leaf, made->slots.first + slot, made->points);
  return (factored_matrix){(size_t)basis->to_moments.stride, 0, (size_t)basis->count, basis->leaf_moments, NULL};
}

static void *slot_part(const draft *made, size_t slot) {
  return complex_at(made->kernels, made->entries, slot * made->stride);
}

static void store_draft(const draft *made, const row_block *rows, workspace *work) {
  const kernel_set *kernels = made->plan->kernels;
  void *narrowed = workspace_take(work, made->length, kernels->size);
  for (size_t row = 0; narrowed && row < rows->count; row++) {
    const void *entries = complex_at(made->kernels, made->entries, row * made->length);
    for (size_t i = 0; kernels != made->kernels && i < made->length; i++)
      complex_put(kernels, narrowed, i, complex_get(made->kernels, entries, i));
    kernels->store_row(rows, row, kernels == made->kernels ? entries : narrowed);
  }
}

void leaf_store_moments(const fda_plan *plan, const bem_quadrature *quadrature, const fda_leaf *leaf, panel_list list,
                        const row_block *rows, workspace *work) {
  /* The basis was made for a cube of width one, where G is that many times larger. */
  for (size_t i = 0; i < list.count; i++) {
    list.panels[i].dipole *= plan->lists->tree->levels[leaf->level].width;
    list.panels[i].monopole *= plan->lists->tree->levels[leaf->level].width;
  }
  draft made;
  panel_set set;
  if (!open_draft(&made, plan, OUTGOING, leaf, rows->count, work) ||
      !panel_set_open(&set, quadrature, made.kernels, list.panels, list.count, list.panels->centre, work))
    return;
  size_t step = rows->count == 1 ? 1 : set.chunks * CHUNK;
  void *potentials = workspace_take(work, made.most * step, made.kernels->size);
  for (size_t slot = 0; potentials && slot < made.slots.count && context_poll(plan->memory.context); slot++) {
    factored_matrix matrix = enter_slot(&made, slot);
    for (size_t i = 0; i < matrix.width; i++) {
      probe at = {.position = {made.points[i][0], made.points[i][1], made.points[i][2]}};
      if (rows->count == 1)
        complex_put(made.kernels, potentials, i, panel_set_sum(&set, &at));
      else
        panel_set_integrate(&set, &at, complex_at(made.kernels, potentials, i * step));
    }
    made.kernels->multiply(&matrix, potentials, step, 1, slot_part(&made, slot), made.length, rows->count);
  }
  store_draft(&made, rows, work);
}

/* potentials[probe][most]: what each probe reads of a monopole at each of `count` check points. */
static bool read_check_points(const draft *made, size_t count, const probe *probes, void *potentials, workspace *work) {
  loaded_panels loaded = load_monopoles(work, made->kernels, (const double(*)[3])made->points, count, probes->position,
                                        made->plan->lists->tree->options.wavenumber);
  if (!loaded.data || !potentials) return false;
  for (size_t i = 0; i < made->leaf->points.count; i++)
    made->kernels->integrate(&loaded, &probes[i], complex_at(made->kernels, potentials, i * made->most), NULL);
  return true;
}

void leaf_store_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const row_block *rows,
                         workspace *work) {
  draft made;
  if (!open_draft(&made, plan, INCOMING, leaf, rows->count, work)) return;
  void *potentials = workspace_take(work, rows->count * made.most, made.kernels->size);
  for (size_t slot = 0; slot < made.slots.count; slot++) {
    factored_matrix matrix = enter_slot(&made, slot);
    if (!read_check_points(&made, matrix.width, probes, potentials, work)) return;
    made.kernels->multiply(&matrix, potentials, 1, made.most, slot_part(&made, slot), made.length, rows->count);
  }
  store_draft(&made, rows, work);
}

void leaf_add_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const void *coefficients,
                       double complex *values, workspace *work) {
  draft made;
  if (!open_draft(&made, plan, INCOMING, leaf, 1, work)) return;
  const kernel_set *kernels = made.kernels;
  size_t count = leaf->points.count;
  void *potentials = workspace_take(work, count * made.most, kernels->size);
  void *strengths = workspace_take(work, made.most, kernels->size), *sums = workspace_take(work, count, kernels->size);
  if (!potentials || !strengths || !sums) return;
  memset(potentials, 0, count * made.most * kernels->size);
  memset(sums, 0, count * kernels->size);
  for (size_t i = 0; i < made.length; i++)
    complex_put(kernels, made.entries, i, complex_get(plan->kernels, coefficients, i));
  for (size_t slot = 0; slot < made.slots.count; slot++) {
    factored_matrix matrix = enter_slot(&made, slot);
    if (!read_check_points(&made, matrix.width, probes, potentials, work)) return;
    memset(strengths, 0, made.most * kernels->size);
    kernels->add_row_products(&(row_block){(void *)matrix.left, matrix.width, matrix.height / CHUNK, false},
                              slot_part(&made, slot), strengths);
    kernels->add_row_products(&(row_block){potentials, count, made.most / CHUNK, false}, strengths, sums);
  }
  for (size_t i = 0; i < count; i++) values[i] += complex_get(kernels, sums, i);
}
