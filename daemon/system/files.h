/* Small file operations. Those that return false or NULL leave the cause in errno. */
#ifndef FDBEM_SYSTEM_FILES_H
#define FDBEM_SYSTEM_FILES_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

typedef char file_path[PATH_MAX];

/* Returns `path`, which is empty when the result is too long. */
char *path_format(file_path path, const char *format, ...) __attribute__((format(printf, 2, 3)));

bool file_write_all(int descriptor, const void *bytes, size_t size);
/* By way of a temporary file, so a reader sees the old bytes or the new. `durable` also waits for the disk. */
bool file_replace(const char *path, const void *bytes, size_t size, bool durable);
/* The first `limit` bytes at most, from malloc, with a terminator. `size` may be NULL. */
char *file_read(const char *path, size_t limit, size_t *size);

/* Makes its parents too. */
bool directory_make(const char *path);
bool directory_sync(const char *path);
/* Removes a file, or a directory and all that it holds. */
void directory_remove(const char *path);
/* Removes each entry that `keep` does not ask for; every entry when it is NULL. */
void directory_sweep(const char *path, bool (*keep)(void *user, const char *name), void *user);

#endif
