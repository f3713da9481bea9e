/* Shapes for the mesh tests to spoil, and checks on what comes back. A draft is a bare mesh, as the user gives it. */
#ifndef FDBEM_TESTS_MESH_SHAPES_H
#define FDBEM_TESTS_MESH_SHAPES_H

#include "mesh/triangle.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define POINT(...) ((const double[3]){__VA_ARGS__})
#define MESH SCOPED_BY(mesh_release) fdbem_mesh *
#define SURFACE SCOPED_BY(surface_release) fdbem_surface *
#define TEST(name) static void name(__attribute__((unused)) void **state)

#define assert_near(value, expected, tolerance)                                                                        \
  do {                                                                                                                 \
    if (!(fabs((value) - (expected)) <= (tolerance)))                                                                  \
      fail_msg("%s is %.17g, not %.17g", #value, value, 1.0 * (expected));                                             \
  } while (0)
#define assert_contains(text, part)                                                                                    \
  do {                                                                                                                 \
    if (!strstr(text, part)) fail_msg("\"%s\" is not in \"%s\"", part, text);                                          \
  } while (0)

static inline void surface_release(fdbem_surface **surface) { fdbem_surface_destroy(*surface); }

/* From 0 to 1, and the same in every run. */
double next_random(void);

uint32_t add_point(fdbem_mesh *draft, const double point[3]);
void add_corners(fdbem_mesh *draft, uint32_t a, uint32_t b, uint32_t c);
/* These add to `draft`, or to a new one if it is NULL, and return it. All are wound outward. */
fdbem_mesh *with_sphere(fdbem_mesh *draft, const double centre[3], double radius, int level);
fdbem_mesh *with_box(fdbem_mesh *draft, const double low[3], const double high[3]);
/* As CAD programs export it: along z from the origin, with triangles from end to end. */
fdbem_mesh *with_cylinder(fdbem_mesh *draft, double radius, double length, uint32_t sides);
/* Drops the triangles whose centroid is on the negative side of a plane through the origin. */
void cut_away(fdbem_mesh *draft, int axis, double side);

/* These destroy the draft, and must succeed. */
fdbem_mesh *finish(fdbem_mesh *draft);
fdbem_surface *prepare(fdbem_mesh *draft, fdbem_surface_options options);
/* This one must fail, and returns the message. */
const char *refusal(fdbem_mesh *draft, fdbem_surface_options options, fdbem_status status);

/* The repair or warning with this code; its count is 0 if there is none. */
fdbem_note note_of(const fdbem_mesh_info *info, const char *code);
/* By the divergence theorem about `centre`, so it shows the winding. */
double signed_volume(const fdbem_mesh_info *info, const double centre[3]);
/* Each edge is used once in each direction. */
void assert_watertight(const fdbem_mesh_info *info);
bool in_fluid(const fdbem_surface *surface, const double point[3]);

#endif
