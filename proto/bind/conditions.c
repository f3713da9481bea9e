/* From boundary entries to the library's arrays. With the admittance Y = 1 / Z,  dp/dn = i omega rho (v - Y p). */
#include "proto/bind/model.h"

#include "proto/parse/node.h"

#include <complex.h>
#include <stdlib.h>

typedef struct {
  const boundary_entry *entry; /* NULL where no entry holds */
  size_t slot;
} condition;

static condition condition_at(const boundary_list *list, const boundary_layout *layout, size_t patch) {
  if (!layout->entries || !layout->entries[patch]) return (condition){0};
  return (condition){&list->entries[layout->entries[patch] - 1], layout->slots ? layout->slots[patch] : 0};
}

static bool gives_pressure(const boundary_entry *entry) { return entry && entry->kind == DRIVE_PRESSURE; }
static bool is_lined(const boundary_entry *entry) { return entry && entry->lining.form != VALUE_ABSENT; }

static double omega_rho(const job_request *job, size_t frequency) {
  return job->wavenumbers[frequency] * job->sound_speed * job->density;
}

static fdbem_complex admittance_of(condition held, double frequency) {
  if (!is_lined(held.entry)) return 0;
  fdbem_complex value = value_get(&held.entry->lining, frequency, held.slot);
  return held.entry->is_admittance ? value : conj(value) / (creal(value) * creal(value) + cimag(value) * cimag(value));
}

static bool any_entry(const boundary_list *list, bool (*test)(const boundary_entry *entry)) {
  for (size_t i = 0; i < list->count; i++)
    if (test(&list->entries[i])) return true;
  return false;
}

bool model_set_problem(const job_model *model, size_t frequency, operator_arrays *arrays, fdbem_problem *solver,
                       api_problem *problem) {
  const job_request *job = model->job;
  const fdbem_geometry *geometry = model_geometry(model);
  bool pressure = any_entry(&job->boundary, gives_pressure), lined = any_entry(&job->boundary, is_lined);
  if (pressure && !arrays->pressure_given) arrays->pressure_given = malloc(geometry->triangle_count * sizeof(bool));
  if (lined && !arrays->robin) arrays->robin = malloc(geometry->triangle_count * sizeof *arrays->robin);
  if ((pressure && !arrays->pressure_given) || (lined && !arrays->robin)) return problem_no_memory(problem);
  fdbem_complex factor = -I * omega_rho(job, frequency);
  for (size_t t = 0, holes = 0; (pressure || lined) && t < geometry->triangle_count; t++) {
    condition held = condition_at(&job->boundary, &model->layout, model_next_patch(model, geometry, t, &holes));
    if (pressure) arrays->pressure_given[t] = gives_pressure(held.entry);
    if (lined) arrays->robin[t] = factor * admittance_of(held, job->frequencies[frequency]);
  }
  *solver = job->solver;
  solver->wavenumber = job->wavenumbers[frequency];
  solver->pressure_given = arrays->pressure_given;
  solver->robin = arrays->robin;
  solver->excitations = job->excitation_count;
  return true;
}

void operator_arrays_destroy(operator_arrays *arrays) {
  free(arrays->pressure_given);
  free(arrays->robin);
  *arrays = (operator_arrays){0};
}

static bool drives(const boundary_entry *entry) { return !value_is_zero(&entry->drive); }

bool model_has_values(const job_model *model) {
  for (size_t i = 0; i < model->job->excitation_count; i++)
    if (any_entry(&model->job->excitations[i].changes, drives)) return true;
  return any_entry(&model->job->boundary, drives);
}

bool model_get_values(const job_model *model, size_t frequency, size_t excitation, fdbem_complex *values,
                      api_problem *problem) {
  const job_request *job = model->job;
  const fdbem_geometry *geometry = model_geometry(model);
  const boundary_list *changes = &job->excitations[excitation].changes;
  boundary_layout changed;
  if (!layout_create(model, changes, &changed, problem)) return false;
  fdbem_complex factor = I * omega_rho(job, frequency);
  for (size_t t = 0, holes = 0; t < geometry->triangle_count; t++) {
    size_t patch = model_next_patch(model, geometry, t, &holes);
    condition held = condition_at(changes, &changed, patch);
    if (!held.entry) held = condition_at(&job->boundary, &model->layout, patch);
    values[t] = held.entry ? value_get(&held.entry->drive, job->frequencies[frequency], held.slot) : 0;
    if (held.entry && held.entry->kind == DRIVE_VELOCITY) values[t] *= factor;
  }
  layout_destroy(&changed);
  return true;
}

static const char *name_of(const boundary_entry *entry) {
  static const char *const names[] = {"", "velocity", "normal_derivative", "pressure"};
  if (!is_lined(entry)) return entry ? names[entry->kind] : "rigid";
  if (entry->kind == DRIVE_NONE) return entry->is_admittance ? "admittance" : "impedance";
  return entry->is_admittance ? "velocity+admittance" : "velocity+impedance";
}

static bool same_lining(condition base, condition change) {
  if (!is_lined(base.entry) || base.entry->is_admittance != change.entry->is_admittance) return false;
  const job_value *one = &base.entry->lining, *other = &change.entry->lining;
  if (one->form != VALUE_TABLE && other->form != VALUE_TABLE)
    return value_get(one, 0, base.slot) == value_get(other, 0, change.slot);
  bool same = one->form == other->form && one->count == other->count;
  for (size_t i = 0; same && i < one->count; i++)
    same = one->numbers[i] == other->numbers[i] && one->frequencies[i] == other->frequencies[i];
  return same;
}

static bool check_change(const boundary_list *changes, condition base, condition change, api_problem *problem) {
  bool same_kind = gives_pressure(base.entry) == gives_pressure(change.entry);
  if (same_kind && (!is_lined(change.entry) || same_lining(base, change))) return true;
  char pointer[80] = "";
  text_append(pointer, sizeof pointer, "%s/%td", changes->pointer, change.entry - changes->entries);
  return problem_set(problem, PROBLEM_WRONG, pointer,
                     "This entry sets \"%s\" on triangles that the job's own \"boundary\" makes \"%s\". Excitations "
                     "share one operator, so they may change a velocity or a pressure, but not the kind of a condition "
                     "or an impedance. Put that in the job's own \"boundary\", or use a separate job.",
                     name_of(change.entry), name_of(base.entry));
}

static bool check_changes(const job_model *model, const boundary_list *changes, const boundary_layout *changed,
                          api_problem *problem) {
  for (size_t patch = 0; patch < model->patch_count; patch++) {
    condition change = condition_at(changes, changed, patch);
    if (change.entry && model->patch_groups[patch] != PATCH_DROPPED &&
        !check_change(changes, condition_at(&model->job->boundary, &model->layout, patch), change, problem))
      return false;
  }
  return true;
}

static bool is_active(const boundary_entry *entry) {
  for (size_t i = 0; i < entry->lining.count; i++)
    if (creal(entry->lining.numbers[i]) < 0) return true;
  return false;
}

static bool warn_of_entry(const job_model *model, const boundary_entry *entry, const char *pointer, size_t triangles,
                          api_problem *problem) {
  enum { ENOUGH = 50 };
  json_t *warnings = model_warnings(model);
  if (json_array_size(warnings) >= ENOUGH) return true;
  if (!triangles)
    return add_warning(warnings, problem, "unused_boundary",
                       "The entry %s holds on no triangle. Later entries win, so put the general ones first.", pointer);
  return !is_active(entry) ||
         add_warning(
             warnings, problem, "active_impedance",
             "The entry %s has a negative real part, so it gives energy to the sound. An absorber's is positive "
             "in either time convention.",
             pointer);
}

/* `excitation` is NULL for the job's own list, which also gets a row for the triangles that stay rigid. */
static bool list_conditions(job_model *model, const boundary_list *list, const boundary_layout *layout,
                            const job_excitation *excitation, api_problem *problem) {
  const fdbem_geometry *geometry = model_geometry(model);
  json_t *rows = json_object_get(model->summary, "conditions");
  size_t *counts = calloc(list->count + 1, sizeof *counts);
  if (!counts) return problem_no_memory(problem);
  for (size_t t = 0, holes = 0; t < geometry->triangle_count; t++)
    counts[layout->entries ? layout->entries[model_next_patch(model, geometry, t, &holes)] : 0]++;
  bool listed = true;
  for (size_t i = 0; listed && i < list->count; i++) {
    const boundary_entry *entry = &list->entries[i];
    char pointer[80] = "";
    text_append(pointer, sizeof pointer, "%s/%zu", list->pointer, i);
    json_t *row = json_pack("{s:s, s:I, s:s, s:O*, s:o*}", "condition", name_of(entry), "triangles",
                            (json_int_t)counts[i + 1], "pointer", pointer, "group", entry->group, "excitation",
                            excitation ? json_integer(excitation - model->job->excitations) : NULL);
    listed = !json_array_append_new(rows, row) && warn_of_entry(model, entry, pointer, counts[i + 1], problem);
  }
  if (listed && !excitation && counts[0])
    listed =
        !json_array_append_new(rows, json_pack("{s:s, s:I}", "condition", "rigid", "triangles", (json_int_t)*counts));
  free(counts);
  return listed || problem_no_memory(problem);
}

bool model_check_conditions(job_model *model, api_problem *problem) {
  const job_request *job = model->job;
  bool good = list_conditions(model, &job->boundary, &model->layout, NULL, problem);
  for (size_t i = 0; good && i < job->excitation_count; i++) {
    const boundary_list *changes = &job->excitations[i].changes;
    boundary_layout changed;
    if (!changes->count) continue;
    good = layout_create(model, changes, &changed, problem) && check_changes(model, changes, &changed, problem) &&
           list_conditions(model, changes, &changed, &job->excitations[i], problem);
    layout_destroy(&changed);
  }
  return good;
}
