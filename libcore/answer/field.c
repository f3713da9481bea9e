/* Pressures, their gradients and far-field amplitudes, from a surface solution. */
#include "answer/field.h"

#include "answer/harmonics.h"
#include "galerkin/background.h"
#include "galerkin/incident.h"

enum { POINTS_PER_TASK = 4096 };
/* Points of the first fluid may be read from the harmonics of the far field, or from the moments of large cubes. */
typedef enum { BIN_NEAR, BIN_REMOTE, BIN_HARMONICS, BINS_OF_FLUID } bin_kind;
/* Harmonics serve up to this degree, and where the square of that is at most three times the number of points. */
enum { HIGHEST_DEGREE = 64 };

static size_t fluid_count(const sound_field *field) {
  return field->galerkin ? field->galerkin->walls->fluid_count : 1;
}

static const bem_model *model_in(const sound_field *field, size_t fluid) {
  return field->galerkin ? &field->galerkin->walls->fluids[fluid].model : field->model;
}

static bool sum(const sound_field *field, size_t fluid, target_kind kind, bem_targets targets, double complex *values) {
  potential_request request = {.model = model_in(field, fluid),
                               .kind = kind,
                               .targets = targets,
                               .tolerance = field->tolerance,
                               .direct = field->direct};
  if (!targets.count) return true;
  memset(values, 0, targets.count * sizeof *values);
  return field->galerkin ? galerkin_potentials(&request, field->galerkin, fluid, values)
                         : constant_potentials(&request, field->constant, values);
}

static double digits_of(const sound_field *field) { return -log10(field->tolerance / 20); }

static bool sample_far_field(const sound_field *field, double digits, direction_grid *grid, double complex **amplitudes,
                             arena *memory) {
  if (!direction_grid_open(grid, field->model->wavenumber * model_find_radius(field->model), digits, memory))
    return false;
  *amplitudes = arena_new(memory, double complex, grid->count);
  bem_targets directions = {.points = (const double(*)[3])grid->directions, .count = grid->count};
  return *amplitudes && sum(field, 0, DIRECTIONS, directions, *amplitudes);
}

static double integrate_squares(const direction_grid *grid, const double complex *amplitudes) {
  double sum = 0;
  for (size_t i = 0; i < grid->count; i++) sum += grid->weights[i] * squared(amplitudes[i]);
  return sum;
}

static bool sum_by_harmonics(const sound_field *field, bem_targets targets, double complex *values) {
  if (!targets.count) return true;
  arena memory = {field->model->context, NULL};
  direction_grid grid;
  double complex *amplitudes = NULL;
  bool good = sample_far_field(field, digits_of(field), &grid, &amplitudes, &memory) &&
              harmonics_find_field(memory.context, &grid, amplitudes, field->model->wavenumber, targets.points,
                                   targets.count, values);
  if (good && field->far_integral) *field->far_integral = integrate_squares(&grid, amplitudes);
  arena_clear(&memory);
  return good;
}

/* The terms that a coarser grid confuses are products of two small ones, so half the digits will do. */
bool field_integrate_far(const sound_field *field, double *integral) {
  *integral = field->far_integral ? *field->far_integral : 0;
  if (*integral > 0) return true;
  arena memory = {field->model->context, NULL};
  direction_grid grid;
  double complex *amplitudes = NULL;
  bool good = sample_far_field(field, digits_of(field) / 2, &grid, &amplitudes, &memory);
  if (good) *integral = integrate_squares(&grid, amplitudes);
  arena_clear(&memory);
  return good;
}

/* The points that are in a fluid, local and sorted into bins: fluid by fluid, and then by kind. */
typedef struct {
  arena memory;
  const sound_field *field;
  size_t count;
  bool has_slopes;
  size_t *first; /* [bins + 1] */
  double (*points)[3];
  uint32_t *places;
  double complex *values;
  int *source_fluids;

  size_t bin;                     /* at hand */
  const fdbem_source *background; /* of its fluid, unless that is the first */
  double slope[3];                /* of the probes */
  double complex *readings;
  size_t step; /* between the readings of two points */
} point_set;

/* From what distance the harmonics serve, if they do. */
static double reach_of_harmonics(const point_set *set, const double *points) {
  const sound_field *field = set->field;
  const bem_model *model = model_in(field, 0);
  if (field->direct || set->has_slopes || model->loss != 0) return INFINITY;
  double radius = model_find_radius(field->model);
  size_t degree = harmonics_degree(model->wavenumber * radius, digits_of(field)), served = 0;
  double reach = fmax(2 * radius, (double)degree / model->wavenumber);
  for (size_t i = 0; i < set->count; i++) served += distance3(points + 3 * i, model->origin) >= reach;
  return degree <= HIGHEST_DEGREE && degree * degree <= 3 * served ? reach : INFINITY;
}

/* Turns each point's fluid into its bin, and counts the bins. */
static void find_bins(point_set *set, const double *points, int *bins) {
  const bem_model *model = set->field->model;
  int remote_scale = remote_scale_for(model, model->info->longest_edge);
  double reach = reach_of_harmonics(set, points);
  for (size_t i = 0; i < set->count; i++) {
    if (bins[i] < 0) continue;
    double local[3];
    subtract3(points + 3 * i, model->origin, local);
    if (bins[i] > 0)
      bins[i] *= BINS_OF_FLUID;
    else
      bins[i] = norm3(local) >= reach ? BIN_HARMONICS : is_remote(model, remote_scale, local) ? BIN_REMOTE : BIN_NEAR;
    set->first[bins[i] + 1]++;
  }
}

static bool sort_points(point_set *set, const sound_field *field, const double *points, const int *fluids, size_t count,
                        bool has_slopes) {
  fdbem_context *context = field->model->context;
  *set = (point_set){.memory = {context, NULL}, .field = field, .count = count, .has_slopes = has_slopes};
  for (size_t i = 0; i < count; i++) {
    if (!(norm3(points + 3 * i) < 1e100))
      return context_fail(context, FDBEM_ERROR_ARGUMENT, "Field point %zu is not finite.", i);
    if (fluids && fluids[i] >= (int)fluid_count(field))
      return context_fail(context, FDBEM_ERROR_ARGUMENT,
                          "Field point %zu is said to be in a fluid that the surface lacks.", i);
  }
  size_t bin_count = BINS_OF_FLUID * fluid_count(field), *next = arena_new(&set->memory, size_t, bin_count);
  int *bins = arena_new(&set->memory, int, count);
  set->first = arena_new(&set->memory, size_t, bin_count + 1);
  set->points = arena_allocate(&set->memory, count, sizeof *set->points);
  set->places = arena_new(&set->memory, uint32_t, count);
  set->values = arena_new(&set->memory, double complex, count);
  set->source_fluids = arena_new(&set->memory, int, field->source_count);
  if (!context_running(context) ||
      !find_source_fluids(field->model, field->sources, field->source_count, set->source_fluids))
    return false;
  fdbem_error error;
  if (fluids)
    memcpy(bins, fluids, count * sizeof *bins);
  else if (fdbem_surface_find_fluids(field->model->surface, points, count, bins, &error))
    return context_fail(context, error.status, "%s", error.message);
  find_bins(set, points, bins);
  for (size_t bin = 0; bin < bin_count; bin++) {
    next[bin] = set->first[bin];
    set->first[bin + 1] += set->first[bin];
  }
  for (size_t i = 0; i < count; i++) {
    if (bins[i] < 0) continue;
    subtract3(points + 3 * i, field->model->origin, set->points[next[bins[i]]]);
    set->places[next[bins[i]]++] = (uint32_t)i;
  }
  return true;
}

static bem_targets targets_at_hand(const point_set *set) {
  size_t first = set->first[set->bin];
  return (bem_targets){.points = (const double(*)[3])set->points + first,
                       .count = set->first[set->bin + 1] - first,
                       .slope = {set->slope[0], set->slope[1], set->slope[2]}};
}

static void total_task(void *user, size_t task, workspace *work) {
  (void)work;
  const point_set *set = user;
  const sound_field *field = set->field;
  const bem_model *model = model_in(field, set->bin / BINS_OF_FLUID);
  bem_targets targets = targets_at_hand(set);
  for (size_t i = task * POINTS_PER_TASK; i < min_size(targets.count, (task + 1) * POINTS_PER_TASK); i++) {
    probe at = model_probe(model, targets, i);
    double complex total = set->values[i];
    for (size_t source = 0; source < field->source_count; source++)
      if (set->source_fluids[source] == (int)set->bin / BINS_OF_FLUID)
        total += model_incident(model, &field->sources[source], 1, &at);
    if (set->background) total += model_incident(model, set->background, field->source_count, &at);
    if (is_finite(total)) set->readings[set->places[set->first[set->bin] + i] * set->step] = total;
  }
}

/* What the probes read of the total pressure. */
static bool read_points(point_set *set, double complex *readings, size_t step) {
  const sound_field *field = set->field;
  bool has_background =
      field->galerkin && background_applies(field->galerkin->walls, field->sources, field->source_count);
  set->readings = readings;
  set->step = step;
  for (size_t i = 0; i < set->count; i++) readings[i * step] = __builtin_complex((double)NAN, (double)NAN);
  for (set->bin = 0; set->bin < BINS_OF_FLUID * fluid_count(set->field); set->bin++) {
    bem_targets targets = targets_at_hand(set);
    set->background = NULL;
    if (has_background && set->bin / BINS_OF_FLUID > 0 && targets.count)
      set->background = background_list_sources(field->galerkin->walls, set->bin / BINS_OF_FLUID, field->sources,
                                                field->source_count, &set->memory);
    bool summed = set->bin == BIN_HARMONICS
                      ? sum_by_harmonics(field, targets, set->values)
                      : sum(field, set->bin / BINS_OF_FLUID, set->bin == BIN_REMOTE ? REMOTE_POINTS : NEAR_POINTS,
                            targets, set->values);
    if (!summed || !parallel_for(set->memory.context, divide_up(targets.count, POINTS_PER_TASK), total_task, set))
      return false;
  }
  return true;
}

bool field_find_pressures(const sound_field *field, const double *points, const int *fluids, size_t count,
                          double complex *pressure) {
  point_set set;
  bool good = sort_points(&set, field, points, fluids, count, false) && read_points(&set, pressure, 1);
  arena_clear(&set.memory);
  return good;
}

/* A probe with the slope s along an axis reads p + i s dp/dx. The slope is the length over which p changes. */
bool field_find_gradients(const sound_field *field, const double *points, const int *fluids, size_t count,
                          double complex *gradients) {
  point_set set;
  double length = fmin(1 / field->model->wavenumber, model_diameter(field->model));
  bool good = sort_points(&set, field, points, fluids, count, true);
  double complex *pressure = good ? arena_new(&set.memory, double complex, count) : NULL;
  good = pressure && read_points(&set, pressure, 1);
  for (size_t axis = 0; good && axis < 3; axis++) {
    memset(set.slope, 0, sizeof set.slope);
    set.slope[axis] = length;
    good = read_points(&set, gradients + axis, 3);
    for (size_t i = 0; i < count; i++)
      gradients[3 * i + axis] = times(gradients[3 * i + axis] - pressure[i], -I / length);
  }
  arena_clear(&set.memory);
  return good;
}

bool field_find_amplitudes(const sound_field *field, const double *directions, size_t count,
                           double complex *amplitudes) {
  const bem_model *model = model_in(field, 0);
  arena memory = {model->context, NULL};
  double(*units)[3] = arena_allocate(&memory, count, sizeof *units);
  for (size_t i = 0; units && i < count; i++) {
    double length = norm3(directions + 3 * i);
    if (!(length > 0 && isfinite(length)))
      context_fail(model->context, FDBEM_ERROR_ARGUMENT, "Direction %zu must be finite and not zero.", i);
    for (size_t axis = 0; axis < 3; axis++) units[i][axis] = directions[3 * i + axis] / length;
  }
  bool good = units && context_running(model->context) &&
              sum(field, 0, DIRECTIONS, (bem_targets){.points = (const double(*)[3])units, .count = count}, amplitudes);
  for (size_t i = 0; good && i < count; i++)
    amplitudes[i] *= cexp(-I * model_wavenumber(model) * dot3(units[i], model->origin));
  arena_clear(&memory);
  return good;
}
