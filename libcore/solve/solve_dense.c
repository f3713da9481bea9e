/* Solves a block of excitations with the LU factors. */
#include "bem/direct.h"
#include "solve/audit.h"
#include "solve/solver.h"

static bool make_side(const fdbem_solver *solver, const fdbem_excitation *excitation, const fdbem_solution *solution,
                      double complex *side, double complex *spare) {
  const bem_model *model = &solver->model;
  bem_density known = boundary_start(&solver->boundary, excitation, solution);
  if (!boundary_right_side(&solver->boundary, excitation, known, side)) return false;
  if (!known.pressure) return true;
  if (!direct_sum(&solver->dense.quadrature, known, model_centres(model), NULL, model->triangles, spare)) return false;
  for (size_t i = 0; i < model->triangles; i++) side[i] += spare[i];
  return true;
}

bool solve_dense(fdbem_solver *solver, const fdbem_excitation *excitations, size_t count, fdbem_solution *solutions) {
  size_t size = solver->model.triangles;
  arena memory = {solver->memory.context, NULL};
  double complex *sides = arena_new(&memory, double complex, (count + 1) * size);
  double *scales = arena_new(&memory, double, count);
  bool good = sides && scales && context_phase(memory.context, "right_hand_side");
  for (size_t i = 0; good && i < count; i++) {
    good = make_side(solver, &excitations[i], &solutions[i], sides + i * size, sides + count * size);
    scales[i] = side_norm(sides + i * size, size);
  }
  good = good && dense_system_solve(&solver->dense, sides, count);
  for (size_t i = 0; good && i < count; i++) {
    for (size_t triangle = 0; triangle < size; triangle++)
      boundary_add_unknown(&solver->boundary, triangle, sides[i * size + triangle], &solutions[i]);
    good = audit_solution(&(audit){&solver->model, &excitations[i], solver->problem.tolerance, scales[i], NULL, NULL},
                          &solutions[i]);
    solutions[i].report.residual = solutions[i].report.direct_residual;
  }
  arena_clear(&memory);
  return good;
}
