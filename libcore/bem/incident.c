/* Plane waves and point sources. */
#include "bem/model.h"

#include "base/vector3.h"

static double complex source_field(const bem_model *model, const fdbem_source *source, const probe *at) {
  double k = model->wavenumber;
  if (source->type == FDBEM_PLANE_WAVE) {
    double scale = k / norm3(source->vector);
    double phase = scale * (dot3(source->vector, model->origin) + dot3(source->vector, at->position));
    return source->amplitude * (cos(phase) + I * sin(phase)) * (1 - scale * dot3(source->vector, at->slope));
  }
  double local[3], away[3];
  subtract3(source->vector, model->origin, local);
  subtract3(at->position, local, away);
  double r = norm3(away), along = dot3(away, at->slope) / r;
  return source->amplitude * (cos(k * r) + I * sin(k * r)) / r * (1 - k * along - I * (along / r));
}

double complex model_incident(const bem_model *model, const fdbem_source *sources, size_t count, const probe *at) {
  double complex sum = 0;
  for (const mirror_image *image = model->images; image < model->images + model->image_count; image++) {
    probe mirrored = *at;
    for (int axis = 0; axis < 3; axis++) {
      if (!(image->flips >> axis & 1)) continue;
      mirrored.position[axis] = -at->position[axis];
      mirrored.slope[axis] = -at->slope[axis];
    }
    for (size_t i = 0; i < count; i++) sum += image->sign * source_field(model, &sources[i], &mirrored);
  }
  return sum;
}

bool model_check_sources(const bem_model *model, const fdbem_source *sources, size_t count) {
  for (size_t i = 0; i < count; i++) {
    const fdbem_source *source = &sources[i];
    const char *fault = NULL;
    if (source->type != FDBEM_PLANE_WAVE && source->type != FDBEM_POINT_SOURCE)
      fault = "is neither a plane wave nor a point source";
    else if (!isfinite(norm3(source->vector)) || !isfinite(cabs(source->amplitude)))
      fault = "holds a number that is not finite";
    else if (source->type == FDBEM_PLANE_WAVE && norm3(source->vector) == 0)
      fault = "is a plane wave with no direction; give a vector that is not zero";
    if (fault) return context_fail(model->context, FDBEM_ERROR_ARGUMENT, "Source %zu %s.", i, fault);
  }
  return true;
}
