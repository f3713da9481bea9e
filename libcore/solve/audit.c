#include "solve/audit.h"

#include "bem/direct.h"

enum { ROWS = 64 };

typedef struct {
  size_t count;
  uint32_t rows[ROWS], triangles[ROWS];
  double weights[ROWS]; /* how many rows each stands for */
} sample;

static double squared(double complex value) { return creal(value) * creal(value) + cimag(value) * cimag(value); }

/* The square of the size of the terms that make up a row. */
static double risk(const audit *subject, const fdbem_solution *solution, double stiffness, size_t triangle) {
  double coupling = subject->model->coupling;
  return stiffness * stiffness * squared(solution->pressure[triangle]) +
         coupling * coupling * squared(solution->normal_derivative[triangle]);
}

/* Walks the rows in order and draws one from each equal share of the chances. Returns the total risk. */
static double draw(const audit *subject, const fdbem_solution *solution, double total_risk, sample *drawn) {
  const operator_layout *layout = subject->op ? subject->op->rows : NULL;
  const fda_tree *tree = layout ? &layout->layout.tree : NULL;
  size_t count = subject->model->triangles;
  double sum = 0, covered = 0, place = 0.5;
  drawn->count = 0;
  for (size_t leaf = 0; leaf < (tree ? tree->target_leaf_count : 1); leaf++) {
    fda_range rows = tree ? tree->target_leaves[leaf].points : (fda_range){0, (uint32_t)count};
    for (uint32_t row = rows.first; row < rows.first + rows.count; row++) {
      uint32_t triangle = tree ? tree->target_order[row] : row;
      double own = risk(subject, solution, layout ? layout->leaf_stiffness[leaf] : 1, triangle);
      double chance = ROWS * (total_risk > 0 ? (1 / (double)count + own / total_risk) / 2 : 1 / (double)count);
      sum += own;
      for (covered += chance; drawn->count < ROWS && (double)drawn->count + place < covered; drawn->count++) {
        drawn->rows[drawn->count] = row;
        drawn->triangles[drawn->count] = triangle;
        drawn->weights[drawn->count] = 1 / chance;
        /* The place within each share moves on by the golden ratio, so as not to fall in step with the mesh. */
        place = fmod(place + 0.6180339887498949, 1);
      }
    }
  }
  return sum;
}

bool audit_solution(const audit *subject, fdbem_solution *solution) {
  const bem_model *model = subject->model;
  if (subject->scale == 0) return true;
  sample drawn;
  draw(subject, solution, draw(subject, solution, 0, &drawn), &drawn);
  bem_quadrature quadrature = quadrature_make(model, subject->tolerance / 100);
  bem_density density = {solution->pressure, solution->normal_derivative};
  double complex potentials[ROWS];
  if (!context_phase(model->context, "check") ||
      !direct_sum(&quadrature, density, model_centres(model), drawn.triangles, drawn.count, potentials))
    return false;
  double residual = 0, error = 0;
  for (size_t i = 0; i < drawn.count; i++) {
    probe at = model_probe(model, model_centres(model), drawn.triangles[i]);
    double complex incident =
        model_incident(model, subject->excitation->sources, subject->excitation->source_count, &at);
    double complex direct =
        (incident + potentials[i] - boundary_trace(model, density, drawn.triangles[i])) / subject->scale;
    residual += drawn.weights[i] * squared(direct);
    error +=
        drawn.weights[i] *
        squared(direct - (subject->op ? complex_get(subject->op->plan.kernels, subject->residual, drawn.rows[i]) : 0));
  }
  solution->report.direct_residual = sqrt(residual);
  solution->report.operator_error = sqrt(error);
  return isfinite(error) ||
         context_fail(
             model->context, FDBEM_ERROR_NUMERICAL,
             "The solution is not finite. Look for triangles that overlap, and for boundary values of extreme size.");
}
