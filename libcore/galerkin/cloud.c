#include "galerkin/cloud_points.h"

bool cloud_open(point_cloud *cloud, const wall_set *walls, const wall_fluid *fluid, const integration_scheme *scheme,
                const uint32_t *nodes, arena *memory) {
  *cloud = (point_cloud){.walls = walls,
                         .fluid = fluid,
                         .scheme = scheme,
                         .nodes = nodes,
                         .rungs = arena_new(memory, uint8_t, fluid->count),
                         .first = arena_new(memory, uint32_t, fluid->count + 1)};
  if (!cloud->rungs || !cloud->first) return false;
  for (size_t i = 0; i < fluid->count; i++) {
    cloud->rungs[i] = (uint8_t)scheme_point_rung(scheme, walls, fluid->first + i);
    cloud->count += cloud_rule(cloud, fluid->first + i)->count;
    cloud->first[i + 1] = (uint32_t)cloud->count;
  }
  cloud->spot_count = cloud->count;
  return cloud_sources(cloud) <= INT32_MAX ||
         context_fail(memory->context, FDBEM_ERROR_LIMIT,
                      "The mirrored model needs %zu quadrature points, and the limit is %d. Use a coarser mesh.",
                      cloud_sources(cloud), INT32_MAX);
}

/* The edge of a face that joins two nodes, or 3. */
static uint32_t edge_between(const uint32_t *nodes, uint32_t from, uint32_t to) {
  for (uint32_t edge = 0; edge < 3; edge++) {
    uint32_t start = nodes[edge], end = nodes[(edge + 1) % 3];
    if ((start == from && end == to) || (start == to && end == from)) return edge;
  }
  return 3;
}

/* The faces on an edge pair off in their order. There are four where both its ends are on the rim of a sheet. */
static uint32_t find_partner(const point_cloud *cloud, const galerkin_space *space, size_t face, size_t edge) {
  uint32_t from = nodes_of(space, face)[edge], to = nodes_of(space, face)[(edge + 1) % 3], waiting = NO_INDEX;
  uint32_t own = (uint32_t)(3 * (face - cloud->fluid->first) + edge);
  for (uint32_t at = space->first_support[from]; at < space->first_support[from + 1]; at++) {
    size_t other = space->supports[at];
    uint32_t other_edge = edge_between(nodes_of(space, other), from, to);
    if (other_edge == 3) continue;
    uint32_t found = (uint32_t)(3 * (other - cloud->fluid->first) + other_edge);
    if (waiting == own) return found;
    if (found == own && waiting != NO_INDEX) return waiting;
    waiting = waiting == NO_INDEX ? found : NO_INDEX;
  }
  return NO_INDEX;
}

typedef struct {
  const point_cloud *cloud;
  const galerkin_space *space;
} pairing;

static double floor_of(const point_cloud *cloud, size_t face) {
  return point_floor(&cloud->walls->faces[face], cloud_rule(cloud, face));
}

static void partner_task(void *user, size_t task, workspace *work) {
  (void)work;
  const pairing *run = user;
  const point_cloud *cloud = run->cloud;
  size_t start = cloud->fluid->first, first = start + task * CLOUD_TASK_FACES;
  for (size_t face = first; face < min_size(start + cloud->fluid->count, first + CLOUD_TASK_FACES); face++) {
    for (size_t i = 0; i < cloud_rule(cloud, face)->count; i++) {
      uint32_t partner = cloud_rule(cloud, face)->on_edges ? find_partner(cloud, run->space, face, i) : NO_INDEX;
      bool agrees = partner != NO_INDEX && cloud_rule(cloud, start + partner / 3)->on_edges &&
                    floor_of(cloud, start + partner / 3) == floor_of(cloud, face);
      cloud->partners[cloud_first(cloud, face) + i] = agrees ? partner : NO_INDEX;
    }
  }
}

static size_t partner_point(const point_cloud *cloud, uint32_t partner) {
  return cloud->first[partner / 3] + partner % 3;
}

bool cloud_share_points(point_cloud *cloud, const galerkin_space *space, arena *memory) {
  if (!memchr(cloud->rungs, EDGE_RUNG, cloud->fluid->count)) return true;
  cloud->spots = arena_new(memory, uint32_t, cloud->count);
  cloud->partners = arena_new(memory, uint32_t, cloud->count);
  if (!cloud_for_each_task(cloud, partner_task, &(pairing){cloud, space})) return false;
  cloud->spot_count = 0;
  for (size_t point = 0; point < cloud->count; point++) {
    size_t other = cloud->partners[point] == NO_INDEX ? point : partner_point(cloud, cloud->partners[point]);
    cloud->spots[point] = other < point ? cloud->spots[other] : (uint32_t)cloud->spot_count++;
  }
  return true;
}

/* Of two partners, the first fills the spot. */
static bool fills_spot(const point_cloud *cloud, size_t point) {
  return cloud_partner(cloud, point) == NO_INDEX || partner_point(cloud, cloud_partner(cloud, point)) > point;
}

static void add_partner(const point_cloud *cloud, uint32_t partner, unsigned flips, cloud_point *point) {
  size_t face = cloud->fluid->first + partner / 3;
  face_map map = face_map_of(cloud->walls, face, 0, flips);
  cloud_point other = point_of(&cloud->walls->faces[face], &map, cloud_rule(cloud, face), partner % 3);
  double share = other.weight / (point->weight + other.weight);
  for (int axis = 0; axis < 3; axis++) point->normal[axis] += share * (other.normal[axis] - point->normal[axis]);
}

typedef struct {
  const point_cloud *cloud;
  fda_point *sources; /* or else: */
  const point_sum *sum;
  double *weights;
} placement;

static void place_task(void *user, size_t task, workspace *work) {
  (void)work;
  const placement *run = user;
  const point_cloud *cloud = run->cloud;
  const bem_model *model = &cloud->fluid->model;
  size_t first = cloud->fluid->first + task * CLOUD_TASK_FACES;
  for (size_t face = first; face < min_size(cloud->fluid->first + cloud->fluid->count, first + CLOUD_TASK_FACES);
       face++) {
    const area_rule *rule = cloud_rule(cloud, face);
    for (int image = 0; image < model->image_count; image++) {
      face_map map = face_map_of(cloud->walls, face, 0, model->images[image].flips);
      for (size_t i = 0, index = cloud_first(cloud, face); i < rule->count; i++, index++) {
        cloud_point point = point_of(&cloud->walls->faces[face], &map, rule, i);
        size_t source = (size_t)image * cloud->spot_count + cloud_spot(cloud, index);
        const double *at = point.position;
        if (run->sum && !image) run->weights[index] = point.weight;
        if (!fills_spot(cloud, index)) continue;
        if (run->sources)
          run->sources[source] = (fda_point){{at[0], at[1], at[2]}, point_radius(point.floor), (uint32_t)source};
        if (!run->sum) continue;
        if (cloud_partner(cloud, index) != NO_INDEX)
          add_partner(cloud, cloud_partner(cloud, index), model->images[image].flips, &point);
        put_source(run->sum->plan.kernels, &run->sum->arrays, run->sum->places[source], &point);
      }
    }
  }
}

bool cloud_for_each_task(const point_cloud *cloud, task_function *task, void *user) {
  return parallel_for(cloud->fluid->model.context, divide_up(cloud->fluid->count, CLOUD_TASK_FACES), task, user);
}

bool cloud_list_sources(const point_cloud *cloud, fda_point *sources) {
  return cloud_for_each_task(cloud, place_task, &(placement){.cloud = cloud, .sources = sources});
}

bool cloud_place_sources(const point_cloud *cloud, point_sum *sum, double *weights) {
  return cloud_for_each_task(cloud, place_task, &(placement){.cloud = cloud, .sum = sum, .weights = weights});
}

typedef struct {
  const point_cloud *cloud;
  const point_sum *sum;
  const double *weights;
  const wall_traces *traces;
  const point_arrays *arrays;
} loading;

/* The strengths of the spot that a point fills. */
static inline point_strengths spot_strengths(const loading *run, wall_traces traces, size_t face, size_t i,
                                             size_t point) {
  const point_cloud *cloud = run->cloud;
  point_strengths own = strengths_at(cloud, traces, face, i);
  point_strengths sum = {run->weights[point] * own.dipole, run->weights[point] * own.monopole};
  uint32_t partner = cloud_partner(cloud, point);
  if (partner == NO_INDEX) return sum;
  double weight = run->weights[partner_point(cloud, partner)];
  sum.dipole += weight * own.dipole;
  traces.pressure = NULL;
  if (traces.flux)
    sum.monopole += weight * strengths_at(cloud, traces, cloud->fluid->first + partner / 3, partner % 3).monopole;
  return sum;
}

static void strengths_task(void *user, size_t task, workspace *work) {
  (void)work;
  const loading *run = user;
  const point_cloud *cloud = run->cloud;
  const bem_model *model = &cloud->fluid->model;
  const kernel_set kernels = {.size = run->sum->plan.kernels->size};
  const point_arrays arrays = *run->arrays;
  size_t first = cloud->fluid->first + task * CLOUD_TASK_FACES;
  size_t end = min_size(cloud->fluid->first + cloud->fluid->count, first + CLOUD_TASK_FACES);
  for (size_t vector = 0; vector < arrays.vectors; vector++) {
    for (size_t face = first, point = cloud_first(cloud, first); face < end; face++) {
      for (size_t i = 0; i < cloud_rule(cloud, face)->count; i++, point++) {
        if (!fills_spot(cloud, point)) continue;
        point_strengths strengths = spot_strengths(run, run->traces[vector], face, i, point);
        for (int image = 0; image < model->image_count; image++)
          put_strengths(&kernels, &arrays, vector,
                        run->sum->places[(size_t)image * cloud->spot_count + cloud_spot(cloud, point)], strengths,
                        model->images[image].sign);
      }
    }
  }
}

bool cloud_set_strengths(const point_cloud *cloud, const point_sum *sum, const double *weights,
                         const wall_traces *traces, size_t count, point_pass *pass) {
  pass->arrays.vectors = count;
  pass->arrays.dipoles = pass->arrays.monopoles = 0;
  for (size_t vector = 0; vector < count; vector++) {
    if (traces[vector].pressure) pass->arrays.dipoles |= 1U << vector;
    if (traces[vector].flux) pass->arrays.monopoles |= 1U << vector;
  }
  return cloud_for_each_task(cloud, strengths_task, &(loading){cloud, sum, weights, traces, &pass->arrays});
}
