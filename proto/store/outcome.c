/* How a job has fared, from its stored cases. Cases that share a warning's code give the job one warning. */
#include "proto/bind/model.h"
#include "proto/parse/node.h"
#include "proto/store/files.h"

#include <stdlib.h>

static const char *text_of(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

bool outcome_start(folder_outcome *outcome, const json_t *meta, api_problem *problem) {
  const json_t *summary = json_object_get(meta, "summary");
  *outcome = (folder_outcome){.total = (size_t)json_integer_value(json_object_get(summary, "cases")),
                              .warnings = json_deep_copy(json_object_get(summary, "warnings"))};
  return outcome->warnings || problem_no_memory(problem);
}

static bool merge_warning(json_t *warnings, const char *code, const char *label, const char *detail,
                          api_problem *problem) {
  json_t *warning = NULL;
  for (size_t i = 0; !warning && i < json_array_size(warnings); i++) {
    json_t *candidate = json_array_get(warnings, i);
    if (json_object_get(candidate, "cases") && strcmp(text_of(candidate, "code"), code) == 0) warning = candidate;
  }
  if (!warning && !add_warning(warnings, problem, code, "%s: %s", label, detail)) return false;
  if (!warning) warning = json_array_get(warnings, json_array_size(warnings) - 1);
  json_t *cases = json_integer(json_integer_value(json_object_get(warning, "cases")) + 1);
  return !json_object_set_new(warning, "cases", cases) || problem_no_memory(problem);
}

static void count_failure(folder_outcome *outcome, int status, const char *label, const char *detail) {
  if (outcome->failed++ == 0) problem_format(&outcome->error, status, NULL, "%s: %s", label, detail);
}

bool outcome_add(folder_outcome *outcome, size_t index, const json_t *summary, const api_problem *damage,
                 api_problem *problem) {
  char label[80] = "";
  text_append(label, sizeof label, "Case %zu", index);
  outcome->done++;
  if (!summary) {
    count_failure(outcome, damage->status, label, damage->detail);
    return merge_warning(outcome->warnings, "unreadable_case", label, damage->detail, problem);
  }
  text_append(label, sizeof label, " (%.7g Hz)", json_number_value(json_object_get(summary, "frequency")));
  const json_t *error = json_object_get(summary, "error"), *warnings = json_object_get(summary, "warnings");
  if (error)
    count_failure(outcome, (int)json_integer_value(json_object_get(error, "status")), label, text_of(error, "detail"));
  for (size_t i = 0; i < json_array_size(warnings); i++) {
    const char *code = text_of(json_array_get(warnings, i), "code");
    const char *detail = text_of(json_array_get(warnings, i), "detail");
    if (!error && strcmp(code, "not_converged") == 0) count_failure(outcome, PROBLEM_WRONG, label, detail);
    if (!merge_warning(outcome->warnings, code, label, detail, problem)) return false;
  }
  return !error || merge_warning(outcome->warnings, "failed_case", label, text_of(error, "detail"), problem);
}

bool outcome_finish(folder_outcome *outcome, api_problem *problem) {
  if (outcome->failed && outcome->total > 1)
    text_append(outcome->error.detail, sizeof outcome->error.detail, " In all, %zu of the %zu cases failed.",
                outcome->failed, outcome->total);
  for (size_t i = 0; i < json_array_size(outcome->warnings); i++) {
    json_t *warning = json_array_get(outcome->warnings, i);
    json_int_t cases = json_integer_value(json_object_get(warning, "cases"));
    if (cases < 2) continue;
    json_t *detail = json_sprintf("%s This concerns %lld cases.", text_of(warning, "detail"), (long long)cases);
    if (json_object_set_new(warning, "detail", detail)) return problem_no_memory(problem);
  }
  return true;
}

bool folder_get_outcome(const char *folder, folder_outcome *outcome, api_problem *problem) {
  record file;
  size_t count = 0;
  *outcome = (folder_outcome){0};
  json_auto_t *meta = folder_read_meta(folder, &file, problem);
  record_close(&file);
  size_t *indices = meta ? folder_list(folder, CASES, &count, problem) : NULL;
  bool good = indices && outcome_start(outcome, meta, problem);
  for (size_t i = 0; good && i < count; i++) {
    api_problem damage;
    json_auto_t *summary = folder_read_case(folder, indices[i], &damage);
    good = outcome_add(outcome, indices[i], summary, &damage, problem);
  }
  free(indices);
  if (good && outcome_finish(outcome, problem)) return true;
  json_decref(outcome->warnings);
  outcome->warnings = NULL;
  return false;
}
