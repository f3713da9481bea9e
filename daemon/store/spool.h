/* A request body as it arrives: in memory while it is small, then in a file in the data folder. */
#ifndef FDBEM_STORE_SPOOL_H
#define FDBEM_STORE_SPOOL_H

#include "store/store.h"

/* All zeros is an empty spool. */
typedef struct {
  size_t size;
  char *bytes;
  bool on_disk, mapped;
  int descriptor;
  file_path path; /* empty once the file has been kept */
} body_spool;

bool spool_append(body_spool *spool, const data_store *store, const void *bytes, size_t size, api_problem *problem);
/* All of it, until spool_release. */
const char *spool_get_bytes(body_spool *spool, api_problem *problem);
/* Moves it to a file at `spool->path`. */
bool spool_move_to_disk(body_spool *spool, const data_store *store, api_problem *problem);
/* Gives that file a lasting name in `directory`, once it is safely on disk. */
bool spool_keep(body_spool *spool, const char *directory, const char *name, api_problem *problem);
void spool_release(body_spool *spool);

#endif
