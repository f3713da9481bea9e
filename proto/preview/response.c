/* The preview of a whole job: a short entry for each finished case, with its level at a few probes. The probes are the
 * first field points of a list, and the first far-field directions that lie on an axis, or else the very first. */
#include "proto/preview.h"

#include "proto/json_text.h"
#include "proto/parse/node.h"
#include "proto/preview/sample.h"
#include "proto/store/files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PROBES = 6 };

typedef struct {
  size_t count, rows[MOST_PROBES];
  double places[MOST_PROBES][3];
} probe_list;

typedef struct {
  probe_list points, directions;
  double level_scale; /* from a peak amplitude to RMS over the reference pressure */
} probe_set;

static bool has_probe(const probe_list *probes, const double place[3]) {
  for (size_t i = 0; i < probes->count; i++)
    if (probes->places[i][0] == place[0] && probes->places[i][1] == place[1] && probes->places[i][2] == place[2])
      return true;
  return false;
}

static bool choose_probes(const record *job, const char *section, int zeros, size_t most, probe_list *probes,
                          api_problem *problem) {
  sampler places;
  if (!sampler_open(&places, job, section, 3, problem)) return false;
  for (size_t row = 0; row < places.row_count && probes->count < most; row++) {
    const double *place = sampler_get(&places, row, problem);
    if (!place) return false;
    if (count_zero_components(place) < zeros || has_probe(probes, place)) continue;
    memcpy(probes->places[probes->count], place, sizeof *probes->places);
    probes->rows[probes->count++] = row;
  }
  return true;
}

static bool read_probes(const char *folder, probe_set *probes, api_problem *problem) {
  record job;
  json_auto_t *meta = folder_read_meta(folder, &job, problem);
  bool good = meta && choose_probes(&job, "points", 0, MOST_PROBES, &probes->points, problem) &&
              choose_probes(&job, "directions", 2, MOST_PROBES, &probes->directions, problem) &&
              choose_probes(&job, "directions", 0, 1, &probes->directions, problem);
  record_close(&job);
  if (good)
    probes->level_scale =
        M_SQRT1_2 / json_number_value(json_object_get(json_object_get(meta, "medium"), "reference_pressure"));
  return good;
}

static json_t *places_to_json(const probe_list *probes) {
  json_t *places = json_array();
  for (size_t i = 0; i < probes->count; i++)
    if (json_array_append_new(places, numbers_to_json(probes->places[i], 3))) {
      json_decref(places);
      return NULL;
    }
  return places;
}

static bool add_levels(json_t *entry, const char *key, const record *file, const char *section,
                       const probe_list *probes, double level_scale, api_problem *problem) {
  if (!probes->count) return true;
  sampler values;
  double levels[MOST_PROBES];
  if (!sampler_open(&values, file, section, 2, problem)) return false;
  for (size_t i = 0; i < probes->count; i++) {
    const double *value = sampler_get(&values, probes->rows[i], problem);
    if (!value) return false;
    levels[i] = 20 * log10(level_scale * hypot(value[0], value[1]));
  }
  return !json_object_set_new(entry, key, numbers_to_json(levels, probes->count)) || problem_no_memory(problem);
}

static bool fill_entry(json_t *entry, const record *file, const probe_set *probes, api_problem *problem) {
  json_auto_t *summary = record_load_json(file, "summary", problem);
  if (!summary) return false;
  const char *const *keys =
      WORDS("frequency", "excitation", "name", "direction", "converged", "target_strength", "radiated_power", "error");
  for (; *keys; keys++) {
    json_t *value = json_object_get(summary, *keys);
    if (value && json_object_set(entry, *keys, value)) return problem_no_memory(problem);
  }
  return json_object_get(summary, "error") ||
         (add_levels(entry, "field_spl", file, "field", &probes->points, probes->level_scale, problem) &&
          add_levels(entry, "far_field_spl", file, "far_field", &probes->directions, probes->level_scale, problem));
}

/* A case that cannot be read costs no other: it is listed with its error. */
static bool add_case(json_t *cases, const char *folder, size_t index, const probe_set *probes) {
  json_t *entry = json_pack("{s:I}", "index", (json_int_t)index);
  if (json_array_append_new(cases, entry)) return false;
  record file;
  api_problem damage;
  bool whole = folder_open_case(folder, CASES, index, &file, &damage) && fill_entry(entry, &file, probes, &damage);
  record_close(&file);
  return whole || !json_object_set_new(entry, "error", problem_to_json(&damage));
}

json_t *preview_response(const char *folder, api_problem *problem) {
  probe_set probes = {0};
  size_t count = 0;
  size_t *indices = read_probes(folder, &probes, problem) ? folder_list(folder, CASES, &count, problem) : NULL;
  if (!indices) return NULL;
  json_t *response = json_pack("{s:o, s:o, s:[]}", "points", places_to_json(&probes.points), "directions",
                               places_to_json(&probes.directions), "cases");
  bool good = response != NULL;
  for (size_t i = 0; good && i < count; i++)
    good = add_case(json_object_get(response, "cases"), folder, indices[i], &probes);
  free(indices);
  if (good) return response;
  json_decref(response);
  (void)problem_no_memory(problem);
  return NULL;
}
