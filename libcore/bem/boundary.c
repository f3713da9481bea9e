#include "bem/boundary.h"

#include <math.h>

enum { ROWS_PER_TASK = 4096 };

bool boundary_open(bem_boundary *boundary, const bem_model *model, const fdbem_problem *problem, arena *memory) {
  if (!model_check_values(model, problem->robin, "admittance")) return false;
  bool has_flux = problem->pressure_given || problem->robin;
  double complex *pressure = arena_new(memory, double complex, model->triangles);
  double complex *flux = has_flux ? arena_new(memory, double complex, model->triangles) : NULL;
  if (!pressure || (has_flux && !flux)) return false;
  /* Each unknown is scaled so that p + alpha q is of order one, which keeps mixed boundaries well conditioned. */
  for (size_t i = 0; i < model->triangles; i++) {
    if (problem->pressure_given && problem->pressure_given[i]) {
      flux[i] = I / model->coupling;
    } else if (problem->robin) {
      pressure[i] = -1 / (1 + I * model->coupling * (creal(problem->robin[i]) - I * fabs(cimag(problem->robin[i]))));
      flux[i] = problem->robin[i] * pressure[i];
    } else {
      pressure[i] = -1;
    }
  }
  *boundary = (bem_boundary){model, problem->pressure_given, {pressure, flux}};
  return true;
}

double complex boundary_trace(const bem_model *model, bem_density density, size_t triangle) {
  return (density.pressure ? density.pressure[triangle] : 0) +
         (density.flux ? I * model->coupling * density.flux[triangle] : 0);
}

bem_density boundary_start(const bem_boundary *boundary, const fdbem_excitation *excitation,
                           const fdbem_solution *solution) {
  bool any = false;
  for (size_t i = 0; i < boundary->model->triangles; i++) {
    double complex value = excitation->values ? excitation->values[i] : 0;
    bool is_pressure = boundary->pressure_given && boundary->pressure_given[i];
    solution->pressure[i] = is_pressure ? value : 0;
    solution->normal_derivative[i] = is_pressure ? 0 : value;
    any |= value != 0;
  }
  return any ? (bem_density){solution->pressure, solution->normal_derivative} : (bem_density){0};
}

void boundary_add_unknown(const bem_boundary *boundary, size_t triangle, double complex unknown,
                          const fdbem_solution *solution) {
  solution->pressure[triangle] -= boundary->column.pressure[triangle] * unknown;
  if (boundary->column.flux) solution->normal_derivative[triangle] -= boundary->column.flux[triangle] * unknown;
}

double complex boundary_unknown(const bem_boundary *boundary, size_t triangle, const fdbem_solution *solution) {
  if (boundary->pressure_given && boundary->pressure_given[triangle])
    return -solution->normal_derivative[triangle] / boundary->column.flux[triangle];
  return -solution->pressure[triangle] / boundary->column.pressure[triangle];
}

typedef struct {
  const bem_model *model;
  const fdbem_excitation *excitation;
  bem_density known;
  double complex *values;
} right_side;

static void right_side_task(void *user, size_t task, workspace *work) {
  (void)work;
  const right_side *side = user;
  const bem_model *model = side->model;
  for (size_t i = task * ROWS_PER_TASK; i < min_size(model->triangles, (task + 1) * ROWS_PER_TASK); i++) {
    probe at = model_probe(model, model_centres(model), i);
    side->values[i] = model_incident(model, side->excitation->sources, side->excitation->source_count, &at) -
                      boundary_trace(model, side->known, i);
    if (!isfinite(creal(side->values[i]) + cimag(side->values[i])))
      context_fail(model->context, FDBEM_ERROR_ARGUMENT,
                   "The incident field is infinite on triangle %zu. Move the point source off the surface.", i);
  }
}

bool boundary_right_side(const bem_boundary *boundary, const fdbem_excitation *excitation, bem_density known,
                         double complex *values) {
  right_side side = {boundary->model, excitation, known, NULL};
  side.values = values;
  return parallel_for(side.model->context, divide_up(side.model->triangles, ROWS_PER_TASK), right_side_task, &side);
}
