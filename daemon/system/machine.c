#include "system/machine.h"

#include <ctype.h>
#include <dirent.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The first two numbers in a file; 0 for one that is not there, such as cgroup's "max". */
static void read_numbers(const char *path, double numbers[2]) {
  char line[256] = "", *rest = NULL;
  FILE *file = fopen(path, "re");
  if (file && !fgets(line, sizeof line, file)) line[0] = 0;
  if (file) fclose(file);
  numbers[0] = strtod(line, &rest);
  numbers[1] = strtod(rest, NULL);
}

static void read_setting(const char *folder, const char *name, double numbers[2]) {
  char path[2 * PATH_MAX];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  read_numbers(path, numbers);
}

static double memory_limit_of(const char *folder) {
  double limit[2];
  read_setting(folder, "memory.max", limit);
  if (limit[0] <= 0) read_setting(folder, "memory.limit_in_bytes", limit);
  return limit[0] > 0 ? limit[0] : INFINITY;
}

static double core_limit_of(const char *folder) {
  double quota[2], period[2];
  read_setting(folder, "cpu.max", quota);
  if (quota[0] > 0 && quota[1] > 0) return quota[0] / quota[1];
  read_setting(folder, "cpu.cfs_quota_us", quota);
  read_setting(folder, "cpu.cfs_period_us", period);
  return quota[0] > 0 && period[0] > 0 ? quota[0] / period[0] : INFINITY;
}

/* The tightest limit on this process's cgroups and their ancestors, in cgroup v1 or v2. */
static double cgroup_limit(double (*limit_of)(const char *folder)) {
  static const char root[] = "/sys/fs/cgroup";
  double limit = INFINITY;
  FILE *groups = fopen("/proc/self/cgroup", "re");
  char line[PATH_MAX / 2], folder[PATH_MAX + sizeof root];
  while (groups && fgets(line, sizeof line, groups)) { /* number:controllers:path */
    line[strcspn(line, "\n")] = 0;
    char *controllers = strchr(line, ':'), *path = controllers ? strchr(++controllers, ':') : NULL;
    if (!path) continue;
    *path++ = 0;
    snprintf(folder, sizeof folder, "%s/%s%s/", root, controllers, path);
    for (char *slash = strrchr(folder, '/'); slash >= folder + sizeof root - 1; slash = strrchr(folder, '/')) {
      *slash = 0;
      limit = fmin(limit, limit_of(folder));
    }
  }
  if (groups) fclose(groups);
  return limit;
}

size_t machine_default_memory(void) {
  double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  return (size_t)(0.85 * fmin(physical, cgroup_limit(memory_limit_of)));
}

int machine_default_threads(void) {
  cpu_set_t mask;
  long cores = sched_getaffinity(0, sizeof mask, &mask) == 0 ? CPU_COUNT(&mask) : sysconf(_SC_NPROCESSORS_ONLN);
  return (int)fmax(1, fmin((double)cores, ceil(cgroup_limit(core_limit_of))));
}

size_t machine_resident_bytes(void) {
  double pages[2];
  read_numbers("/proc/self/statm", pages);
  return (size_t)pages[1] * (size_t)sysconf(_SC_PAGESIZE);
}

size_t machine_open_files(void) {
  DIR *folder = opendir("/proc/self/fd");
  if (!folder) return 0;
  size_t count = 0;
  for (const struct dirent *entry; (entry = readdir(folder));) count += entry->d_name[0] != '.';
  closedir(folder);
  return count - 1;
}

bool size_parse(const char *text, size_t *bytes) {
  static const char units[] = "KMGT";
  if (!isdigit((unsigned char)text[0])) return false;
  char *rest = NULL;
  double value = strtod(text, &rest);
  rest += strspn(rest, " ");
  const char *unit = *rest ? strchr(units, toupper((unsigned char)*rest)) : NULL;
  if (unit) {
    value = ldexp(value, 10 * (int)(unit - units + 1));
    rest += tolower((unsigned char)rest[1]) == 'i' ? 2 : 1;
  }
  if (toupper((unsigned char)*rest) == 'B') rest++;
  if (*rest || value >= 0x1p62) return false;
  *bytes = (size_t)value;
  return true;
}

const char *size_format(size_t bytes, char text[SIZE_TEXT_SIZE]) {
  static const char *const units[] = {"bytes", "KiB", "MiB", "GiB", "TiB"};
  double value = (double)bytes;
  size_t unit = 0;
  for (; value >= 1024 && unit < 4; unit++) value /= 1024;
  snprintf(text, SIZE_TEXT_SIZE, "%.*g %s", value >= 999 ? 4 : 3, value, units[unit]);
  return text;
}
