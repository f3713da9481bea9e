/* The sources are cut into slabs, one a task, and the targets are taken a round at a time. Each slab has its own
 * partial sums, so the result does not depend on the threads. */
#include "bem/direct.h"

#include "base/scalars.h"
#include "base/vector3.h"

#include <string.h>

enum { BATCH = 256, ROUND = 512, MAX_SLABS = 256, FEW_SOURCES = 4096, SPARSE_SOURCES = 256, CENTRES_PER_TASK = 512 };
/* Of single precision: its rounding of a length, and the error of its far-field kernel. */
static const double SINGLE_ROUNDING = 5e-8, SINGLE_AMPLITUDES = 5e-6;

/* Some panels, whose strengths have been divided by `scale` so that single precision holds them in any units. */
typedef struct {
  panel *panels;
  uint32_t *triangles; /* of the panels, where there are factors */
  size_t count;
  double scale;
  double extent, smallest; /* how far they reach from the first one's centre, and the least radius */
} panel_batch;

typedef struct summation summation;
struct summation {
  const direct_sources *sources;
  void (*add)(const summation *run, const panel_batch *batch, double complex *sums, workspace *work);
  size_t slab, count;
  probe *probes;           /* [ROUND] */
  double complex *partial; /* [slabs][vectors][count] */
};

static size_t vectors_of(const direct_sources *sources) { return max_size(1, sources->vectors); }

static bool is_silent(const direct_sources *sources, size_t triangle) {
  bool has_factor = !sources->vectors;
  for (size_t i = 0; i < sources->vectors; i++) has_factor |= sources->factors[i][triangle] != 0;
  return !has_factor || density_vanishes(sources->density, triangle);
}

static void measure_batch(panel_batch *batch) {
  double largest = 0;
  batch->smallest = INFINITY;
  for (const panel *each = batch->panels; each < batch->panels + batch->count; each++) {
    double strength = each->area * (fabs(creal(each->dipole)) + fabs(cimag(each->dipole)) +
                                    fabs(creal(each->monopole)) + fabs(cimag(each->monopole)));
    double reach = distance3(each->centre, batch->panels->centre) + each->radius;
    largest = strength > largest ? strength : largest;
    batch->extent = reach > batch->extent ? reach : batch->extent;
    batch->smallest = each->radius < batch->smallest ? each->radius : batch->smallest;
  }
  batch->scale = largest > 1e-300 ? largest : 1;
  double inverse = 1 / batch->scale;
  for (panel *each = batch->panels; each < batch->panels + batch->count; each++) {
    each->dipole *= inverse;
    each->monopole *= inverse;
  }
}

/* A rounded position changes a term's phase, and its third power of the distance. Within the coupling, terms cancel. */
static bool single_will_do(const summation *run, const panel_batch *batch, const probe *at) {
  const bem_model *model = run->sources->quadrature->model;
  double distance = distance3(at->position, batch->panels->centre),
         gap = fmax(distance - batch->extent, batch->smallest);
  double error = SINGLE_ROUNDING * (distance + batch->extent) * (model->wavenumber + 3 / gap);
  return error * fmax(1, norm3(at->slope) / gap) < run->sources->rounding && gap > 1e-9 && distance < 1e9;
}

/* A batch in one precision, with a row of factors for each vector. These are divided by their scales. */
typedef struct {
  panel_set set;
  row_block factors;
  double scales[MAX_DIRECT_VECTORS];
} loaded_batch;

static bool load_batch(const direct_sources *sources, const panel_batch *batch, const kernel_set *kernels,
                       loaded_batch *loaded, workspace *work) {
  if (!panel_set_open(&loaded->set, sources->quadrature, kernels, batch->panels, batch->count, batch->panels->centre,
                      work))
    return false;
  size_t length = loaded->set.chunks * CHUNK;
  loaded->factors = (row_block){workspace_zeros(work, sources->vectors * length, kernels->size), sources->vectors,
                                loaded->set.chunks, false};
  for (size_t vector = 0; !work->failed && vector < sources->vectors; vector++) {
    const double complex *factors = sources->factors[vector];
    double scale = 1e-300;
    for (size_t i = 0; i < batch->count; i++)
      scale = greater(scale, fabs(creal(factors[batch->triangles[i]])) + fabs(cimag(factors[batch->triangles[i]])));
    for (size_t i = 0; i < batch->count; i++)
      complex_put(kernels, loaded->factors.data, vector * length + i, factors[batch->triangles[i]] * (1 / scale));
    loaded->scales[vector] = scale * batch->scale;
  }
  return !work->failed;
}

/* Adds each vector's potential to sums[vector * step]. */
static void add_vectors(const loaded_batch *loaded, const probe *at, double complex *sums, size_t step) {
  const panel_set *set = &loaded->set;
  union {
    float complex single[MAX_DIRECT_VECTORS];
    double complex full[MAX_DIRECT_VECTORS];
  } products = {.full = {0}};
  panel_set_integrate(set, at, set->row);
  set->kernels->add_row_products(&loaded->factors, set->row, &products);
  for (size_t i = 0; i < loaded->factors.count; i++)
    sums[i * step] += loaded->scales[i] * complex_get(set->kernels, &products, i);
}

static void add_potentials(const summation *run, const panel_batch *batch, double complex *sums, workspace *work) {
  const instruction_set *instructions = work->memory.context->instructions;
  loaded_batch full = {0}, single = {0};
  for (size_t i = 0; i < run->count; i++) {
    loaded_batch *loaded = single_will_do(run, batch, &run->probes[i]) ? &single : &full;
    if (!loaded->set.kernels &&
        !load_batch(run->sources, batch, loaded == &single ? instructions->single : instructions->full, loaded, work))
      return;
    if (run->sources->vectors)
      add_vectors(loaded, &run->probes[i], sums + i, run->count);
    else
      sums[i] += batch->scale * panel_set_sum(&loaded->set, &run->probes[i]);
  }
}

/* Halves a panel across its longest edge. */
static void bisect(const panel *whole, panel halves[2]) {
  int longest = 0;
  double lengths[3];
  for (int edge = 0; edge < 3; edge++) {
    lengths[edge] = distance3(whole->corners[edge], whole->corners[(edge + 1) % 3]);
    if (lengths[edge] > lengths[longest]) longest = edge;
  }
  for (int half = 0; half < 2; half++) {
    panel *part = &halves[half];
    *part = *whole;
    part->area /= 2;
    part->radius = 0;
    for (int axis = 0; axis < 3; axis++) {
      part->corners[(longest + half) % 3][axis] =
          (whole->corners[longest][axis] + whole->corners[(longest + 1) % 3][axis]) / 2;
      part->centre[axis] = (part->corners[0][axis] + part->corners[1][axis] + part->corners[2][axis]) / 3;
    }
    for (int corner = 0; corner < 3; corner++)
      part->radius = fmax(part->radius, distance3(part->corners[corner], part->centre));
  }
}

static void add_amplitudes(const summation *run, const panel_batch *batch, double complex *sums, workspace *work) {
  enum { MAX_SPLITS = 64 };
  const instruction_set *instructions = work->memory.context->instructions;
  const bem_model *model = run->sources->quadrature->model;
  double error = SINGLE_AMPLITUDES + SINGLE_ROUNDING * model->wavenumber * model_diameter(model);
  const kernel_set *kernels = error < run->sources->rounding ? instructions->single : instructions->full;
  loaded_panels loaded = {workspace_new(work, double, (size_t)BATCH *PANEL_REALS), .wavenumber = model->wavenumber};
  panel *pieces = workspace_new(work, panel, BATCH), *stack = workspace_new(work, panel, MAX_SPLITS);
  if (!loaded.data || !pieces || !stack) return;
  for (size_t next = 0, height = 0; next < batch->count || height;) {
    panel piece = height ? stack[--height] : batch->panels[next++];
    if (piece.radius * model->wavenumber > RADIATED_PHASE && height + 2 <= MAX_SPLITS) {
      bisect(&piece, stack + height);
      height += 2;
      continue;
    }
    pieces[loaded.count++] = piece;
    if (loaded.count < BATCH && (next < batch->count || height)) continue;
    kernels->load_panels(&loaded, pieces);
    for (size_t i = 0; i < run->count; i++) {
      double complex amplitudes[2];
      kernels->radiate(&loaded, run->probes[i].position, amplitudes);
      sums[i] += batch->scale * amplitudes[0];
      if (i + 1 < run->count && are_opposite(run->probes[i].position, run->probes[i + 1].position))
        sums[++i] += batch->scale * amplitudes[1];
    }
    loaded.count = 0;
  }
}

static void slab_task(void *user, size_t slab, workspace *work) {
  const summation *run = user;
  const direct_sources *sources = run->sources;
  const bem_model *model = sources->quadrature->model;
  size_t length = vectors_of(sources) * run->count;
  double complex *sums = memset(run->partial + slab * length, 0, length * sizeof *sums);
  for (size_t at = slab * run->slab, end = min_size(model->sources, at + run->slab);
       at < end && context_poll(model->context);) {
    panel_batch batch = {.panels = workspace_new(work, panel, BATCH),
                         .triangles = workspace_new(work, uint32_t, BATCH)};
    if (work->failed) return;
    for (; at < end && batch.count < BATCH; at++) {
      size_t source = sources->order ? sources->order[at] : at;
      if (is_silent(sources, source % model->triangles)) continue;
      batch.triangles[batch.count] = (uint32_t)(source % model->triangles);
      model_panel(model, source, sources->density, &batch.panels[batch.count++]);
    }
    measure_batch(&batch);
    if (batch.count) run->add(run, &batch, sums, work);
    workspace_reset(work);
  }
}

static bool sum_in_rounds(summation *run, bem_targets targets, const uint32_t *chosen, size_t count,
                          double complex *values) {
  const bem_model *model = run->sources->quadrature->model;
  arena memory = {model->context, NULL};
  run->slab = round_up(divide_up(model->sources, MAX_SLABS), model->sources < FEW_SOURCES ? BATCH / 4 : BATCH);
  size_t slabs = divide_up(model->sources, run->slab), vectors = vectors_of(run->sources);
  run->probes = arena_new(&memory, probe, min_size(ROUND, count));
  run->partial = arena_new(&memory, double complex, slabs *vectors *min_size(ROUND, count));
  for (size_t first = 0; run->probes && run->partial && first < count; first += ROUND) {
    run->count = min_size(ROUND, count - first);
    for (size_t i = 0; i < run->count; i++)
      run->probes[i] = model_probe(model, targets, chosen ? chosen[first + i] : first + i);
    context_span(model->context, (double)first / (double)count, (double)(first + run->count) / (double)count);
    if (!parallel_for(model->context, slabs, slab_task, run)) break;
    for (size_t i = 0; i < vectors * run->count; i++) {
      double complex sum = 0;
      for (size_t slab = 0; slab < slabs; slab++) sum += run->partial[slab * vectors * run->count + i];
      values[i / run->count * count + first + i % run->count] = sum;
    }
  }
  arena_clear(&memory);
  return context_running(model->context);
}

bool direct_sum(const direct_sources *sources, bem_targets targets, const uint32_t *chosen, size_t count,
                double complex *values) {
  return sum_in_rounds(&(summation){.sources = sources, .add = add_potentials}, targets, chosen, count, values);
}

bool direct_far_field(const direct_sources *sources, const double (*directions)[3], size_t count,
                      double complex *values) {
  return sum_in_rounds(&(summation){.sources = sources, .add = add_amplitudes},
                       (bem_targets){.points = directions, .count = count}, NULL, count, values);
}

/* ---- Few sources: each task has them all, and some of the centres ---- */

bool density_is_sparse(const bem_model *model, bem_density density) {
  size_t count = 0;
  for (size_t t = 0; t < model->triangles && count <= SPARSE_SOURCES; t++)
    if (!density_vanishes(density, t)) count += (size_t)model->image_count;
  return count <= SPARSE_SOURCES;
}

typedef struct {
  const direct_sources *sources;
  panel_batch batch;
  double complex *values;
} sparse_sum;

static void centres_task(void *user, size_t task, workspace *work) {
  const sparse_sum *run = user;
  const bem_model *model = run->sources->quadrature->model;
  size_t first = task * CENTRES_PER_TASK;
  summation part = {.sources = run->sources,
                    .count = min_size(CENTRES_PER_TASK, model->triangles - first),
                    .probes = workspace_new(work, probe, CENTRES_PER_TASK)};
  if (!part.probes) return;
  for (size_t i = 0; i < part.count; i++) part.probes[i] = model_probe(model, model_centres(model), first + i);
  add_potentials(&part, &run->batch, run->values + first, work);
}

bool direct_add_sparse(const direct_sources *sources, double complex *values) {
  const bem_model *model = sources->quadrature->model;
  arena memory = {model->context, NULL};
  sparse_sum run = {.sources = sources, .batch.panels = arena_new(&memory, panel, SPARSE_SOURCES)};
  run.values = values;
  for (size_t t = 0; run.batch.panels && t < model->triangles; t++)
    for (size_t source = t; !density_vanishes(sources->density, t) && source < model->sources;
         source += model->triangles)
      model_panel(model, source, sources->density, &run.batch.panels[run.batch.count++]);
  measure_batch(&run.batch);
  if (run.batch.count) parallel_for(model->context, divide_up(model->triangles, CENTRES_PER_TASK), centres_task, &run);
  arena_clear(&memory);
  return context_running(model->context);
}
