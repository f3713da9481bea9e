/* Everything here is said as a residual, the incident wave less the rows applied to some traces. The right-hand side is
 * that of the known traces. */
#include "galerkin/elements_parts.h"

#include "bem/fast_sum.h"
#include "galerkin/background.h"
#include "galerkin/constants.h"
#include "galerkin/incident.h"
#include "galerkin/solution.h"

/* A mesh is even in size if at most this share of its faces is small. */
static const double SMALL_SHARE = 0.05;
enum { DENSE_UNKNOWNS = 600, CHECKED_ROWS = 32 };

const galerkin_equation *galerkin_equation_of(const discretisation *elements) {
  return &((const galerkin_elements *)elements)->equation;
}

const correction_matrix *galerkin_correction_of(const discretisation *elements) {
  return &((const galerkin_elements *)elements)->correction;
}

bool galerkin_may_leak(const discretisation *elements) {
  const galerkin_elements *own = (const galerkin_elements *)elements;
  return own->form == ROWS_FOR_PLAIN && own->is_fine;
}

const far_part *galerkin_sound_far_part(const discretisation *elements) {
  const galerkin_elements *own = (const galerkin_elements *)elements;
  return own->form == ROWS_FOR_PLAIN && !own->is_fine ? &own->far : NULL;
}

const kernel_set *galerkin_kernels_at(const galerkin_elements *own, double accuracy) {
  return kernels_for(own->base.context, accuracy, own->equation.stiffness);
}

const kernel_set *galerkin_kernels_of(const galerkin_elements *own, const fda_accuracy *accuracy) {
  return galerkin_kernels_at(own, accuracy->full_precision ? 0 : fda_overall(accuracy));
}

bool galerkin_open_scheme(galerkin_elements *own, const kernel_set *kernels, double accuracy) {
  arena_clear(&own->scheme.book.memory);
  own->scheme.repeatable = own->equation.any_small;
  own->scheme.shares_points = own->form == ROWS_FOR_PLAIN && own->is_even && !own->is_fine && !own->is_stored;
  return scheme_open(&own->scheme, own->base.context, walls_of(own), own->equation.space.degree, kernels, accuracy,
                     own->problem.tolerance);
}

/* Adds the incident wave less the rows of the traces to residual[nodes], unscaled, but for any sum over points. */
static bool add_near_residual(row_request request, wall_traces traces, const fdbem_source *sources, size_t source_count,
                              double complex *residual) {
  return incident_add(&request, sources, source_count, residual) && equation_subtract_rows(request, traces, residual);
}

static bool add_far_residual(const galerkin_elements *own, wall_traces traces, double complex *residual) {
  if (own->form == ROWS_WHOLE || (!traces.pressure && !traces.flux)) return true;
  arena memory = {own->base.context, NULL};
  fluid_pass *passes = far_part_reserve(&own->far, 1, &memory);
  bool good = passes && far_part_add(&own->far, passes, &traces, 1, &residual);
  arena_clear(&memory);
  return good;
}

static bool find_residual(galerkin_elements *own, wall_traces traces, const fdbem_source *sources, size_t source_count,
                          double complex *residual) {
  memset(residual, 0, own->base.size * sizeof *residual);
  if (!add_near_residual(equation_request(&own->equation, &own->scheme, own->form), traces, sources, source_count,
                         residual) ||
      !add_far_residual(own, traces, residual))
    return false;
  for (size_t row = 0; row < own->base.size; row++) residual[row] *= own->equation.row_scales[row];
  return true;
}

bool galerkin_find_defect(galerkin_elements *own) {
  if (!own->equation.any_small) return true;
  arena memory = {own->base.context, NULL};
  size_t fluids = walls_of(own)->fluid_count;
  double complex *amounts = arena_new(&memory, double complex, fluids);
  if (!own->defect) own->defect = arena_new(&own->memory, double complex, own->base.size);
  bool good = amounts && own->defect;
  for (size_t f = 0; good && f < fluids; f++) amounts[f] = own->equation.fluids[f].is_small;
  fdbem_source waves[STANDING_WAVES];
  wall_traces traces =
      good ? add_standing_waves(&own->equation, (wall_traces){0}, amounts, waves, &memory) : (wall_traces){0};
  good = traces.pressure && find_residual(own, traces, waves, waves->amplitude != 0 ? STANDING_WAVES : 0, own->defect);
  arena_clear(&memory);
  return good;
}

/* ---- Excitations and solutions ---- */

bool galerkin_find_residual(discretisation *elements, wall_traces traces, const fdbem_excitation *excitation,
                            double complex *residual) {
  galerkin_elements *own = (galerkin_elements *)elements;
  if (!context_running(elements->context) ||
      !find_residual(own, traces, excitation->sources, excitation_count_incident(walls_of(own), excitation), residual))
    return false;
  if (traces.pressure) galerkin_add_defect(own, elements->context->instructions->full, traces.pressure, -1, residual);
  return true;
}

static bool right_side(discretisation *self, const fdbem_excitation *excitation, double complex *side) {
  galerkin_elements *own = (galerkin_elements *)self;
  const bem_model *model = &walls_of(own)->fluids->model;
  if (!model_check_sources(model, excitation->sources, excitation->source_count) ||
      !conditions_check_values(model, &own->equation.unknowns.conditions, excitation->values, "boundary value"))
    return false;
  arena memory = {self->context, NULL};
  wall_traces known = excitation_traces(&own->equation.unknowns, excitation, NULL, &memory);
  bool good = galerkin_find_residual(self, known, excitation, side);
  arena_clear(&memory);
  return good;
}

/* The square of the largest term that a face's own unknowns put into its rows. */
static double loudness_of(const discretisation *self, const double complex *unknowns, size_t face) {
  const galerkin_equation *equation = galerkin_equation_of(self);
  const uint32_t *nodes = nodes_of(&equation->space, face);
  double loudest = 0;
  for (size_t i = 0; i < equation->space.face_nodes; i++) {
    double scale = equation->row_scales[nodes[i]],
           unit = equation->unknowns.pressures[nodes[i]] == nodes[i] ? 1 : self->coupling;
    if (scale > 0) loudest = greater(loudest, squared(unit * unknowns[nodes[i]] / scale));
  }
  return loudest;
}

/* A quiet row beside a loud one errs as much, so a face lends its loudness to those that are close. */
static bool weigh_rows(const discretisation *self, const fdbem_excitation *excitation, const double complex *unknowns,
                       double *risks) {
  (void)excitation;
  const galerkin_space *space = &galerkin_equation_of(self)->space;
  arena memory = {self->context, NULL};
  double *loudness = arena_new(&memory, double, space->mesh->walls.count);
  if (!loudness) return false;
  for (size_t face = 0; face < space->mesh->walls.count; face++) loudness[face] = loudness_of(self, unknowns, face);
  memset(risks, 0, self->size * sizeof *risks);
  for (size_t face = 0; face < space->mesh->walls.count; face++) {
    const contact_list *list = &space->mesh->contacts[face];
    double around = 0;
    for (size_t i = 0; i < list->count; i++) around = greater(around, loudness[list->items[i].face]);
    for (size_t i = 0; i < space->face_nodes; i++)
      risks[nodes_of(space, face)[i]] = greater(risks[nodes_of(space, face)[i]], around);
  }
  arena_clear(&memory);
  return true;
}

/* Starts the residual of a solution, and gives the traces whose sum over points it lacks. The mean pressure's share of
 * U is taken out of those and of the incident wave, which changes no true residual. */
static bool start_check(const galerkin_elements *own, row_request request, const fdbem_excitation *excitation,
                        const double complex *unknowns, wall_traces *traces, double complex *residual, arena *memory) {
  size_t fluids = walls_of(own)->fluid_count;
  double complex *amounts = arena_new(memory, double complex, fluids);
  *traces = excitation_traces(&own->equation.unknowns, excitation, unknowns, memory);
  if (!context_running(memory->context)) return false;
  for (size_t f = 0; f < fluids; f++) amounts[f] = -mean_pressure(&own->equation, f, traces->pressure);
  fdbem_source waves[STANDING_WAVES] = {0};
  if (own->equation.any_small) *traces = add_standing_waves(&own->equation, *traces, amounts, waves, memory);
  return context_running(memory->context) &&
         incident_add(&request, excitation->sources, excitation_count_incident(walls_of(own), excitation), residual) &&
         add_near_residual(request, *traces, waves, waves->amplitude != 0 ? STANDING_WAVES : 0, residual);
}

static bool open_finer_scheme(const galerkin_elements *own, integration_scheme *finer) {
  fdbem_context *context = own->base.context;
  double rounding = own->scheme.kernels == context->instructions->full ? 0 : own->problem.tolerance / 3;
  if (!scheme_open(finer, context, walls_of(own), own->equation.space.degree, galerkin_kernels_at(own, rounding),
                   CHECK_SHARE * own->scheme.accuracy, own->problem.tolerance))
    return false;
  if (finer->point_rung <= own->scheme.point_rung && finer->point_rung + 1 < RUNGS) finer->point_rung++;
  return true;
}

static bool check_rows(const discretisation *self, const row_check *check) {
  const galerkin_elements *own = (const galerkin_elements *)self;
  const galerkin_space *space = &own->equation.space;
  arena memory = {self->context, NULL};
  integration_scheme *finer = arena_new(&memory, integration_scheme, 1);
  bool *chosen = arena_new(&memory, bool, walls_of(own)->count);
  bool good = finer && chosen && open_finer_scheme(own, finer);
  for (const uint32_t *row = check->rows; good && row < check->rows + check->row_count; row++)
    for (uint32_t at = space->first_support[*row]; at < space->first_support[*row + 1]; at++)
      chosen[space->supports[at]] = true;
  row_request request =
      equation_request(&own->equation, finer, own->form == ROWS_FOR_PLAIN ? ROWS_FOR_PLAIN : ROWS_WHOLE);
  request.chosen = chosen;
  wall_traces traces[MAX_BLOCK];
  double complex *residuals[MAX_BLOCK];
  for (size_t i = 0; good && i < check->count; i++) {
    residuals[i] = arena_new(&memory, double complex, self->size);
    good = residuals[i] &&
           start_check(own, request, check->excitations[i], check->unknowns[i], &traces[i], residuals[i], &memory);
  }
  good = good && (request.form == ROWS_WHOLE || far_part_add_directly(&request, traces, check->count, residuals));
  for (size_t i = 0; good && i < check->count; i++)
    for (size_t row = 0; row < check->row_count; row++)
      check->residuals[i][row] = own->equation.row_scales[check->rows[row]] * residuals[i][check->rows[row]];
  if (finer) arena_clear(&finer->book.memory);
  arena_clear(&memory);
  return good;
}

static bool read_solution(const discretisation *self, const fdbem_excitation *excitation,
                          const double complex *unknowns, surface_solution *solution) {
  const galerkin_equation *equation = galerkin_equation_of(self);
  arena memory = {self->context, NULL};
  const galerkin_space *space = &equation->space;
  wall_density density = {&space->mesh->walls, space->degree, space->nodes,
                          excitation_traces(&equation->unknowns, excitation, unknowns, &memory)};
  wall_traces traces =
      background_add(&density, space->count, excitation->sources, excitation->source_count, 1, &memory);
  solution->whole = context_running(self->context) ? solution_from_traces(space, traces) : NULL;
  arena_clear(&memory);
  if (!solution->whole) return context_no_memory(self->context);
  solution_read_centres(solution->whole, solution);
  return true;
}

static void destroy(discretisation *self) {
  galerkin_elements *own = (galerkin_elements *)self;
  galerkin_release(self);
  galerkin_drop_layout(self);
  arena_clear(&own->scheme.book.memory);
  equation_close(&own->equation);
  arena_clear(&own->memory);
  free(own);
}

static const discretisation_methods METHODS = {.lay_out = galerkin_lay_out,
                                               .drop_layout = galerkin_drop_layout,
                                               .predict = galerkin_predict,
                                               .build = galerkin_build,
                                               .release = galerkin_release,
                                               .change_form = galerkin_change_form,
                                               .add_preconditioner = galerkin_add_preconditioner,
                                               .reserve = galerkin_reserve,
                                               .apply = galerkin_apply,
                                               .precondition = galerkin_precondition,
                                               .assemble = galerkin_assemble,
                                               .right_side = right_side,
                                               .weigh_rows = weigh_rows,
                                               .check_rows = check_rows,
                                               .read_solution = read_solution,
                                               .destroy = destroy};

/* Seconds for a pair of faces that are well apart, by degree, at three digits. */
static const double PAIR_SECONDS[MAX_DEGREE + 1] = {0, 1.5e-7, 4e-7, 8e-7, 1.6e-6};

/* Whether few faces have under a third of the mean area. */
static bool has_even_sizes(const wall_set *walls, double area) {
  double small = 0, count = (double)walls->count;
  for (size_t face = 0; face < walls->count; face++) small += 3 * count * walls->faces[face].area < area;
  return small <= SMALL_SHARE * count;
}

static void describe(galerkin_elements *own, size_t bytes) {
  const wall_set *walls = walls_of(own);
  double pairs = 0, phase = 0, area = 0;
  for (const wall_fluid *fluid = walls->fluids; fluid < walls->fluids + walls->fluid_count; fluid++) {
    pairs += (double)fluid->count * (double)fluid->count * fluid->model.image_count;
    for (size_t face = fluid->first; face < fluid->first + fluid->count; face++) {
      phase += walls->faces[face].area * fluid->largest_wavenumber * sqrt(2.3 * walls->faces[face].area);
      area += walls->faces[face].area;
    }
  }
  own->is_even = has_even_sizes(walls, area);
  own->is_fine = phase / area < FINE_PHASE * own->equation.space.degree;
  double pair_seconds = PAIR_SECONDS[own->equation.space.degree] * (own->equation.any_small ? 3 : 1) *
                        pow(-log10(own->problem.tolerance) / 3, 3);
  own->base =
      (discretisation){.methods = &METHODS,
                       .context = own->memory.context,
                       .size = own->equation.space.count,
                       .coupling = own->equation.coupling,
                       .enclosed = own->equation.any_cavity,
                       .checked_rows = min_size(CHECKED_ROWS, 8 + walls->count / 200),
                       .fixed_bytes = bytes,
                       .dense_size = DENSE_UNKNOWNS,
                       .dense_excitation_seconds = 3 * CHECKED_ROWS * pair_seconds * pairs / (double)walls->count,
                       .needs_preconditioner = true,
                       .scales_unknowns = true};
  own->base.assembly_seconds =
      pair_seconds * pairs + galerkin_correction_seconds(own, DENSE_SHARE * own->problem.tolerance);
  if (!background_suits(walls)) return;
  /* Every right-hand side then has known traces on all inner faces, whose rows are integrated anew. */
  own->base.dense_size = 0;
  own->base.dense_excitation_seconds += own->base.assembly_seconds;
}

discretisation *galerkin_create(galerkin_mesh *mesh, int degree, int coupling_degree, const wall_conditions *conditions,
                                const fdbem_problem *problem) {
  fdbem_context *context = mesh->memory.context;
  size_t before = context->memory.used;
  galerkin_elements *own = context_allocate(context, 1, sizeof *own);
  if (!own) return NULL;
  own->memory.context = context;
  own->problem = *problem;
  own->form = ROWS_FOR_PLAIN;
  if (!equation_open(&own->equation, mesh, degree, conditions,
                     problem->coupling == FDBEM_COUPLING_AUTO ? coupling_degree : 0)) {
    destroy(&own->base);
    return NULL;
  }
  describe(own, context->memory.used - before);
  return &own->base;
}
