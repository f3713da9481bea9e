/* STL. Stored normals are ignored, and each named solid is a group. A file repeats every vertex about six times, so
 * they are welded as they arrive. */
#include "mesh/formats/reader.h"

enum { HEADER_BYTES = 80, FACET_BYTES = 50, NORMAL_BYTES = 12 };

static void add_point(reader *in, key_set *points, const double point[3]) {
  size_t known = points->count;
  uint32_t index = key_set_add(points, (const double[]){point[0] + 0.0, point[1] + 0.0, point[2] + 0.0});
  if (!reader_allocated(in, index != NO_INDEX)) return;
  if (index == known)
    add_vertex(in, point);
  else
    in->welded++;
  add_corner(in, index);
}

static void read_corner(reader *in, key_set *points) {
  double point[3];
  for (int axis = 0; axis < 3; axis++) point[axis] = read_number(in, FLOAT32);
  add_point(in, points, point);
}

void read_stl_binary(reader *in) {
  SCOPED_BY(key_set_release) key_set points = {.key_size = 3 * sizeof(double)};
  in->binary = in->single_precision = true;
  skip_numbers(in, (number_type){'u', 1}, HEADER_BYTES);
  size_t count = to_count(in, read_number(in, (number_type){'u', 4}), FACET_BYTES);
  for (size_t facet = 0; facet < count && ok(in); facet++) {
    const char *first = in->at;
    in->at += NORMAL_BYTES;
    for (int corner = 0; corner < 3; corner++) read_corner(in, &points);
    add_face(in, 0);
    if (ok(in)) in->at = first + FACET_BYTES;
  }
  if (in->end - in->at >= FACET_BYTES) expect_end(in);
}

static void read_facet(reader *in, key_set *points, int32_t group) {
  if (word_is(peek_word(in), "normal")) (void)read_word(in);
  for (int i = 0; i < 3 && !word_is(peek_word(in), "outer"); i++) (void)read_word(in);
  expect_word(in, "outer");
  expect_word(in, "loop");
  word next = read_word(in);
  for (; word_is(next, "vertex"); next = read_word(in)) read_corner(in, points);
  if (!word_is(next, "endloop")) reader_fail_at(in, next, "vertex or endloop");
  add_face(in, group);
  expect_word(in, "endfacet");
}

void read_stl_text(reader *in) {
  SCOPED_BY(key_set_release) key_set points = {.key_size = 3 * sizeof(double)};
  while (peek_word(in).length) {
    expect_word(in, "solid");
    int32_t group = group_named(in, read_line(in));
    word next = read_word(in);
    for (; word_is(next, "facet"); next = read_word(in)) read_facet(in, &points, group);
    if (!word_starts(next, "endsolid") && !word_is(next, "end")) reader_fail_at(in, next, "facet or endsolid");
    (void)read_line(in);
  }
}
