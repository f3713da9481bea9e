/* Text files as people save them. Job files come through here too. */
#ifndef FDBEM_MESH_TEXT_H
#define FDBEM_MESH_TEXT_H

#include "fdbem.h"

/* Turns UTF-8, UTF-16 or UTF-32 (either byte order, with or without a mark) or Latin-1 (as Windows extends it) into
 * UTF-8 without a mark. `*text` ends in a NUL that `*length` does not count; the caller frees it. */
fdbem_status text_decode(const void *bytes, size_t size, char **text, size_t *length, fdbem_error *error);

/* Whether the bytes look like UTF-16 or UTF-32. */
bool text_is_wide(const void *bytes, size_t size);

/* Copies a name in UTF-8 or Latin-1 as UTF-8, cut to fit and with a space for each control character. */
void text_copy_name(const char *bytes, size_t size, char *name, size_t capacity);

#endif
