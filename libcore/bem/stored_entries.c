#include "bem/stored_entries.h"

bool stored_entries_open(stored_entries *stored, const fast_operator *op, arena *memory) {
  const fda_tree *tree = &op->rows->layout.tree;
  *stored = (stored_entries){op, arena_new(memory, uint32_t, tree->target_count),
                             arena_new(memory, uint32_t, tree->target_count)};
  if (!stored->leaves || !stored->places) return false;
  for (uint32_t leaf = 0; leaf < tree->target_leaf_count; leaf++) {
    fda_range rows = tree->target_leaves[leaf].points;
    for (uint32_t row = rows.first; row < rows.first + rows.count; row++)
      stored->leaves[tree->target_order[row]] = leaf;
  }
  for (uint32_t place = 0; place < tree->source_count; place++)
    if (tree->source_order[place] < tree->target_count) stored->places[tree->source_order[place]] = place;
  return true;
}

static double complex entry_in(const kernel_set *kernels, const row_block *rows, size_t row, size_t column) {
  size_t index = row * rows->chunks * CHUNK + column;
  if (!rows->packed) return complex_get(kernels, rows->data, index);
  const packed_chunk *chunk = (const packed_chunk *)rows->data + index / CHUNK;
  const int16_t *parts = chunk->parts + 2 * (index % CHUNK);
  return (double)chunk->scale * __builtin_complex((double)parts[0], (double)parts[1]);
}

bool stored_entry(const stored_entries *stored, size_t target, size_t source, double complex *entry) {
  const fast_operator *op = stored->op;
  const fda_tree *tree = &op->rows->layout.tree;
  const fda_leaf *leaf = &tree->target_leaves[stored->leaves[target]];
  const row_block *rows = &op->near_rows[stored->leaves[target]];
  size_t row = op->rows->row_of[target];
  if (op->rows->thrift >= THRIFT_DISTANT) return false;
  if (source == target) {
    *entry = complex_get(op->plan.kernels, op->diagonal, row) +
             boundary_trace(op->boundary->model, op->boundary->column, target);
    return true;
  }
  const fda_range *range = tree->near + leaf->first_near;
  for (size_t column = 0; column < leaf->near_count; column += range++->count) {
    uint32_t within = stored->places[source] - range->first;
    if (within >= range->count) continue;
    *entry = entry_in(op->plan.kernels, rows, row - leaf->points.first, column + within);
    return true;
  }
  return false;
}
