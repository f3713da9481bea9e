/* Sums over a cloud with no tree. The faces are cut into slabs, and the targets are taken a round at a time. Each slab
 * has its own partial sums, so the result does not depend on the threads. */
#include "galerkin/cloud_points.h"

enum { BATCH_POINTS = 512, ROUND = 1024, MAX_SLABS = 128, MIN_SLAB = 32 };

typedef struct {
  const point_cloud *cloud;
  const kernel_set *kernels;
  const wall_traces *traces;
  size_t vectors;
  const probe *probes;
  const double (*directions)[3];
  size_t count, slab;
  double complex *partial; /* [slabs][vectors][count] */
} direct_run;

/* Puts a point's strengths for all vectors into a place, and returns a bit for each that has a monopole there; or -1 if
 * the point is silent. */
static inline int load_point(const direct_run *run, size_t face, size_t i, const face_map *map, double sign,
                             const point_arrays *arrays, size_t place) {
  point_strengths strengths[MAX_POINT_VECTORS];
  bool dipoles = false;
  int monopoles = 0;
  for (size_t vector = 0; vector < run->vectors; vector++) {
    strengths[vector] = strengths_at(run->cloud, run->traces[vector], face, i);
    dipoles |= strengths[vector].dipole != 0;
    monopoles |= (strengths[vector].monopole != 0) << vector;
  }
  if (!dipoles && !monopoles) return -1;
  cloud_point point = point_of(&run->cloud->walls->faces[face], map, cloud_rule(run->cloud, face), i);
  put_source(run->kernels, arrays, place, &point);
  for (size_t vector = 0; vector < run->vectors; vector++)
    put_strengths(run->kernels, arrays, vector, place, strengths[vector], sign * point.weight);
  return monopoles;
}

/* Loads the faces from `face` on while their points fit, and returns the next. */
static size_t load_faces(const direct_run *run, size_t face, size_t end, const mirror_image *image,
                         point_arrays *arrays, point_batch *batch) {
  const point_cloud *cloud = run->cloud;
  size_t count = 0;
  unsigned monopoles = 0;
  arrays->monopoles = arrays->dipoles;
  for (; face < end && count + cloud_rule(cloud, face)->count <= BATCH_POINTS; face++) {
    face_map map = face_map_of(cloud->walls, face, 0, image->flips);
    if (!count) memcpy(batch->origin, map.c[0], sizeof batch->origin);
    for (size_t i = 0; i < cloud_rule(cloud, face)->count; i++) {
      int found = load_point(run, face, i, &map, image->sign, arrays, count);
      if (found < 0) continue;
      monopoles |= (unsigned)found;
      count++;
    }
  }
  arrays->monopoles = monopoles;
  batch->count = 0;
  run->kernels->add_points(batch, 0, count);
  return face;
}

static void slab_task(void *user, size_t slab, workspace *work) {
  const direct_run *run = user;
  const wall_fluid *fluid = run->cloud->fluid;
  size_t stride = point_batch_stride(BATCH_POINTS), real = run->kernels->size / 2;
  point_arrays arrays = {.stride = stride,
                         .positions = workspace_zeros(work, 3 * stride, sizeof(double)),
                         .traits = workspace_take(work, POINT_TRAITS * stride, real),
                         .strengths = workspace_take(work, run->vectors * POINT_STRENGTHS * stride, real),
                         .vectors = run->vectors,
                         .dipoles = (1U << run->vectors) - 1,
                         .wavenumber = model_wavenumber(&fluid->model)};
  point_batch batch = {.arrays = &arrays,
                       .stride = stride,
                       .reals = workspace_take(work, point_batch_reals(BATCH_POINTS, run->vectors), real)};
  size_t length = run->vectors * run->count;
  double complex *sums = memset(run->partial + slab * length, 0, length * sizeof *sums);
  size_t first = fluid->first + slab * run->slab, end = min_size(fluid->first + fluid->count, first + run->slab);
  for (int image = 0; !work->failed && image < fluid->model.image_count; image++) {
    for (size_t face = first; face < end && context_poll(fluid->model.context);) {
      face = load_faces(run, face, end, &fluid->model.images[image], &arrays, &batch);
      if (batch.count && run->directions) run->kernels->radiate_points(&batch, run->directions, run->count, sums);
      if (batch.count && !run->directions) run->kernels->read_points(&batch, run->probes, run->count, sums);
    }
  }
}

bool cloud_sum_directly(const point_cloud *cloud, const kernel_set *kernels, const wall_traces *traces, size_t vectors,
                        const probe *probes, const double (*directions)[3], size_t count, double complex *values) {
  fdbem_context *context = cloud->fluid->model.context;
  arena memory = {context, NULL};
  direct_run run = {cloud, kernels, traces, vectors,
                    .slab = max_size(MIN_SLAB, divide_up(cloud->fluid->count, MAX_SLABS))};
  size_t slabs = divide_up(cloud->fluid->count, run.slab);
  run.partial = arena_new(&memory, double complex, slabs *vectors *min_size(ROUND, count));
  for (size_t first = 0; run.partial && first < count; first += ROUND) {
    run.count = min_size(ROUND, count - first);
    run.probes = directions ? NULL : probes + first;
    run.directions = directions ? directions + first : NULL;
    context_span(context, (double)first / (double)count, (double)(first + run.count) / (double)count);
    if (!parallel_for(context, slabs, slab_task, &run)) break;
    for (size_t slab = 0; slab < slabs; slab++)
      for (size_t vector = 0; vector < vectors; vector++)
        for (size_t i = 0; i < run.count; i++)
          values[vector * count + first + i] += run.partial[(slab * vectors + vector) * run.count + i];
  }
  arena_clear(&memory);
  return context_running(context);
}
