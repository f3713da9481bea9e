#include "galerkin/potentials.h"

#include "bem/fast_sum.h"
#include "fda/remote.h"
#include "galerkin/cloud.h"
#include "galerkin/distances.h"
#include "galerkin/probing.h"

enum { NEAR_LIMIT = 900, DIRECTIONAL_POINTS = 256, TARGETS_PER_TASK = 256, DIRECTIONS_TO_A_POINT = 5 };
/* In sizes of a face: the points are to serve from this far away, and never serve within the second. */
static const double LONGEST_REACH = 1.5, SHORTEST_REACH = 0.6;

typedef struct {
  arena memory;
  const potential_request *request;
  const wall_density *density;
  integration_scheme scheme;
  point_cloud cloud;
  double reach;
  box_tree tree; /* over the fluid's faces, out to their reach */
  double complex *values;
} summation;

static bool open_summation(summation *run, size_t fluid) {
  const potential_request *request = run->request;
  const wall_set *walls = run->density->walls;
  integration_scheme *scheme = &run->scheme;
  double accuracy = request->tolerance / (request->direct ? 500 : 20) / (norm3(request->targets.slope) > 0 ? 30 : 1);
  if (!scheme_open(scheme, run->memory.context, walls, run->density->degree, NULL, accuracy, accuracy)) return false;
  scheme->point_rung = rung_of_degree(run->density->degree + (walls->middles ? 3 : 1));
  while (request->kind == NEAR_POINTS && scheme->point_rung + 1 < RUNGS &&
         scheme->least_gaps[scheme->point_rung] > LONGEST_REACH)
    scheme->point_rung++;
  run->reach = greater(SHORTEST_REACH, 1.5 * scheme->least_gaps[scheme->point_rung]);
  return cloud_open(&run->cloud, walls, &walls->fluids[fluid], scheme, run->density->nodes, &run->memory);
}

/* ---- Over points ---- */

static void find_probes(const void *user, const uint32_t *targets, size_t count, probe *probes) {
  const potential_request *request = user;
  for (size_t i = 0; i < count; i++) probes[i] = model_probe(request->model, request->targets, targets[i]);
}

static bool lay_out(summation *run, point_sum *sum, int remote_scale) {
  const potential_request *request = run->request;
  bool near = request->kind == NEAR_POINTS;
  size_t count = near ? request->targets.count : 0;
  arena memory = {run->memory.context, NULL};
  fda_point *sources = arena_new(&memory, fda_point, cloud_sources(&run->cloud));
  fda_point *targets = arena_new(&memory, fda_point, count);
  for (uint32_t i = 0; targets && i < count; i++) {
    memcpy(targets[i].position, request->targets.points[i], sizeof targets[i].position);
    targets[i].index = i;
  }
  fda_tree_options options = {.wavenumber = request->model->wavenumber,
                              .loss = request->model->loss,
                              .near_limit = NEAR_LIMIT,
                              .directional_targets = DIRECTIONAL_POINTS,
                              .remote = !near,
                              .remote_scale = remote_scale};
  bool good = sources && targets && cloud_list_sources(&run->cloud, sources) &&
              point_sum_lay_out(sum, memory.context, &options, sources, cloud_sources(&run->cloud), targets, count);
  arena_clear(&memory);
  return good;
}

static bool sum_fast(summation *run, int remote_scale) {
  const potential_request *request = run->request;
  bem_targets targets = request->targets;
  fda_accuracy accuracy = potential_accuracy(request);
  const kernel_set *kernels = kernels_for(run->memory.context, fda_overall(&accuracy), 1);
  point_sum sum = {0};
  point_pass pass;
  double *weights = arena_new(&run->memory, double, run->cloud.count);
  bool good = weights && lay_out(run, &sum, remote_scale) && point_sum_open(&sum, kernels, &accuracy) &&
              cloud_place_sources(&run->cloud, &sum, weights) && point_pass_open(&pass, &sum, 1, &run->memory) &&
              cloud_set_strengths(&run->cloud, &sum, weights, &run->density->traces, 1, &pass) &&
              point_pass_expand(&pass, &sum);
  context_span(run->memory.context, 0.3, 1);
  if (request->kind == NEAR_POINTS)
    good = good && point_pass_read(&pass, &sum, find_probes, request, &run->values);
  else
    good = good && fda_evaluate_remote(&sum.plan, &pass.expansions, targets.points, targets.count,
                                       request->kind == DIRECTIONS, run->values);
  point_sum_close(&sum);
  return good;
}

/* Single precision serves where all points are well clear of the body, and their phases are not lost in it. */
static bool single_will_do(const potential_request *request) {
  double diameter = model_diameter(request->model), rounding = potential_rounding(request);
  for (size_t i = 0; i < request->targets.count; i++) {
    double distance = norm3(request->targets.points[i]);
    if (distance < diameter || 1e-7 * (3 + request->model->wavenumber * distance) >= rounding) return false;
  }
  return request->model->loss == 0;
}

static bool sum_directly(summation *run) {
  const potential_request *request = run->request;
  fdbem_context *context = run->memory.context;
  size_t count = request->targets.count;
  if (request->kind == DIRECTIONS) {
    /* What is left of a small body's dipoles after they cancel is smaller by its size. */
    double size = request->model->wavenumber * model_diameter(request->model);
    const kernel_set *kernels = kernels_for(context, request->direct ? 0 : request->tolerance, 10 / size);
    return cloud_sum_directly(&run->cloud, kernels, &run->density->traces, 1, NULL, request->targets.points, count,
                              run->values);
  }
  probe *probes = arena_new(&run->memory, probe, count);
  for (size_t i = 0; probes && i < count; i++) probes[i] = model_probe(request->model, request->targets, i);
  return probes &&
         cloud_sum_directly(&run->cloud,
                            single_will_do(request) ? context->instructions->single : context->instructions->full,
                            &run->density->traces, 1, probes, NULL, count, run->values);
}

/* ---- Faces near a target ---- */

static box box_of_reach(const void *owner, size_t index) {
  const summation *run = owner;
  size_t face = run->cloud.fluid->first + index;
  return face_box(run->density->walls, face, run->reach * run->density->walls->faces[face].size);
}

typedef struct {
  size_t count;
  int rung;
  probing items[PROBING_LANES];
  double complex *values[PROBING_LANES];
  double signs[PROBING_LANES];
} mending;

/* Adds the true integrals, and takes away what the points gave. */
static void mend(summation *run, mending *batch) {
  const wall_density *density = run->density;
  size_t nodes = node_count(density->degree), count = batch->count;
  face_readings exact[PROBING_LANES], points[PROBING_LANES];
  batch->count = 0;
  if (!count || !probe_faces(density->walls, &run->scheme, batch->items, count, -1, exact) ||
      !probe_faces(density->walls, &run->scheme, batch->items, count, batch->rung, points))
    return;
  for (size_t i = 0; i < count; i++) {
    double complex sum = 0;
    for (size_t node = 0, at = batch->items[i].face * nodes; node < nodes; node++, at++) {
      if (density->traces.pressure)
        sum += times(exact[i].dipoles[node] - points[i].dipoles[node], density->traces.pressure[density->nodes[at]]);
      if (density->traces.flux)
        sum -= times(exact[i].monopoles[node] - points[i].monopoles[node], density->traces.flux[at]);
    }
    *batch->values[i] += batch->signs[i] * sum;
  }
}

static void mend_target(summation *run, size_t target, const mirror_image *image, mending *batch) {
  const wall_set *walls = run->density->walls;
  probe at = model_probe(run->request->model, run->request->targets, target);
  double mirrored[3] = {at.position[0], at.position[1], at.position[2]};
  reflect(mirrored, image->flips);
  box_walk walk;
  box_walk_start(&walk, &run->tree, box_around(mirrored, 0));
  for (const box_node *leaf; (leaf = box_walk_next(&walk));) {
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
      uint32_t index = run->tree.order[i], face = (uint32_t)run->cloud.fluid->first + index;
      double reach = run->reach * walls->faces[face].size;
      if (point_to_triangle(mirrored, walls->faces[face].corners) >= reach * reach) continue;
      if (batch->count == PROBING_LANES || batch->rung != run->cloud.rungs[index]) mend(run, batch);
      batch->rung = run->cloud.rungs[index];
      batch->items[batch->count] = (probing){at, face, image->flips};
      batch->values[batch->count] = &run->values[target];
      batch->signs[batch->count++] = image->sign;
    }
  }
}

static void mend_task(void *user, size_t task, workspace *work) {
  (void)work;
  summation *run = user;
  const bem_model *model = run->request->model;
  mending batch = {0};
  for (size_t i = task * TARGETS_PER_TASK; i < min_size(run->request->targets.count, (task + 1) * TARGETS_PER_TASK);
       i++)
    for (int image = 0; image < model->image_count; image++) mend_target(run, i, &model->images[image], &batch);
  mend(run, &batch);
}

static bool any_within_reach(const summation *run) {
  const bem_model *model = run->request->model;
  double margin = (run->reach + 1) * run->cloud.fluid->longest_edge;
  for (size_t i = 0; i < run->request->targets.count; i++) {
    bool within = true;
    for (int axis = 0; axis < 3; axis++)
      within &= fabs(run->request->targets.points[i][axis]) < model->half_size[axis] + margin;
    if (within) return true;
  }
  return false;
}

static bool mend_near_faces(summation *run) {
  if (run->request->kind != NEAR_POINTS || !any_within_reach(run)) return true;
  if (!box_tree_build(&run->tree, run->cloud.fluid->count, box_of_reach, run))
    return context_no_memory(run->memory.context);
  return parallel_for(run->memory.context, divide_up(run->request->targets.count, TARGETS_PER_TASK), mend_task, run);
}

bool galerkin_potentials(const potential_request *request, const wall_density *density, size_t fluid,
                         double complex *values) {
  const wall_fluid *own = &density->walls->fluids[fluid];
  if (!own->count || !request->targets.count || (!density->traces.pressure && !density->traces.flux)) return true;
  summation run = {.memory = {request->model->context, NULL}, .request = request, .density = density};
  run.values = values;
  int remote_scale = remote_scale_for(request->model, own->longest_edge / 8);
  bool good = open_summation(&run, fluid);
  /* A triangle of constant elements takes about this many points. */
  bool direct = prefers_direct_sum(request, cloud_sources(&run.cloud) / 7, DIRECTIONS_TO_A_POINT, remote_scale);
  good = good && (direct ? sum_directly(&run) : sum_fast(&run, remote_scale)) && mend_near_faces(&run);
  box_tree_release(&run.tree);
  arena_clear(&run.scheme.book.memory);
  arena_clear(&run.memory);
  return good;
}
