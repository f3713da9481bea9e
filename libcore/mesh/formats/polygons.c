/* A face of n corners is always n - 2 triangles. A convex one keeps the fan from its first corner that it was added
 * as; any other is split by cutting off ears. */
#include "mesh/formats/reader.h"
#include "mesh/triangle.h"

/* Cutting ears can take n^3 steps, so the whole file has a budget. */
static const size_t MAX_STEPS = 200000000;

typedef struct {
  const fdbem_mesh *mesh;
  uint32_t *corners;
  size_t count, steps;
  double normal[3];
} outline;

static const double *point_at(const outline *face, size_t i) {
  return face->mesh->vertices[face->corners[i % face->count]];
}

/* The sine of the angle at a from b to c, as seen along the face's normal. */
static double turn(const outline *face, const double a[3], const double b[3], const double c[3]) {
  double normal[3];
  area_vector(a, b, c, normal);
  return dot3(normal, face->normal) / (distance3(a, b) * distance3(a, c) + DBL_MIN);
}

static bool is_convex_at(const outline *face, size_t i) {
  return turn(face, point_at(face, i), point_at(face, i + 1), point_at(face, i + face->count - 1)) >
         10 * STRAIGHT_ANGLE;
}

static bool is_ear(outline *face, size_t i) {
  face->steps++;
  if (!is_convex_at(face, i)) return false;
  const double *a = point_at(face, i + face->count - 1), *b = point_at(face, i), *c = point_at(face, i + 1);
  for (size_t other = i + 2; other < i + face->count - 1; other++, face->steps++) {
    const double *p = point_at(face, other);
    if (turn(face, c, a, p) >= -STRAIGHT_ANGLE && turn(face, a, b, p) >= 0 && turn(face, b, c, p) >= 0 &&
        distance3(p, a) > 0 && distance3(p, b) > 0 && distance3(p, c) > 0)
      return false;
  }
  return true;
}

static void cut_ears(outline *face, uint32_t (*triangles)[3]) {
  for (size_t i = 1; face->count > 2 && face->steps < MAX_STEPS; triangles++) {
    /* A face that crosses itself may have no ear; then any corner goes. */
    for (size_t tries = 0; tries < face->count && face->steps < MAX_STEPS && !is_ear(face, i); tries++) i++;
    i %= face->count;
    for (size_t corner = 0; corner < 3; corner++)
      (*triangles)[corner] = face->corners[(i + face->count - 1 + corner) % face->count];
    face->count--;
    face->steps += (face->count - i) / 16;
    memmove(face->corners + i, face->corners + i + 1, (face->count - i) * sizeof *face->corners);
    i++;
  }
}

static void find_normal(outline *face) {
  double sum[3] = {0};
  for (size_t i = 2; i < face->count; i++) {
    double normal[3];
    area_vector(point_at(face, 0), point_at(face, i - 1), point_at(face, i), normal);
    for (int axis = 0; axis < 3; axis++) sum[axis] += normal[axis];
  }
  for (int axis = 0; axis < 3; axis++) face->normal[axis] = sum[axis] / (norm3(sum) + DBL_MIN);
}

void split_polygons(reader *in) {
  outline face = {.mesh = in->mesh};
  for (size_t p = 0; p < in->polygons.count; p++) {
    uint32_t(*fan)[3] = in->mesh->triangles + in->polygons.items[p].first_triangle;
    face.count = in->polygons.items[p].corners;
    if (!reader_allocated(in, LIST_RESERVE(in->corners, face.count))) return;
    face.corners = in->corners.items;
    for (size_t i = 0; i < face.count; i++) face.corners[i] = i < 2 ? fan[0][i] : fan[i - 2][2];
    find_normal(&face);
    size_t convex = 0;
    while (convex < face.count && is_convex_at(&face, convex)) convex++;
    if (convex < face.count) cut_ears(&face, fan);
  }
  if (face.steps >= MAX_STEPS)
    reader_fail_with(in, FDBEM_ERROR_LIMIT, "its concave faces have too many corners; triangulate them on export");
  in->polygons.count = 0;
}
