/* The directories of a job folder and the cases in them. */
#include "proto/store/files.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const char *case_file_name(const char *directory, size_t index, char name[RECORD_NAME_SIZE]) {
  (void)snprintf(name, RECORD_NAME_SIZE, "%s/%zu.fdbem", directory, index);
  return name;
}

bool folder_open_case(const char *folder, const char *directory, size_t index, record *file, api_problem *problem) {
  char name[RECORD_NAME_SIZE];
  if (record_open(folder, case_file_name(directory, index, name), file, problem)) return true;
  if (problem->status != PROBLEM_NOT_FOUND) return false;
  return problem_set(problem, PROBLEM_NOT_FOUND, NULL,
                     "Case %zu has not finished, or the job has no such case. They are counted from 0.", index);
}

bool folder_has_case(const char *folder, size_t index) {
  char name[RECORD_NAME_SIZE], path[PATH_MAX];
  (void)snprintf(path, sizeof path, "%s/%s", folder, case_file_name(CASES, index, name));
  return access(path, F_OK) == 0;
}

json_t *folder_read_case(const char *folder, size_t index, api_problem *problem) {
  record file;
  json_t *summary =
      folder_open_case(folder, CASES, index, &file, problem) ? record_load_json(&file, "summary", problem) : NULL;
  record_close(&file);
  return summary;
}

json_t *folder_read_meta(const char *folder, record *file, api_problem *problem) {
  return record_open(folder, JOB_FILE, file, problem) ? record_load_json(file, "meta", problem) : NULL;
}

static DIR *open_directory(const char *folder, const char *directory) {
  char path[PATH_MAX];
  (void)snprintf(path, sizeof path, "%s/%s", folder, directory);
  return opendir(path);
}

static bool next_case(DIR *stream, size_t *index) {
  for (const struct dirent *entry = readdir(stream); entry; entry = readdir(stream)) {
    char *rest = NULL;
    *index = strtoul(entry->d_name, &rest, 10);
    if (isdigit((unsigned char)entry->d_name[0]) && strcmp(rest, ".fdbem") == 0) return true;
  }
  return false;
}

size_t folder_count_cases(const char *folder) {
  DIR *stream = open_directory(folder, CASES);
  size_t count = 0, index = 0;
  while (stream && next_case(stream, &index)) count++;
  if (stream) (void)closedir(stream);
  return count;
}

static int compare_indices(const void *one, const void *other) {
  size_t a = *(const size_t *)one, b = *(const size_t *)other;
  return (a > b) - (a < b);
}

size_t *folder_list(const char *folder, const char *directory, size_t *count, api_problem *problem) {
  DIR *stream = open_directory(folder, directory);
  *count = 0;
  if (!stream) {
    problem_from_errno(problem, errno, "list the job's cases");
    return NULL;
  }
  size_t capacity = 64, index = 0, *indices = malloc(capacity * sizeof *indices);
  while (indices && next_case(stream, &index)) {
    indices[(*count)++] = index;
    if (*count < capacity) continue;
    size_t *larger = realloc(indices, (capacity *= 2) * sizeof *indices);
    if (!larger) free(indices);
    indices = larger;
  }
  (void)closedir(stream);
  if (indices)
    qsort(indices, *count, sizeof *indices, compare_indices);
  else
    (void)problem_no_memory(problem);
  return indices;
}

void folder_remove_temporaries(const char *folder) {
  DIR *stream = open_directory(folder, CASES);
  if (!stream) return;
  for (const struct dirent *entry = readdir(stream); entry; entry = readdir(stream)) {
    const char *suffix = strrchr(entry->d_name, '.');
    if (suffix && strcmp(suffix, RECORD_TEMPORARY_SUFFIX) == 0) (void)unlinkat(dirfd(stream), entry->d_name, 0);
  }
  (void)closedir(stream);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
  (void)status, (void)type, (void)place;
  return remove(path) == 0 || errno == ENOENT ? 0 : -1;
}

bool folder_remove(const char *folder, api_problem *problem) {
  if (nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENOENT) return true;
  problem_from_errno(problem, errno, "remove the job's files");
  return false;
}
