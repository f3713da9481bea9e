#include "bem/fast_sum.h"

#include <string.h>

static const double SINGLE_PRECISION_LIMIT = 1e-5;

typedef struct {
  const fast_engine *engine;
  bem_density density;
  const fda_expansions *expansions;
  double complex *values;
} summation;

const kernel_set *kernels_for(const fdbem_context *context, double accuracy, double stiffness) {
  return accuracy > SINGLE_PRECISION_LIMIT * fmax(1, stiffness) ? context->instructions->single
                                                                : context->instructions->full;
}

static void moments_task(void *user, size_t index, workspace *work) {
  const summation *run = user;
  const fda_plan *plan = run->engine->plan;
  const fda_leaf *leaf = &run->engine->layout->tree.source_leaves[index];
  size_t length = leaf_length(plan, OUTGOING, leaf);
  if (!length) return;
  panel_list list = layout_own_panels(run->engine->layout, leaf, run->density, true, work);
  row_block moments = {leaf_coefficients(plan, run->expansions, OUTGOING, leaf, 0), 1, length / CHUNK, false};
  if (list.count) leaf_store_moments(plan, run->engine->quadrature, leaf, list, &moments, work);
}

static void targets_task(void *user, size_t index, workspace *work) {
  const summation *run = user;
  const bem_layout *layout = run->engine->layout;
  const fda_plan *plan = run->engine->plan;
  const fda_leaf *leaf = &layout->tree.target_leaves[index];
  const probe *probes = layout_probes(layout, leaf, work);
  double complex *values = workspace_new(work, double complex, leaf->points.count);
  panel_list near = layout_near_panels(layout, leaf, run->density, true, work);
  panel_set set;
  if (!probes || !values || !near.panels ||
      !panel_set_open(&set, run->engine->quadrature, plan->kernels, near.panels, near.count, probes->position, work))
    return;
  for (size_t i = 0; i < leaf->points.count; i++) values[i] = panel_set_sum(&set, &probes[i]);
  if (leaf_length(plan, INCOMING, leaf))
    leaf_add_readings(plan, leaf, probes, leaf_coefficients(plan, run->expansions, INCOMING, leaf, 0), values, work);
  for (size_t i = 0; i < leaf->points.count; i++)
    run->values[layout->tree.target_order[leaf->points.first + i]] += values[i];
}

bool fast_expand(const fast_engine *engine, bem_density density, fda_expansions *expansions, arena *memory) {
  summation run = {engine, density, expansions, NULL};
  context_span(memory->context, 0, 0.2);
  return fda_expansions_allocate(expansions, engine->plan, 1, memory) &&
         fda_expansions_clear(expansions, engine->plan) &&
         parallel_for(memory->context, engine->layout->tree.source_leaf_count, moments_task, &run) &&
         fda_translate(engine->plan, expansions);
}

bool fast_sum(const fast_engine *engine, bem_density density, double complex *values) {
  arena memory = {engine->layout->model->context, NULL};
  fda_expansions expansions;
  summation run = {engine, density, &expansions, NULL};
  run.values = values;
  fast_expand(engine, density, &expansions, &memory);
  context_span(memory.context, 0.3, 1);
  parallel_for(memory.context, engine->layout->tree.target_leaf_count, targets_task, &run);
  arena_clear(&memory);
  return context_running(memory.context);
}
