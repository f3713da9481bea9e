/* Solves a block of right-hand sides with the LU factors. */
#include "solve/audit.h"

#include <string.h>

/* The caller's runs change only once the audit has succeeded. */
static bool finish_runs(const discretisation *elements, system_run *runs, size_t count, double complex *solutions) {
  system_run solved[MAX_BLOCK];
  for (size_t i = 0; i < count; i++) {
    solved[i] = runs[i];
    solved[i].unknowns = solutions + i * elements->size;
  }
  if (!audit_runs(elements, solved, NULL, count)) return false;
  for (size_t i = 0; i < count; i++) {
    memcpy(runs[i].unknowns, solved[i].unknowns, elements->size * sizeof *solutions);
    runs[i].report = solved[i].report;
    runs[i].report.residual = runs[i].report.direct_residual;
    runs[i].report.double_precision = true;
  }
  return true;
}

bool solve_dense(linear_system *system, system_run *runs, size_t count) {
  discretisation *elements = system->elements;
  size_t size = elements->size;
  arena memory = {elements->context, NULL};
  double complex *sides = arena_new(&memory, double complex, (count + 1) * size);
  bool good = sides && context_phase(memory.context, "right_hand_side");
  for (size_t i = 0; good && i < count; i++) {
    good = !runs[i].excitation || elements->methods->right_side(elements, runs[i].excitation, runs[i].side);
    memcpy(sides + i * size, runs[i].side, size * sizeof *sides);
  }
  good = good && dense_system_solve(&system->dense, sides, count);
  for (size_t first = 0; good && first < count; first += MAX_BLOCK)
    good = finish_runs(elements, runs + first, min_size(MAX_BLOCK, count - first), sides + first * size);
  arena_clear(&memory);
  return good;
}
