#include "galerkin/unknowns.h"

#include "mesh/forest.h"

enum { ITEMS_PER_TASK = 8192 };

/* A face's entry in the problem's arrays, or SIZE_MAX for a back that has none. */
static size_t entry_of(const unknown_map *map, size_t face) {
  const wall_set *walls = &map->space->mesh->walls;
  size_t triangle = face_triangle(walls, face);
  if (walls->faces[face].side % 2 == 0) return triangle;
  return map->conditions.two_sided ? walls->fluids->model.triangles + triangle : SIZE_MAX;
}

static double complex entry_in(const double complex *array, size_t entry) {
  return array && entry != SIZE_MAX ? array[entry] : 0;
}

static uint32_t twin_of(const unknown_map *map, size_t face) {
  return map->space->mesh->twins ? map->space->mesh->twins[face] : NO_INDEX;
}

bool unknowns_pass(const unknown_map *map, size_t face) {
  const wall_set *walls = &map->space->mesh->walls;
  uint32_t twin = twin_of(map, face);
  if (twin == NO_INDEX) return false;
  if (map->conditions.passes) return map->conditions.passes[face_triangle(walls, face)];
  return walls->faces[twin].fluid != walls->faces[face].fluid;
}

static bool is_given(const unknown_map *map, size_t face) {
  const bool *given = map->conditions.pressure_given;
  return given && entry_of(map, face) != SIZE_MAX && given[entry_of(map, face)] && !unknowns_pass(map, face);
}

/* q = own * p + across * the twin's p + flow * (own flow - the twin's, if sound passes) + value */
typedef struct {
  double complex own, across, flow;
  bool passes;
} flux_law;

static flux_law law_of(const unknown_map *map, size_t face) {
  const wall_set *walls = &map->space->mesh->walls;
  double complex density = fluid_of(walls, face)->density;
  bool open = unknowns_pass(map, face);
  if (open || is_given(map, face)) return (flux_law){.flow = density / walls->fluids->density, .passes = open};
  bool transfers = map->conditions.transfer && twin_of(map, face) != NO_INDEX;
  double complex transfer = transfers ? times(density, map->conditions.transfer[face_triangle(walls, face)]) : 0;
  return (flux_law){.own = entry_in(map->conditions.robin, entry_of(map, face)) + transfer, .across = -transfer};
}

static size_t add_term(flux_term *terms, size_t count, uint32_t unknown, double complex factor) {
  if (unknown != NO_INDEX) terms[count++] = (flux_term){unknown, factor};
  return count;
}

size_t unknowns_flux_terms(const unknown_map *map, size_t face, size_t own_node, flux_term terms[MAX_FLUX_TERMS]) {
  flux_law law = law_of(map, face);
  uint32_t node = nodes_of(map->space, face)[own_node];
  uint32_t twin = twin_of(map, face) == NO_INDEX ? node : nodes_of(map->space, twin_of(map, face))[own_node];
  size_t count = 0;
  if (law.own != 0) count = add_term(terms, count, map->pressures[node], law.own);
  if (law.across != 0) count = add_term(terms, count, map->pressures[twin], law.across);
  if (law.flow != 0) count = add_term(terms, count, map->flows[node], law.flow);
  if (law.passes) count = add_term(terms, count, map->flows[twin], -law.flow);
  return count;
}

static unsigned soft_planes(const bem_model *model) {
  unsigned planes = 0;
  for (const mirror_image *image = model->images; image < model->images + model->image_count; image++)
    if (image->sign < 0 && __builtin_popcount(image->flips) == 1) planes |= image->flips;
  return planes;
}

/* Leaves each node's group in `pressures`, and marks in `flows` the groups whose pressure is given. */
static void find_groups(unknown_map *map) {
  const galerkin_space *space = map->space;
  size_t faces = space->mesh->walls.count;
  for (uint32_t node = 0; node < space->count; node++) map->pressures[node] = node;
  for (size_t face = 0; face < faces; face++)
    for (size_t i = 0; unknowns_pass(map, face) && i < space->face_nodes; i++)
      forest_join(map->pressures, nodes_of(space, face)[i], nodes_of(space, twin_of(map, face))[i]);
  forest_flatten(map->pressures, space->count);
  for (size_t face = 0; face < faces; face++) {
    for (size_t i = 0; is_given(map, face) && i < space->face_nodes; i++) {
      map->flows[map->pressures[nodes_of(space, face)[i]]] = 1;
      map->any_given = true;
    }
  }
}

/* Going backward leaves a group's mark in place until its first node, which comes last. */
static void assign_unknowns(unknown_map *map) {
  const galerkin_space *space = map->space;
  unsigned soft = soft_planes(&space->mesh->walls.fluids->model);
  for (uint32_t node = 0; node < space->count; node++) map->group_rings[node] = node;
  for (uint32_t node = (uint32_t)space->count; node-- > 0;) {
    uint32_t first = map->pressures[node];
    bool given = map->flows[first], idle = space->planes[node] & soft;
    map->pressures[node] = given || idle ? NO_INDEX : first;
    map->flows[node] = (given || node != first) && !idle ? node : NO_INDEX;
    if (node == first) continue;
    map->group_rings[node] = map->group_rings[first];
    map->group_rings[first] = node;
  }
}

bool unknowns_open(unknown_map *map, const galerkin_space *space, const wall_conditions *conditions, arena *memory) {
  size_t faces = space->mesh->walls.count;
  *map = (unknown_map){.space = space,
                       .conditions = *conditions,
                       .pressures = arena_new(memory, uint32_t, space->count),
                       .flows = arena_new(memory, uint32_t, space->count),
                       .group_rings = arena_new(memory, uint32_t, space->count)};
  bool *has_pressure = arena_new(memory, bool, faces), *has_flux = arena_new(memory, bool, faces);
  if (!context_running(memory->context)) return false;
  find_groups(map);
  assign_unknowns(map);
  for (size_t face = 0; face < faces; face++) {
    flux_law law = law_of(map, face);
    has_flux[face] = law.own != 0 || law.across != 0 || law.flow != 0;
    for (size_t i = 0; i < space->face_nodes; i++)
      has_pressure[face] |= map->pressures[nodes_of(space, face)[i]] != NO_INDEX;
    if (has_pressure[face]) map->has_pressure = has_pressure;
    if (has_flux[face]) map->has_flux = has_flux;
  }
  return true;
}

typedef struct {
  const unknown_map *map;
  const kernel_set *kernels;
  const void *unknowns;
  double complex *pressure, *flux;
} spreading;

static void spread_task(void *user, size_t task, workspace *work) {
  (void)work;
  const spreading *run = user;
  const unknown_map *map = run->map;
  size_t first = task * ITEMS_PER_TASK, nodes = map->space->face_nodes;
  for (size_t node = first; node < min_size(map->space->count, first + ITEMS_PER_TASK); node++)
    run->pressure[node] =
        map->pressures[node] == NO_INDEX ? 0 : complex_get(run->kernels, run->unknowns, map->pressures[node]);
  for (size_t face = first; map->has_flux && face < min_size(map->space->mesh->walls.count, first + ITEMS_PER_TASK);
       face++) {
    for (size_t i = 0; map->has_flux[face] && i < nodes; i++) {
      flux_term terms[MAX_FLUX_TERMS];
      double complex sum = 0;
      for (size_t term = unknowns_flux_terms(map, face, i, terms); term-- > 0;)
        sum += times(terms[term].factor, complex_get(run->kernels, run->unknowns, terms[term].unknown));
      run->flux[face * nodes + i] = sum;
    }
  }
}

bool unknowns_spread(const unknown_map *map, const kernel_set *kernels, const void *unknowns, double complex *pressure,
                     double complex *flux) {
  size_t items = max_size(map->space->count, map->space->mesh->walls.count);
  return parallel_for(map->space->memory.context, divide_up(items, ITEMS_PER_TASK), spread_task,
                      &(spreading){map, kernels, unknowns, pressure, flux});
}

/* A given pressure may jump from face to face. A node takes the mean of those around it, weighted by their areas. */
static double complex given_pressure(const unknown_map *map, const double complex *values, uint32_t node) {
  const galerkin_space *space = map->space;
  double complex sum = 0;
  double area = 0;
  uint32_t member = node;
  do {
    for (uint32_t i = space->first_support[member]; i < space->first_support[member + 1]; i++) {
      uint32_t face = space->supports[i];
      if (!is_given(map, face)) continue;
      sum += space->mesh->walls.faces[face].area * values[entry_of(map, face)];
      area += space->mesh->walls.faces[face].area;
    }
    member = map->group_rings[member];
  } while (member != node);
  return sum / area;
}

static bool is_known(const unknown_map *map, uint32_t node) {
  return map->pressures[node] == NO_INDEX && !is_idle(map, node);
}

static void add_values(const unknown_map *map, const double complex *values, double complex *pressure,
                       double complex *flux) {
  const galerkin_space *space = map->space;
  for (uint32_t node = 0; map->any_given && node < space->count; node++)
    if (is_known(map, node)) pressure[node] = given_pressure(map, values, node);
  for (size_t face = 0; face < space->mesh->walls.count; face++) {
    if (is_given(map, face) || (!map->any_given && entry_in(values, entry_of(map, face)) == 0)) continue;
    flux_law law = law_of(map, face);
    for (size_t i = 0; i < space->face_nodes; i++) {
      uint32_t node = nodes_of(space, face)[i], twin = law.across != 0 ? nodes_of(space, twin_of(map, face))[i] : node;
      double complex known = entry_in(values, entry_of(map, face));
      if (is_known(map, node)) known += law.own * pressure[node];
      if (is_known(map, twin)) known += law.across * pressure[twin];
      flux[face * space->face_nodes + i] += known;
    }
  }
}

static const double complex *unless_zero(double complex *trace, size_t count, arena *memory) {
  for (size_t i = 0; trace && i < count; i++)
    if (trace[i] != 0) return trace;
  arena_free(memory, trace);
  return NULL;
}

wall_traces unknowns_traces(const unknown_map *map, const double complex *values, const double complex *unknowns,
                            arena *memory) {
  const galerkin_space *space = map->space;
  size_t flux_count = space->mesh->walls.count * space->face_nodes;
  if (!values && !unknowns) return (wall_traces){0};
  double complex *pressure = arena_new(memory, double complex, space->count);
  double complex *flux = values || map->has_flux ? arena_new(memory, double complex, flux_count) : NULL;
  if (!context_running(memory->context)) return (wall_traces){0};
  if (unknowns) unknowns_spread(map, memory->context->instructions->full, unknowns, pressure, flux);
  if (values) add_values(map, values, pressure, flux);
  return (wall_traces){unless_zero(pressure, space->count, memory), unless_zero(flux, flux_count, memory)};
}

bool conditions_check_values(const bem_model *model, const wall_conditions *conditions, const double complex *values,
                             const char *what) {
  return model_check_values(model, values, what) &&
         (!values || !conditions->two_sided || model_check_values(model, values + model->triangles, what));
}
