/* Fields against Green's identity, and the fast summations against direct quadrature. */
#include "support.h"

static const double HIDDEN[3] = {0.2, 0.1, -0.3};

static double complex hidden_field(const double point[3], double k) {
  return cexp(I * k * distance3(point, HIDDEN)) / distance3(point, HIDDEN);
}

/* The exact boundary values of a point source inside the body. */
static fdbem_field field_of_hidden_source(const fdbem_surface *surface, double k, double tolerance) {
  fdbem_solution exact = new_solution(surface);
  for (size_t i = 0; i < triangle_count(surface); i++) {
    panel own = triangle_of(surface, i);
    double away[3];
    subtract3(own.centre, HIDDEN, away);
    exact.pressure[i] = hidden_field(own.centre, k);
    exact.normal_derivative[i] = exact.pressure[i] * (I * k - 1 / norm3(away)) * dot3(away, own.normal) / norm3(away);
  }
  return (fdbem_field){surface, k, tolerance, exact.pressure, exact.normal_derivative, NULL, 0, false};
}

/* In all directions, evenly in the logarithm of the distance from the unit sphere. */
static double *points_around(size_t count, double nearest, double farthest) {
  double *points = keep(3 * count, sizeof *points);
  for (double *point = points; point < points + 3 * count; point += 3) {
    double radius = 1 + nearest * pow(farthest / nearest, (1 + random_real()) / 2);
    random_direction(point);
    for (int axis = 0; axis < 3; axis++) point[axis] *= radius;
  }
  return points;
}

static void fields_reproduce_a_hidden_source(void **state) {
  (void)state;
  enum { COUNT = 100 };
  fdbem_surface *surface = make_surface(4, NULL, NULL);
  fdbem_field field = field_of_hidden_source(surface, 2, 1e-3);
  double *points = points_around(COUNT, 1e-4, 1e3);
  double complex values[COUNT], exact[COUNT];
  assert_ok(fdbem_field_get_pressure(shared_context(), &field, points, COUNT, values, &error));
  for (size_t i = 0; i < COUNT; i++)
    assert_below(cabs(values[i] / hidden_field(points + 3 * i, 2) - 1), norm3(points + 3 * i) < 1.1 ? 0.06 : 0.005);
  assert_ok(fdbem_field_get_far(shared_context(), &field, points, COUNT, values, &error));
  for (size_t i = 0; i < COUNT; i++) exact[i] = cexp(-2 * I * dot3(points + 3 * i, HIDDEN) / norm3(points + 3 * i));
  assert_below(difference(values, exact, COUNT), 0.003);
  fdbem_surface_destroy(surface);
}

static void points_in_the_body_or_on_a_source_have_no_value(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(2, NULL, NULL);
  fdbem_source source = {FDBEM_POINT_SOURCE, {0, 3, 0}, 2};
  fdbem_solution silent = new_solution(surface);
  fdbem_field field = {surface, 1, 1e-3, silent.pressure, silent.normal_derivative, &source, 1, false};
  double points[] = {0, 0, 0.5, 0, 3, 0, 0, 5, 0, NAN, 0, 0};
  double complex values[4];
  assert_ok(fdbem_field_get_pressure(shared_context(), &field, points, 3, values, &error));
  assert_true(isnan(creal(values[0])) && isnan(creal(values[1])));
  assert_below(cabs(values[2] - cexp(2 * I)), 1e-14);
  assert_int_equal(fdbem_field_get_pressure(shared_context(), &field, points, 4, values, NULL), FDBEM_ERROR_ARGUMENT);
  assert_int_equal(fdbem_field_get_far(shared_context(), &field, (const double[3]){0}, 1, values, NULL),
                   FDBEM_ERROR_ARGUMENT);
  fdbem_surface_destroy(surface);
}

typedef __typeof__(fdbem_field_get_far) field_call;

/* Each point's error counts against the size of the field at its distance. Only a tree takes matrices. */
static void expect_fast_equals_direct(field_call *call, fdbem_field field, const double *points, size_t count,
                                      bool by_tree) {
  enum { CHECKED = 300 };
  double complex *fast = keep(count, sizeof *fast), direct[CHECKED];
  size_t fetched = shared_context()->cache_hits + shared_context()->cache_misses;
  assert_ok(call(shared_context(), &field, points, count, fast, &error));
  assert_true(by_tree == (shared_context()->cache_hits + shared_context()->cache_misses > fetched));
  field.direct = true;
  assert_ok(call(shared_context(), &field, points, CHECKED, direct, &error));
  for (size_t i = 0; call == fdbem_field_get_pressure && i < CHECKED; i++) {
    fast[i] *= norm3(points + 3 * i);
    direct[i] *= norm3(points + 3 * i);
  }
  assert_below(difference(fast, direct, CHECKED), field.tolerance);
  assert_int_equal(shared_context()->memory.used, 0);
}

static void fast_fields_equal_direct_ones(void **state) {
  (void)state;
  const size_t count = 12000;
  fdbem_surface *surface = make_surface(4, NULL, NULL);
  const double wavenumbers[] = {0.02, 2, 9};
  for (int i = 0; i < 3; i++) {
    fdbem_field field = field_of_hidden_source(surface, wavenumbers[i], 1e-3);
    expect_fast_equals_direct(fdbem_field_get_pressure, field, points_around(count, 1e-5, 3), count, true);
    expect_fast_equals_direct(fdbem_field_get_far, field, points_around(17 * count, 1, 2), 17 * count, true);
    expect_fast_equals_direct(fdbem_field_get_far, field, points_around(500, 1, 2), 500, false);
  }
  /* Too few radians away for the harmonics, and then too many radians wide. */
  expect_fast_equals_direct(fdbem_field_get_pressure, field_of_hidden_source(surface, 0.02, 1e-3),
                            points_around(count, 60, 150), count, true);
  fdbem_surface_destroy(surface);
  surface = make_surface(6, NULL, NULL);
  expect_fast_equals_direct(fdbem_field_get_pressure, field_of_hidden_source(surface, 50, 1e-2),
                            points_around(1000, 60, 1e6), 1000, true);
  fdbem_surface_destroy(surface);
}

/* Random values hold the highest degrees. The points start where the series first serves. */
static void distant_points_follow_from_the_harmonics(void **state) {
  (void)state;
  const size_t count = 12000;
  const double cases[][3] = {{0.02, 1e-3, 260}, {2, 1e-3, 5}, {15, 1e-3, 1.01}, {2, 1e-6, 6}}; /* k, tolerance, gap */
  fdbem_surface *surface = make_surface(4, NULL, NULL);
  for (size_t i = 0; i < 4; i++) {
    fdbem_field field = field_of_hidden_source(surface, cases[i][0], cases[i][1]);
    for (size_t t = 0; t < triangle_count(surface); t++) ((double complex *)field.pressure)[t] = random_complex();
    expect_fast_equals_direct(fdbem_field_get_pressure, field, points_around(count, cases[i][2], 100 * cases[i][2]),
                              count, false);
  }
  fdbem_surface_destroy(surface);
}

static void flatten(double vertex[3]) { vertex[2] = fmin(0, vertex[2]); }

/* On the axis of a piston of radius one in a rigid baffle, p = q (exp(ikz) - exp(ik sqrt(z^2 + 1))) / ik. */
static void piston_in_its_plane_follows_rayleigh(void **state) {
  (void)state;
  fdbem_surface_options options = fdbem_surface_defaults();
  options.plane_count = 1;
  options.planes[0] = (fdbem_plane){2, 0, false};
  fdbem_surface *disc = make_surface(4, flatten, &options);
  double complex *ones = keep(triangle_count(disc), sizeof *ones), values[3];
  for (size_t i = 0; i < triangle_count(disc); i++) ones[i] = 1;
  const double k = 2, points[] = {0, 0, 0.01, 0, 0, 0.7, 0, 0, 9};
  for (fdbem_method method = FDBEM_METHOD_DIRECTIONAL; method <= FDBEM_METHOD_DENSE; method++) {
    fdbem_problem problem = problem_at(k, 1e-3, method);
    fdbem_solution solution = solve(shared_context(), disc, &problem, (fdbem_excitation){.values = ones});
    assert_ok(fdbem_field_get_pressure(
        shared_context(), &(fdbem_field){disc, k, 1e-3, solution.pressure, solution.normal_derivative, NULL, 0, false},
        points, 3, values, &error));
    for (int i = 0; i < 3; i++) {
      double z = points[3 * i + 2];
      assert_below(cabs(values[i] * I * k / (cexp(I * k * z) - cexp(I * k * hypot(z, 1))) - 1), 0.005);
    }
    for (size_t i = 0; i < triangle_count(disc); i++)
      if (norm3(triangle_of(disc, i).centre) < 0.06)
        assert_below(cabs(solution.pressure[i] * I * k / (1 - cexp(I * k)) - 1), 0.01);
  }
  fdbem_surface_destroy(disc);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(fields_reproduce_a_hidden_source),
                                     cmocka_unit_test(points_in_the_body_or_on_a_source_have_no_value),
                                     cmocka_unit_test(fast_fields_equal_direct_ones),
                                     cmocka_unit_test(distant_points_follow_from_the_harmonics),
                                     cmocka_unit_test(piston_in_its_plane_follows_rayleigh)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
