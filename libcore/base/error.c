#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_format(fdbem_error *error, fdbem_status status, const char *format, ...) {
  if (!error) return;
  va_list arguments;
  va_start(arguments, format);
  error->status = status;
  (void)vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}
