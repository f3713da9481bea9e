/* A `boundary` list as written. Which triangles its entries land on is settled in bind/. */
#include "proto/parse/sections.h"

#include <math.h>

enum { MAX_ENTRIES = 1000000 };

static bool is_group(const json_t *json) {
  double number = json_number_value(json);
  return json_is_string(json) || (json_is_number(json) && number == floor(number));
}

static bool read_group(const job_node *node, boundary_entry *entry) {
  entry->group = node->json;
  if (!json_array_size(node->json)) return is_group(node->json) || node_expected(node, "a group's name or number");
  for (size_t i = 0; i < json_array_size(node->json); i++) {
    job_node item = node_item(node, i);
    if (!is_group(item.json)) return node_expected(&item, "a group's name or number");
  }
  return true;
}

static bool read_indices(job_request *job, const job_node *list, boundary_entry *entry) {
  if (!node_list(list, "triangle numbers, counted from 0", &entry->index_count)) return false;
  entry->indices = job_allocate(job, entry->index_count, sizeof *entry->indices, list->problem);
  for (size_t i = 0; entry->indices && i < entry->index_count; i++) {
    job_node item = node_item(list, i);
    int64_t index = 0;
    if (!node_integer(&item, 0, UINT32_MAX, &index)) return false;
    entry->indices[i] = (uint32_t)index;
  }
  return entry->indices != NULL;
}

static bool read_selection(job_request *job, const job_node *node, boundary_entry *entry) {
  job_node group = node_member(node, "group"), triangles = node_member(node, "triangles");
  int key = -1;
  if (!node_one_of(node, WORDS("group", "triangles"), &key)) return false;
  return key < 0 || (key == 0 ? read_group(&group, entry) : read_indices(job, &triangles, entry));
}

static bool check_impedance(const job_request *job, const job_node *node, const job_value *impedance) {
  bool is_table = impedance->form == VALUE_TABLE;
  for (size_t i = 0; i < (is_table ? job->frequency_count : impedance->count); i++)
    if (value_get(impedance, job->frequencies[is_table ? i : 0], i) == 0)
      return node_fail(node, "is zero. For a pressure-release surface give \"pressure\": 0.");
  return true;
}

static bool read_condition(job_request *job, const job_node *node, boundary_entry *entry) {
  static const char *const drives[] = {"velocity", "normal_derivative", "pressure", NULL};
  static const char *const exclusive[] = {"impedance", "admittance", "normal_derivative", "pressure", NULL};
  int drive = -1, other = -1;
  if (!node_one_of(node, drives, &drive) || !node_one_of(node, exclusive, &other)) return false;
  if (drive < 0 && other < 0)
    return node_fail(node,
                     "sets no condition. Give \"velocity\", \"normal_derivative\", \"pressure\", \"impedance\" or "
                     "\"admittance\"; \"velocity\": 0 is rigid.");
  entry->kind = (drive_kind)(drive + 1);
  entry->is_admittance = other == 1;
  if (drive >= 0) {
    job_node value = node_member(node, drives[drive]);
    if (!parse_value(job, &value, true, &entry->drive)) return false;
  }
  if (other != 0 && other != 1) return true;
  job_node value = node_member(node, exclusive[other]);
  return parse_value(job, &value, true, &entry->lining) &&
         (entry->is_admittance || check_impedance(job, &value, &entry->lining));
}

bool parse_boundary(job_request *job, const job_node *node, boundary_list *list) {
  if (!json_is_array(node->json)) return node_expected(node, "a list of entries, such as [{\"velocity\": 0.01}]");
  list->count = json_array_size(node->json);
  if (!node_within_limit(node, (double)list->count, MAX_ENTRIES, "entries")) return false;
  node_get_pointer(node, list->pointer, sizeof list->pointer);
  list->entries = job_allocate(job, list->count, sizeof *list->entries, node->problem);
  for (size_t i = 0; list->entries && i < list->count; i++) {
    job_node item = node_item(node, i);
    list->entries[i].json = item.json;
    if (!node_object(&item, WORDS("group", "triangles", "velocity", "normal_derivative", "pressure", "impedance",
                                  "admittance")) ||
        !read_selection(job, &item, &list->entries[i]) || !read_condition(job, &item, &list->entries[i]))
      return false;
  }
  return list->entries != NULL;
}
