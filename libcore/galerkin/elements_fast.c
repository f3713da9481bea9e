/* The fast operator: a sum over quadrature points, plus a sparse correction. See rows.h. */
#include "galerkin/elements_parts.h"

#include "bem/fast_sum.h"
#include "galerkin/constants.h"
#include "mesh/surface.h"

_Static_assert((int)MAX_BLOCK <= (int)MAX_POINT_VECTORS, "a block must fit one pass");

/* On a fine mesh the curl form is the first choice in a cavity, or when this share of the surface is thin. */
static const double THIN_SHARE = 0.05;
enum { ROWS_PER_TASK = 4096, TYPICAL_PRODUCTS = 15 };

void galerkin_drop_layout(discretisation *self) { far_part_close(&((galerkin_elements *)self)->far); }

/* Whether much of the surface is thin wall, or borders a narrow gap. */
static bool is_thin(const galerkin_mesh *mesh) {
  double area = 0, backed = 0;
  for (size_t face = 0; face < mesh->walls.count; face++) {
    area += mesh->walls.faces[face].area;
    if (mesh->contacts[face].backed) backed += mesh->walls.faces[face].area;
  }
  return backed > THIN_SHARE * area;
}

/* Storing makes a product three times as fast, and takes about this for each unknown at three digits. It is done up to
 * the first size, or the second where many products are likely; and within a share of the budget. */
static const double STORED_BYTES = 5000, UNPACKED_WIDTH = 1.8, MOST_STORED[2] = {1.2e8, 5e8}, STORED_SHARE = 0.2;
enum { FEWEST_STORED_ITERATIONS = 6 };

double galerkin_stored_bytes(const bem_model *model, const wall_conditions *conditions, const fdbem_problem *problem,
                             double unknowns, double accuracy) {
  bool one_fluid = model->surface->fluid_count == 1, has_sheets = one_fluid && fdbem_surface_get_sides(model->surface);
  bool has_flux = !one_fluid || conditions->pressure_given || conditions->robin || conditions->transfer;
  bool is_packed = accuracy >= 2 * PACKED_ACCURACY && !has_flux;
  double width =
      is_packed ? 1 : UNPACKED_WIDTH * (double)kernels_for(model->context, accuracy, 1)->size / sizeof(float complex);
  double bytes = STORED_BYTES * unknowns * width * fmax(1, -log10(accuracy) / 3) * (0.7 + 0.3 * model->image_count);
  double most = MOST_STORED[has_sheets || problem->excitations > 1], limit = (double)model->context->memory.limit;
  bool fits = bytes <= most && (limit == 0 || bytes <= STORED_SHARE * limit);
  return fits && problem->max_iterations >= FEWEST_STORED_ITERATIONS ? bytes : 0;
}

bool galerkin_lay_out(discretisation *self, const fda_accuracy *accuracy) {
  galerkin_elements *own = (galerkin_elements *)self;
  galerkin_mesh *mesh = own->equation.space.mesh;
  galerkin_drop_layout(self);
  if (!mesh_find_contacts(mesh)) return false;
  if (own->is_fine && (self->enclosed || is_thin(mesh))) own->form = ROWS_FOR_CURLS;
  double stored = own->form != ROWS_FOR_PLAIN
                      ? 0
                      : galerkin_stored_bytes(&mesh->walls.fluids->model, &own->equation.unknowns.conditions,
                                              &own->problem, (double)self->size, fda_overall(accuracy));
  own->is_stored = stored > 0;
  if (!galerkin_open_scheme(own, galerkin_kernels_of(own, accuracy), FAST_SHARE * fda_overall(accuracy))) return false;
  self->slow_to_converge = own->form == ROWS_FOR_CURLS;
  double products = fmin(own->problem.max_iterations + 2, TYPICAL_PRODUCTS * (self->slow_to_converge ? 2 : 1));
  double excitations = (double)max_size(1, own->problem.excitations);
  far_usage usage = {excitations * products, excitations, stored};
  return far_part_lay_out(&own->far, &own->equation, &own->scheme, own->form, accuracy, usage);
}

bool galerkin_change_form(discretisation *self) {
  galerkin_elements *own = (galerkin_elements *)self;
  if (!galerkin_may_leak(self)) return false;
  own->form = ROWS_FOR_CURLS;
  return true;
}

/* Fitted to the benchmark, by degree: the entries of the correction, and the seconds to integrate them, for each face
 * of an even mesh. */
static const double FACE_ENTRIES[MAX_DEGREE + 1] = {0, 10, 96, 400, 1150};
static const double FACE_SECONDS[MAX_DEGREE + 1] = {0, 1.2e-5, 4e-5, 1.4e-4, 5e-4};

double galerkin_correction_seconds(const galerkin_elements *own, double accuracy) {
  double growth = pow(-log10(accuracy) / 3, 3),
         width = (double)galerkin_kernels_at(own, accuracy)->size / sizeof(float complex);
  return FACE_SECONDS[own->equation.space.degree] * (double)walls_of(own)->count * growth * width;
}

operator_cost galerkin_predict(const discretisation *self, const fda_accuracy *accuracy) {
  const galerkin_elements *own = (const galerkin_elements *)self;
  const galerkin_space *space = &own->equation.space;
  const kernel_set *kernels = galerkin_kernels_of(own, accuracy);
  point_sum_cost far = far_part_predict(&own->far, kernels, accuracy);
  size_t faces = walls_of(own)->count, sides = space->mesh->twins ? 2 : 1;
  size_t entries = (size_t)FACE_ENTRIES[space->degree] * faces * sides;
  size_t traces = 2 * space->count + (own->equation.unknowns.has_flux ? faces * space->face_nodes : 0);
  return (operator_cost){
      .kernels = kernels,
      .stored_bytes = far.stored_bytes + entries * (sizeof(uint32_t) + kernels->size) + space->count * sizeof(size_t),
      .preconditioner_bytes = schwarz_predict_bytes(space->count),
      .buffer_bytes = far.pass_bytes + traces * sizeof(double complex),
      .work_bytes = far.work_bytes,
      .setup_seconds =
          far.matrix_seconds + far.storing_seconds + galerkin_correction_seconds(own, fda_overall(accuracy)),
      .preconditioner_seconds = 6e-6 * (double)space->count,
      .iteration_seconds = far.product_seconds + 1.5e-9 * (double)entries,
      .excitation_seconds = 2 * far.pass_seconds};
}

void galerkin_release(discretisation *self) {
  galerkin_elements *own = (galerkin_elements *)self;
  arena_clear(&own->inverse.memory);
  arena_clear(&own->correction.memory);
  far_part_release(&own->far);
  self->preconditioned = false;
}

static bool make_inverse(galerkin_elements *own, bool overlapping) {
  bool good = schwarz_build(&own->inverse, &own->correction, &own->equation.unknowns, overlapping);
  correction_drop_close(&own->correction);
  return good;
}

bool galerkin_build(discretisation *self, const fda_accuracy *accuracy) {
  galerkin_elements *own = (galerkin_elements *)self;
  bool overlapping = own->problem.preconditioner != FDBEM_PRECONDITIONER_NONE;
  bool fits_layout = own->scheme.accuracy == FAST_SHARE * fda_overall(accuracy) &&
                     own->scheme.kernels == galerkin_kernels_of(own, accuracy) && own->far.form == own->form;
  if (!fits_layout && !galerkin_lay_out(self, accuracy)) {
    own->scheme.accuracy = 0;
    return false;
  }
  self->kernels = own->scheme.kernels;
  return context_phase(self->context, "translations") && far_part_open(&own->far, self->kernels, accuracy) &&
         context_phase(self->context, "near_field") &&
         correction_open(&own->correction, equation_request(&own->equation, &own->scheme, own->form),
                         &own->equation.unknowns, own->equation.row_scales,
                         &(correction_options){.whole_close_rows = overlapping}) &&
         (overlapping || make_inverse(own, false)) && galerkin_find_defect(own);
}

bool galerkin_add_preconditioner(discretisation *self) {
  self->preconditioned =
      context_phase(self->context, "preconditioner") && make_inverse((galerkin_elements *)self, true);
  return self->preconditioned;
}

bool galerkin_reserve(discretisation *self, size_t count, arena *memory) {
  galerkin_elements *own = (galerkin_elements *)self;
  size_t flux_count = walls_of(own)->count * own->equation.space.face_nodes;
  for (size_t i = 0; i < count; i++) {
    own->pressure[i] = arena_new(memory, double complex, self->size);
    own->rows[i] = arena_new(memory, double complex, self->size);
    own->flux[i] = own->equation.unknowns.has_flux ? arena_new(memory, double complex, flux_count) : NULL;
  }
  own->passes = far_part_reserve(&own->far, count, memory);
  return own->passes != NULL;
}

typedef struct {
  const galerkin_elements *own;
  void *const *in, *const *out;
  size_t count;
} application;

/* Leaves the rows as zeros for the next application. */
static void finish_task(void *user, size_t task, workspace *work) {
  (void)work;
  const application *run = user;
  const galerkin_elements *own = run->own;
  for (size_t row = task * ROWS_PER_TASK; row < min_size(own->base.size, (task + 1) * ROWS_PER_TASK); row++) {
    for (size_t i = 0; i < run->count; i++) {
      complex_put(own->base.kernels, run->out[i], row,
                  correction_row_product(&own->correction, row, run->in[i]) -
                      own->equation.row_scales[row] * own->rows[i][row]);
      own->rows[i][row] = 0;
    }
  }
}

void galerkin_add_defect(const galerkin_elements *own, const kernel_set *kernels, const double complex *pressure,
                         double factor, void *out) {
  for (size_t f = 0; own->defect && f < walls_of(own)->fluid_count; f++) {
    fluid_nodes nodes = own->equation.fluids[f];
    double complex mean = factor * mean_pressure(&own->equation, f, pressure);
    for (size_t row = nodes.first; nodes.is_small && row < nodes.first + nodes.count; row++)
      complex_put(kernels, out, row, complex_get(kernels, out, row) + times(mean, own->defect[row]));
  }
}

bool galerkin_apply(discretisation *self, void *const *in, void *const *out, size_t count, const double *slacks) {
  galerkin_elements *own = (galerkin_elements *)self;
  wall_traces traces[MAX_BLOCK];
  bool needs_traces = !own->far.is_stored || own->defect;
  for (size_t f = 0; f < walls_of(own)->fluid_count; f++) own->passes[f].pass.expansions.slacks = slacks;
  for (size_t i = 0; i < count; i++) {
    traces[i] = (wall_traces){own->pressure[i], own->flux[i]};
    if (needs_traces && !unknowns_spread(&own->equation.unknowns, self->kernels, in[i], own->pressure[i], own->flux[i]))
      return false;
  }
  bool summed = own->far.is_stored ? far_part_add_stored(&own->far, own->passes, in, count, own->rows)
                                   : far_part_add(&own->far, own->passes, traces, count, own->rows);
  if (!summed || !parallel_for(self->context, divide_up(self->size, ROWS_PER_TASK), finish_task,
                               &(application){own, in, out, count}))
    return false;
  for (size_t i = 0; i < count; i++) galerkin_add_defect(own, self->kernels, own->pressure[i], 1, out[i]);
  return true;
}

bool galerkin_precondition(discretisation *self, void *const *in, void *const *out, size_t count) {
  return schwarz_apply(&((galerkin_elements *)self)->inverse, in, out, count);
}
