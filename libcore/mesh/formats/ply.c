/* PLY, in text and both byte orders. The header describes each element's properties, in any order and of any type. */
#include "mesh/formats/reader.h"

enum { MAX_PROPERTIES = 1024 };

typedef enum { ROLE_X, ROLE_Y, ROLE_Z, ROLE_CORNERS, ROLE_GROUP, ROLE_NONE } role;

typedef struct {
  role use;
  bool is_list;
  number_type type, count_type;
} property;

typedef struct {
  bool is_vertex, is_face;
  size_t count, first_property, property_count;
  unsigned roles; /* one bit each */
} element;

typedef struct {
  LIST(element) elements;
  LIST(property) properties;
  size_t vertex_count;
  bool binary;
} ply_header;

static void header_release(ply_header *header) {
  free(header->elements.items);
  free(header->properties.items);
}

static role role_of(const element *owner, word name, const property *field) {
  static const char *const AXES[] = {"x", "y", "z"};
  for (int axis = 0; axis < 3; axis++)
    if (owner->is_vertex && !field->is_list && word_is(name, AXES[axis])) return (role)axis;
  if (!owner->is_face) return ROLE_NONE;
  if (field->is_list) return word_starts(name, "vertex_ind") ? ROLE_CORNERS : ROLE_NONE;
  return rank_group_property(name) && field->type.kind != 'f' ? ROLE_GROUP : ROLE_NONE;
}

static void read_property(reader *in, ply_header *header) {
  if (!header->elements.count || header->properties.count == MAX_PROPERTIES) {
    reader_fail(in, "a property stands before any element, or there are over %d", MAX_PROPERTIES);
    return;
  }
  element *owner = &header->elements.items[header->elements.count - 1];
  word type = read_word_on_line(in);
  property field = {.is_list = word_is(type, "list")};
  if (field.is_list) field.count_type = parse_number_type(in, read_word_on_line(in));
  field.type = parse_number_type(in, field.is_list ? read_word_on_line(in) : type);
  field.use = role_of(owner, read_word_on_line(in), &field);
  if (owner->roles >> field.use & 1) field.use = ROLE_NONE;
  if (field.use == ROLE_X) in->single_precision = header->binary && field.type.kind == 'f' && field.type.size == 4;
  owner->roles |= 1U << field.use;
  owner->property_count++;
  reader_allocated(in, LIST_PUSH(header->properties, field));
}

static void read_element(reader *in, ply_header *header) {
  word name = read_word_on_line(in);
  element next = {word_is(name, "vertex"), word_is(name, "face"), .first_property = header->properties.count};
  next.count = to_count(in, parse_real(in, read_word_on_line(in)), 1);
  if (next.is_vertex) header->vertex_count += next.count;
  reader_allocated(in, LIST_PUSH(header->elements, next));
}

static void read_header(reader *in, ply_header *header) {
  expect_word(in, "ply");
  for (word keyword = read_word(in); ok(in) && !word_is(keyword, "end_header"); keyword = read_word(in)) {
    if (word_is(keyword, "format")) {
      word format = read_word_on_line(in);
      in->big_endian = word_is(format, "binary_big_endian");
      header->binary = in->big_endian || word_is(format, "binary_little_endian");
      if (!header->binary && !word_is(format, "ascii")) reader_fail_at(in, format, "ascii or a binary byte order");
    } else if (word_is(keyword, "element")) {
      read_element(in, header);
    } else if (word_is(keyword, "property")) {
      read_property(in, header);
    } else if (!keyword.length) {
      reader_fail_at(in, keyword, "end_header");
    }
    (void)read_line(in);
  }
  for (size_t i = 0; i < header->elements.count; i++) {
    const element *kind = &header->elements.items[i];
    if (kind->is_vertex && (kind->roles & 7) != 7) reader_fail(in, "the vertices need the properties x, y and z");
    if (kind->is_face && kind->count && !(kind->roles >> ROLE_CORNERS & 1))
      reader_fail(in, "the faces need the list property vertex_indices");
  }
}

static void read_record(reader *in, const ply_header *header, const element *kind) {
  double values[ROLE_NONE] = {0};
  for (size_t i = 0; i < kind->property_count; i++) {
    const property *field = &header->properties.items[kind->first_property + i];
    size_t count = field->is_list ? to_count(in, read_number(in, field->count_type), 1) : 1;
    if (field->use == ROLE_NONE)
      skip_numbers(in, field->type, count);
    else if (field->use != ROLE_CORNERS)
      values[field->use] = read_number(in, field->type);
    for (size_t corner = 0; field->use == ROLE_CORNERS && corner < count && ok(in); corner++)
      add_corner(in, to_vertex(in, read_number(in, field->type), header->vertex_count));
  }
  if (kind->is_vertex) add_vertex(in, values);
  if (kind->is_face) add_face(in, to_group(in, values[ROLE_GROUP]));
  word extra = in->binary ? (word){0} : read_word_on_line(in);
  if (extra.length) reader_fail_at(in, extra, "the end of the line");
}

void read_ply(reader *in) {
  SCOPED_BY(header_release) ply_header header = {0};
  read_header(in, &header);
  in->binary = header.binary;
  skip_to_data(in);
  for (size_t i = 0; i < header.elements.count; i++) {
    const element *kind = &header.elements.items[i];
    for (size_t record = 0; kind->property_count && record < kind->count && ok(in); record++)
      read_record(in, &header, kind);
  }
  expect_end(in);
}
