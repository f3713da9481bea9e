#include "system/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "system/clock.h"

void log_line(const char *format, ...) {
  char line[2048];
  clock_format(clock_now(), line);
  size_t start = strlen(line);
  line[start++] = ' ';
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(line + start, sizeof line - start - 1, format, arguments);
  va_end(arguments);
  size_t length = strlen(line);
  for (size_t i = start; i < length; i++)
    if ((unsigned char)line[i] < ' ' || line[i] == 0x7f) line[i] = '?';
  line[length++] = '\n';
  fwrite(line, 1, length, stderr);
}
