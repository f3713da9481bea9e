/* Finds what a path names, and verifies every stored byte that will go into it. */
#include "proto/write/download.h"

#include "proto/parse/node.h"
#include "proto/store/files.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <zlib.h>

static const char CSV[] = "text/csv; charset=utf-8", XML[] = "application/xml", JSON[] = "application/json";

static const download_format FORMATS[] = {
    {"result.json", JSON, NULL, write_result_first, write_result_case, write_result_last},
    {"cases.csv", CSV, NULL, write_cases_first, write_cases_row, NULL},
    {"surface.pvd", XML, NULL, write_collection_first, write_collection_surface, write_collection_last},
    {"field.pvd", XML, "field", write_collection_first, write_collection_field, write_collection_last},
    {"surface.json", JSON, NULL, NULL, write_surface_json, NULL},
    {"surface.vtu", XML, NULL, NULL, write_surface_vtu, NULL},
    {"surface.vtk", "application/octet-stream", NULL, NULL, write_surface_vtk, NULL},
    {"field.vtu", XML, "field", NULL, write_field_vtu, NULL},
    {"field.csv", CSV, "field", NULL, write_field_csv, NULL},
    {"far_field.csv", CSV, "far_field", NULL, write_far_field_csv, NULL}};
enum { FORMAT_COUNT = sizeof FORMATS / sizeof *FORMATS };

static bool job_offers(const json_t *summary, const download_format *format) {
  if (!format->needs) return true;
  const char *count = strcmp(format->needs, "field") == 0 ? "field_points" : "far_field_directions";
  return json_integer_value(json_object_get(summary, count)) > 0;
}

json_t *download_list(const json_t *summary, bool of_case) {
  json_t *names = json_array();
  for (const download_format *format = FORMATS; format < FORMATS + FORMAT_COUNT; format++) {
    if (of_case != !format->first || !job_offers(summary, format)) continue;
    if (!json_array_append_new(names, json_string(format->name))) continue;
    json_decref(names);
    return NULL;
  }
  return names;
}

static bool parse_path(const char *path, job_download *download, api_problem *problem) {
  static const char prefix[] = "cases/";
  const char *name = path;
  if (strncmp(path, prefix, strlen(prefix)) == 0 && isdigit((unsigned char)path[strlen(prefix)])) {
    char *end = NULL;
    download->source.index = strtoul(path + strlen(prefix), &end, 10);
    if (*end == '/') name = end + 1;
  }
  char known[300] = "";
  for (const download_format *format = FORMATS; format < FORMATS + FORMAT_COUNT; format++) {
    if (strcmp(name, format->name) == 0 && (name != path) == !format->first) download->format = format;
    text_append(known, sizeof known, "%s%s%s", *known ? ", " : "", format->first ? "" : "cases/{n}/", format->name);
  }
  return download->format || problem_set(problem, PROBLEM_NOT_FOUND, NULL, "A job has no such file. It has %s.", known);
}

static bool verify(const record *file, const char *const *sections, api_problem *problem) {
  for (; *sections; sections++)
    if (!record_verify(file, *sections, problem)) return false;
  return true;
}

static bool open_job(job_download *download, api_problem *problem) {
  page_source *source = &download->source;
  source->meta = folder_read_meta(download->folder, &source->job, problem);
  if (!source->meta || !verify(&source->job, WORDS("points", "directions", "angles"), problem)) return false;
  if (!job_offers(json_object_get(source->meta, "summary"), download->format))
    return problem_set(problem, PROBLEM_NOT_FOUND, NULL,
                       "The job has no \"%s\". An evaluation adds one without solving again.", download->format->needs);
  const char *convention = json_string_value(json_object_get(source->meta, "time_convention"));
  const json_t *reference = json_object_get(json_object_get(source->meta, "medium"), "reference_pressure");
  source->imaginary_sign = convention && convention[0] == '+' ? -1 : 1;
  source->level_scale = M_SQRT1_2 / json_number_value(reference);
  return !record_has(&source->job, "grid") ||
         record_read(&source->job, "grid", &source->grid, sizeof source->grid, problem);
}

/* On failure the source has no case. */
static bool open_case(job_download *download, size_t index, bool verify_outputs, api_problem *problem) {
  page_source *source = &download->source;
  record_close(&source->results);
  json_decref(source->summary);
  source->summary = NULL;
  source->index = index;
  if (folder_open_case(download->folder, CASES, index, &source->results, problem) &&
      (!verify_outputs || verify(&source->results, WORDS("field", "far_field"), problem)))
    source->summary = record_load_json(&source->results, "summary", problem);
  if (!source->summary) record_close(&source->results);
  return source->summary != NULL;
}

bool download_select_case(job_download *download, size_t position, api_problem *problem) {
  page_source *source = &download->source;
  source->is_first = position == 0;
  if (open_case(download, download->cases[position], download->damaged[position], problem)) return true;
  if (!download->damaged[position]) return false;
  source->summary = json_pack("{s:I, s:b, s:o}", "index", (json_int_t)source->index, "converged", false, "error",
                              problem_to_json(problem));
  return source->summary || problem_no_memory(problem);
}

/* A head holds the checksums of all its sections, so its own stands for the whole file. */
static uLong add_to_tag(uLong tag, const record *file) {
  return crc32(tag, (const Bytef *)&file->head.checksum, sizeof file->head.checksum);
}

static void set_tag(job_download *download, uLong cases) {
  const char *version = fdbem_version(), *name = download->format->name;
  uLong job = crc32(crc32(0, (const Bytef *)version, (uInt)strlen(version)), (const Bytef *)name, (uInt)strlen(name));
  (void)snprintf(download->tag, sizeof download->tag, "\"%08lx%08lx\"", add_to_tag(job, &download->source.job), cases);
}

/* A damaged case costs no other: it is listed with its error. */
static bool open_all_cases(job_download *download, api_problem *problem) {
  page_source *source = &download->source;
  folder_outcome outcome;
  download->cases = folder_list(download->folder, CASES, &download->case_count, problem);
  if (!download->cases || !outcome_start(&outcome, source->meta, problem)) return false;
  source->warnings = outcome.warnings;
  download->damaged = calloc(download->case_count + 1, sizeof *download->damaged);
  if (!download->damaged) return problem_no_memory(problem);
  uLong tag = 0;
  for (size_t i = 0; i < download->case_count; i++) {
    api_problem damage;
    download->damaged[i] = !open_case(download, download->cases[i], true, &damage);
    if (!outcome_add(&outcome, download->cases[i], source->summary, &damage, problem)) return false;
    tag = add_to_tag(tag + 1, &source->results);
  }
  set_tag(download, tag);
  return outcome_finish(&outcome, problem);
}

static bool refuse_failed_case(const page_source *source, api_problem *problem) {
  const char *cause = json_string_value(json_object_get(json_object_get(source->summary, "error"), "detail"));
  return problem_set(problem, PROBLEM_NOT_FOUND, NULL, "Case %zu ended in an error, so it has no such file. %s",
                     source->index, cause ? cause : "");
}

static bool open_one_case(job_download *download, api_problem *problem) {
  page_source *source = &download->source;
  const char *needs = download->format->needs;
  if (!open_case(download, source->index, needs != NULL, problem)) return false;
  set_tag(download, add_to_tag(0, &source->results));
  if (needs) return record_has(&source->results, needs) || refuse_failed_case(source, problem);
  const char *directory = json_is_true(json_object_get(source->meta, "evaluation")) ? SOLUTIONS : CASES;
  return folder_open_case(download->folder, directory, source->index, &source->solution, problem) &&
         (record_has(&source->solution, "pressure") || refuse_failed_case(source, problem)) &&
         verify(&source->solution, WORDS("pressure", "normal_derivative"), problem) &&
         record_open(download->folder, SURFACE_FILE, &source->surface, problem) &&
         verify(&source->surface, WORDS("vertices", "triangles", "groups", "parents"), problem);
}

job_download *download_open(const char *folder, const char *path, api_problem *problem) {
  job_download *download = calloc(1, sizeof *download);
  if (download) download->folder = strdup(folder);
  if (((download && download->folder) || problem_no_memory(problem)) && parse_path(path, download, problem) &&
      open_job(download, problem) &&
      (download->format->first ? open_all_cases(download, problem) : open_one_case(download, problem)))
    return download;
  download_close(download);
  return NULL;
}

void download_close(job_download *download) {
  if (!download) return;
  page_source *source = &download->source;
  record_close(&source->job);
  record_close(&source->surface);
  record_close(&source->results);
  record_close(&source->solution);
  json_decref(source->meta);
  json_decref(source->warnings);
  json_decref(source->summary);
  free(download->folder);
  free(download->cases);
  free(download->damaged);
  free(download->text);
  free(download);
}

const char *download_get_media_type(const job_download *download) { return download->format->media_type; }

const char *download_get_tag(const job_download *download) { return download->tag; }
