/* Takes a body into the request's spools, within the limits. The declared content type matters only for a form. */
#include <stdlib.h>
#include <string.h>

#include "http/request.h"
#include "system/machine.h"

enum { SMALL_BODY = 64 << 10, FORM_BUFFER = 64 << 10, FORM_OVERHEAD = 64 << 10 };

static bool refuse_size(const http_request *request, bool is_mesh, api_problem *problem) {
  const server_options *options = request->server->options;
  char limit[SIZE_TEXT_SIZE];
  if (is_mesh)
    return problem_set(problem, PROBLEM_OVER_LIMIT, NULL,
                       "The mesh is over this server's limit of %s (--max-mesh-size). A binary format is smaller.",
                       size_format(options->max_mesh_size, limit));
  return problem_set(problem, PROBLEM_OVER_LIMIT, NULL,
                     "The body is over this server's limit of %s (--max-job-size). Upload a large mesh as a file, "
                     "and give many field points as a grid.",
                     size_format(options->max_job_size, limit));
}

static bool check_total(const http_request *request, uint64_t size, api_problem *problem) {
  const server_options *options = request->server->options;
  body_kind kind = request->route->body;
  bool may_hold_mesh = kind == BODY_MESH || request->form;
  uint64_t limit = (may_hold_mesh ? options->max_mesh_size : 0) + (kind != BODY_MESH ? options->max_job_size : 0);
  return size <= limit + (request->form ? FORM_OVERHEAD : 0) || refuse_size(request, may_hold_mesh, problem);
}

static bool append_part(http_request *request, bool is_mesh, const char *bytes, size_t size, api_problem *problem) {
  const server_state *server = request->server;
  body_spool *spool = is_mesh ? &request->mesh : &request->json;
  *(is_mesh ? &request->has_mesh : &request->has_json) = true;
  if (spool->size + size > (is_mesh ? server->options->max_mesh_size : server->options->max_job_size))
    return refuse_size(request, is_mesh, problem);
  return spool_append(spool, server->store, bytes, size, problem);
}

static enum MHD_Result take_part(void *user, enum MHD_ValueKind kind, const char *name, const char *file_name,
                                 const char *media_type, const char *encoding, const char *bytes, uint64_t offset,
                                 size_t size) {
  (void)kind, (void)file_name, (void)media_type, (void)encoding;
  http_request *request = user;
  api_problem *problem = &request->refusal;
  if (!name) name = "";
  bool is_mesh = request->route->body == BODY_MESH || !strcmp(name, "mesh");
  if (!is_mesh && strcmp(name, "job") != 0)
    problem_format(problem, PROBLEM_UNREADABLE, NULL, "The form has a part '%.80s'. Its parts are 'job' and 'mesh'.",
                   name);
  else if (offset != (is_mesh ? request->mesh.size : request->json.size))
    problem_format(problem, PROBLEM_UNREADABLE, NULL, "The form has more than one %s. Send one.",
                   is_mesh ? "mesh" : "job");
  else
    append_part(request, is_mesh, bytes, size, problem);
  return problem->status ? MHD_NO : MHD_YES;
}

static bool refuse_form(api_problem *problem) {
  return problem_set(
      problem, PROBLEM_UNREADABLE, NULL,
      "The multipart form is malformed or cut off. Send it as curl -F job=@job.json -F mesh=@FILE does.");
}

bool body_begin(http_request *request, api_problem *problem) {
  body_kind kind = request->route->body;
  const char *type = request_get_header(request, "Content-Type");
  if ((kind == BODY_MESH || kind == BODY_JOB) && type && !strncasecmp(type, "multipart/form-data", 19)) {
    request->form = MHD_create_post_processor(request->connection, FORM_BUFFER, take_part, request);
    if (!request->form) return refuse_form(problem);
  }
  const char *length = request_get_header(request, "Content-Length");
  uint64_t size = length ? strtoull(length, NULL, 10) : 0;
  if (!check_total(request, size, problem)) return false;
  if (size <= SMALL_BODY && !request_get_header(request, "Transfer-Encoding")) return true;
  request->is_large_upload = request_claim_share(request, &request->server->uploads);
  return request->is_large_upload ||
         problem_set(problem, MHD_HTTP_SERVICE_UNAVAILABLE, NULL,
                     "Too many uploads are in progress (a third of --max-connections). Try again shortly.");
}

bool body_append(http_request *request, const char *bytes, size_t size, api_problem *problem) {
  if (!check_total(request, request->received, problem)) return false;
  if (request->route->body == BODY_NONE) return true;
  if (!request->form) return append_part(request, request->route->body == BODY_MESH, bytes, size, problem);
  if (MHD_post_process(request->form, bytes, size) == MHD_YES) return true;
  *problem = request->refusal;
  return problem->status ? false : refuse_form(problem);
}

static bool close_form(http_request *request) {
  bool whole = !request->form || MHD_destroy_post_processor(request->form) == MHD_YES;
  request->form = NULL;
  return whole;
}

bool body_end(http_request *request, api_problem *problem) {
  bool is_form = request->form;
  if (!close_form(request)) return refuse_form(problem);
  body_kind kind = request->route->body;
  if (kind == BODY_MESH && !request->mesh.size)
    return problem_set(problem, PROBLEM_UNREADABLE, NULL,
                       "The body is empty. Send the mesh file's bytes, as curl --data-binary @FILE does.");
  if (kind == BODY_JOB && is_form && !request->has_json)
    return problem_set(problem, PROBLEM_UNREADABLE, NULL, "The form has no part 'job'. Add -F job=@job.json.");
  return true;
}

void body_release(http_request *request) {
  close_form(request);
  spool_release(&request->json);
  spool_release(&request->mesh);
  if (request->is_large_upload) atomic_fetch_sub(&request->server->uploads, 1);
  request->is_large_upload = false;
}

/* A parsed tree can be eighty times the size of its text. */
const char *body_get_json(http_request *request, api_problem *problem) {
  enum { VALUE_BYTES = 48, CONTAINER_BYTES = 160 };
  const char *text = spool_get_bytes(&request->json, problem);
  size_t tree = 0, budget = request->server->options->memory;
  for (size_t i = 0; text && i < request->json.size; i++)
    tree += text[i] == ',' ? VALUE_BYTES : text[i] == '[' || text[i] == '{' ? CONTAINER_BYTES : 0;
  if (tree <= budget) return text;
  char needed[SIZE_TEXT_SIZE], limit[SIZE_TEXT_SIZE];
  problem_format(problem, PROBLEM_WRONG, NULL,
                 "Reading this JSON would take %s of memory, and this server has %s. Upload a large mesh as a file, "
                 "and give many field points as a grid.",
                 size_format(tree, needed), size_format(budget, limit));
  return NULL;
}
