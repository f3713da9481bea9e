#include "solve/settings.h"

#include "base/error.h"

#include <stdlib.h>

fdbem_status fdbem_settings_create(fdbem_elements elements, double accuracy, fdbem_settings **settings,
                                   fdbem_error *error) {
  *settings = malloc(sizeof **settings);
  if (!*settings) return error_set(error, FDBEM_ERROR_MEMORY, "The system has no memory left for a solver's settings.");
  **settings = (fdbem_settings){.elements = elements, .accuracy = accuracy};
  return FDBEM_OK;
}

void fdbem_settings_set_points(fdbem_settings *settings, const double *points, size_t count) {
  settings->points = points;
  settings->point_count = count;
}

void fdbem_settings_set_directions(fdbem_settings *settings, const double *directions, size_t count) {
  settings->directions = directions;
  settings->direction_count = count;
}

void fdbem_settings_set_backscatter(fdbem_settings *settings, bool wanted) { settings->backscatter = wanted; }

void fdbem_settings_set_media(fdbem_settings *settings, const fdbem_complex *wavenumbers,
                              const fdbem_complex *densities, size_t count) {
  settings->wavenumbers = wavenumbers;
  settings->densities = densities;
  settings->medium_count = count;
}

void fdbem_settings_set_sides(fdbem_settings *settings, const bool *passes, const fdbem_complex *transfer) {
  settings->two_sided = true;
  settings->passes = passes;
  settings->transfer = transfer;
}

void fdbem_settings_set_sweep(fdbem_settings *settings, fdbem_sweep *sweep) { settings->sweep = sweep; }

void fdbem_settings_destroy(fdbem_settings *settings) { free(settings); }

bool settings_check(fdbem_context *context, const fdbem_settings *settings) {
  if ((unsigned)settings->elements > FDBEM_ELEMENTS_AUTO)
    return context_fail(context, FDBEM_ERROR_ARGUMENT, "The elements are none of those in fdbem.h.");
  double accuracy = settings->accuracy;
  if (accuracy != 0 && !(accuracy >= FDBEM_MIN_ACCURACY && accuracy <= FDBEM_MAX_ACCURACY))
    return context_fail(context, FDBEM_ERROR_ARGUMENT,
                        "An accuracy of %g cannot be asked. Give one between %g and %g, or 0 for no estimate.",
                        accuracy, FDBEM_MIN_ACCURACY, FDBEM_MAX_ACCURACY);
  return true;
}
