#include "bem/leaf_expansions.h"

#include <string.h>

/* Stores rows that were made in the precision of `made_by`. */
static void store_rows(const kernel_set *kernels, const row_block *rows, const kernel_set *made_by, const void *entries,
                       workspace *work) {
  size_t length = rows->chunks * CHUNK;
  void *narrowed = workspace_take(work, length, kernels->size);
  for (size_t row = 0; narrowed && row < rows->count; row++) {
    const void *made = complex_at(made_by, entries, row * length);
    for (size_t i = 0; kernels != made_by && i < length; i++)
      complex_put(kernels, narrowed, i, complex_get(made_by, made, i));
    kernels->store_row(rows, row, kernels == made_by ? made : narrowed);
  }
}

void leaf_store_moments(const fda_plan *plan, const bem_quadrature *quadrature, const fda_leaf *leaf, panel_list list,
                        const row_block *rows, workspace *work) {
  const kernel_set *kernels = plan->levels[leaf->level].leaf_kernels;
  size_t most = fda_most_check_points(plan, OUTGOING, leaf), length = rows->chunks * CHUNK;
  size_t step = rows->count == 1 ? 1 : round_up(list.count, CHUNK);
  double(*points)[3] = workspace_take(work, most, sizeof *points);
  void *potentials = workspace_take(work, most * step, kernels->size),
       *entries = workspace_zeros(work, rows->count * length, kernels->size);
  panel_set set;
  if (!points || !panel_set_open(&set, quadrature, kernels, list.panels, list.count, list.panels->centre, work)) return;
  fda_range slots = fda_leaf_slots(plan->lists, OUTGOING, leaf);
  for (size_t slot = 0; slot < slots.count && context_poll(plan->memory.context); slot++) {
    const factored_matrix *matrix = &fda_leaf_basis_of(plan, OUTGOING, leaf, slots.first + slot)->to_moments;
    fda_place_check_points(plan, leaf, slots.first + slot, points);
    for (size_t i = 0; i < matrix->width; i++) {
      probe at = {.position = {points[i][0], points[i][1], points[i][2]}};
      if (rows->count == 1)
        complex_put(kernels, potentials, i, panel_set_sum(&set, &at));
      else
        panel_set_integrate(&set, &at, complex_at(kernels, potentials, i * step));
    }
    kernels->multiply(matrix, potentials, step, 1,
                      complex_at(kernels, entries, slot * plan->levels[leaf->level].stride), length, rows->count);
  }
  store_rows(plan->kernels, rows, kernels, entries, work);
}

void leaf_store_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const row_block *rows,
                         workspace *work) {
  const kernel_set *kernels = plan->kernels;
  size_t most = fda_most_check_points(plan, INCOMING, leaf), length = rows->chunks * CHUNK;
  void *potentials = workspace_take(work, rows->count * most, kernels->size),
       *entries = workspace_zeros(work, rows->count * length, kernels->size);
  if (!potentials || !entries) return;
  fda_range slots = fda_leaf_slots(plan->lists, INCOMING, leaf);
  for (size_t slot = 0; slot < slots.count; slot++) {
    fda_read_check_points(plan, leaf, slots.first + slot, probes, potentials, most);
    kernels->multiply(&fda_leaf_basis_of(plan, INCOMING, leaf, slots.first + slot)->to_readings, potentials, 1, most,
                      complex_at(kernels, entries, slot * plan->levels[leaf->level].stride), length, rows->count);
  }
  store_rows(kernels, rows, kernels, entries, work);
}

void leaf_add_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const void *coefficients,
                       double complex *values, workspace *work) {
  const kernel_set *kernels = plan->kernels;
  size_t most = fda_most_check_points(plan, INCOMING, leaf), count = leaf->points.count;
  void *potentials = workspace_take(work, count * most, kernels->size),
       *strengths = workspace_take(work, most, kernels->size), *sums = workspace_zeros(work, count, kernels->size);
  if (!potentials || !strengths || !sums) return;
  fda_range slots = fda_leaf_slots(plan->lists, INCOMING, leaf);
  for (size_t slot = 0; slot < slots.count; slot++) {
    const factored_matrix *matrix = &fda_leaf_basis_of(plan, INCOMING, leaf, slots.first + slot)->to_readings;
    size_t length = round_up(matrix->width, CHUNK);
    memset(strengths, 0, length * kernels->size);
    kernels->add_row_products(&(row_block){(void *)matrix->left, matrix->width, matrix->height / CHUNK, false},
                              complex_at(kernels, coefficients, slot * plan->levels[leaf->level].stride), strengths);
    fda_read_check_points(plan, leaf, slots.first + slot, probes, potentials, length);
    kernels->add_row_products(&(row_block){potentials, count, length / CHUNK, false}, strengths, sums);
  }
  for (size_t i = 0; i < count; i++) values[i] += complex_get(kernels, sums, i);
}
