#include "galerkin/equation.h"

#include "mesh/forest.h"

/* The coupling is at most this many times the spacing of the nodes. */
static const double COUPLING_SPACINGS = 0.7;
/* A fluid is small below this wavenumber times its diameter. */
static const double SMALL_CAVITY = 1, SMALL_BODY = 0.1;

/* A bounded fluid is no cavity if sound passes through most of its boundary, into an impedance within this factor. */
static const double MATCHED_IMPEDANCE = 3;

typedef struct {
  double area, size;
} body_sums;

/* i/k swamps the equation with the hypersingular operator once the nodes are close against the wavelength. Each body
 * gets a coupling of its own, so that a fine one beside a coarse one is no worse off. */
static bool choose_couplings(galerkin_equation *equation, int degree, arena *memory) {
  const galerkin_space *space = &equation->space;
  const wall_set *walls = &space->mesh->walls;
  uint32_t *bodies = arena_new(memory, uint32_t, space->count);
  body_sums *sums = arena_new(memory, body_sums, space->count);
  if (!bodies || !sums) return false;
  for (uint32_t node = 0; node < space->count; node++) bodies[node] = node;
  for (size_t face = 0; face < walls->count; face++)
    for (int c = 1; c < 3; c++) forest_join(bodies, nodes_of(space, face)[0], nodes_of(space, face)[c]);
  forest_flatten(bodies, space->count);
  for (size_t face = 0; face < walls->count; face++) {
    body_sums *body = &sums[bodies[nodes_of(space, face)[0]]];
    body->area += walls->faces[face].area;
    body->size += walls->faces[face].area * sqrt(2.3 * walls->faces[face].area);
  }
  double area = 0, spacings = COUPLING_SPACINGS;
  for (size_t face = 0; face < walls->count; face++) {
    const body_sums *body = &sums[bodies[nodes_of(space, face)[0]]];
    double coupling = 1 / fluid_of(walls, face)->largest_wavenumber;
    if (degree) coupling = lesser(coupling, spacings * body->size / body->area / degree);
    equation->couplings[face] = (float)coupling;
    equation->coupling += walls->faces[face].area * coupling;
    area += walls->faces[face].area;
  }
  equation->coupling /= area;
  return true;
}

/* The integral of the square of each function, over an element of area one. */
static void find_masses(int degree, double masses[MAX_NODES]) {
  triangle_rule rule = triangle_rule_make(2 * degree);
  memset(masses, 0, MAX_NODES * sizeof *masses);
  for (int point = 0; point < rule.count; point++) {
    double values[MAX_NODES];
    lagrange_values(degree, rule.u[point] + 1.0 / 3, rule.v[point] + 1.0 / 3, values);
    for (size_t i = 0; i < node_count(degree); i++) masses[i] += rule.weights[point] * values[i] * values[i];
  }
}

/* A row is divided by the root of its mass, which makes the norm of a residual that of a function. On a sliver or a
 * tiny face alpha H outweighs the mass by about the coupling over the height, and so counts as mass too. */
static void scale_rows(galerkin_equation *equation) {
  const galerkin_space *space = &equation->space;
  const wall_set *walls = &space->mesh->walls;
  double masses[MAX_NODES], area = 0, stiff_area = 0;
  find_masses(space->degree, masses);
  for (size_t face = 0; face < walls->count; face++) {
    const wall_face *own = &walls->faces[face];
    double stiffness = greater(1, equation->couplings[face] * space->degree * own->size / (4 * own->area));
    for (size_t i = 0; i < space->face_nodes; i++)
      equation->row_scales[nodes_of(space, face)[i]] += own->area * masses[i] * stiffness;
    area += own->area;
    stiff_area += own->area * stiffness;
  }
  for (size_t node = 0; node < space->count; node++)
    equation->row_scales[node] = is_idle(&equation->unknowns, node) ? 0 : 1 / sqrt(equation->row_scales[node]);
  equation->stiffness = stiff_area / area;
}

static bool admits_constant(const galerkin_equation *equation, const bem_model *model, fluid_nodes nodes) {
  for (int image = 0; image < model->image_count; image++)
    if (model->images[image].sign < 0) return false;
  for (size_t node = nodes.first; node < nodes.first + nodes.count; node++)
    if (equation->unknowns.pressures[node] == NO_INDEX) return false;
  return nodes.count > 0;
}

static double impedance_of(const wall_fluid *fluid) { return cabs(fluid->density) / fluid->largest_wavenumber; }

static bool is_cavity(const galerkin_equation *equation, const wall_fluid *fluid) {
  const galerkin_mesh *mesh = equation->space.mesh;
  double holding = 0, own = impedance_of(fluid); /* the area that reflects, less that which does not */
  for (size_t face = fluid->first; fluid->bounded && face < fluid->first + fluid->count; face++) {
    double beyond =
        unknowns_pass(&equation->unknowns, face) ? impedance_of(fluid_of(&mesh->walls, mesh->twins[face])) : 0;
    bool is_matched = greater(own, beyond) < MATCHED_IMPEDANCE * lesser(own, beyond);
    holding += (is_matched ? -1.0 : 1.0) * mesh->walls.faces[face].area;
  }
  return holding > 0;
}

/* A cavity answers a constant with 1 / (kD)^2, and a small body's echo is kD times what is on its surface. */
static void survey_fluids(galerkin_equation *equation) {
  const galerkin_space *space = &equation->space;
  const wall_set *walls = &space->mesh->walls;
  for (size_t f = walls->fluid_count, end = space->count; f-- > 0;) {
    const wall_fluid *fluid = &walls->fluids[f];
    fluid_nodes *nodes = &equation->fluids[f];
    nodes->first = fluid->count ? nodes_of(space, fluid->first)[0] : end;
    nodes->count = end - nodes->first;
    end = nodes->first;
    equation->any_cavity |= is_cavity(equation, fluid);
    if (!admits_constant(equation, &fluid->model, *nodes)) continue;
    double middle[3], size = 2 * fluid->largest_wavenumber * fluid_find_middle(walls, fluid, middle);
    nodes->is_small = size < (fluid->bounded ? SMALL_CAVITY : SMALL_BODY);
    equation->any_small |= nodes->is_small;
    if (nodes->is_small)
      equation->stiffness = greater(equation->stiffness, fluid->bounded ? 4 / (size * size) : 1 / size);
  }
}

bool equation_open(galerkin_equation *equation, galerkin_mesh *mesh, int degree, const wall_conditions *conditions,
                   int coupling_degree) {
  fdbem_context *context = mesh->memory.context;
  *equation = (galerkin_equation){.memory = {context, NULL}};
  if (!space_open(&equation->space, mesh, degree) ||
      !unknowns_open(&equation->unknowns, &equation->space, conditions, &equation->memory))
    return false;
  arena memory = {context, NULL};
  equation->fluids = arena_new(&equation->memory, fluid_nodes, mesh->walls.fluid_count);
  equation->couplings = arena_new(&equation->memory, float, mesh->walls.count);
  equation->row_scales = arena_new(&equation->memory, double, equation->space.count);
  bool good = context_running(context) && choose_couplings(equation, coupling_degree, &memory);
  arena_clear(&memory);
  if (!good) return false;
  scale_rows(equation);
  survey_fluids(equation);
  return true;
}

void equation_close(galerkin_equation *equation) {
  arena_clear(&equation->space.memory);
  arena_clear(&equation->memory);
}

typedef struct {
  const galerkin_space *space;
  wall_traces traces;
  double complex *rows;
} subtraction;

static void subtract_face(void *user, const face_rows *rows, uint32_t *places) {
  (void)places;
  const subtraction *run = user;
  size_t nodes = run->space->face_nodes;
  double complex sums[MAX_NODES] = {0};
  for (size_t column = 0; column < rows->node_count + rows->flux_count * nodes; column++) {
    bool is_flux = column >= rows->node_count;
    size_t own = is_flux ? column - rows->node_count : column;
    double complex *const *entries = is_flux ? rows->flux : rows->pressure;
    double complex value = is_flux ? run->traces.flux[rows->flux_faces[own / nodes] * nodes + own % nodes]
                                   : run->traces.pressure[rows->nodes[own]];
    for (size_t i = 0; i < nodes; i++)
      sums[i] += times(entries[PART_CLOSE][own * nodes + i] + entries[PART_REST][own * nodes + i], value);
  }
  for (size_t i = 0; i < nodes; i++) run->rows[nodes_of(run->space, rows->face)[i]] -= sums[i];
}

/* The faces that are close to one with a flux. Closeness is mutual. */
static const bool *find_reached(const galerkin_mesh *mesh, const bool *has_flux, arena *memory) {
  bool *reached = arena_new(memory, bool, mesh->walls.count);
  for (size_t face = 0; reached && face < mesh->walls.count; face++)
    for (size_t i = 0; has_flux[face] && i < mesh->contacts[face].count; i++)
      reached[mesh->contacts[face].items[i].face] = true;
  return reached;
}

bool equation_subtract_rows(row_request request, wall_traces traces, double complex *rows) {
  const galerkin_space *space = request.space;
  size_t faces = space->mesh->walls.count, nodes = space->face_nodes;
  if (!traces.pressure && !traces.flux) return true;
  arena memory = {space->memory.context, NULL};
  bool *has_pressure = traces.pressure ? arena_new(&memory, bool, faces) : NULL;
  bool *has_flux = traces.flux ? arena_new(&memory, bool, faces) : NULL;
  for (size_t i = 0; has_pressure && i < faces * nodes; i++)
    has_pressure[i / nodes] |= traces.pressure[space->nodes[i]] != 0;
  for (size_t i = 0; has_flux && i < faces * nodes; i++) has_flux[i / nodes] |= traces.flux[i] != 0;
  if (has_flux && !traces.pressure && !request.chosen && request.form != ROWS_WHOLE)
    request.chosen = find_reached(space->mesh, has_flux, &memory);
  subtraction run = {space, traces, NULL};
  run.rows = rows;
  request.has_pressure = has_pressure;
  request.has_flux = has_flux;
  request.visit = subtract_face;
  request.user = &run;
  bool good = context_running(memory.context) && rows_visit(&request);
  arena_clear(&memory);
  return good;
}
