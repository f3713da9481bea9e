/* From a body to a queued job: parse, bind to the mesh, estimate, write the folder, and only then record it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "proto/folder.h"
#include "proto/json_text.h"
#include "proto/project/upload.h"
#include "routes/routes.h"
#include "system/clock.h"
#include "system/machine.h"

enum { SMALL_REQUEST = 8 << 10 };
enum { LARGE_MESH = 20000 }; /* triangles: such a mesh would add to the job's peak if it stayed in memory */

/* Sets `*mesh` to the attached or the named mesh, or leaves it NULL for a shape or an inline one. */
static bool find_mesh(http_request *request, job_request *job, shared_mesh **mesh, api_problem *problem) {
  mesh_store *meshes = request->server->meshes;
  if (request->has_mesh) {
    *mesh = meshes_read_upload(meshes, &request->mesh, problem);
    if (!*mesh) return problem_set(problem, problem->status, "/mesh", "%s", problem->detail);
    return job_set_mesh_id(job, (*mesh)->id, problem);
  }
  if (!job_get_mesh_id(job) || (*mesh = meshes_load(meshes, job_get_mesh_id(job), problem))) return true;
  return problem_set(problem, problem->status == PROBLEM_NOT_FOUND ? PROBLEM_WRONG : problem->status, "/mesh/id", "%s",
                     problem->detail);
}

static job_model *read_model(http_request *request, job_limits limits, shared_mesh **mesh, api_problem *problem) {
  const char *text = body_get_json(request, problem);
  if (!text) return NULL;
  job_request *job = files_parse_job(request, text, &limits, problem);
  if (!job) return NULL;
  if (find_mesh(request, job, mesh, problem)) return model_create(job, *mesh ? (*mesh)->mesh : NULL, problem);
  job_destroy(job);
  return NULL;
}

static bool estimate(const server_state *server, const job_model *model, job_estimate *figures, api_problem *problem) {
  bool is_local = strcmp(server->options->executor, "local") == 0; /* a cluster's nodes have caches of their own */
  fdbem_cache cache = cache_get_view(is_local ? server->cache : NULL);
  return model_estimate(model, server->solver_threads, server->options->memory, &cache, figures, problem);
}

job_model *job_read_for_estimate(http_request *request, api_problem *problem) {
  const server_state *server = request->server;
  shared_mesh *mesh = NULL;
  job_limits limits = server->options->job; /* a job that is over --memory still gets its figures, if that is safe */
  size_t machine = machine_default_memory();
  if (limits.memory_limit < machine) limits.memory_limit = machine;
  job_model *model = read_model(request, limits, &mesh, problem);
  meshes_release(server->meshes, mesh);
  return model;
}

static bool estimate_job(http_request *request, api_problem *problem) {
  const server_state *server = request->server;
  job_model *model = job_read_for_estimate(request, problem);
  if (!model) return false;
  job_estimate figures;
  bool replied = estimate(server, model, &figures, problem);
  if (replied) {
    json_t *document = model_estimate_to_json(model, &figures);
    api_problem refusal;
    bool fits = model_check_memory(model, &figures, server->options->memory, &refusal);
    json_object_update_new(document,
                           json_pack("{sI sb so}", "memory_limit_bytes", (json_int_t)server->options->memory, "fits",
                                     fits, "refusal", fits ? json_null() : problem_to_json(&refusal)));
    replied = reply_json(request, MHD_HTTP_OK, document, problem);
  }
  model_destroy(model);
  return replied;
}

/* A form asks after every edit, and to it a mistake in the job is an answer: a browser logs each 4xx as an error. */
bool route_estimate_job(http_request *request, api_problem *problem) {
  bool is_draft = false;
  if (!request_get_flag(request, "draft", &is_draft, problem)) return false;
  if (workbench_run(estimate_job, request, problem)) return true;
  if (!is_draft || (problem->status != PROBLEM_WRONG && problem->status != PROBLEM_OVER_LIMIT)) return false;
  json_t *document = json_pack("{sb so}", "fits", false, "refusal", problem_to_json(problem));
  return document ? reply_json(request, MHD_HTTP_OK, document, problem) : problem_no_memory(problem);
}

/* A small request is indented to suit its place in the job document. */
static char *format_request(json_t *job) {
  char *text = json_to_text(job, JSON_COMPACT);
  if (!text || strlen(text) > SMALL_REQUEST) return text;
  free(text);
  json_auto_t *nested = json_pack("[O]", job);
  text = reply_format_json(nested);
  if (!text) return NULL;
  strrchr(text, '}')[1] = 0;
  return memmove(text, strchr(text, '{'), strlen(strchr(text, '{')) + 1);
}

static bool write_folder(const job_model *model, const char *folder, api_problem *problem) {
  if (!folder_create(model, folder, problem)) return false;
  char *text = format_request(job_get_json(model_get_job(model)));
  if (!text) return problem_no_memory(problem);
  file_path path;
  bool written = file_replace(path_format(path, "%s/" REQUEST_FILE, folder), text, strlen(text), true);
  if (!written) problem_from_errno(problem, errno, "store the job");
  free(text);
  return written;
}

static bool describe(const http_request *request, const job_model *model, job_record *record, api_problem *problem) {
  const job_request *job = model_get_job(model);
  snprintf(record->owner, sizeof record->owner, "%s", request->user.name);
  record->created = clock_now();
  record->cases = model_get_case_count(model);
  record->frequencies = job_get_frequency_count(job);
  record->excitations = job_get_excitation_count(job);
  record->facts =
      json_pack("{so so}", "name", text_to_json(job_get_name(job)), "estimate", estimate_to_json(&record->estimate));
  bool described = json_object_update_new(record->facts, json_deep_copy(model_get_summary(model))) == 0;
  if (request->id[0]) described &= json_object_set_new(record->facts, "source", json_string(request->id)) == 0;
  return (described && random_hex(record->id, JOB_ID_LENGTH)) || problem_no_memory(problem);
}

/* Takes over `model`, and leaves the new job's id in the request. `mesh` may be NULL. */
static bool enqueue(http_request *request, job_model *model, shared_mesh *mesh, api_problem *problem) {
  server_state *server = request->server;
  job_record record = {0};
  file_path folder = "";
  bool ready =
      model && delivery_check(request, model, problem) && estimate(server, model, &record.estimate, problem) &&
      model_check_memory(model, &record.estimate, server->options->memory, problem) &&
      describe(request, model, &record, problem) &&
      (!mesh || !request->has_mesh || meshes_keep(server->meshes, mesh, &request->mesh, record.owner, problem)) &&
      files_keep_parts(request, model_get_job(model), problem) &&
      write_folder(model, jobs_get_folder(server->store, record.id, folder), problem);
  if (model) model_release_files(model);
  if (mesh) snprintf(record.mesh, sizeof record.mesh, "%s", mesh->id);
  if (ready && mesh && fdbem_mesh_get_info(mesh->mesh)->geometry.triangle_count > LARGE_MESH)
    meshes_forget(server->meshes, 0);
  meshes_release(server->meshes, mesh);
  if (model && !(ready && server->executor->in_process)) {
    model_destroy(model);
    model = NULL;
  }
  bool queued = ready && queue_add(server->queue, &record, model, problem);
  if (!queued && folder[0]) directory_remove(folder);
  if (queued) snprintf(request->id, sizeof request->id, "%s", record.id);
  json_decref(record.facts);
  return queued;
}

static bool submit_job(http_request *request, api_problem *problem) {
  shared_mesh *mesh = NULL;
  job_model *model = read_model(request, request->server->options->job, &mesh, problem);
  return enqueue(request, model, mesh, problem);
}

static bool submit_evaluation(http_request *request, api_problem *problem) {
  file_path source;
  const char *text = job_find_folder(request, source, problem) ? body_get_json(request, problem) : NULL;
  if (!text) return false;
  const job_limits *limits = &request->server->options->job;
  return enqueue(request, model_create_evaluation(source, text, request->json.size, limits, problem), NULL, problem);
}

/* The archive arrives as a mesh file does, and has the same limit once it is unpacked. */
static bool submit_project(http_request *request, api_problem *problem) {
  const server_options *options = request->server->options;
  const char *elements = NULL, *accuracy = NULL;
  project_settings settings;
  if (!request_get_text(request, "elements", &elements, problem) ||
      !request_get_text(request, "accuracy", &accuracy, problem) ||
      !project_read_settings(elements, accuracy, &settings, problem))
    return false;
  const char *archive = spool_get_bytes(&request->mesh, problem);
  size_t limit = options->max_mesh_size < options->memory / 4 ? options->max_mesh_size : options->memory / 4;
  return archive &&
         enqueue(request, project_model_from_zip(archive, request->mesh.size, limit, &settings, &options->job, problem),
                 NULL, problem);
}

static bool submit(route_handler *make_job, http_request *request, api_problem *problem) {
  double deadline = 0;
  if (!job_reply_get_deadline(request, &deadline, problem) ||
      !queue_check_room(request->server->queue, request->user.name, problem) ||
      !workbench_run(make_job, request, problem))
    return false;
  body_release(request);
  bool replied = request_get_argument(request, "download")
                     ? delivery_reply(request, deadline, problem)
                     : job_reply(request, MHD_HTTP_CREATED, request->id, deadline, problem);
  if (!replied) return false;
  reply_add_location(request, "/v1/jobs", request->id);
  return true;
}

bool route_submit_job(http_request *request, api_problem *problem) { return submit(submit_job, request, problem); }

bool route_submit_project(http_request *request, api_problem *problem) {
  return submit(submit_project, request, problem);
}

bool route_evaluate_job(http_request *request, api_problem *problem) {
  return submit(submit_evaluation, request, problem);
}
