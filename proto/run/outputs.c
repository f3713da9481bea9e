/* What a job asks of a solution: the field, the far field, power, directivity and target strength. */
#include "proto/run/case.h"

#include "base/error.h"
#include "proto/hrtf/request.h"
#include "proto/json_text.h"
#include "proto/loudspeaker/loudspeaker.h"
#include "proto/noise/noise.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

fdbem_status case_no_memory(fdbem_error *error) {
  return error_set(error, FDBEM_ERROR_MEMORY, "The system has no memory left for the field. Ask for fewer points.");
}

static fdbem_status add_number(job_case *item, const char *key, double value, fdbem_error *error) {
  return json_object_set_new(item->summary, key, number_to_json(value)) ? case_no_memory(error) : FDBEM_OK;
}

static fdbem_status find_field(job_case *item, fdbem_context *context, const double *points, fdbem_error *error) {
  size_t count = item->model->job->point_count, outside = 0;
  item->field = malloc(count * sizeof *item->field);
  if (!item->field) return case_no_memory(error);
  fdbem_status status = fdbem_answer_get_field(context, item->answer, points, item->point_fluids, count,
                                               item->model->job->direct_field, item->field, NULL, error);
  if (status != FDBEM_OK) return status;
  while (outside < count && isnan(creal(item->field[outside]))) outside++;
  api_problem unused;
  if (outside == count && !add_warning(json_object_get(item->summary, "warnings"), &unused, "field_outside_fluid",
                                       "No field point lies in the fluid. Points are in metres, whatever the units of "
                                       "the mesh."))
    return case_no_memory(error);
  return FDBEM_OK;
}

static fdbem_status find_velocity(job_case *item, fdbem_context *context, const double *points, fdbem_error *error) {
  const job_request *job = item->model->job;
  item->velocity = calloc(job->point_count, 3 * sizeof *item->velocity);
  if (!item->velocity) return case_no_memory(error);
  fdbem_status status = fdbem_answer_get_field(context, item->answer, points, item->point_fluids, job->point_count,
                                               job->direct_field, NULL, item->velocity, error);
  return status == FDBEM_OK ? fluids_find_velocities(item, item->velocity, error) : status;
}

static fdbem_status find_far_field(job_case *item, fdbem_context *context, double watts, fdbem_error *error) {
  const job_request *job = item->model->job;
  item->far_field = malloc(job->far_field.count * sizeof *item->far_field);
  if (!item->far_field) return case_no_memory(error);
  fdbem_status status =
      fluids_find_far_field(item, context, job->far_field.vectors, job->far_field.count, item->far_field, error);
  if (status != FDBEM_OK || item->source_count || !(watts > 0)) return status;
  double peak = 0;
  for (size_t i = 0; i < job->far_field.count; i++) peak = fmax(peak, cabs(item->far_field[i]));
  double factor = 4 * M_PI * peak * peak / (2 * job_get_rho_c(job, item->frequency) * watts);
  return add_number(item, "directivity_index", 10 * log10(factor), error);
}

static fdbem_status find_target_strength(job_case *item, fdbem_context *context, fdbem_error *error) {
  const double *to_sonar = item->model->job->monostatic.vectors + 3 * item->excitation;
  fdbem_complex echo = 0;
  fdbem_status status = fluids_find_far_field(item, context, to_sonar, 1, &echo, error);
  if (status != FDBEM_OK) return status;
  if (json_object_set_new(item->summary, "backscatter", case_complex_to_json(item, echo))) return case_no_memory(error);
  return add_number(item, "target_strength", 20 * log10(cabs(echo)), error);
}

static fdbem_status add_figures(job_case *item, const radiation *power, fdbem_error *error) {
  double images = case_count_images(item);
  if (!item->source_count &&
      json_object_set_new(item->summary, "volume_velocity", case_complex_to_json(item, power->volume_velocity)))
    return case_no_memory(error);
  fdbem_status status = add_number(item, "radiated_power", power->watts, error);
  if (status == FDBEM_OK && images > 1)
    status = add_number(item, "radiated_power_unmirrored", power->watts / images, error);
  if (status == FDBEM_OK && !isnan(power->efficiency))
    status = add_number(item, "radiation_efficiency", power->efficiency, error);
  if (status == FDBEM_OK && item->source_count == 1 && item->sources->type == FDBEM_PLANE_WAVE)
    status = add_number(item, "incident_amplitude", cabs(item->sources->amplitude), error);
  return status;
}

fdbem_status case_evaluate(job_case *item, fdbem_context *context, const double *points, fdbem_error *error) {
  const job_request *job = item->model->job;
  radiation power = {0};
  /* A field of distant points finds the power on its way. */
  fdbem_status status = job->point_count ? find_field(item, context, points, error) : FDBEM_OK;
  if (status == FDBEM_OK && job->hrtf) status = hrtf_evaluate(item, context, error);
  if (status == FDBEM_OK) status = radiation_find(item, context, &power, error);
  if (status == FDBEM_OK) status = add_figures(item, &power, error);
  if (status == FDBEM_OK) status = fluids_evaluate(item, error);
  if (status == FDBEM_OK) status = levels_evaluate(item, power.watts, error);
  if (status == FDBEM_OK && job->monostatic.count) status = find_target_strength(item, context, error);
  if (status == FDBEM_OK && job->far_field.count) status = find_far_field(item, context, power.watts, error);
  if (status == FDBEM_OK && job->wants_velocity) status = find_velocity(item, context, points, error);
  if (status == FDBEM_OK && job->loudspeaker) status = loudspeaker_evaluate(item, context, error);
  if (status == FDBEM_OK && job->wants_contributions)
    status = contributions_evaluate(item, context, power.watts, points, error);
  if (status != FDBEM_OK) case_drop_outputs(item);
  return status;
}
