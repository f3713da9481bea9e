#include "store/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "system/digest.h"

enum { MEMORY_BYTES = 64 << 10, WRITE_BACK_BYTES = 8 << 20 };

static bool fail(api_problem *problem) {
  problem_from_errno(problem, errno, "store the upload");
  return false;
}

bool spool_move_to_disk(body_spool *spool, const data_store *store, api_problem *problem) {
  if (spool->on_disk) return true;
  char name[17];
  if (!random_hex(name, 16)) return fail(problem);
  path_format(spool->path, "%s/tmp/%s", store->root, name);
  spool->descriptor = open(spool->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (spool->descriptor < 0) return fail(problem);
  spool->on_disk = true;
  if (!file_write_all(spool->descriptor, spool->bytes, spool->size)) return fail(problem);
  free(spool->bytes);
  spool->bytes = NULL;
  return true;
}

bool spool_append(body_spool *spool, const data_store *store, const void *bytes, size_t size, api_problem *problem) {
  size_t total = spool->size + size;
  if (total > MEMORY_BYTES && !spool_move_to_disk(spool, store, problem)) return false;
  if (spool->on_disk) {
    if (!file_write_all(spool->descriptor, bytes, size)) return fail(problem);
    /* The disk works while the rest arrives, which leaves little for fsync to wait for. */
    if (total / WRITE_BACK_BYTES != spool->size / WRITE_BACK_BYTES)
      sync_file_range(spool->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
  } else if (size) {
    char *grown = realloc(spool->bytes, total);
    if (!grown) return problem_no_memory(problem);
    memcpy(grown + spool->size, bytes, size);
    spool->bytes = grown;
  }
  spool->size = total;
  return true;
}

const char *spool_get_bytes(body_spool *spool, api_problem *problem) {
  if (!spool->size) return "";
  if (spool->bytes) return spool->bytes;
  void *mapping = mmap(NULL, spool->size, PROT_READ, MAP_PRIVATE, spool->descriptor, 0);
  if (mapping == MAP_FAILED) return fail(problem), NULL;
  spool->mapped = true;
  return spool->bytes = mapping;
}

bool spool_keep(body_spool *spool, const char *directory, const char *name, api_problem *problem) {
  file_path path;
  if (fsync(spool->descriptor) != 0 || rename(spool->path, path_format(path, "%s/%s", directory, name)) != 0)
    return fail(problem);
  spool->path[0] = 0;
  return directory_sync(directory) || fail(problem);
}

void spool_release(body_spool *spool) {
  if (spool->mapped)
    munmap(spool->bytes, spool->size);
  else
    free(spool->bytes);
  if (spool->on_disk) close(spool->descriptor);
  if (spool->on_disk && spool->path[0]) unlink(spool->path);
  *spool = (body_spool){0};
}
