#include "mesh/formats/vtk_cells.h"

enum { VTK_PIXEL = 8, VTK_VOXEL = 11, VTK_QUADRATIC_POLYGON = 36, ANY = 0 };

typedef struct {
  bool known;
  unsigned char dimension, corners, nodes;
} cell_type;

// clang-format off
#define SKIPPED {true, 1, ANY, ANY}
#define FACE(corners, nodes) {true, 2, corners, nodes}
#define SOLID(corners, nodes) {true, 3, corners, nodes}

/* By type number. The corners are always the first nodes. */
static const cell_type TYPES[] = {
    [0] = SKIPPED, SKIPPED, SKIPPED, SKIPPED, SKIPPED,
    [5] = FACE(3, 3), FACE(ANY, ANY), FACE(ANY, ANY), FACE(4, 4), FACE(4, 4),
    [10] = SOLID(4, 4), SOLID(8, 8), SOLID(8, 8), SOLID(6, 6), SOLID(5, 5),
    [21] = SKIPPED, FACE(3, 6), FACE(4, 8), SOLID(4, 10), SOLID(8, 20), SOLID(6, 15), SOLID(5, 13),
    [28] = FACE(4, 9), SOLID(8, 27), FACE(4, 6), SOLID(6, 12), SOLID(6, 18), SOLID(8, 24), FACE(3, 7),
    [35] = SKIPPED, FACE(ANY, ANY), SOLID(5, 19),
    [68] = SKIPPED, FACE(3, ANY), FACE(4, ANY), SOLID(4, ANY), SOLID(8, ANY), SOLID(6, ANY), SOLID(5, ANY),
    [75] = SKIPPED, FACE(3, ANY), FACE(4, ANY), SOLID(4, ANY), SOLID(8, ANY), SOLID(6, ANY), SOLID(5, ANY)};
// clang-format on

static word next_word(vtk_column *column) {
  while (column->at < column->end && is_blank(*column->at)) column->at++;
  const char *first = column->at;
  while (column->at < column->end && !is_blank(*column->at)) column->at++;
  return (word){first, (size_t)(column->at - first)};
}

bool column_is_spent(const vtk_column *column) {
  if (!column->at) return true;
  if (column->binary) return column->end - column->at < column->type.size;
  const char *at = column->at;
  while (at < column->end && is_blank(*at)) at++;
  return at == column->end;
}

double column_next(reader *in, vtk_column *column) {
  if (!ok(in)) return 0;
  if (column->at) in->mark = column->source ? column->source : column->at;
  if (!column->at || column_is_spent(column)) {
    reader_fail(in, "an array is missing or shorter than the counts announce; export the file again");
    return 0;
  }
  if (!column->binary) return parse_real(in, next_word(column));
  column->at += column->type.size;
  return decode_number(column->at - column->type.size, column->type, in->big_endian);
}

static void expect_spent(reader *in, const vtk_column *column) {
  if (!ok(in) || column_is_spent(column)) return;
  in->mark = column->source ? column->source : column->at;
  reader_fail(in, "an array is longer than the counts announce; export the file again");
}

void add_vtk_points(reader *in, vtk_column *points, size_t count) {
  in->single_precision |= points->binary && points->type.kind == 'f' && points->type.size == 4;
  for (size_t i = 0; i < count && ok(in); i++) {
    double point[3];
    for (int axis = 0; axis < 3; axis++) point[axis] = column_next(in, points);
    add_vertex(in, point);
  }
  expect_spent(in, points);
}

static void add_strip(reader *in, int32_t group) {
  SCOPED_BY(index_list_release) index_list strip = in->corners;
  in->corners = (index_list){0};
  for (size_t i = 2; i < strip.count && ok(in); i++) {
    add_corner(in, strip.items[i - 2 + i % 2]);
    add_corner(in, strip.items[i - 1 - i % 2]);
    add_corner(in, strip.items[i]);
    add_face(in, group);
  }
}

/* Takes the cell's nodes from in->corners. */
static void add_shape(reader *in, int64_t number, int32_t group) {
  cell_type type = TYPES[number];
  size_t count = in->corners.count;
  if (count < type.corners || (type.nodes && count != type.nodes))
    reader_fail(in, "a cell of type %lld has %zu points instead of %d; export the file again", (long long)number, count,
                type.nodes ? type.nodes : type.corners);
  if (!ok(in)) return;
  if (type.corners) in->corners.count = type.corners;
  if (number == VTK_QUADRATIC_POLYGON) in->corners.count /= 2;
  /* Pixels and voxels list their corners row by row, not round the face. */
  for (size_t i = 2; (number == VTK_PIXEL || number == VTK_VOXEL) && i < count; i += 4) {
    uint32_t held = in->corners.items[i];
    in->corners.items[i] = in->corners.items[i + 1];
    in->corners.items[i + 1] = held;
  }
  if (number == VTK_TRIANGLE_STRIP)
    add_strip(in, group);
  else if (type.dimension == 2)
    add_face(in, group);
  else if (type.dimension == 3)
    add_cell(in);
  in->corners.count = 0;
}

static int64_t next_type(reader *in, vtk_cells *cells) {
  int64_t number = cells->type ? cells->type : to_integer(in, column_next(in, &cells->types));
  if (number >= 0 && (size_t)number < COUNT_OF(TYPES) && TYPES[number].known) return number;
  reader_fail(in, "cell type %lld is not supported; extract the surface first, as ParaView can", (long long)number);
  return 0;
}

/* Gmsh writes -1 for no group, and an array called "material" may hold something else altogether. */
static int32_t next_group(reader *in, vtk_column *groups) {
  double number = groups->at ? column_next(in, groups) : 0;
  return number > 0 && number == floor(number) ? to_group(in, number) : 0;
}

void add_vtk_cells(reader *in, vtk_cells *cells, vtk_column *groups, size_t first_vertex) {
  int64_t start = 0;
  for (size_t cell = 0; cell < cells->count && ok(in); cell++) {
    int64_t type = next_type(in, cells);
    int32_t group = next_group(in, groups);
    int64_t count = to_integer(in, column_next(in, cells->offsets.at ? &cells->offsets : &cells->connectivity)) - start;
    if (count < 0) reader_fail(in, "a cell has a negative number of points; export the file again");
    if (cells->offsets.at) start += count;
    for (int64_t i = 0; i < count && ok(in); i++) {
      double index = column_next(in, &cells->connectivity);
      add_corner(in, (uint32_t)first_vertex + to_vertex(in, index, in->mesh->vertex_count - first_vertex));
    }
    add_shape(in, type, group);
  }
  expect_spent(in, &cells->connectivity);
  expect_spent(in, &cells->types);
}
