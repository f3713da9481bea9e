/* The public calls for fields. */
#include "answer/answer.h"
#include "answer/field.h"
#include "galerkin/background.h"
#include "galerkin/solution.h"

typedef struct {
  bem_model model;
  wall_set walls;
  wall_density density;
  sound_field field;
} evaluator;

static bool open_walls(evaluator *state, const galerkin_solution *whole) {
  state->density = (wall_density){.walls = &state->walls,
                                  .degree = (int)whole->head->degree,
                                  .nodes = whole->nodes,
                                  .traces = {whole->pressure, whole->flux}};
  state->field.galerkin = &state->density;
  if (!walls_open(&state->walls, &state->model, whole->media, whole->tiles, whole->sides, whole->head->face_count))
    return false;
  state->density.traces = background_add(&state->density, whole->head->node_count, state->field.sources,
                                         state->field.source_count, -1, &state->walls.memory);
  return context_running(state->model.context);
}

/* Clear state->walls.memory afterwards, whatever the outcome. */
static bool open_evaluator(evaluator *state, fdbem_context *context, const fdbem_answer *answer, bool direct,
                           size_t count) {
  const fdbem_field *field = &answer->field;
  *state = (evaluator){
      .field = {.model = &state->model,
                .constant = {field->pressure, field->normal_derivative},
                .sources = field->sources,
                .source_count = field->source_count,
                .tolerance = field->tolerance,
                .direct = direct,
                .far_integral = answer->without_distant_images ? NULL : (_Atomic double *)&answer->far_integral}};
  if (!(field->tolerance >= FDBEM_MIN_TOLERANCE && field->tolerance <= FDBEM_MAX_TOLERANCE))
    return context_fail(context, FDBEM_ERROR_ARGUMENT, "The tolerance %g must lie between %g and %g.", field->tolerance,
                        FDBEM_MIN_TOLERANCE, FDBEM_MAX_TOLERANCE);
  if (count > INT32_MAX)
    return context_fail(context, FDBEM_ERROR_LIMIT, "%zu points are too many for one call. Pass them in parts.", count);
  if (!model_open(&state->model, context, field->surface, field->wavenumber) ||
      !model_check_sources(&state->model, field->sources, field->source_count))
    return false;
  if (answer->without_distant_images) model_drop_distant_images(&state->model);
  if (answer->solution.whole) return open_walls(state, answer->solution.whole);
  return model_check_constant(&state->model) && model_check_values(&state->model, field->pressure, "pressure") &&
         model_check_values(&state->model, field->normal_derivative, "normal derivative");
}

bool answer_use_field(fdbem_context *context, const fdbem_answer *answer, field_user *use, void *user) {
  evaluator state;
  bool good = open_evaluator(&state, context, answer, false, 0) && use(user, &state.field);
  arena_clear(&state.walls.memory);
  return good;
}

fdbem_status fdbem_answer_get_field(fdbem_context *context, const fdbem_answer *answer, const double *points,
                                    const int *fluids, size_t count, bool direct, fdbem_complex *pressure,
                                    fdbem_complex *gradients, fdbem_error *error) {
  context_begin(context);
  evaluator state;
  bool good = open_evaluator(&state, context, answer, direct, count) && context_phase(context, "field") &&
              (!pressure || field_find_pressures(&state.field, points, fluids, count, pressure));
  if (good && gradients) field_find_gradients(&state.field, points, fluids, count, gradients);
  arena_clear(&state.walls.memory);
  return context_end(context, error);
}

fdbem_status fdbem_answer_get_pressure(fdbem_context *context, const fdbem_answer *answer, const double *points,
                                       size_t count, bool direct, fdbem_complex *pressure, fdbem_error *error) {
  return fdbem_answer_get_field(context, answer, points, NULL, count, direct, pressure, NULL, error);
}

fdbem_status fdbem_answer_get_gradient(fdbem_context *context, const fdbem_answer *answer, const double *points,
                                       size_t count, bool direct, fdbem_complex *gradients, fdbem_error *error) {
  return fdbem_answer_get_field(context, answer, points, NULL, count, direct, NULL, gradients, error);
}

fdbem_status fdbem_answer_get_far(fdbem_context *context, const fdbem_answer *answer, const double *directions,
                                  size_t count, fdbem_complex *amplitudes, fdbem_error *error) {
  context_begin(context);
  evaluator state;
  if (open_evaluator(&state, context, answer, answer->field.direct, count) && context_phase(context, "far_field"))
    field_find_amplitudes(&state.field, directions, count, amplitudes);
  arena_clear(&state.walls.memory);
  return context_end(context, error);
}

fdbem_status fdbem_field_get_pressure(fdbem_context *context, const fdbem_field *field, const double *points,
                                      size_t count, fdbem_complex *pressure, fdbem_error *error) {
  return fdbem_answer_get_pressure(context, &(fdbem_answer){.field = *field}, points, count, field->direct, pressure,
                                   error);
}

fdbem_status fdbem_field_get_far(fdbem_context *context, const fdbem_field *field, const double *directions,
                                 size_t count, fdbem_complex *amplitudes, fdbem_error *error) {
  return fdbem_answer_get_far(context, &(fdbem_answer){.field = *field}, directions, count, amplitudes, error);
}
