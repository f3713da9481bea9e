/* Time and memory as the system measures them. */
#include "proto/run/case.h"

#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

double usage_get_seconds(void) {
  struct timespec now;
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool usage_reset_peak(void) {
  int descriptor = open("/proc/self/clear_refs", O_WRONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  bool reset = write(descriptor, "5", 1) == 1;
  (void)close(descriptor);
  return reset;
}

size_t usage_get_peak(void) {
  static const char label[] = "VmHWM:";
  FILE *status = fopen("/proc/self/status", "re");
  char line[256];
  size_t kibibytes = 0;
  while (status && !kibibytes && fgets(line, sizeof line, status))
    if (strncmp(line, label, strlen(label)) == 0) kibibytes = strtoul(line + strlen(label), NULL, 10);
  if (status) (void)fclose(status);
  return kibibytes * 1024;
}
