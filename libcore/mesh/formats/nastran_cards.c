/* A line has a name or continuation mark in 8 columns, then eight fields of 8 columns, or four of 16 after an asterisk.
 * With commas, fields have any width. A tab moves to the next multiple of 8 columns. */
#include "mesh/formats/nastran_cards.h"

enum { NAME_COLUMNS = 8, DATA_COLUMNS = 64 };

typedef struct {
  word rest;
  char separator; /* 0 for fixed columns */
  size_t column;
} line_cursor;

static bool holds(word text, char c) { return memchr(text.text, c, text.length) != NULL; }

/* Tabs with no spaces are separators, however long the values, unless two full fields have run together. */
static bool is_tab_separated(word line) {
  if (!holds(line, '\t') || holds(line, ' ')) return false;
  for (size_t at = 0, points = 0; at < line.length; at++) {
    points = line.text[at] == '\t' ? 0 : points + (line.text[at] == '.');
    if (points > 1) return false;
  }
  return true;
}

static line_cursor start_line(word line) {
  const char *comment = memchr(line.text, '$', line.length);
  if (comment) line.length = (size_t)(comment - line.text);
  while (line.length && is_blank(line.text[line.length - 1])) line.length--;
  if (holds(line, ',')) return (line_cursor){line, ',', 0};
  return (line_cursor){line, is_tab_separated(line) ? '\t' : '\0', 0};
}

static word take_field(line_cursor *line, size_t width) {
  size_t length = 0, limit = line->column + width;
  for (; length < line->rest.length; length++) {
    char c = line->rest.text[length];
    if (line->separator ? c == line->separator : line->column >= limit) break;
    line->column = c == '\t' ? line->column / 8 * 8 + 8 : line->column + 1;
  }
  word field = {line->rest.text, length};
  length += line->separator && length < line->rest.length;
  line->rest = (word){line->rest.text + length, line->rest.length - length};
  return word_trim(field);
}

static bool is_continuation(word head) { return !head.length || head.text[0] == '+' || head.text[0] == '*'; }

static void add_field(nastran_card *card, word field) {
  if (card->count < MAX_FIELDS) card->fields[card->count++] = field;
}

static void take_fields(line_cursor *line, word head, nastran_card *card) {
  size_t width = holds(head, '*') ? 16 : 8;
  for (size_t i = 0; i < DATA_COLUMNS / width; i++) add_field(card, take_field(line, width));
  if (!line->separator) return;
  /* What follows is a continuation mark, or more data from a writer that puts a whole card on one line. */
  word next = take_field(line, width);
  double value = 0;
  if (word_to_real(next, &value) && (next.text[0] != '+' || holds(next, '.'))) add_field(card, next);
  while (line->rest.length) add_field(card, take_field(line, width));
}

static void take_name(word head, nastran_card *card) {
  size_t length = 0;
  while (length < head.length && !is_blank(head.text[length]) && head.text[length] != '*') length++;
  /* meshio marks its second-order cells with an underscore. */
  card->name = (word){head.text, length - (length && head.text[length - 1] == '_')};
  word rest = word_trim((word){head.text + length, head.length - length});
  card->misaligned = rest.length && !word_is(rest, "*");
}

bool read_card(reader *in, nastran_card *card) {
  card->name = (word){0};
  card->count = 0;
  while (in->at < in->end) {
    const char *line_start = in->at;
    line_cursor line = start_line(read_line(in));
    if (!line.rest.length) continue;
    word head = take_field(&line, NAME_COLUMNS);
    if (!is_continuation(head) && card->name.text) {
      in->at = line_start;
      break;
    }
    if (!is_continuation(head)) take_name(head, card);
    if (card->name.text) take_fields(&line, head, card);
  }
  if (!card->name.text) return false;
  in->mark = card->name.text;
  for (size_t i = card->count; i < MAX_FIELDS; i++) card->fields[i] = (word){card->name.text, 0};
  return true;
}
