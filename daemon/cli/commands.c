/* Each command, from its input files to a model or a document. */
#include "cli/cli.h"

#include "proto/mesh_document.h"
#include "store/user_cache.h"
#include "system/digest.h"
#include "system/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const size_t MAX_JSON_BYTES = (size_t)1 << 30;

static char *read_json(const char *path, size_t *size, api_problem *problem) {
  char *bytes = file_read(strcmp(path, "-") == 0 ? "/dev/stdin" : path, MAX_JSON_BYTES, size);
  if (!bytes) problem_format(problem, PROBLEM_UNREADABLE, NULL, "Cannot read %s: %s.", path, strerror(errno));
  return bytes;
}

/* `id` stays empty for a pipe, which can be read only once. */
static fdbem_mesh *read_mesh(const char *path, char id[DIGEST_LENGTH + 1], api_problem *problem) {
  fdbem_mesh_limits limits = {.max_triangles = job_default_limits().max_triangles};
  fdbem_mesh *mesh = NULL;
  fdbem_error error;
  struct stat status;
  if (fdbem_mesh_read_file(path, &limits, &mesh, &error) != FDBEM_OK) {
    bool named = strstr(error.message, path) != NULL;
    problem_format(problem, PROBLEM_UNREADABLE, NULL, "%s%s%s", named ? "" : path, named ? "" : ": ", error.message);
    return NULL;
  }
  if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || !digest_file(path, id)) id[0] = '\0';
  return mesh;
}

/* The path in a --file that goes by `name`, or NULL. One without an equals sign goes by its path and its last part. */
static const char *path_named(const char *option, const char *name) {
  size_t length = strlen(name);
  if (strncmp(option, name, length) == 0 && option[length] == '=') return option + length + 1;
  const char *slash = strrchr(option, '/');
  return !strchr(option, '=') && (strcmp(option, name) == 0 || (slash && strcmp(slash + 1, name) == 0)) ? option : NULL;
}

static bool identify_file(const char *path, job_file *file, api_problem *problem) {
  struct stat status;
  if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
    return problem_set(problem, PROBLEM_UNREADABLE, NULL, "%s is a folder or a pipe. Give --file a file.", path);
  path_format(file->path, "%s", path);
  return digest_file(path, file->id) ||
         problem_set(problem, PROBLEM_UNREADABLE, NULL, "Cannot read %s: %s.", path, strerror(errno));
}

/* A job that a server has filled in names its files by their ids. */
static bool find_file(void *user, const char *name, job_file *file, api_problem *problem) {
  const cli_options *options = user;
  for (const char *const *option = options->files; *option; option++)
    if (path_named(*option, name)) return identify_file(path_named(*option, name), file, problem);
  for (const char *const *option = options->files; *option && is_hex(name, DIGEST_LENGTH); option++) {
    const char *sign = strchr(*option, '=');
    if (!identify_file(sign ? sign + 1 : *option, file, problem)) return false;
    if (strcmp(file->id, name) == 0) return true;
  }
  return problem_set(problem, PROBLEM_WRONG, NULL,
                     "The job names the file \"%.200s\". Give it with --file %.200s=PATH.", name, name);
}

static job_model *read_model(const cli_options *options, size_t memory_limit, api_problem *problem) {
  job_limits limits = job_default_limits();
  limits.memory_limit = memory_limit;
  size_t size = 0;
  char *bytes = read_json(options->input, &size, problem), id[DIGEST_LENGTH + 1] = "";
  job_files files = {.user = (void *)options, .find = find_file, .options = fdbem_motion_defaults()};
  job_request *job = bytes ? job_parse_with_files(bytes, size, &limits, options->mesh != NULL, &files, problem) : NULL;
  free(bytes);
  if (!job) return NULL;
  if (!options->mesh && !job_get_mesh_id(job)) return model_create(job, NULL, problem);
  if (!options->mesh)
    problem_format(problem, PROBLEM_WRONG, "/mesh/id", "The job names a mesh on a server. Give its file with --mesh.");
  fdbem_mesh *mesh = options->mesh ? read_mesh(options->mesh, id, problem) : NULL;
  job_model *model = NULL;
  if (mesh && (!id[0] || job_set_mesh_id(job, id, problem)))
    model = model_create(job, mesh, problem);
  else
    job_destroy(job);
  fdbem_mesh_destroy(mesh);
  return model;
}

int command_solve(const cli_options *options) {
  api_problem problem;
  job_model *model = read_model(options, options->memory, &problem);
  return model ? cli_run(model, options) : report_problem(&problem);
}

static bool check_source(const char *source, const cli_options *options, api_problem *problem) {
  struct stat store, from, out;
  if (stat(source, &store) != 0)
    return problem_set(problem, PROBLEM_WRONG, NULL, "%s holds no earlier run: it has no " STORE_NAME ".",
                       options->from);
  bool same = stat(options->from, &from) == 0 && stat(options->out, &out) == 0 && from.st_dev == out.st_dev &&
              from.st_ino == out.st_ino;
  return !same || problem_set(problem, PROBLEM_WRONG, NULL, "--out must be another folder than --from.");
}

int command_evaluate(const cli_options *options) {
  api_problem problem;
  file_path source;
  size_t size = 0;
  path_format(source, "%s/" STORE_NAME, options->from);
  char *bytes = check_source(source, options, &problem) ? read_json(options->input, &size, &problem) : NULL;
  job_model *model = bytes ? model_create_evaluation(source, bytes, size, NULL, &problem) : NULL;
  free(bytes);
  return model ? cli_run(model, options) : report_problem(&problem);
}

/* The one that a solve with these options would use. */
static matrix_cache *find_cache(const cli_options *options) {
  if (!options->cache) return options->no_cache ? NULL : user_cache_open();
  return access(options->cache, F_OK) ? NULL : cache_open_quietly(options->cache, SIZE_MAX);
}

int command_estimate(const cli_options *options) {
  api_problem problem;
  job_estimate estimate;
  job_model *model = read_model(options, 0, &problem);
  matrix_cache *cache = model ? find_cache(options) : NULL;
  fdbem_cache view = cache_get_view(cache);
  int code = model && model_estimate(model, options->threads, options->memory, &view, &estimate, &problem)
                 ? report_document(model_estimate_to_json(model, &estimate))
                 : report_problem(&problem);
  cache_close(cache);
  model_destroy(model);
  return code;
}

int command_mesh(const cli_options *options) {
  api_problem problem;
  char id[DIGEST_LENGTH + 1] = "";
  fdbem_mesh *mesh = read_mesh(options->input, id, &problem);
  int code = mesh ? report_document(mesh_document(mesh, id[0] ? id : NULL)) : report_problem(&problem);
  fdbem_mesh_destroy(mesh);
  return code;
}
