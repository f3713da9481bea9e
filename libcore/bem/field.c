/* Pressures in the fluid and far-field amplitudes from a surface solution.
 *
 * Few points are integrated directly. Of many, those near the body join it in an octree; the distant ones, and the far
 * field, are read straight from the moments of one level, since every new offset between cubes would cost a matrix. */
#include "base/vector3.h"
#include "bem/direct.h"
#include "bem/fast_sum.h"
#include "fda/remote.h"

/* Direct sums are the quicker way up to this many points, or this many pairs of a point and a triangle. */
enum {
  DIRECT_POINTS = 300,
  DIRECT_DIRECTIONS = 1000,
  DIRECT_PAIRS = 20000000,
  REMOTE_SCALE = 3,
  POINTS_PER_TASK = 4096
};
/* A field in a shadow is a small difference of large terms, so it is summed more accurately than the tolerance. */
enum { FIELD_TIGHTENING = 1, SMALL_BODY_TIGHTENING = 6 };

typedef struct {
  arena memory;
  const fdbem_field *field;
  bem_model model;
  bem_density density;
  bem_quadrature quadrature;
  int remote_scale;
} evaluator;

static int choose_remote_scale(const bem_model *model) {
  double wavelength = 2 * M_PI / model->wavenumber;
  double whole = fmin(REMOTE_SCALE, ceil(log2(model_diameter(model) / wavelength)));
  /* Every triangle must be able to descend that far, and its radius is below its longest edge. */
  return (int)fmax(whole, ceil(log2(model->info->longest_edge / FDA_OVERHANG / wavelength)));
}

static bool open_evaluator(evaluator *state, fdbem_context *context, const fdbem_field *field, const char *phase,
                           size_t count) {
  *state =
      (evaluator){.memory = {context, NULL}, .field = field, .density = {field->pressure, field->normal_derivative}};
  if (!(field->tolerance >= FDBEM_MIN_TOLERANCE && field->tolerance <= FDBEM_MAX_TOLERANCE))
    return context_fail(context, FDBEM_ERROR_ARGUMENT, "The tolerance %g must lie between %g and %g.", field->tolerance,
                        FDBEM_MIN_TOLERANCE, FDBEM_MAX_TOLERANCE);
  if (count > INT32_MAX)
    return context_fail(context, FDBEM_ERROR_LIMIT, "%zu points are too many for one call. Pass them in parts.", count);
  if (!model_open(&state->model, context, field->surface, field->wavenumber)) return false;
  state->quadrature =
      quadrature_make(&state->model, quadrature_accuracy_for(field->tolerance) / (field->direct ? 100 : 2));
  state->remote_scale = choose_remote_scale(&state->model);
  return model_check_sources(&state->model, field->sources, field->source_count) &&
         model_check_values(&state->model, field->pressure, "pressure") &&
         model_check_values(&state->model, field->normal_derivative, "normal derivative") &&
         context_phase(context, phase);
}

typedef enum { NEAR_POINTS, REMOTE_POINTS, DIRECTIONS } target_kind;

static bool sum_fast(const evaluator *state, target_kind kind, bem_targets targets, double complex *values) {
  fdbem_context *context = state->memory.context;
  arena memory = {context, NULL};
  bem_layout layout = {0};
  fda_plan plan = {0};
  fast_engine engine = {&layout, &plan, &state->quadrature};
  fda_expansions expansions;
  /* Far from a small body, what is left of the dipoles after they cancel is smaller by a factor of its size. */
  double size = kind == NEAR_POINTS ? 1 : fmin(1, state->model.wavenumber * model_diameter(&state->model) / 4);
  fda_accuracy accuracy = {.tolerance = state->field->tolerance,
                           .tightening = FIELD_TIGHTENING + (int)fmin(SMALL_BODY_TIGHTENING, ceil(-log2(size)))};
  const kernel_set *kernels = kernels_for(context, ldexp(accuracy.tolerance, -accuracy.tightening), 1);
  bool good = kind == NEAR_POINTS ? layout_open(&layout, &state->model, targets)
                                  : layout_open_remote(&layout, &state->model, state->remote_scale);
  good = good && fda_plan_build(&plan, &layout.lists, kernels, &accuracy);
  if (kind == NEAR_POINTS)
    good = good && fast_sum(&engine, state->density, values);
  else
    good = good && fast_expand(&engine, state->density, &expansions, &memory) &&
           fda_evaluate_remote(&plan, &expansions, targets.points, targets.count, kind == DIRECTIONS, values);
  arena_clear(&memory);
  arena_clear(&plan.memory);
  layout_close(&layout);
  return good;
}

/* `values` starts as zeros. */
static bool sum(const evaluator *state, target_kind kind, bem_targets targets, double complex *values) {
  bool few = targets.count <= (kind == DIRECTIONS ? DIRECT_DIRECTIONS : DIRECT_POINTS) ||
             targets.count * state->model.sources <= DIRECT_PAIRS;
  bool giant_triangles = kind != NEAR_POINTS && state->remote_scale > REMOTE_SCALE + 1;
  if (!few && !giant_triangles && !state->field->direct) return sum_fast(state, kind, targets, values);
  if (kind == DIRECTIONS)
    return direct_far_field(&state->quadrature, state->density, targets.points, targets.count, values);
  return direct_sum(&state->quadrature, state->density, targets, NULL, targets.count, values);
}

static bool is_remote(const evaluator *state, const double point[3]) {
  double width = ldexp(2 * M_PI / state->model.wavenumber, state->remote_scale), outside[3];
  for (int axis = 0; axis < 3; axis++)
    outside[axis] = fmax(0, fabs(point[axis]) - state->model.half_size[axis] - width / 2);
  return norm3(outside) >= width * fmax(separation_at(state->remote_scale), 2 * sqrt(3));
}

/* The points in the fluid, local and sorted: the near ones from the front and the remote ones from the back. */
typedef struct {
  const evaluator *state;
  size_t count, near, remote;
  double (*points)[3];
  uint32_t *places;
  double complex *values, *pressure;
} point_set;

static bool sort_points(point_set *set, evaluator *state, const double *points) {
  fdbem_context *context = state->memory.context;
  for (size_t i = 0; i < set->count; i++)
    if (!(norm3(points + 3 * i) < 1e100))
      return context_fail(context, FDBEM_ERROR_ARGUMENT, "Field point %zu is not finite.", i);
  bool *in_fluid = arena_new(&state->memory, bool, set->count);
  set->points = arena_allocate(&state->memory, set->count, sizeof *set->points);
  set->places = arena_new(&state->memory, uint32_t, set->count);
  set->values = arena_new(&state->memory, double complex, set->count);
  if (!in_fluid || !set->points || !set->places || !set->values) return false;
  fdbem_error error;
  if (fdbem_surface_find_fluid(state->field->surface, points, set->count, in_fluid, &error))
    return context_fail(context, error.status, "%s", error.message);
  for (size_t i = 0; i < set->count; i++) {
    set->pressure[i] = __builtin_complex((double)NAN, (double)NAN);
    if (!in_fluid[i]) continue;
    double local[3];
    subtract3(points + 3 * i, state->model.origin, local);
    size_t at = is_remote(state, local) ? set->count - ++set->remote : set->near++;
    for (int axis = 0; axis < 3; axis++) set->points[at][axis] = local[axis];
    set->places[at] = (uint32_t)i;
  }
  return true;
}

static void total_task(void *user, size_t task, workspace *work) {
  (void)work;
  const point_set *set = user;
  const fdbem_field *field = set->state->field;
  for (size_t i = task * POINTS_PER_TASK; i < min_size(set->count, (task + 1) * POINTS_PER_TASK); i++) {
    if (i >= set->near && i < set->count - set->remote) continue;
    probe at = {.position = {set->points[i][0], set->points[i][1], set->points[i][2]}};
    double complex total =
        set->values[i] + model_incident(&set->state->model, field->sources, field->source_count, &at);
    if (isfinite(creal(total) + cimag(total))) set->pressure[set->places[i]] = total;
  }
}

fdbem_status fdbem_field_get_pressure(fdbem_context *context, const fdbem_field *field, const double *points,
                                      size_t count, fdbem_complex *pressure, fdbem_error *error) {
  context_begin(context);
  evaluator state;
  point_set set = {.state = &state, .count = count};
  set.pressure = pressure;
  if (open_evaluator(&state, context, field, "field", count) && sort_points(&set, &state, points)) {
    const double(*local)[3] = (const double(*)[3])set.points;
    size_t first_remote = count - set.remote;
    if (sum(&state, NEAR_POINTS, (bem_targets){local, set.near}, set.values) &&
        sum(&state, REMOTE_POINTS, (bem_targets){local + first_remote, set.remote}, set.values + first_remote))
      parallel_for(context, divide_up(count, POINTS_PER_TASK), total_task, &set);
  }
  arena_clear(&state.memory);
  return context_end(context, error);
}

static bool find_amplitudes(evaluator *state, const double *directions, size_t count, double complex *amplitudes) {
  double(*units)[3] = arena_allocate(&state->memory, count, sizeof *units);
  if (!units) return false;
  for (size_t i = 0; i < count; i++) {
    double length = norm3(directions + 3 * i);
    if (!(length > 0 && isfinite(length)))
      return context_fail(state->memory.context, FDBEM_ERROR_ARGUMENT, "Direction %zu must be finite and not zero.", i);
    for (size_t axis = 0; axis < 3; axis++) units[i][axis] = directions[3 * i + axis] / length;
  }
  if (!sum(state, DIRECTIONS, (bem_targets){(const double(*)[3])units, count}, amplitudes)) return false;
  for (size_t i = 0; i < count; i++)
    amplitudes[i] *= cexp(-I * state->model.wavenumber * dot3(units[i], state->model.origin));
  return true;
}

fdbem_status fdbem_field_get_far(fdbem_context *context, const fdbem_field *field, const double *directions,
                                 size_t count, fdbem_complex *amplitudes, fdbem_error *error) {
  context_begin(context);
  evaluator state;
  if (open_evaluator(&state, context, field, "far_field", count))
    find_amplitudes(&state, directions, count, amplitudes);
  arena_clear(&state.memory);
  return context_end(context, error);
}

size_t fdbem_field_estimate_memory(const fdbem_surface *surface, double tolerance, size_t count) {
  size_t sources = fdbem_surface_get_info(surface)->geometry.triangle_count
                   << fdbem_surface_get_options(surface)->plane_count;
  if (count <= DIRECT_POINTS || count * sources <= DIRECT_PAIRS) return 2000000 + 50 * count;
  /* Expansions grow with the square of the digits, matrices with the fourth power, and both double in double precision.
   * Points need expansions of their own only around a body that is many wavelengths wide, which takes many triangles.
   */
  double growth = pow(log10(tolerance) / 3, 2), precision = tolerance < 3e-5 ? 2 : 1;
  double expansions = 400 * (double)sources + 150 * (double)min_size(count, 20 * sources);
  return 110 * count + (size_t)(precision * growth * (expansions + growth * fmin(4e7, 1.5e7 + 3e3 * (double)sources)));
}
