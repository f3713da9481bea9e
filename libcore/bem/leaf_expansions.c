#include "bem/leaf_expansions.h"

#include <string.h>

static const kernel_set *full_kernels(const fda_plan *plan) { return plan->memory.context->instructions->full; }

/* The most check points of any of the leaf's slots, in whole chunks. */
static size_t most_check_points(const fda_plan *plan, fda_side side, const fda_leaf *leaf) {
  fda_range slots = fda_leaf_slots(plan->lists, side, leaf);
  size_t most = 0;
  for (size_t slot = slots.first; slot < slots.first + slots.count; slot++)
    most = max_size(most, (size_t)fda_slot_basis(plan, side, leaf->level, slot)->count);
  return round_up(most, CHUNK);
}

/* Rows in the making: each slot's part comes from potentials at its check points. */
typedef struct {
  size_t length, stride, most;
  double (*points)[3];
  double complex *entries; /* [rows][length] */
  void *narrowed;
} draft;

static bool open_draft(draft *rows, const fda_plan *plan, fda_side side, const fda_leaf *leaf, size_t count,
                       workspace *work) {
  *rows = (draft){.length = leaf_length(plan, side, leaf),
                  .stride = plan->levels[leaf->level].stride,
                  .most = most_check_points(plan, side, leaf)};
  rows->points = workspace_take(work, rows->most, sizeof *rows->points);
  rows->entries = workspace_new(work, double complex, count * rows->length);
  rows->narrowed = workspace_take(work, rows->length, plan->kernels->size);
  if (!rows->points || !rows->entries || !rows->narrowed) return false;
  memset(rows->entries, 0, count * rows->length * sizeof *rows->entries);
  return true;
}

static factored_matrix to_moments(const fda_basis *basis) {
  return (factored_matrix){(size_t)basis->to_moments.stride, 0, (size_t)basis->count, basis->to_moments.data, NULL};
}

static void store_draft(const draft *made, const kernel_set *kernels, double factor, const row_block *rows) {
  for (size_t row = 0; row < rows->count; row++) {
    for (size_t i = 0; i < made->length; i++)
      complex_put(kernels, made->narrowed, i, factor * made->entries[row * made->length + i]);
    kernels->store_row(rows, row, made->narrowed);
  }
}

void leaf_store_moments(const fda_plan *plan, const bem_quadrature *quadrature, const fda_leaf *leaf, panel_list list,
                        const row_block *rows, workspace *work) {
  const kernel_set *full = full_kernels(plan);
  draft made;
  panel_set set;
  if (!open_draft(&made, plan, OUTGOING, leaf, rows->count, work) ||
      !panel_set_open(&set, quadrature, full, list.panels, list.count, list.panels->centre, work))
    return;
  size_t step = rows->count == 1 ? 1 : set.chunks * CHUNK;
  double complex *potentials = workspace_new(work, double complex, made.most *step);
  fda_range slots = fda_leaf_slots(plan->lists, OUTGOING, leaf);
  for (size_t slot = 0; potentials && slot < slots.count && context_poll(plan->memory.context); slot++) {
    factored_matrix matrix = to_moments(fda_slot_basis(plan, OUTGOING, leaf->level, slots.first + slot));
    fda_slot_check_points(plan, OUTGOING, leaf, slots.first + slot, made.points);
    for (size_t i = 0; i < matrix.width; i++) {
      probe at = {.position = {made.points[i][0], made.points[i][1], made.points[i][2]}};
      if (rows->count == 1)
        potentials[i] = panel_set_sum(&set, &at);
      else
        panel_set_integrate(&set, &at, potentials + i * step);
    }
    full->multiply(&matrix, potentials, step, 1, made.entries + slot * made.stride, made.length, rows->count);
  }
  /* The basis was made for a cube of width one, where G is that many times larger. */
  store_draft(&made, plan->kernels, plan->lists->tree->levels[leaf->level].width, rows);
}

/* potentials[probe][most]: what each probe reads of a monopole at each of the slot's check points. */
static bool read_check_points(const fda_plan *plan, const fda_leaf *leaf, size_t slot, const probe *probes,
                              const draft *made, double complex *potentials, workspace *work) {
  fda_slot_check_points(plan, INCOMING, leaf, slot, made->points);
  loaded_panels loaded = load_monopoles(work, (const double(*)[3])made->points,
                                        (size_t)fda_slot_basis(plan, INCOMING, leaf->level, slot)->count,
                                        plan->lists->tree->options.wavenumber);
  if (!loaded.data || !potentials) return false;
  for (size_t i = 0; i < leaf->points.count; i++)
    full_kernels(plan)->integrate(&loaded, &probes[i], potentials + i * made->most, NULL);
  return true;
}

void leaf_store_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const row_block *rows,
                         workspace *work) {
  draft made;
  if (!open_draft(&made, plan, INCOMING, leaf, rows->count, work)) return;
  double complex *potentials = workspace_new(work, double complex, rows->count *made.most);
  fda_range slots = fda_leaf_slots(plan->lists, INCOMING, leaf);
  for (size_t slot = 0; slot < slots.count; slot++) {
    if (!read_check_points(plan, leaf, slots.first + slot, probes, &made, potentials, work)) return;
    factored_matrix matrix = to_moments(fda_slot_basis(plan, INCOMING, leaf->level, slots.first + slot));
    full_kernels(plan)->multiply(&matrix, potentials, 1, made.most, made.entries + slot * made.stride, made.length,
                                 rows->count);
  }
  store_draft(&made, plan->kernels, 1, rows);
}

void leaf_add_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const void *coefficients,
                       double complex *values, workspace *work) {
  const kernel_set *full = full_kernels(plan);
  draft made;
  if (!open_draft(&made, plan, INCOMING, leaf, 1, work)) return;
  double complex *potentials = workspace_new(work, double complex, leaf->points.count *made.most);
  double complex *strengths = workspace_new(work, double complex, made.most);
  if (!potentials || !strengths) return;
  memset(potentials, 0, leaf->points.count * made.most * sizeof *potentials);
  for (size_t i = 0; i < made.length; i++) made.entries[i] = complex_get(plan->kernels, coefficients, i);
  fda_range slots = fda_leaf_slots(plan->lists, INCOMING, leaf);
  for (size_t slot = 0; slot < slots.count; slot++) {
    if (!read_check_points(plan, leaf, slots.first + slot, probes, &made, potentials, work)) return;
    dense matrix = fda_slot_basis(plan, INCOMING, leaf->level, slots.first + slot)->to_moments;
    memset(strengths, 0, made.most * sizeof *strengths);
    full->add_row_products(&(row_block){matrix.data, (size_t)matrix.columns, (size_t)matrix.stride / CHUNK, false},
                           made.entries + slot * made.stride, strengths);
    full->add_row_products(&(row_block){potentials, leaf->points.count, made.most / CHUNK, false}, strengths, values);
  }
}
