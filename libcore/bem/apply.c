/* Applies the fast operator to a block of vectors. A leaf's rows are read from memory once for the whole block. */
#include "bem/split_rows.h"

#include <string.h>

typedef struct {
  const fast_operator *op;
  const operator_buffers *buffers;
  fda_expansions expansions;
  void *const *in, *const *out;
} application;

bool operator_buffers_allocate(operator_buffers *buffers, const fast_operator *op, size_t count, arena *memory) {
  buffers->by_source = arena_allocate(memory, count * op->rows->layout.tree.source_count, op->plan.kernels->size);
  buffers->recent = arena_new(memory, recent_panels, splits_near_rows(op->rows) ? (size_t)memory->context->threads : 0);
  return buffers->by_source && buffers->recent &&
         fda_expansions_allocate(&buffers->expansions, &op->plan, count, memory);
}

static void *by_source(const application *run, size_t vector, size_t source) {
  return complex_at(run->op->plan.kernels, run->buffers->by_source,
                    vector * run->op->rows->layout.tree.source_count + source);
}

static void source_task(void *user, size_t index, workspace *work) {
  const application *run = user;
  const fda_plan *plan = &run->op->plan;
  row_block moments = run->op->moment_rows[index];
  if (!moments.data) {
    moments.data = workspace_take(work, block_bytes(plan->kernels, &moments), 1);
    if (moments.data) operator_make_moments(run->op, index, &moments, work);
    if (work->failed) return;
  }
  const fda_leaf *leaf = &run->op->rows->layout.tree.source_leaves[index];
  for (size_t vector = 0; vector < run->expansions.count; vector++) {
    void *values = by_source(run, vector, leaf->points.first);
    for (size_t i = 0; i < leaf->points.count; i++)
      complex_put(plan->kernels, values, i,
                  complex_get(plan->kernels, run->in[vector], run->op->unknown_of_source[leaf->points.first + i]));
    plan->kernels->add_scaled_rows(&moments, values, leaf_coefficients(plan, &run->expansions, OUTGOING, leaf, vector));
  }
}

/* L2T, by the stored rows or else through the check points. */
static void add_readings(const application *run, size_t index, const probe *probes, size_t vector, void *out,
                         workspace *work) {
  const fda_plan *plan = &run->op->plan;
  const fda_leaf *leaf = &run->op->rows->layout.tree.target_leaves[index];
  const row_block *rows = &run->op->reading_rows[index];
  const void *coefficients = leaf_coefficients(plan, &run->expansions, INCOMING, leaf, vector);
  if (rows->data || !rows->chunks) {
    plan->kernels->add_row_products(rows, coefficients, out);
    return;
  }
  double complex *values = workspace_new(work, double complex, rows->count);
  if (!values) return;
  for (size_t i = 0; i < rows->count; i++) values[i] = complex_get(plan->kernels, out, i);
  leaf_add_readings(plan, leaf, probes, coefficients, values, work);
  for (size_t i = 0; i < rows->count; i++) complex_put(plan->kernels, out, i, values[i]);
}

static void target_task(void *user, size_t index, workspace *work) {
  const application *run = user;
  const fast_operator *op = run->op;
  const kernel_set *kernels = op->plan.kernels;
  const fda_tree *tree = &op->rows->layout.tree;
  const fda_leaf *leaf = &tree->target_leaves[index];
  row_block rows = op->near_rows[index];
  const probe *probes = op->rows->thrift == THRIFT_NONE ? NULL : layout_probes(&op->rows->layout, leaf, work);
  if (!rows.data) {
    rows.data = workspace_take(work, block_bytes(kernels, &rows), 1);
    if (!work->failed) operator_make_near(op, index, probes, &rows, work);
  }
  size_t length = round_up(leaf->near_count, CHUNK);
  void *near = workspace_take(work, length, kernels->size);
  if (work->failed) return;
  memset(complex_at(kernels, near, leaf->near_count), 0, (length - leaf->near_count) * kernels->size);
  for (size_t vector = 0; vector < run->expansions.count; vector++) {
    const fda_range *range = tree->near + leaf->first_near;
    for (size_t at = 0; at < leaf->near_count; at += range++->count)
      memcpy(complex_at(kernels, near, at), by_source(run, vector, range->first), range->count * kernels->size);
    for (size_t row = leaf->points.first; row < (size_t)leaf->points.first + leaf->points.count; row++)
      complex_put(kernels, run->out[vector], row,
                  complex_get(kernels, op->diagonal, row) * complex_get(kernels, run->in[vector], row));
    void *out = complex_at(kernels, run->out[vector], leaf->points.first);
    if (splits_near_rows(op->rows))
      split_rows_apply(op, leaf, probes, &rows, near, fda_slack_of(&run->expansions, vector), run->buffers->recent, out,
                       work);
    else
      kernels->add_row_products(&rows, near, out);
    add_readings(run, index, probes, vector, out, work);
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
