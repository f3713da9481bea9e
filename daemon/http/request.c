#include "http/request.h"

#include <ctype.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_PAGE = 100, MAX_PAGE = 1000 };

const char *request_get_header(const http_request *request, const char *name) {
  return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const char *request_get_argument(const http_request *request, const char *name) {
  return MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name);
}

bool request_get_number(const http_request *request, const char *name, double most, double *value,
                        api_problem *problem) {
  const char *text = request_get_argument(request, name);
  if (!text) return true;
  char *rest = NULL;
  double number = strtod(text, &rest);
  if (rest == text || *rest || !isfinite(number) || number < 0)
    return problem_set(problem, PROBLEM_UNREADABLE, NULL, "?%s= needs a number from 0 up, but got '%.40s'.", name,
                       text);
  *value = fmin(number, most);
  return true;
}

bool request_get_page(const http_request *request, int64_t *limit, int64_t *offset, api_problem *problem) {
  double count = DEFAULT_PAGE, skip = 0;
  if (!request_get_number(request, "limit", MAX_PAGE, &count, problem) ||
      !request_get_number(request, "offset", 1e15, &skip, problem))
    return false;
  *limit = (int64_t)count;
  *offset = (int64_t)skip;
  return true;
}

static void write_escaped(FILE *url, const char *text) {
  for (; *text; text++) fprintf(url, isalnum((unsigned char)*text) ? "%c" : "%%%02X", (unsigned char)*text);
}

static enum MHD_Result repeat_argument(void *url, enum MHD_ValueKind kind, const char *name, const char *value) {
  (void)kind;
  if (!value || !strcmp(name, "offset")) return MHD_YES;
  write_escaped(url, name);
  fputc('=', url);
  write_escaped(url, value);
  fputc('&', url);
  return MHD_YES;
}

static json_t *make_page_url(const http_request *request, size_t offset) {
  char *text = NULL;
  size_t size = 0;
  FILE *url = open_memstream(&text, &size);
  if (!url) return NULL;
  fprintf(url, "%s?", request->route->pattern);
  MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, repeat_argument, url);
  fprintf(url, "offset=%zu", offset);
  json_t *string = fclose(url) == 0 ? json_string(text) : NULL;
  free(text);
  return string;
}

json_t *request_make_page(const http_request *request, const char *name, json_t *items, int64_t offset, size_t total) {
  size_t end = (size_t)offset + json_array_size(items);
  json_t *next = end < total && json_array_size(items) ? make_page_url(request, end) : json_null();
  return json_pack("{so sI so}", name, items, "total", (json_int_t)total, "next", next);
}

bool request_client_has_left(const http_request *request) {
  struct pollfd client = {MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
                          POLLRDHUP, 0};
  return poll(&client, 1, 0) > 0;
}

bool request_claim_share(const http_request *request, atomic_size_t *share) {
  if (atomic_fetch_add(share, 1) < request->server->options->max_connections / 3) return true;
  atomic_fetch_sub(share, 1);
  return false;
}
