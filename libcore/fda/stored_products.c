/* Applies a stored sum to a block of vectors. */
#include "fda/stored_sum.h"

#include "fda/leaf_basis.h"

#include <string.h>

typedef struct {
  const stored_sum *stored;
  const fda_expansions *expansions;
  void *results;
  void *const *in;
  double complex *const *rows;
} product;

/* out[i] = factor in[indices[i]] */
static void pick(const kernel_set *kernels, const void *in, const uint32_t *indices, size_t count, double factor,
                 void *out) {
  if (kernels->size == sizeof(float complex))
    for (size_t i = 0; i < count; i++)
      ((float complex *)out)[i] = (float)factor * ((const float complex *)in)[indices[i]];
  else
    for (size_t i = 0; i < count; i++) ((double complex *)out)[i] = factor * ((const double complex *)in)[indices[i]];
}

static void *results_of(const product *run, const stored_targets *leaf, size_t vector) {
  return complex_at(run->stored->sum->plan.kernels, run->results,
                    vector * run->stored->result_count + leaf->first_result);
}

/* The bases take potentials times 4 pi and the width. */
static void moments_task(void *user, size_t index, workspace *work) {
  const product *run = user;
  const point_sum *sum = run->stored->sum;
  const kernel_set *kernels = sum->plan.kernels;
  const fda_leaf *leaf = &sum->tree.source_leaves[index];
  const stored_sources *own = &run->stored->sources[index];
  void *values = workspace_take(work, own->moments.count, kernels->size);
  for (size_t vector = 0; values && own->moments.count && vector < run->expansions->count; vector++) {
    pick(kernels, run->in[vector], own->columns, own->moments.count, 4 * M_PI * sum->tree.levels[leaf->level].width,
         values);
    kernels->add_scaled_rows(&own->moments, values,
                             leaf_coefficients(&sum->plan, run->expansions, OUTGOING, leaf, vector));
  }
}

static void results_task(void *user, size_t index, workspace *work) {
  const product *run = user;
  const point_sum *sum = run->stored->sum;
  const kernel_set *kernels = sum->plan.kernels;
  const stored_targets *own = &run->stored->targets[index];
  void *values = workspace_zeros(work, own->near.chunks * CHUNK, kernels->size);
  for (size_t vector = 0; values && vector < run->expansions->count; vector++) {
    void *results = memset(results_of(run, own, vector), 0, own->near.count * kernels->size);
    pick(kernels, run->in[vector], own->columns, own->column_count, 1, values);
    kernels->add_row_products(&own->near, values, results);
    if (own->readings.count)
      kernels->add_row_products(
          &own->readings,
          leaf_coefficients(&sum->plan, run->expansions, INCOMING, &sum->tree.target_leaves[index], vector), results);
  }
}

/* Leaves share rows, so one thread adds up each vector's. */
static void add_results_task(void *user, size_t vector, workspace *work) {
  (void)work;
  const product *run = user;
  const point_sum *sum = run->stored->sum;
  for (const stored_targets *own = run->stored->targets; own < run->stored->targets + sum->tree.target_leaf_count;
       own++) {
    const void *results = results_of(run, own, vector);
    for (size_t i = 0; i < own->near.count; i++)
      run->rows[vector][own->rows[i]] += complex_get(sum->plan.kernels, results, i);
  }
}

bool stored_sum_apply(const stored_sum *stored, const fda_expansions *expansions, void *results, void *const *in,
                      double complex *const *rows) {
  const point_sum *sum = stored->sum;
  fdbem_context *context = sum->memory.context;
  product run = {stored, expansions, results, in, rows};
  return fda_expansions_clear(expansions, &sum->plan) &&
         parallel_for(context, sum->tree.source_leaf_count, moments_task, &run) &&
         fda_translate(&sum->plan, expansions) &&
         parallel_for(context, sum->tree.target_leaf_count, results_task, &run) &&
         parallel_for(context, expansions->count, add_results_task, &run);
}
