/* Error messages for the caller. */
#ifndef FDBEM_BASE_ERROR_H
#define FDBEM_BASE_ERROR_H

#include "fdbem.h"

/* Fills `error`, which may be NULL. */
void error_format(fdbem_error *error, fdbem_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same, with `status` as its value: `return error_set(error, FDBEM_ERROR_FORMAT, "line %d ...", line);`
 * A macro, so that the static analyser sees which status comes back. */
#define error_set(error, status, ...) (error_format(error, status, __VA_ARGS__), (status))

#endif
