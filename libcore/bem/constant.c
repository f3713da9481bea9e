/* Constant elements behind the discretisation interface. There is one row and one unknown for each triangle: in the
 * octree's order while there is one, and else in the surface's. */
#include "bem/constant.h"

#include "bem/direct.h"
#include "bem/split_rows.h"
#include "bem/whole_matrix.h"

#include <stdlib.h>

enum {
  DENSE_TRIANGLES = 1000,
  SMALL_MESH = 20000, /* the preconditioner costs too little to think about */
  TYPICAL_PASSES = 25,
  CHECKED_ROWS = 64
};
static const double STRONG_GRADING = 0.5;
static const double WITH_SLACK = 0.5; /* of the time of exact translations, at three digits */
/* A tree is worth improving from these seconds a triangle, and by one that takes at most this share of its time. */
static const double SLOW_SECONDS = 1.6e-4, WORTH_FEWER_LEVELS = 0.7;

typedef struct {
  discretisation base;
  arena memory;
  fdbem_problem problem;
  bem_model model;
  bem_boundary boundary; /* opened with the first operator or matrix */
  double dense_accuracy;
  operator_layout rows;
  fast_operator op;
  operator_buffers buffers;
  preconditioner *inverse, own_inverse;
} constant_elements;

static bool is_laid_out(const constant_elements *own) { return own->rows.row_of != NULL; }

static size_t triangle_of_row(const constant_elements *own, size_t row) {
  return is_laid_out(own) ? own->rows.layout.tree.target_order[row] : row;
}

static bool open_boundary(constant_elements *own) {
  return own->boundary.model || boundary_open(&own->boundary, &own->model, &own->problem, &own->memory);
}

static void drop_layout(discretisation *self) {
  constant_elements *own = (constant_elements *)self;
  operator_layout_close(&own->rows);
  own->rows = (operator_layout){0};
  self->lasting_order = NULL;
}

/* The constants are fitted to the benchmark. */
static operator_cost predict(const discretisation *self, const fda_accuracy *accuracy) {
  const constant_elements *own = (const constant_elements *)self;
  operator_size size = operator_predict(&own->rows, accuracy);
  double width = (double)size.kernels->size / 8, digits = fmax(2.4, -log10(accuracy->tolerance));
  double growth = pow(digits / 3, 2), slack = self->enclosed ? 1 : WITH_SLACK * 3 / digits;
  double sources = (double)own->model.sources;
  double near_seconds = width * growth * 7e-9 * (double)size.near_entries,
         leaf_seconds = width * growth * 3e-6 * sources;
  /* The shares of the set-up of near rows, and of the leaves' rows, that each application does again. */
  static const double AGAIN[][2] = {{0, 0}, {0.3, 0}, {0.3, 0.05}, {0.3, 0.4}, {1, 0.4}};
  double again = AGAIN[own->rows.thrift][0] * near_seconds + AGAIN[own->rows.thrift][1] * leaf_seconds;
  return (operator_cost){.kernels = size.kernels,
                         .stored_bytes = size.stored_bytes,
                         .preconditioner_bytes = preconditioner_predict_bytes(self->size),
                         .buffer_bytes = size.buffer_bytes,
                         .work_bytes = size.work_bytes,
                         .setup_seconds =
                             near_seconds + leaf_seconds + 1e-9 * (double)size.stored_bytes + size.matrix_seconds,
                         .preconditioner_seconds = 1e-5 * (double)self->size,
                         .iteration_seconds = slack * size.pass_seconds + again + 4e-11 * (double)size.stored_bytes,
                         .excitation_seconds = 6e-7 * sources};
}

static bool lay_out_with(discretisation *self, size_t near_limit) {
  constant_elements *own = (constant_elements *)self;
  drop_layout(self);
  if (!operator_layout_open(&own->rows, &own->model, near_limit)) return false;
  self->lasting_order = own->rows.layout.tree.target_order;
  self->needs_preconditioner = self->size <= SMALL_MESH || own->rows.grading > STRONG_GRADING || own->inverse->clusters;
  return true;
}

/* A small mesh may not repay the matrices of its narrowest cubes, so trees with fewer levels are tried where the method
 * is free. The cache may hold the matrices, so a tree must gain much to be chosen. */
static bool lay_out(discretisation *self, const fda_accuracy *accuracy) {
  const constant_elements *own = (const constant_elements *)self;
  size_t best_limit = USUAL_NEAR_LIMIT, budget = self->context->memory.limit;
  bool is_free = own->problem.method == FDBEM_METHOD_AUTO && !own->problem.p && own->model.sources <= SMALL_MESH;
  double best_seconds = INFINITY, passes = TYPICAL_PASSES * (double)max_size(1, own->problem.excitations);
  for (size_t limit = USUAL_NEAR_LIMIT; is_free && limit < 2 * own->model.sources; limit *= 2) {
    if (!lay_out_with(self, limit)) return false;
    operator_cost cost = predict(self, accuracy);
    double seconds = cost.setup_seconds + passes * cost.iteration_seconds;
    if (seconds < WORTH_FEWER_LEVELS * best_seconds && (!budget || 4 * cost.stored_bytes < budget)) {
      best_seconds = seconds;
      best_limit = limit;
    }
    is_free = best_seconds > SLOW_SECONDS * (double)own->model.sources && seconds < 1.5 * best_seconds;
  }
  return (is_laid_out(own) && own->rows.layout.tree.options.near_limit == best_limit) || lay_out_with(self, best_limit);
}

static bool economise(discretisation *self, const fda_accuracy *accuracy) {
  operator_layout *rows = &((constant_elements *)self)->rows;
  if (rows->thrift == THRIFT_CLOSE) return false;
  rows->thrift++;
  return rows->thrift != THRIFT_DISTANT || split_rows_survey(rows, fda_overall(accuracy), &rows->close_chunks);
}

static void release(discretisation *self) {
  constant_elements *own = (constant_elements *)self;
  operator_close(&own->op);
  self->preconditioned = false;
}

static bool build(discretisation *self, const fda_accuracy *accuracy) {
  constant_elements *own = (constant_elements *)self;
  if (!open_boundary(own)) return false;
  if (!preconditioner_suits(own->inverse, &own->boundary)) preconditioner_close(own->inverse);
  if (!operator_open(&own->op, &own->rows, &own->boundary, accuracy)) return false;
  self->kernels = own->op.plan.kernels;
  return true;
}

static bool add_preconditioner(discretisation *self) {
  constant_elements *own = (constant_elements *)self;
  self->preconditioned = own->inverse->clusters || preconditioner_build(own->inverse, &own->op);
  return self->preconditioned;
}

static bool reserve(discretisation *self, size_t count, arena *memory) {
  constant_elements *own = (constant_elements *)self;
  return operator_buffers_allocate(&own->buffers, &own->op, count, memory);
}

static bool apply(discretisation *self, void *const *in, void *const *out, size_t count, const double *slacks) {
  constant_elements *own = (constant_elements *)self;
  own->buffers.expansions.slacks = slacks;
  return operator_apply(&own->op, &own->buffers, in, out, count);
}

static bool precondition(discretisation *self, void *const *in, void *const *out, size_t count) {
  const constant_elements *own = (constant_elements *)self;
  return preconditioner_apply(own->inverse, &own->op, in, out, count);
}

static bool assemble(discretisation *self, const fda_accuracy *accuracy, double complex *matrix) {
  constant_elements *own = (constant_elements *)self;
  own->dense_accuracy = fmin(fda_overall(accuracy) / 100, 1e-6);
  bem_quadrature quadrature = quadrature_make(&own->model, own->dense_accuracy);
  return open_boundary(own) && whole_matrix_assemble(&own->boundary, &quadrature, matrix);
}

/* Adds the potential of the known data at every centre to values[triangles]. */
static bool add_known_potential(const constant_elements *own, bem_density known, double complex *values,
                                arena *memory) {
  bem_quadrature quadrature = is_laid_out(own) ? own->op.quadrature : quadrature_make(&own->model, own->dense_accuracy);
  direct_sources sources = {
      .quadrature = &quadrature, .density = known, .rounding = is_laid_out(own) ? quadrature.accuracy / 4 : 0};
  if (density_is_sparse(&own->model, known)) return direct_add_sparse(&sources, values);
  if (is_laid_out(own)) {
    fast_engine engine = operator_engine(&own->op);
    return fast_sum(&engine, known, values);
  }
  size_t count = own->model.triangles;
  double complex *potentials = arena_new(memory, double complex, count);
  if (!potentials || !direct_sum(&sources, model_centres(&own->model), NULL, count, potentials)) return false;
  for (size_t i = 0; i < count; i++) values[i] += potentials[i];
  return true;
}

static bool right_side(discretisation *self, const fdbem_excitation *excitation, double complex *side) {
  const constant_elements *own = (constant_elements *)self;
  if (!model_check_sources(&own->model, excitation->sources, excitation->source_count) ||
      !model_check_values(&own->model, excitation->values, "boundary value"))
    return false;
  arena memory = {self->context, NULL};
  double complex *values = arena_new(&memory, double complex, self->size);
  bem_density known = boundary_known(&own->boundary, excitation, &memory);
  bool good = context_running(self->context) && boundary_right_side(&own->boundary, excitation, known, values) &&
              (density_is_empty(known) || add_known_potential(own, known, values, &memory));
  for (size_t row = 0; good && row < self->size; row++) side[row] = values[triangle_of_row(own, row)];
  arena_clear(&memory);
  return good;
}

static bool weigh_rows(const discretisation *self, const fdbem_excitation *excitation, const double complex *unknowns,
                       double *risks) {
  const constant_elements *own = (const constant_elements *)self;
  const fda_tree *tree = is_laid_out(own) ? &own->rows.layout.tree : NULL;
  for (size_t leaf = 0; leaf < (tree ? tree->target_leaf_count : 1); leaf++) {
    fda_range rows = tree ? tree->target_leaves[leaf].points : (fda_range){0, (uint32_t)self->size};
    double stiffness = tree ? own->rows.leaf_stiffness[leaf] : 1;
    for (size_t row = rows.first; row < (size_t)rows.first + rows.count; row++) {
      boundary_pair pair = boundary_values(&own->boundary, excitation, triangle_of_row(own, row), unknowns[row]);
      risks[row] = squared(stiffness * pair.pressure) + squared(self->coupling * pair.flux);
    }
  }
  return true;
}

static bool read_solution(const discretisation *self, const fdbem_excitation *excitation,
                          const double complex *unknowns, surface_solution *solution) {
  const constant_elements *own = (const constant_elements *)self;
  for (size_t row = 0; row < self->size; row++) {
    size_t triangle = triangle_of_row(own, row);
    boundary_pair pair = boundary_values(&own->boundary, excitation, triangle, unknowns[row]);
    solution->pressure[triangle] = pair.pressure;
    solution->normal_derivative[triangle] = pair.flux;
  }
  return true;
}

/* Sets values[solution][row]. Several solutions share the integrals of unit dipoles, and those of unit monopoles. */
static bool sum_solutions(direct_sources sources, const surface_solution *solutions, const row_check *check,
                          const uint32_t *triangles, double complex *values, arena *memory) {
  const bem_model *model = sources.quadrature->model;
  sources.density = (bem_density){solutions->pressure, solutions->normal_derivative};
  if (check->count == 1) return direct_sum(&sources, model_centres(model), triangles, check->row_count, values);
  double complex *ones = arena_new(memory, double complex, model->triangles);
  double complex *part = arena_new(memory, double complex, check->count * check->row_count);
  if (!ones || !part) return false;
  for (size_t t = 0; t < model->triangles; t++) ones[t] = 1;
  const double complex *factors[MAX_BLOCK];
  sources.vectors = check->count;
  sources.factors = factors;
  for (int is_flux = 0; is_flux < 2; is_flux++) {
    for (size_t i = 0; i < check->count; i++)
      factors[i] = is_flux ? solutions[i].normal_derivative : solutions[i].pressure;
    sources.density = is_flux ? (bem_density){.flux = ones} : (bem_density){.pressure = ones};
    if (!direct_sum(&sources, model_centres(model), triangles, check->row_count, part)) return false;
    for (size_t i = 0; i < check->count * check->row_count; i++) values[i] += part[i];
  }
  return true;
}

static bool check_rows(const discretisation *self, const row_check *check) {
  _Static_assert((int)MAX_BLOCK <= (int)MAX_DIRECT_VECTORS, "a block must fit one sum");
  const constant_elements *own = (const constant_elements *)self;
  const bem_model *model = &own->model;
  arena memory = {self->context, NULL};
  uint32_t *triangles = arena_new(&memory, uint32_t, check->row_count);
  double complex *values = arena_new(&memory, double complex, check->count * check->row_count);
  surface_solution solutions[MAX_BLOCK] = {0};
  bool good = triangles && values;
  for (size_t i = 0; good && i < check->count; i++) {
    solutions[i].pressure = arena_new(&memory, double complex, self->size);
    solutions[i].normal_derivative = arena_new(&memory, double complex, self->size);
    good =
        context_running(self->context) && read_solution(self, check->excitations[i], check->unknowns[i], &solutions[i]);
  }
  for (size_t row = 0; good && row < check->row_count; row++)
    triangles[row] = (uint32_t)triangle_of_row(own, check->rows[row]);
  bem_quadrature quadrature = quadrature_make(model, own->problem.tolerance / 100);
  direct_sources sources = {.quadrature = &quadrature};
  if (is_laid_out(own) && self->kernels == self->context->instructions->single) {
    sources.rounding = quadrature.accuracy;
    sources.order = own->rows.layout.tree.source_order;
  }
  good = good && sum_solutions(sources, solutions, check, triangles, values, &memory);
  for (size_t row = 0; good && row < check->row_count; row++) {
    probe at = model_probe(model, model_centres(model), triangles[row]);
    for (size_t i = 0; i < check->count; i++)
      check->residuals[i][row] =
          values[i * check->row_count + row] +
          model_incident(model, check->excitations[i]->sources, check->excitations[i]->source_count, &at) -
          boundary_trace(model, (bem_density){solutions[i].pressure, solutions[i].normal_derivative}, triangles[row]);
  }
  arena_clear(&memory);
  return good;
}

static void destroy(discretisation *self) {
  release(self);
  drop_layout(self);
  preconditioner_close(&((constant_elements *)self)->own_inverse);
  arena_clear(&((constant_elements *)self)->memory);
  free(self);
}

static const discretisation_methods METHODS = {.lay_out = lay_out,
                                               .drop_layout = drop_layout,
                                               .predict = predict,
                                               .economise = economise,
                                               .build = build,
                                               .release = release,
                                               .add_preconditioner = add_preconditioner,
                                               .reserve = reserve,
                                               .apply = apply,
                                               .precondition = precondition,
                                               .assemble = assemble,
                                               .right_side = right_side,
                                               .weigh_rows = weigh_rows,
                                               .check_rows = check_rows,
                                               .read_solution = read_solution,
                                               .destroy = destroy};

discretisation *constant_create(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                preconditioner *kept) {
  bem_model model;
  if (!model_open(&model, context, surface, problem->wavenumber) || !model_check_constant(&model)) return NULL;
  /* i/k swamps the equation with the hypersingular operator once triangles are small against the wavelength. */
  model.coupling = 1 / problem->wavenumber;
  if (problem->coupling == FDBEM_COUPLING_AUTO) model.coupling = fmin(model.coupling, 2 * model.info->mean_edge);
  constant_elements *own = context_allocate(context, 1, sizeof *own);
  if (!own) return NULL;
  size_t arrays = problem->pressure_given || problem->robin ? 2 : 1;
  *own = (constant_elements){.base = {.methods = &METHODS,
                                      .context = context,
                                      .size = model.triangles,
                                      .coupling = model.coupling,
                                      .enclosed = fdbem_surface_get_options(surface)->domain == FDBEM_INTERIOR,
                                      .checked_rows = CHECKED_ROWS,
                                      .fixed_bytes = arrays * model.triangles * sizeof(double complex),
                                      .dense_size = DENSE_TRIANGLES,
                                      .assembly_seconds = 4e-8 * (double)model.triangles * (double)model.sources,
                                      .dense_excitation_seconds = 2e-6 * (double)model.sources},
                             .memory = {context, NULL},
                             .problem = *problem,
                             .model = model};
  own->inverse = kept ? kept : &own->own_inverse;
  return &own->base;
}
