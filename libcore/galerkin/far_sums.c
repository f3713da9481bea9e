/* The sums of a far part: through its trees, from what is stored, or directly. */
#include "galerkin/curl_sums.h"
#include "galerkin/far_part.h"

enum { FEW_FACES = 8192 }; /* take less time to test than to share out */

fluid_pass *far_part_reserve(const far_part *far, size_t vectors, arena *memory) {
  if (far->form == ROWS_FOR_CURLS) vectors = CURL_DENSITIES;
  fluid_pass *passes = arena_new(memory, fluid_pass, far_fluid_count(far));
  for (size_t f = 0; passes && f < far_fluid_count(far); f++) {
    const fluid_sum *own = &far->fluids[f];
    if (own->cloud.count && !point_pass_open(&passes[f].pass, &own->sum, vectors, memory)) return NULL;
    for (size_t i = 0; i < vectors; i++)
      passes[f].readings[i] = arena_new(memory, double complex, own->cloud.spot_count);
    if (own->stored.sum)
      passes[f].results = arena_allocate_unset(memory, vectors * own->stored.result_count, own->sum.plan.kernels->size);
  }
  return context_running(memory->context) ? passes : NULL;
}

static void find_plain_probes(const void *user, const uint32_t *targets, size_t count, probe *probes) {
  const fluid_sum *own = user;
  const point_arrays *arrays = &own->sum.arrays;
  for (size_t i = 0; i < count; i++) {
    const double *position = arrays->positions + own->sum.places[targets[i]];
    probes[i] = (probe){.position = {position[0], position[arrays->stride], position[2 * arrays->stride]}};
  }
}

/* Adds the readings at a face's points, times their weights and each function, to the rows. With `spots`, point i has
 * readings[spots[i]]. */
static void test_face(const galerkin_space *space, size_t face, const area_rule *rule, const double *weights,
                      const uint32_t *spots, const double complex *readings, double complex *rows) {
  for (size_t i = 0; i < space->face_nodes; i++) {
    double complex sum = 0;
    for (size_t point = 0; point < rule->count; point++)
      sum += weights[point] * rule->values[point * space->face_nodes + i] * readings[spots ? spots[point] : point];
    rows[nodes_of(space, face)[i]] += sum;
  }
}

typedef struct {
  const far_part *far;
  const fluid_pass *passes;
  size_t count;
  double complex *const *rows;
  bool curls;
} testing;

static void test_task(void *user, size_t first, size_t end, workspace *work) {
  (void)work;
  const testing *run = user;
  const galerkin_space *space = &run->far->equation->space;
  for (size_t face = first; face < end; face++) {
    size_t fluid = space->mesh->walls.faces[face].fluid;
    const fluid_sum *own = &run->far->fluids[fluid];
    size_t point = cloud_first(&own->cloud, face);
    const uint32_t *spots = own->cloud.spots ? own->cloud.spots + point : NULL;
    if (run->curls)
      curls_test_face(space, &own->cloud, face, own->couplings[point], run->passes[fluid].readings, run->rows[0]);
    for (size_t vector = 0; !run->curls && vector < run->count; vector++)
      test_face(space, face, cloud_rule(&own->cloud, face), own->weights + point, spots,
                run->passes[fluid].readings[vector] + (spots ? 0 : point), run->rows[vector]);
  }
}

/* The curl form takes the pressure of one vector. */
static bool add_pass(const far_part *far, fluid_pass *passes, const wall_traces *traces, size_t count, bool curls,
                     double complex *const *rows) {
  const galerkin_space *space = &far->equation->space;
  for (size_t f = 0; f < far_fluid_count(far); f++) {
    const fluid_sum *own = &far->fluids[f];
    point_pass *pass = &passes[f].pass;
    if (!own->cloud.count) continue;
    bool loaded = curls ? curls_set_strengths(&own->cloud, &own->sum, traces->pressure, pass)
                        : cloud_set_strengths(&own->cloud, &own->sum, own->weights, traces, count, pass);
    if (!loaded || !point_pass_expand(pass, &own->sum) ||
        !point_pass_read(pass, &own->sum, curls ? find_plain_probes : fluid_sum_find_probes, own, passes[f].readings))
      return false;
  }
  testing run = {far, passes, count, rows, curls};
  if (space->mesh->walls.count > FEW_FACES) return for_each_face(space, test_task, &run);
  test_task(&run, 0, space->mesh->walls.count, NULL);
  return true;
}

bool far_part_add(const far_part *far, fluid_pass *passes, const wall_traces *traces, size_t count,
                  double complex *const *rows) {
  if (far->form == ROWS_FOR_PLAIN) return add_pass(far, passes, traces, count, false, rows);
  wall_traces fluxes[MAX_POINT_VECTORS];
  bool any_flux = false;
  for (size_t i = 0; i < count; i++) {
    fluxes[i] = (wall_traces){.flux = traces[i].flux};
    any_flux |= traces[i].flux != NULL;
    if (traces[i].pressure && !add_pass(far, passes, &traces[i], 1, true, &rows[i])) return false;
  }
  return !any_flux || add_pass(far, passes, fluxes, count, false, rows);
}

bool far_part_add_stored(const far_part *far, fluid_pass *passes, void *const *unknowns, size_t count,
                         double complex *const *rows) {
  for (size_t f = 0; f < far_fluid_count(far); f++) {
    const stored_sum *stored = &far->fluids[f].stored;
    passes[f].pass.expansions.count = count;
    if (stored->sum && !stored_sum_apply(stored, &passes[f].pass.expansions, passes[f].results, unknowns, rows))
      return false;
  }
  return true;
}

static bool add_directly_in(const row_request *request, const point_cloud *cloud, const wall_traces *traces,
                            size_t vectors, double complex *const *rows, arena *memory) {
  size_t first = cloud->fluid->first, end = first + cloud->fluid->count, count = 0;
  for (size_t face = first; face < end; face++) count += request->chosen[face] ? cloud_rule(cloud, face)->count : 0;
  probe *probes = arena_new(memory, probe, count);
  double *weights = arena_new(memory, double, count);
  double complex *readings = arena_new(memory, double complex, vectors *count);
  if (!probes || !weights || !readings) return false;
  for (size_t face = first, at = 0; face < end; face++) {
    if (!request->chosen[face]) continue;
    const area_rule *rule = cloud_rule(cloud, face);
    face_map map = face_map_of(cloud->walls, face, 0, 0);
    for (size_t i = 0; i < rule->count; i++, at++) {
      weights[at] = rule->weights[i] *
                    face_locate(&map, rule->places[i][0], rule->places[i][1], probes[at].position, probes[at].slope);
      for (int axis = 0; axis < 3; axis++) probes[at].slope[axis] *= request->couplings[face];
    }
  }
  if (!cloud_sum_directly(cloud, request->scheme->kernels, traces, vectors, probes, NULL, count, readings))
    return false;
  for (size_t face = first, at = 0; face < end; face++) {
    if (!request->chosen[face]) continue;
    for (size_t i = 0; i < vectors; i++)
      test_face(request->space, face, cloud_rule(cloud, face), weights + at, NULL, readings + i * count + at, rows[i]);
    at += cloud_rule(cloud, face)->count;
  }
  return true;
}

bool far_part_add_directly(const row_request *request, const wall_traces *traces, size_t vectors,
                           double complex *const *rows) {
  const wall_set *walls = &request->space->mesh->walls;
  arena memory = {walls->memory.context, NULL};
  bool good = true;
  for (size_t f = 0; good && f < walls->fluid_count; f++) {
    point_cloud cloud;
    good = cloud_open(&cloud, walls, &walls->fluids[f], request->scheme, request->space->nodes, &memory) &&
           add_directly_in(request, &cloud, traces, vectors, rows, &memory);
    arena_clear(&memory);
  }
  return good;
}
