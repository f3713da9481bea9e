/* Who may use the server: bearer tokens from a file, and tickets that stand in for one in a browser's download link.
 * Only hashes of tokens are kept. Any thread may call these. */
#ifndef FDBEM_HTTP_TOKENS_H
#define FDBEM_HTTP_TOKENS_H

#include "store/store.h"

typedef struct token_table token_table;

typedef struct {
  char name[OWNER_SIZE];
  bool admin;
} user_identity;

enum { TICKET_SIZE = 96 };

token_table *tokens_open(const char *path, api_problem *problem);
/* A file that cannot be read leaves the table as it was. Success voids every ticket. */
bool tokens_reload(token_table *tokens, api_problem *problem);
void tokens_close(token_table *tokens);
size_t tokens_count(token_table *tokens);

bool tokens_find(token_table *tokens, const char *token, user_identity *user);

/* A ticket opens the files of one job until `expiry`, in calendar seconds. */
bool tokens_issue_ticket(token_table *tokens, const char *job, long long expiry, char ticket[TICKET_SIZE]);
bool tokens_check_ticket(token_table *tokens, const char *job, const char *ticket);

#endif
