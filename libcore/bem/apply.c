/* Applies the fast operator to a block of vectors. A leaf's rows are read from memory once for the whole block. */
#include "bem/operator.h"

#include <string.h>

typedef struct {
  const fast_operator *op;
  const operator_buffers *buffers;
  fda_expansions expansions;
  void *const *in, *const *out;
} application;

bool operator_buffers_allocate(operator_buffers *buffers, const fast_operator *op, size_t count, arena *memory) {
  buffers->by_source = arena_allocate(memory, count * op->rows->layout.tree.source_count, op->plan.kernels->size);
  return buffers->by_source && fda_expansions_allocate(&buffers->expansions, &op->plan, count, memory);
}

static void *by_source(const application *run, size_t vector, size_t source) {
  return complex_at(run->op->plan.kernels, run->buffers->by_source,
                    vector * run->op->rows->layout.tree.source_count + source);
}

static void source_task(void *user, size_t index, workspace *work) {
  (void)work;
  const application *run = user;
  const fda_plan *plan = &run->op->plan;
  const fda_leaf *leaf = &run->op->rows->layout.tree.source_leaves[index];
  for (size_t vector = 0; vector < run->expansions.count; vector++) {
    void *values = by_source(run, vector, leaf->points.first);
    for (size_t i = 0; i < leaf->points.count; i++)
      complex_put(plan->kernels, values, i,
                  complex_get(plan->kernels, run->in[vector], run->op->unknown_of_source[leaf->points.first + i]));
    plan->kernels->add_scaled_rows(&run->op->moment_rows[index], values,
                                   leaf_coefficients(plan, &run->expansions, OUTGOING, leaf, vector));
  }
}

static void target_task(void *user, size_t index, workspace *work) {
  const application *run = user;
  const fast_operator *op = run->op;
  const kernel_set *kernels = op->plan.kernels;
  const fda_tree *tree = &op->rows->layout.tree;
  const fda_leaf *leaf = &tree->target_leaves[index];
  size_t length = op->near_rows[index].chunks * CHUNK;
  void *near = workspace_take(work, length, kernels->size);
  if (!near) return;
  memset(complex_at(kernels, near, leaf->near_count), 0, (length - leaf->near_count) * kernels->size);
  for (size_t vector = 0; vector < run->expansions.count; vector++) {
    const fda_range *range = tree->near + leaf->first_near;
    for (size_t at = 0; at < leaf->near_count; at += range++->count)
      memcpy(complex_at(kernels, near, at), by_source(run, vector, range->first), range->count * kernels->size);
    for (size_t row = leaf->points.first; row < (size_t)leaf->points.first + leaf->points.count; row++)
      complex_put(kernels, run->out[vector], row,
                  complex_get(kernels, op->diagonal, row) * complex_get(kernels, run->in[vector], row));
    void *out = complex_at(kernels, run->out[vector], leaf->points.first);
    kernels->add_row_products(&op->near_rows[index], near, out);
    kernels->add_row_products(&op->reading_rows[index],
                              leaf_coefficients(&op->plan, &run->expansions, INCOMING, leaf, vector), out);
  }
}

bool operator_apply(const fast_operator *op, const operator_buffers *buffers, void *const *in, void *const *out,
                    size_t count) {
  fdbem_context *context = op->memory.context;
  const fda_tree *tree = &op->rows->layout.tree;
  application run = {op, buffers, buffers->expansions, in, out};
  run.expansions.count = count;
  return fda_expansions_clear(&run.expansions, &op->plan) &&
         parallel_for(context, tree->source_leaf_count, source_task, &run) &&
         fda_translate(&op->plan, &run.expansions) && parallel_for(context, tree->target_leaf_count, target_task, &run);
}
