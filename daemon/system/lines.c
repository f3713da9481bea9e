#include "system/lines.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "system/files.h"

enum { MAX_BYTES = 16 << 20 };

char *text_trim(char *text) {
  while (isspace((unsigned char)*text)) text++;
  for (size_t length = strlen(text); length && isspace((unsigned char)text[length - 1]);) text[--length] = 0;
  return text;
}

static char *drop_comment(char *line) {
  for (char *mark = strchr(line, '#'); mark; mark = strchr(mark + 1, '#'))
    if (mark == line || isspace((unsigned char)mark[-1])) {
      *mark = 0;
      break;
    }
  return line;
}

static bool split_lines(const char *path, char *text, line_reader read, void *user, api_problem *problem) {
  if (!strncmp(text, "\xEF\xBB\xBF", 3)) text += 3;
  const char *ending = strchr(text, '\n') ? "\n" : "\r";
  for (int number = 1; text; number++) {
    char *line = text_trim(drop_comment(strsep(&text, ending)));
    if (*line && !read(user, line, problem))
      return problem_set(problem, problem->status, NULL, "%s, line %d: %s", path, number, problem->detail);
  }
  return true;
}

char *lines_read(const char *path, line_reader read, void *user, api_problem *problem) {
  size_t size = 0;
  char *text = file_read(path, MAX_BYTES, &size);
  if (!text)
    problem_format(problem, PROBLEM_UNREADABLE, NULL, "Cannot read %s: %s.", path, strerror(errno));
  else if (strlen(text) != size)
    problem_format(problem, PROBLEM_UNREADABLE, NULL, "%s is in UTF-16, or is not text. Save it as UTF-8.", path);
  else if (split_lines(path, text, read, user, problem))
    return text;
  free(text);
  return NULL;
}
