/* Refinement keeps the shape, the closure and the parents, and spends triangles sparingly. */
#include "shapes.h"

static const double ORIGIN[3] = {0};

static fdbem_surface *refine(fdbem_mesh *draft, double max_edge) {
  for (size_t t = 0; t < draft->triangle_count; t++) draft->groups[t] = (int32_t)t + 1;
  MESH coarse = finish(mesh_copy(draft));
  fdbem_surface *surface = prepare(draft, (fdbem_surface_options){.scale = 1, .max_edge = max_edge});
  const fdbem_mesh_info *info = fdbem_surface_get_info(surface);
  assert_watertight(info);
  assert_true(info->longest_edge <= max_edge * (1 + 1e-7));
  assert_near(info->area / coarse->info.area, 1, 1e-8);
  assert_near(signed_volume(info, coarse->vertices[0]) / coarse->info.volume, 1, 1e-7);
  for (size_t t = 0; info->geometry.parents && t < info->geometry.triangle_count; t++)
    assert_int_equal(info->geometry.groups[t], info->geometry.parents[t] + 1);
  return surface;
}

static double count_of(const fdbem_surface *surface) {
  return (double)fdbem_surface_get_info(surface)->geometry.triangle_count;
}

TEST(random_bodies_stay_as_they_are) {
  for (int round = 0; round < 60; round++) {
    fdbem_mesh *draft = with_sphere(NULL, ORIGIN, 1, round % 3);
    double stretch[3] = {1, pow(10, -3 * next_random()), pow(10, -2 * next_random())};
    for (size_t v = 0; v < draft->vertex_count; v++) {
      double radius = 0.5 + next_random();
      for (int axis = 0; axis < 3; axis++) draft->vertices[v][axis] *= radius * stretch[axis];
    }
    fdbem_surface_destroy(refine(draft, 0.03 + 0.5 * next_random()));
  }
  fdbem_surface_destroy(refine(with_sphere(NULL, POINT(4e6, 4e6, 0), 1, 1), 0.1));
}

TEST(large_faces_get_well_shaped_triangles) {
  for (int round = 0; round < 12; round++) {
    double max_edge = 0.3 * pow(0.8, round);
    SURFACE surface = refine(with_box(NULL, ORIGIN, POINT(1, 0.8, 1.3)), max_edge);
    const fdbem_mesh_info *info = fdbem_surface_get_info(surface);
    double equilateral = info->area / (sqrt(3) / 4 * max_edge * max_edge);
    assert_true(count_of(surface) < 2.5 * equilateral);
    assert_true(info->shortest_edge > 0.2 * max_edge);
  }
}

/* Each side triangle needs a row of about 2 * 200 parts, where splitting in four would make 65,536. */
TEST(long_thin_triangles_become_single_rows) {
  SURFACE surface = refine(with_cylinder(NULL, 0.04, 10, 64), 0.05);
  assert_true(count_of(surface) < 128 * 2 * 200 * 1.15);
}

TEST(an_even_mesh_is_split_evenly_but_one_long_edge_stays_local) {
  SURFACE even = refine(with_sphere(NULL, ORIGIN, 1, 3), 0.25);
  assert_int_equal(count_of(even), 4 * 512);
  fdbem_mesh *draft = with_sphere(NULL, ORIGIN, 1, 3);
  draft->vertices[0][0] = 1.25;
  SURFACE spiked = refine(draft, 0.32);
  assert_int_equal(count_of(spiked), 512 + 8);
}

TEST(a_fine_mesh_is_left_alone) {
  SURFACE surface = refine(with_sphere(NULL, ORIGIN, 1, 2), 0.6);
  assert_null(fdbem_surface_get_info(surface)->geometry.parents);
  assert_int_equal(fdbem_surface_get_info(surface)->repair_count, 0);
}

TEST(the_limit_is_exact_and_comes_first) {
  fdbem_surface_options options = {.scale = 1, .max_edge = 1e-9};
  assert_contains(refusal(with_sphere(NULL, ORIGIN, 1, 0), options, FDBEM_ERROR_LIMIT), "units");
  for (int round = 0; round < 40; round++) {
    options = (fdbem_surface_options){.scale = 1, .max_edge = 0.04 + 0.01 * round};
    SURFACE unlimited = prepare(with_sphere(NULL, ORIGIN, 1, round % 3), options);
    options.max_triangles = (size_t)count_of(unlimited);
    fdbem_surface_destroy(prepare(with_sphere(NULL, ORIGIN, 1, round % 3), options));
    options.max_triangles--;
    assert_contains(refusal(with_sphere(NULL, ORIGIN, 1, round % 3), options, FDBEM_ERROR_LIMIT), "limit");
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(random_bodies_stay_as_they_are),
      cmocka_unit_test(large_faces_get_well_shaped_triangles),
      cmocka_unit_test(long_thin_triangles_become_single_rows),
      cmocka_unit_test(an_even_mesh_is_split_evenly_but_one_long_edge_stays_local),
      cmocka_unit_test(a_fine_mesh_is_left_alone),
      cmocka_unit_test(the_limit_is_exact_and_comes_first),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
