/* The lines of a settings file, however an editor saved it. */
#ifndef FDBEM_SYSTEM_LINES_H
#define FDBEM_SYSTEM_LINES_H

#include "proto/problem.h"

typedef bool (*line_reader)(void *user, char *line, api_problem *problem);

/* Hands over each line, trimmed and without its # comment, skipping empty ones. A problem gets the file's name and the
 * line's number in front. Returns the buffer that the lines point into, for the caller to free, or NULL. */
char *lines_read(const char *path, line_reader read, void *user, api_problem *problem);
char *text_trim(char *text);

#endif
