/* The side of an edge that a ray passes is decided exactly, and a tie is broken as if the ray had moved an
 * infinitesimal step along y and a far smaller one along z. The triangles at an edge or a vertex therefore agree, and
 * exactly one of them is crossed. The steps go toward the mesh's side of a symmetry plane. */
#include "mesh/rays.h"

#include "mesh/triangle.h"

box ray_box(const mirrors *planes, const double start[3]) {
  box ray = box_around(start, 0);
  if (planes->below[0])
    ray.low[0] = -INFINITY;
  else
    ray.high[0] = INFINITY;
  return ray;
}

/* The x of a cross b, with an exact sign: where the products nearly cancel, fma recovers what rounding lost. */
static double turn(const double a[3], const double b[3]) {
  double left = a[1] * b[2], right = a[2] * b[1];
  if (fabs(left - right) > 1e-4 * fabs(left)) return left - right;
  return fma(a[1], b[2], -right) - fma(a[2], b[1], -right);
}

static int sign_of(double value) { return (value > 0) - (value < 0); }

static int side_of_edge(const mirrors *planes, const double a[3], const double b[3], double area) {
  if (area != 0) return sign_of(area);
  if (a[2] != b[2]) return sign_of(a[2] - b[2]) * (planes->below[1] ? -1 : 1);
  return sign_of(b[1] - a[1]) * (planes->below[2] ? -1 : 1);
}

/* The corners are relative to the ray's start. */
static int crossing(const mirrors *planes, double corners[3][3]) {
  int facing = 0;
  double depth = 0;
  for (int i = 0; i < 3; i++) {
    const double *a = corners[(i + 1) % 3], *b = corners[(i + 2) % 3];
    double weight = turn(a, b);
    int side = side_of_edge(planes, a, b, weight);
    if (!side || side == -facing) return 0;
    facing = side;
    depth += fabs(weight) * corners[i][0];
  }
  if (planes->below[0]) return depth < 0 ? -facing : 0;
  return depth > 0 ? facing : 0;
}

static bool touches_origin(double corners[3][3], const double start[3]) {
  double normal[3];
  area_vector(corners[0], corners[1], corners[2], normal);
  double reach = touching_distance(start, distance3(corners[0], corners[1])) * norm3(normal);
  if (fabs(dot3(normal, corners[0])) > reach) return false;
  for (int i = 0; i < 3; i++) {
    double inward[3];
    cross3(corners[i], corners[(i + 1) % 3], inward);
    if (dot3(inward, normal) < -reach * distance3(corners[i], corners[(i + 1) % 3])) return false;
  }
  return true;
}

ray_result ray_test(const ray_caster *caster, const double start[3], size_t t) {
  double corners[3][3];
  for (int i = 0; i < 3; i++) subtract3(mesh_corner(caster->mesh, t, i), start, corners[i]);
  box bounds = box_of_triangle(caster->mesh, t), ray = ray_box(caster->planes, start), point = box_around(start, 0);
  if (!boxes_meet(&bounds, &ray)) return (ray_result){0};
  return (ray_result){crossing(caster->planes, corners), boxes_meet(&bounds, &point) && touches_origin(corners, start)};
}

static void add_test(const ray_caster *caster, const double start[3], size_t t, ray_result *sum) {
  ray_result one = ray_test(caster, start, t);
  sum->winding += one.winding;
  sum->touches |= one.touches;
}

ray_result ray_locate(const ray_caster *caster, const double start[3]) {
  ray_result sum = {0};
  if (!caster->tree) {
    for (size_t t = 0; t < caster->mesh->triangle_count; t++) add_test(caster, start, t, &sum);
    return sum;
  }
  box_walk walk;
  box_walk_start(&walk, caster->tree, ray_box(caster->planes, start));
  for (const box_node *leaf = box_walk_next(&walk); leaf; leaf = box_walk_next(&walk))
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++)
      add_test(caster, start, caster->tree->order[i], &sum);
  return sum;
}
