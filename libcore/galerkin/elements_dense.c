/* The whole matrix. */
#include "galerkin/elements_parts.h"

typedef struct {
  const galerkin_equation *equation;
  double complex *matrix;
  const uint32_t *nodes; /* of the face at hand */
} assembly;

static void add_column(void *user, uint32_t unknown, double complex factor,
                       const double complex *const entries[ROW_PARTS]) {
  const assembly *run = user;
  const galerkin_space *space = &run->equation->space;
  for (size_t i = 0; i < space->face_nodes; i++)
    run->matrix[run->nodes[i] * space->count + unknown] +=
        run->equation->row_scales[run->nodes[i]] * times(factor, entries[PART_CLOSE][i]);
}

static void assemble_face(void *user, const face_rows *rows, uint32_t *places) {
  (void)places;
  assembly run = *(const assembly *)user;
  run.nodes = nodes_of(&run.equation->space, rows->face);
  for_each_column(&run.equation->unknowns, rows, add_column, &run);
}

bool galerkin_assemble(discretisation *self, const fda_accuracy *accuracy, double complex *matrix) {
  galerkin_elements *own = (galerkin_elements *)self;
  const galerkin_equation *equation = &own->equation;
  assembly run = {equation, matrix, NULL};
  row_request request = equation_request(equation, &own->scheme, ROWS_WHOLE);
  request.has_pressure = equation->unknowns.has_pressure;
  request.has_flux = equation->unknowns.has_flux;
  request.visit = assemble_face;
  request.user = &run;
  own->form = ROWS_WHOLE;
  if (!galerkin_open_scheme(own, galerkin_kernels_of(own, accuracy), DENSE_SHARE * fda_overall(accuracy)) ||
      !rows_visit(&request) || !galerkin_find_defect(own))
    return false;
  for (size_t f = 0; f < walls_of(own)->fluid_count; f++) {
    fluid_nodes nodes = equation->fluids[f];
    for (size_t row = nodes.first; row < nodes.first + nodes.count; row++) {
      if (is_idle(&equation->unknowns, row)) matrix[row * self->size + row] = 1;
      for (size_t node = nodes.first; nodes.is_small && node < nodes.first + nodes.count; node++)
        matrix[row * self->size + equation->unknowns.pressures[node]] += own->defect[row] / (double)nodes.count;
    }
  }
  return true;
}
