/* Wavefront OBJ. Faces can be labelled in three ways; the one that tells most of them apart gives the groups. */
#include "mesh/formats/reader.h"

enum { LABEL_KINDS = 3 };
static const char *const LABELS[LABEL_KINDS] = {"g", "usemtl", "o"};

typedef struct {
  word name;
  size_t first_triangle;
} run;

typedef struct {
  LIST(run) runs[LABEL_KINDS];
  int64_t highest; /* index, which may come before its vertex */
  const char *highest_at;
} obj_file;

static void obj_release(obj_file *file) {
  for (int kind = 0; kind < LABEL_KINDS; kind++) free(file->runs[kind].items);
}

/* A backslash continues a line. */
static word read_field(reader *in) {
  word field = read_word_on_line(in);
  while (word_is(field, "\\")) {
    (void)read_line(in);
    field = read_word_on_line(in);
  }
  if (field.length && field.text[field.length - 1] == '\\') in->at = field.text + --field.length;
  return field;
}

static void read_face(reader *in, obj_file *file) {
  for (word field = read_field(in); field.length; field = read_field(in)) {
    const char *slash = memchr(field.text, '/', field.length);
    int64_t given = parse_integer(in, (word){field.text, slash ? (size_t)(slash - field.text) : field.length});
    int64_t index = given < 0 ? (int64_t)in->mesh->vertex_count + given + 1 : given;
    if (index < 1)
      reader_fail(in, "a face uses vertex %lld, which does not exist; OBJ counts vertices from 1", (long long)given);
    if (index > file->highest) {
      file->highest = index;
      file->highest_at = field.text;
    }
    add_corner(in, (uint32_t)(index - 1));
  }
  add_face(in, 0);
}

static void read_label(reader *in, obj_file *file, int kind) {
  word name = read_word_on_line(in);
  in->comment = 0; /* Names such as "Material #25" are common. */
  for (word more = name; more.length; more = read_word_on_line(in))
    name.length = (size_t)(more.text + more.length - name.text);
  in->comment = '#';
  run next = {name, in->mesh->triangle_count};
  size_t *count = &file->runs[kind].count;
  if (*count && file->runs[kind].items[*count - 1].first_triangle == next.first_triangle) --*count;
  reader_allocated(in, LIST_PUSH(file->runs[kind], next));
}

static void read_statement(reader *in, obj_file *file, word keyword) {
  if (word_is(keyword, "v")) {
    double point[3];
    for (int axis = 0; axis < 3; axis++) point[axis] = parse_real(in, read_field(in));
    add_vertex(in, point);
  } else if (word_is(keyword, "f")) {
    read_face(in, file);
  } else if (word_is(keyword, "surf")) {
    reader_fail(in, "free-form surfaces are not supported; export the model as polygons");
  }
  for (int kind = 0; kind < LABEL_KINDS; kind++)
    if (word_is(keyword, LABELS[kind])) read_label(in, file, kind);
  (void)read_line(in);
}

/* Gives the faces the groups of one kind of label, and returns how many there are. */
static size_t apply_labels(reader *in, const obj_file *file, int kind) {
  fdbem_mesh *mesh = in->mesh;
  key_set_release(&in->names);
  mesh->names.count = 0;
  bool unlabelled = false;
  int32_t group = 0;
  for (size_t t = 0, next = 0; t < mesh->triangle_count; t++) {
    if (next < file->runs[kind].count && file->runs[kind].items[next].first_triangle == t)
      group = group_named(in, file->runs[kind].items[next++].name);
    mesh->groups[t] = group;
    unlabelled |= !group;
  }
  return in->names.count ? in->names.count + unlabelled : 0;
}

static void choose_groups(reader *in, const obj_file *file) {
  size_t counts[LABEL_KINDS], telling = 0;
  int best = 0;
  for (int kind = 0; kind < LABEL_KINDS; kind++) {
    counts[kind] = apply_labels(in, file, kind);
    telling += counts[kind] > 1;
    if (counts[kind] > counts[best]) best = kind;
  }
  (void)apply_labels(in, file, best);
  if (telling > 1)
    notes_add(&in->mesh->warnings, "ignored_labels", &(tally){.count = telling - 1},
              "The file labels its faces in several ways. The groups are those of its \"%s\" lines.", LABELS[best]);
}

void read_obj(reader *in) {
  SCOPED_BY(obj_release) obj_file file = {0};
  in->comment = '#';
  for (word keyword = read_word(in); keyword.length; keyword = read_word(in)) read_statement(in, &file, keyword);
  in->mark = file.highest_at;
  if ((size_t)file.highest > in->mesh->vertex_count)
    reader_fail(in, "a face uses vertex %lld, but the file has only %zu; it is damaged or cut off, so export it again",
                (long long)file.highest, in->mesh->vertex_count);
  in->mark = in->end;
  if (!in->mesh->triangle_count)
    reader_fail(in, "the file ends without any faces; it is cut off, or holds only points and lines");
  if (ok(in)) choose_groups(in, &file);
}
