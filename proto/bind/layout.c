/* Lays the entries of a boundary list on the patches, in order, so that later entries win. */
#include "proto/bind/model.h"

#include "proto/parse/node.h"

#include <stdlib.h>

static bool has_entries(const job_request *job) {
  for (size_t i = 0; i < job->excitation_count; i++)
    if (job->excitations[i].changes.count) return true;
  return job->boundary.count > 0;
}

bool model_find_patches(job_model *model, const fdbem_mesh_info *mesh, api_problem *problem) {
  const fdbem_geometry *file = &mesh->geometry, *surface = model_geometry(model);
  model->file_triangles = model->patch_count = mesh->file_triangles;
  if (!has_entries(model->job)) return true;
  for (size_t t = 0; surface->parents && t < surface->triangle_count; t++)
    model->patch_count += surface->parents[t] < 0;
  int32_t *groups = model->patch_groups = malloc(model->patch_count * sizeof *groups);
  if (!groups) return problem_no_memory(problem);
  for (size_t patch = 0; patch < model->patch_count; patch++) groups[patch] = PATCH_DROPPED;
  for (size_t t = 0; t < file->triangle_count; t++)
    if (!file->parents || file->parents[t] >= 0)
      groups[file->parents ? (size_t)file->parents[t] : t] = file->groups ? file->groups[t] : 0;
  for (size_t t = 0, patch = model->file_triangles; surface->parents && t < surface->triangle_count; t++)
    if (surface->parents[t] < 0) groups[patch++] = surface->groups ? surface->groups[t] : 0;
  return true;
}

/* One entry on its way onto a layout. */
typedef struct {
  const job_model *model;
  const boundary_entry *entry;
  uint32_t number; /* from 1 */
  char pointer[64];
  boundary_layout *layout;
  int32_t *groups; /* those it selects, with room for every group of the mesh and for 0 */
  size_t group_count;
  api_problem *problem;
} placement;

static bool goes_by_triangle(const boundary_entry *entry) {
  return entry->drive.form == VALUE_PER_TRIANGLE || entry->lining.form == VALUE_PER_TRIANGLE;
}

static void place(const placement *work, size_t patch, size_t slot) {
  work->layout->entries[patch] = work->number;
  if (work->layout->slots) work->layout->slots[patch] = (uint32_t)slot;
}

static bool selects_group(const placement *work, int32_t group) {
  for (size_t i = 0; i < work->group_count; i++)
    if (work->groups[i] == group) return true;
  return false;
}

static void select_group(placement *work, int32_t group) {
  if (!selects_group(work, group)) work->groups[work->group_count++] = group;
}

static const char *group_name(const json_t *group) { return json_string_value(json_object_get(group, "name")); }
static int32_t group_number(const json_t *group) {
  return (int32_t)json_integer_value(json_object_get(group, "number"));
}

static bool refuse_group(const placement *work, const char *wanted) {
  enum { MOST_LISTED = 12 };
  const json_t *groups = work->model->groups;
  char detail[1400] = "", pointer[80] = "";
  const char *nearest = "";
  text_append(detail, sizeof detail, "The mesh has no group \"%.80s\".", wanted);
  for (size_t i = 0; i < json_array_size(groups); i++) {
    const char *name = group_name(json_array_get(groups, i));
    if (*name && (!*nearest || word_distance(wanted, name) < word_distance(wanted, nearest))) nearest = name;
  }
  if (*nearest && 2 * word_distance(wanted, nearest) <= strlen(nearest))
    text_append(detail, sizeof detail, " Did you mean \"%.80s\"?", nearest);
  for (size_t i = 0; i < json_array_size(groups) && i < MOST_LISTED; i++) {
    const json_t *group = json_array_get(groups, i);
    text_append(detail, sizeof detail, "%s%d", i ? ", " : " Its groups are ", (int)group_number(group));
    if (*group_name(group)) text_append(detail, sizeof detail, " (\"%.60s\")", group_name(group));
  }
  if (json_array_size(groups) > MOST_LISTED) text_append(detail, sizeof detail, " and more");
  text_append(detail, sizeof detail, json_array_size(groups) ? "." : " It has no groups at all: select \"triangles\".");
  text_append(pointer, sizeof pointer, "%s/group", work->pointer);
  return problem_set(work->problem, PROBLEM_WRONG, pointer, "%s", detail);
}

/* A text is a name, or else a number in quotes. Group 0 is the triangles in no group. */
static bool find_group(placement *work, const json_t *wanted) {
  const json_t *groups = work->model->groups;
  const char *name = json_string_value(wanted);
  char given[32], digits[32];
  bool found = false;
  for (size_t i = 0; name && *name && i < json_array_size(groups); i++) {
    if (strcmp(name, group_name(json_array_get(groups, i))) != 0) continue;
    select_group(work, group_number(json_array_get(groups, i)));
    found = true;
  }
  (void)snprintf(given, sizeof given, "%.15g", json_number_value(wanted));
  for (size_t i = 0; !found && i <= json_array_size(groups); i++) {
    int32_t number = i < json_array_size(groups) ? group_number(json_array_get(groups, i)) : 0;
    (void)snprintf(digits, sizeof digits, "%d", (int)number);
    found = strcmp(name ? name : given, digits) == 0;
    if (found) select_group(work, number);
  }
  return found || refuse_group(work, name ? name : given);
}

static bool find_groups(placement *work) {
  const json_t *group = work->entry->group;
  work->group_count = 0;
  for (size_t i = 0; i < json_array_size(group); i++)
    if (!find_group(work, json_array_get(group, i))) return false;
  return !group || json_is_array(group) || find_group(work, group);
}

static bool fits(const job_value *value, size_t count) {
  return value->form != VALUE_PER_TRIANGLE || value->count == count;
}

static bool check_value_count(const placement *work, size_t selected) {
  static const char *const drives[] = {"", "velocity", "normal_derivative", "pressure"};
  const boundary_entry *entry = work->entry;
  bool drive_fits = fits(&entry->drive, selected);
  if (drive_fits && fits(&entry->lining, selected)) return true;
  const char *key = !drive_fits ? drives[entry->kind] : entry->is_admittance ? "admittance" : "impedance";
  char pointer[96] = "";
  text_append(pointer, sizeof pointer, "%s/%s", work->pointer, key);
  return problem_set(work->problem, PROBLEM_WRONG, pointer,
                     "This %s has %zu values, but its entry selects %zu triangles. Give one for each, in the order of "
                     "the selection and before any refinement.",
                     key, drive_fits ? entry->lining.count : entry->drive.count, selected);
}

static bool place_by_index(const placement *work) {
  for (size_t i = 0; i < work->entry->index_count; i++) {
    uint32_t index = work->entry->indices[i];
    if (index >= work->model->file_triangles) {
      char pointer[96] = "";
      text_append(pointer, sizeof pointer, "%s/triangles/%zu", work->pointer, i);
      return problem_set(work->problem, PROBLEM_WRONG, pointer,
                         "There is no triangle %u: the mesh has %zu triangles, counted from 0.", (unsigned)index,
                         work->model->file_triangles);
    }
    place(work, index, i);
  }
  return check_value_count(work, work->entry->index_count);
}

/* Values for the whole mesh may count the triangles that repair has dropped, or leave them out. A filled hole has no
 * value of its own, so it takes only those that hold for the whole selection. */
static bool place_by_group(placement *work) {
  const job_model *model = work->model;
  const boundary_entry *entry = work->entry;
  if (!find_groups(work)) return false;
  bool whole_file =
      !entry->group && fits(&entry->drive, model->file_triangles) && fits(&entry->lining, model->file_triangles);
  size_t selected = 0, end = goes_by_triangle(entry) ? model->file_triangles : model->patch_count;
  for (size_t patch = 0; patch < end; patch++) {
    int32_t group = model->patch_groups[patch];
    if (whole_file || (group != PATCH_DROPPED && (!entry->group || selects_group(work, group))))
      place(work, patch, selected++);
  }
  return check_value_count(work, selected);
}

bool layout_create(const job_model *model, const boundary_list *list, boundary_layout *layout, api_problem *problem) {
  *layout = (boundary_layout){0};
  if (!list->count) return true;
  bool needs_slots = false;
  for (size_t i = 0; i < list->count; i++) needs_slots |= goes_by_triangle(&list->entries[i]);
  layout->entries = calloc(model->patch_count, sizeof *layout->entries);
  layout->slots = needs_slots ? calloc(model->patch_count, sizeof *layout->slots) : NULL;
  int32_t *groups = malloc((json_array_size(model->groups) + 1) * sizeof *groups);
  bool placed = (layout->entries && groups && (layout->slots || !needs_slots)) || problem_no_memory(problem);
  for (size_t i = 0; placed && i < list->count; i++) {
    placement work = {model, &list->entries[i], (uint32_t)i + 1, "", layout, groups, 0, problem};
    text_append(work.pointer, sizeof work.pointer, "%s/%zu", list->pointer, i);
    placed = work.entry->indices ? place_by_index(&work) : place_by_group(&work);
  }
  free(groups);
  if (!placed) layout_destroy(layout);
  return placed;
}

void layout_destroy(boundary_layout *layout) {
  free(layout->entries);
  free(layout->slots);
  *layout = (boundary_layout){0};
}
