#include "http/tokens.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "system/clock.h"
#include "system/digest.h"
#include "system/lines.h"

typedef struct {
  user_identity user;
  char digest[DIGEST_LENGTH + 1];
} token_entry;

typedef struct {
  token_entry *entries;
  size_t count;
  char ticket_key[DIGEST_LENGTH + 1];
} token_list;

struct token_table {
  const char *path;
  pthread_mutex_t mutex;
  token_list list;
};

/* Messages never quote the line, which holds a secret. */
static bool read_entry(void *user, char *line, api_problem *problem) {
  token_list *list = user;
  char *rest = NULL;
  const char *name = strtok_r(line, " \t", &rest), *token = strtok_r(NULL, " \t", &rest);
  const char *role = strtok_r(NULL, " \t", &rest);
  if (!token || (role && strcmp(role, "admin") != 0) || strtok_r(NULL, " \t", &rest))
    return problem_set(problem, PROBLEM_WRONG, NULL, "Write 'name token' or 'name token admin'.");
  token_entry entry = {.user.admin = role};
  if (snprintf(entry.user.name, OWNER_SIZE, "%s", name) >= OWNER_SIZE)
    return problem_set(problem, PROBLEM_WRONG, NULL, "A name may have at most %d bytes.", OWNER_SIZE - 1);
  if (!digest_bytes(token, strlen(token), entry.digest)) return problem_no_memory(problem);
  for (size_t i = 0; i < list->count; i++)
    if (digest_equal(list->entries[i].digest, entry.digest))
      return problem_set(problem, PROBLEM_WRONG, NULL, "An earlier line has the same token. Give each its own.");
  token_entry *grown = realloc(list->entries, (list->count + 1) * sizeof *grown);
  if (!grown) return problem_no_memory(problem);
  list->entries = grown;
  list->entries[list->count++] = entry;
  return true;
}

bool tokens_reload(token_table *tokens, api_problem *problem) {
  token_list fresh = {0};
  char *text = lines_read(tokens->path, read_entry, &fresh, problem);
  bool ready = text && (random_hex(fresh.ticket_key, DIGEST_LENGTH) || problem_no_memory(problem));
  free(text);
  pthread_mutex_lock(&tokens->mutex);
  free(ready ? tokens->list.entries : fresh.entries);
  if (ready) tokens->list = fresh;
  pthread_mutex_unlock(&tokens->mutex);
  return ready;
}

token_table *tokens_open(const char *path, api_problem *problem) {
  token_table *tokens = calloc(1, sizeof *tokens);
  if (!tokens) return (void)problem_no_memory(problem), NULL;
  tokens->path = path;
  pthread_mutex_init(&tokens->mutex, NULL);
  if (tokens_reload(tokens, problem)) return tokens;
  tokens_close(tokens);
  return NULL;
}

void tokens_close(token_table *tokens) {
  if (!tokens) return;
  pthread_mutex_destroy(&tokens->mutex);
  free(tokens->list.entries);
  free(tokens);
}

size_t tokens_count(token_table *tokens) {
  pthread_mutex_lock(&tokens->mutex);
  size_t count = tokens->list.count;
  pthread_mutex_unlock(&tokens->mutex);
  return count;
}

bool tokens_find(token_table *tokens, const char *token, user_identity *user) {
  char digest[DIGEST_LENGTH + 1];
  if (!digest_bytes(token, strlen(token), digest)) return false;
  const token_entry *match = NULL;
  pthread_mutex_lock(&tokens->mutex);
  for (size_t i = 0; i < tokens->list.count; i++)
    if (digest_equal(tokens->list.entries[i].digest, digest)) match = &tokens->list.entries[i];
  if (match) *user = match->user;
  pthread_mutex_unlock(&tokens->mutex);
  return match;
}

static bool sign(token_table *tokens, const char *job, long long expiry, char signature[DIGEST_LENGTH + 1]) {
  char message[160];
  snprintf(message, sizeof message, "%lld %s", expiry, job);
  pthread_mutex_lock(&tokens->mutex);
  bool made = digest_sign(tokens->list.ticket_key, message, signature);
  pthread_mutex_unlock(&tokens->mutex);
  return made;
}

bool tokens_issue_ticket(token_table *tokens, const char *job, long long expiry, char ticket[TICKET_SIZE]) {
  char signature[DIGEST_LENGTH + 1];
  if (!sign(tokens, job, expiry, signature)) return false;
  snprintf(ticket, TICKET_SIZE, "%lld.%s", expiry, signature);
  return true;
}

bool tokens_check_ticket(token_table *tokens, const char *job, const char *ticket) {
  char *rest = NULL, signature[DIGEST_LENGTH + 1];
  long long expiry = strtoll(ticket, &rest, 10);
  return *rest == '.' && is_hex(rest + 1, DIGEST_LENGTH) && (double)expiry > clock_now() &&
         sign(tokens, job, expiry, signature) && digest_equal(signature, rest + 1);
}
