#include "support.h"

char *with_double_quotes(const char *text) {
  char *copy = strdup(text);
  for (char *at = copy; at && *at; at++)
    if (*at == '\'') *at = '"';
  return copy;
}

job_model *model_from_text(const char *text, const job_limits *limits, api_problem *problem) {
  char *json = with_double_quotes(text);
  job_request *job = job_parse(json, strlen(text), limits, false, problem);
  free(json);
  return job ? model_create(job, NULL, problem) : NULL;
}

void assert_contains(const char *text, const char *part) {
  if (!strstr(text, part)) fail_msg("\"%s\" is not in: %s", part, text);
}

uint64_t next_random(uint64_t *state) {
  *state ^= *state << 13;
  *state ^= *state >> 7;
  return *state ^= *state << 17;
}
