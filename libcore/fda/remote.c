#include "fda/remote.h"

#include "base/vector3.h"

#include <string.h>

enum { POINTS_PER_TASK = 256 };

typedef struct {
  const fda_plan *plan;
  const fda_expansions *expansions;
  size_t depth, cones;
  size_t chunks;    /* of the longest basis */
  void *equivalent; /* reals: [orbits][chunks][3][CHUNK] */
  void *strengths;  /* reals: [cubes][cones][chunks][2][CHUNK] */
  const double (*points)[3];
  size_t count;
  bool at_infinity;
  double complex *values;
} evaluation;

static void *real_at(const kernel_set *kernels, void *reals, size_t index) {
  return (char *)reals + index * kernels->size / 2;
}

static void strengths_task(void *user, size_t slot, workspace *work) {
  const evaluation *run = user;
  const kernel_set *kernels = run->plan->kernels, *full = work->memory.context->instructions->full;
  const fda_basis *basis = &run->plan->levels[run->depth].bases[fda_slot_orbit(run->plan, OUTGOING, run->depth, slot)];
  factored_matrix matrix = {(size_t)basis->to_strengths.stride, 0, (size_t)basis->rank, basis->to_strengths.data, NULL};
  double complex *moments = workspace_new(work, double complex, matrix.width),
                 *strengths = workspace_new(work, double complex, matrix.height);
  if (!moments || !strengths) return;
  const void *stored = fda_slot_data(run->plan, run->expansions, OUTGOING, run->depth, 0, slot);
  for (size_t a = 0; a < matrix.width; a++) moments[a] = complex_get(kernels, stored, a);
  full->multiply(&matrix, moments, 1, 0, strengths, 0, 1);
  void *to = real_at(kernels, run->strengths, slot * run->chunks * 2 * CHUNK);
  for (size_t i = 0; i < (size_t)basis->count; i++) {
    chunked_put(kernels, to, 2, i, 0, creal(strengths[i]));
    chunked_put(kernels, to, 2, i, 1, cimag(strengths[i]));
  }
}

static double complex field_of_cube(const evaluation *run, size_t cube, const double centre[3], const double point[3]) {
  const kernel_set *kernels = run->plan->kernels;
  const fda_tree *tree = run->plan->lists->tree;
  const fda_level *level = &tree->levels[run->depth];
  double toward[3], local[3];
  for (int axis = 0; axis < 3; axis++) toward[axis] = run->at_infinity ? point[axis] : point[axis] - centre[axis];
  double distance = norm3(toward), inverse = 1 / distance;
  for (int axis = 0; axis < 3; axis++) toward[axis] *= inverse;
  size_t cone = (size_t)cone_containing(level->scale, toward), orbit = cone / ROTATIONS;
  cone_to_local(level->scale, (int)cone, toward, local);
  double complex sum =
      kernels->sum_remote(real_at(kernels, run->equivalent, orbit * run->chunks * 3 * CHUNK),
                          real_at(kernels, run->strengths, (cube * run->cones + cone) * run->chunks * 2 * CHUNK),
                          divide_up((size_t)run->plan->levels[run->depth].bases[orbit].count, CHUNK),
                          unit_wavenumber(level->scale), local, run->at_infinity ? 0 : level->width * inverse);
  double phase = tree->options.wavenumber * (run->at_infinity ? -dot3(toward, centre) : distance);
  return sum * (cos(phase) + I * sin(phase)) * (inverse / (4 * M_PI));
}

static void points_task(void *user, size_t task, workspace *work) {
  (void)work;
  const evaluation *run = user;
  const fda_tree *tree = run->plan->lists->tree;
  size_t first = task * POINTS_PER_TASK, end = min_size(run->count, first + POINTS_PER_TASK);
  memset(run->values + first, 0, (end - first) * sizeof *run->values);
  for (size_t cube = 0; cube < tree->levels[run->depth].count; cube++) {
    double centre[3];
    fda_cube_centre(tree, run->depth, cube, centre);
    for (size_t i = first; i < end; i++) run->values[i] += field_of_cube(run, cube, centre, run->points[i]);
  }
}

bool fda_evaluate_remote(const fda_plan *plan, const fda_expansions *expansions, const double (*points)[3],
                         size_t count, bool at_infinity, double complex *values) {
  const fda_tree *tree = plan->lists->tree;
  const kernel_set *kernels = plan->kernels;
  arena memory = {plan->memory.context, NULL};
  int scale = tree->options.remote_scale;
  evaluation run = {plan,
                    expansions,
                    (size_t)(tree->levels[0].scale - scale),
                    (size_t)cone_count(scale),
                    .points = points,
                    .count = count,
                    .at_infinity = at_infinity};
  run.values = values;
  const fda_basis *bases = plan->levels[run.depth].bases;
  size_t orbits = (size_t)orbit_count(scale), slots = tree->levels[run.depth].count * run.cones;
  for (size_t orbit = 0; orbit < orbits; orbit++)
    run.chunks = max_size(run.chunks, divide_up((size_t)bases[orbit].count, CHUNK));
  run.equivalent = arena_allocate(&memory, orbits * run.chunks * 3 * CHUNK, kernels->size / 2);
  run.strengths = arena_allocate(&memory, slots * run.chunks * CHUNK, kernels->size);
  for (size_t orbit = 0; run.equivalent && orbit < orbits; orbit++)
    for (size_t i = 0; i < 3 * (size_t)bases[orbit].count; i++)
      chunked_put(kernels, real_at(kernels, run.equivalent, orbit * run.chunks * 3 * CHUNK), 3, i / 3, i % 3,
                  bases[orbit].equivalent_points[i / 3][i % 3]);
  parallel_for(memory.context, slots, strengths_task, &run);
  context_span(memory.context, 0.2, 1);
  parallel_for(memory.context, divide_up(count, POINTS_PER_TASK), points_task, &run);
  arena_clear(&memory);
  return context_running(memory.context);
}
