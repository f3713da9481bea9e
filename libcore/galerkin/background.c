#include "galerkin/background.h"

#include "mesh/surface.h"

#include <lapacke.h>

/* A fluid is like the medium while its wavenumber and density differ by less than this share, and its wave falls out of
 * step by less than this many radians from the fluid's middle to its ends. */
static const double MOST_CONTRAST = 0.15, MOST_LAG = 1;
/* A point source must be clear of the model's box by this share of its diameter; and losses must leave its wave within
 * this many nepers of the medium's, so that neither overflows. */
static const double LEAST_GAP = 0.1, MOST_NEPERS = 200;

static double complex excess_wavenumber(const wall_set *walls, const wall_fluid *fluid) {
  return model_wavenumber(&fluid->model) - model_wavenumber(&walls->fluids->model);
}

static bool is_like_medium(const wall_set *walls, const wall_fluid *fluid) {
  double excess = cabs(excess_wavenumber(walls, fluid)), middle[3];
  return fluid->count && excess < MOST_CONTRAST * walls->fluids->largest_wavenumber &&
         cabs(fluid->density / walls->fluids->density - 1) < MOST_CONTRAST &&
         excess * fluid_find_middle(walls, fluid, middle) < MOST_LAG;
}

/* How far a source's wave has come at a local point. */
static double path_to(const bem_model *model, const fdbem_source *source, const double point[3]) {
  const double world[3] = {model->origin[0] + point[0], model->origin[1] + point[1], model->origin[2] + point[2]};
  if (source->type == FDBEM_PLANE_WAVE) return dot3(source->vector, world) / norm3(source->vector);
  return distance3(source->vector, world);
}

static bool is_from_afar(const wall_set *walls, const fdbem_source *source) {
  const bem_model *model = &walls->fluids->model;
  double path = fabs(path_to(model, source, (const double[3]){0})) + model_diameter(model);
  for (const wall_fluid *fluid = walls->fluids; fluid < walls->fluids + walls->fluid_count; fluid++)
    if (fabs(cimag(excess_wavenumber(walls, fluid))) * path > MOST_NEPERS && is_like_medium(walls, fluid)) return false;
  bool is_clear = source->type == FDBEM_PLANE_WAVE;
  for (int axis = 0; axis < 3; axis++)
    is_clear |=
        fabs(source->vector[axis] - model->origin[axis]) > model->half_size[axis] + LEAST_GAP * model_diameter(model);
  return is_clear;
}

bool background_suits(const wall_set *walls) {
  const fdbem_surface *surface = walls->fluids->model.surface;
  if (walls->fluid_count == 1 || walls->fluids->bounded || surface->baffle.axis >= 0) return false;
  bool is_known_alike[INT16_MAX + 1] = {false};
  for (size_t face = 0; face < walls->fluids->count; face++) {
    int behind = surface_fluid_on(surface, 2 * face_triangle(walls, face) + 1 - walls->faces[face].side % 2);
    if (behind <= 0 || (!is_known_alike[behind] && !is_like_medium(walls, &walls->fluids[behind]))) return false;
    is_known_alike[behind] = true;
  }
  return true;
}

bool background_applies(const wall_set *walls, const fdbem_source *sources, size_t count) {
  if (!count || !background_suits(walls)) return false;
  for (size_t i = 0; i < count; i++)
    if (!is_from_afar(walls, &sources[i])) return false;
  return true;
}

/* The amplitudes make each wave equal to the medium's in the fluid's middle. */
const fdbem_source *background_list_sources(const wall_set *walls, size_t fluid, const fdbem_source *sources,
                                            size_t count, arena *memory) {
  const wall_fluid *own = &walls->fluids[fluid];
  if (fluid == 0) return sources;
  fdbem_source *made = is_like_medium(walls, own) ? arena_new(memory, fdbem_source, count) : NULL;
  double middle[3];
  if (made) fluid_find_middle(walls, own, middle);
  for (size_t i = 0; made && i < count; i++) {
    made[i] = sources[i];
    made[i].amplitude *= cexp(-I * excess_wavenumber(walls, own) * path_to(&own->model, &sources[i], middle));
  }
  return made;
}

typedef struct {
  double complex *pressure, *flux;
} open_traces;

typedef struct {
  double complex pressure, flux;
} wave_value;

/* A probe with the slope s n reads p + i s q. */
static wave_value read_wave(const wall_fluid *fluid, const fdbem_source *sources, size_t count, const face_map *map,
                            const double place[2]) {
  double length = 1 / fluid->largest_wavenumber, normal[3];
  probe at = {0};
  face_locate(map, place[0], place[1], at.position, normal);
  double complex pressure = model_incident(&fluid->model, sources, count, &at);
  for (int axis = 0; axis < 3; axis++) at.slope[axis] = length * normal[axis];
  return (wave_value){pressure, (model_incident(&fluid->model, sources, count, &at) - pressure) * (-I / length)};
}

/* The least-squares fit of an element's functions to values at the points of a rule. */
typedef struct {
  triangle_rule rule;
  double shares[MAX_TRIANGLE_POINTS][MAX_NODES];
} element_fit;

static void find_fit(int degree, element_fit *fit) {
  double mass[MAX_NODES][MAX_NODES] = {{0}}, values[MAX_NODES];
  size_t nodes = node_count(degree);
  fit->rule = triangle_rule_make(degree < MAX_DEGREE ? 2 * degree + 2 : 2 * degree);
  for (int point = 0; point < fit->rule.count; point++) {
    lagrange_values(degree, fit->rule.u[point] + 1.0 / 3, fit->rule.v[point] + 1.0 / 3, values);
    for (size_t i = 0; i < nodes; i++) {
      fit->shares[point][i] = fit->rule.weights[point] * values[i];
      for (size_t j = 0; j < nodes; j++) mass[i][j] += fit->shares[point][i] * values[j];
    }
  }
  LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', (int)nodes, fit->rule.count, mass[0], MAX_NODES, fit->shares[0], MAX_NODES);
}

typedef struct {
  const wall_density *density;
  const fdbem_source *sources;
  size_t count;
  element_fit fit;
  open_traces wave;
  double *areas; /* [nodes]: of the faces that have added to each pressure */
} sampler;

/* The medium's wave is read at the nodes, and so is alike on both sides of an interface. What a region's differs by
 * drives the echo, and is fitted, because interpolation would bias it by the square of the phase across a face. */
static void sample_face(const sampler *run, size_t face, const fdbem_source *own_sources) {
  const wall_set *walls = run->density->walls;
  const wall_fluid *fluid = fluid_of(walls, face);
  size_t nodes = node_count(run->density->degree);
  double complex heaviness = fluid->density / walls->fluids->density;
  face_map map = face_map_of(walls, face, 0, 0);
  wave_value values[MAX_NODES];
  for (size_t i = 0; i < nodes; i++) {
    double place[2];
    lagrange_place(run->density->degree, i, place);
    values[i] = read_wave(walls->fluids, run->sources, run->count, &map, place);
    if (fluid != walls->fluids) values[i].flux *= heaviness;
  }
  for (int point = 0; fluid != walls->fluids && point < run->fit.rule.count; point++) {
    const double place[2] = {run->fit.rule.u[point] + 1.0 / 3, run->fit.rule.v[point] + 1.0 / 3};
    wave_value own = read_wave(fluid, own_sources, run->count, &map, place);
    wave_value outer = read_wave(walls->fluids, run->sources, run->count, &map, place);
    double complex excess_flux = own.flux - heaviness * outer.flux;
    for (size_t i = 0; i < nodes; i++) {
      values[i].pressure += run->fit.shares[point][i] * (own.pressure - outer.pressure);
      values[i].flux += run->fit.shares[point][i] * excess_flux;
    }
  }
  for (size_t i = 0; i < nodes; i++) {
    uint32_t node = run->density->nodes[face * nodes + i];
    run->wave.pressure[node] += walls->faces[face].area * values[i].pressure;
    run->areas[node] += walls->faces[face].area;
    run->wave.flux[face * nodes + i] = values[i].flux;
  }
}

static size_t count_fluxes(const wall_density *density) { return density->walls->count * node_count(density->degree); }

/* Zeros; both are NULL once the context has stopped. */
static open_traces new_traces(const wall_density *density, size_t node_total, arena *memory) {
  open_traces made = {arena_new(memory, double complex, node_total),
                      arena_new(memory, double complex, count_fluxes(density))};
  return made.pressure && made.flux ? made : (open_traces){0};
}

static open_traces sample(const wall_density *density, size_t node_total, const fdbem_source *sources, size_t count,
                          arena *memory) {
  sampler run = {density, sources, count, .wave = new_traces(density, node_total, memory),
                 .areas = arena_new(memory, double, node_total)};
  if (!run.wave.pressure || !run.areas) return (open_traces){0};
  find_fit(density->degree, &run.fit);
  for (size_t f = 0; f < density->walls->fluid_count; f++) {
    const wall_fluid *fluid = &density->walls->fluids[f];
    const fdbem_source *own = background_list_sources(density->walls, f, sources, count, memory);
    for (size_t face = fluid->first; own && face < fluid->first + fluid->count; face++) sample_face(&run, face, own);
  }
  for (size_t node = 0; node < node_total; node++)
    if (run.areas[node] > 0) run.wave.pressure[node] /= run.areas[node];
  arena_free(memory, run.areas);
  return run.wave;
}

/* Turns `part` into the density's traces plus `factor` times it. */
static wall_traces add_to(const wall_density *density, size_t node_total, double factor, open_traces part) {
  wall_traces traces = density->traces;
  for (size_t i = 0; part.pressure && i < node_total; i++)
    part.pressure[i] = factor * part.pressure[i] + (traces.pressure ? traces.pressure[i] : 0);
  for (size_t i = 0; part.flux && i < count_fluxes(density); i++)
    part.flux[i] = factor * part.flux[i] + (traces.flux ? traces.flux[i] : 0);
  return (wall_traces){part.pressure, part.flux};
}

wall_traces background_add(const wall_density *density, size_t node_total, const fdbem_source *sources, size_t count,
                           double factor, arena *memory) {
  if (!background_applies(density->walls, sources, count)) return density->traces;
  return add_to(density, node_total, factor, sample(density, node_total, sources, count, memory));
}

/* The q that meets a face's condition, where each unknown pressure is the background of its own node. Where sound
 * passes, the flow is that of the outer fluid's background: unlike the unknown flows, it may jump at an edge. */
static double complex find_fitting_flux(const unknown_map *map, open_traces wave, size_t face, size_t own_node) {
  const galerkin_space *space = map->space;
  const wall_set *walls = &space->mesh->walls;
  if (unknowns_pass(map, face)) {
    size_t outer = min_size(face, space->mesh->twins[face]);
    double complex ratio = outer == face ? 1 : -fluid_of(walls, face)->density / fluid_of(walls, outer)->density;
    return ratio * wave.flux[outer * space->face_nodes + own_node];
  }
  flux_term terms[MAX_FLUX_TERMS];
  double complex sum = 0;
  for (size_t i = unknowns_flux_terms(map, face, own_node, terms); i-- > 0;)
    if (map->pressures[terms[i].unknown] == terms[i].unknown) sum += terms[i].factor * wave.pressure[terms[i].unknown];
  return sum;
}

wall_traces excitation_traces(const unknown_map *map, const fdbem_excitation *excitation,
                              const double complex *unknowns, arena *memory) {
  const galerkin_space *space = map->space;
  wall_density density = {.walls = &space->mesh->walls,
                          .degree = space->degree,
                          .nodes = space->nodes,
                          .traces = unknowns_traces(map, excitation ? excitation->values : NULL, unknowns, memory)};
  if (!excitation || !background_applies(density.walls, excitation->sources, excitation->source_count))
    return density.traces;
  open_traces wave = sample(&density, space->count, excitation->sources, excitation->source_count, memory);
  open_traces unmet = new_traces(&density, space->count, memory);
  if (!wave.pressure || !unmet.pressure) return (wall_traces){0};
  for (size_t node = 0; node < space->count; node++) {
    uint32_t unknown = map->pressures[node];
    if (!is_idle(map, node))
      unmet.pressure[node] = (unknown == NO_INDEX ? 0 : wave.pressure[unknown]) - wave.pressure[node];
  }
  for (size_t i = 0; i < count_fluxes(&density); i++)
    unmet.flux[i] = find_fitting_flux(map, wave, i / space->face_nodes, i % space->face_nodes) - wave.flux[i];
  arena_free(memory, wave.pressure);
  arena_free(memory, wave.flux);
  return add_to(&density, space->count, 1, unmet);
}
