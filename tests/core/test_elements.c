/* Galerkin elements against fields that they hold exactly, and against each other. */
#include "support.h"

static const fdbem_elements DEGREES[] = {FDBEM_ELEMENTS_LINEAR, FDBEM_ELEMENTS_QUADRATIC, FDBEM_ELEMENTS_CUBIC};

/* The caller destroys it. */
static fdbem_answer *answer_with(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                 fdbem_elements elements, double accuracy, fdbem_excitation excitation) {
  fdbem_settings *settings = NULL;
  fdbem_solver *solver = NULL;
  fdbem_answer *answer = NULL;
  assert_ok(fdbem_settings_create(elements, accuracy, &settings, &error));
  assert_ok(fdbem_solver_create_with(context, surface, problem, settings, &solver, &error));
  assert_ok(fdbem_solver_answer(solver, &excitation, 1, &answer, &error));
  fdbem_solver_destroy(solver);
  fdbem_settings_destroy(settings);
  return answer;
}

static const double complex *pressures_with(fdbem_context *context, const fdbem_surface *surface,
                                            const fdbem_problem *problem, fdbem_elements elements,
                                            fdbem_excitation excitation) {
  fdbem_answer *answer = answer_with(context, surface, problem, elements, 0, excitation);
  const fdbem_answer_info *info = fdbem_answer_get_info(answer);
  size_t bytes = triangle_count(surface) * sizeof *info->pressure;
  assert_true(info->report.converged);
  const double complex *kept = memcpy(keep(1, bytes), info->pressure, bytes);
  fdbem_answer_destroy(answer);
  return kept;
}

/* Within any polyhedron, p = g.x solves the equation at a low frequency and every degree holds it. So all the error is
 * that of the integrals. The mean is left out, which the frequency magnifies. */
static double patch_error(vertex_warp *warp, fdbem_elements elements) {
  fdbem_surface_options inside = fdbem_surface_defaults();
  inside.domain = FDBEM_INTERIOR;
  fdbem_surface *surface = make_surface(1, warp, &inside);
  size_t count = triangle_count(surface);
  const double gradient[3] = {0.3, -0.5, 0.8};
  double complex *values = keep(count, sizeof *values), *exact = keep(count, sizeof *exact);
  for (size_t i = 0; i < count; i++) {
    panel own = triangle_of(surface, i);
    values[i] = dot3(gradient, own.normal);
    exact[i] = dot3(gradient, own.centre);
  }
  fdbem_problem problem = problem_at(1e-3, 2e-4, FDBEM_METHOD_DENSE);
  const double complex *found =
      pressures_with(shared_context(), surface, &problem, elements, (fdbem_excitation){.values = values});
  double complex offset = 0;
  for (size_t i = 0; i < count; i++) offset += (found[i] - exact[i]) / (double)count;
  for (size_t i = 0; i < count; i++) values[i] = found[i] - offset;
  fdbem_surface_destroy(surface);
  return difference(values, exact, count);
}

static void integrals_hold_on_slivers_and_across_narrow_gaps(void **state) {
  (void)state;
  for (size_t i = 0; i < 3; i++) {
    assert_below(patch_error(NULL, DEGREES[i]), 2e-5);
    assert_below(patch_error(warp_graded, DEGREES[i]), 1e-3);
    assert_below(patch_error(warp_wing, DEGREES[i]), 1e-3);
    assert_below(patch_error(warp_needle, DEGREES[i]), 1e-3);
  }
}

/* Soft, lined, moving and rigid parts, under a plane wave. */
static void every_kernel_set_and_method_gives_one_answer(void **state) {
  (void)state;
  const instruction_set *sets[3];
  fdbem_surface *surface = make_surface(2, NULL, NULL);
  size_t count = triangle_count(surface);
  bool *given = keep(count, sizeof *given);
  double complex *robin = keep(count, sizeof *robin), *values = keep(count, sizeof *values);
  for (size_t i = 0; i < count; i++) {
    const panel own = triangle_of(surface, i);
    given[i] = own.centre[0] > 0 && own.centre[1] > 0;
    robin[i] = own.centre[0] < 0 && own.centre[2] > 0 ? 1 - 2 * I : 0;
    values[i] = own.centre[2] < 0 ? 0.5 * I : 0;
  }
  const fdbem_excitation excitation = {&WAVE_ALONG_X, 1, values};
  for (size_t degree = 0; degree < 3; degree++) {
    fdbem_problem problem = problem_at(3, 3e-4, FDBEM_METHOD_DENSE);
    problem.pressure_given = given;
    problem.robin = robin;
    const double complex *dense = pressures_with(shared_context(), surface, &problem, DEGREES[degree], excitation);
    problem.method = FDBEM_METHOD_DIRECTIONAL;
    for (size_t i = 0, set_count = runnable_sets(sets); i < set_count; i++) {
      fdbem_context_options options = shared_options();
      options.kernels = sets[i]->name;
      options.threads = 1 + (int)i;
      fdbem_context *context = NULL;
      assert_ok(fdbem_context_create(&options, &context, &error));
      assert_below(difference(pressures_with(context, surface, &problem, DEGREES[degree], excitation), dense, count),
                   1e-3);
      fdbem_context_destroy(context);
    }
  }
  fdbem_surface_destroy(surface);
}

/* The columns of a nearly soft lining are a million times those beside them. */
static void stored_rows_hold_unknowns_of_any_size(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(3, NULL, NULL);
  size_t count = triangle_count(surface);
  double complex *robin = keep(count, sizeof *robin);
  for (size_t i = 0; i < count; i++) robin[i] = triangle_of(surface, i).centre[0] > 0.3 ? -1e6 * I : 0;
  fdbem_problem problem = problem_at(4, 1e-3, FDBEM_METHOD_DENSE);
  problem.robin = robin;
  const double complex *dense = pressures_with(shared_context(), surface, &problem, DEGREES[0], PLANE_WAVE);
  problem.method = FDBEM_METHOD_DIRECTIONAL;
  fdbem_answer *answer = answer_with(shared_context(), surface, &problem, DEGREES[0], 0, PLANE_WAVE);
  assert_below(fdbem_answer_get_info(answer)->report.operator_error, 1e-3);
  assert_below(difference(fdbem_answer_get_info(answer)->pressure, dense, count), 3e-3);
  fdbem_answer_destroy(answer);
  fdbem_surface_destroy(surface);
}

/* The mesh is large and even, so the linear operator's own points make the estimate. */
static void the_light_estimate_is_the_distance_to_the_next_degree(void **state) {
  (void)state;
  fdbem_surface_options options = fdbem_surface_defaults();
  options.plane_count = 1;
  options.planes[0] = (fdbem_plane){2, 0, true};
  fdbem_surface *surface = make_surface(5, NULL, &options);
  size_t count = triangle_count(surface);
  double complex *robin = keep(count, sizeof *robin), *values = keep(count, sizeof *values), far[2][60];
  double directions[60][3];
  for (size_t i = 0; i < count; i++) {
    robin[i] = triangle_of(surface, i).centre[1] > 0.5 ? -8 * I : 0;
    values[i] = triangle_of(surface, i).centre[0] > 0.9 ? 10 : 0;
  }
  for (size_t i = 0; i < 60; i++) random_direction(directions[i]);
  fdbem_problem problem = problem_at(24, 1e-3, FDBEM_METHOD_DIRECTIONAL);
  problem.robin = robin;
  const fdbem_source wave = {FDBEM_PLANE_WAVE, {1, 2, -2}, 1};
  double estimates[2];
  for (size_t i = 0; i < 2; i++) {
    fdbem_answer *answer =
        answer_with(shared_context(), surface, &problem, DEGREES[i], i ? 0 : 0.1, (fdbem_excitation){&wave, 1, values});
    estimates[i] = fdbem_answer_get_info(answer)->error_estimate;
    assert_ok(fdbem_answer_get_far(shared_context(), answer, directions[0], 60, far[i], &error));
    fdbem_answer_destroy(answer);
  }
  assert_near(estimates[0], 1.5 * difference(far[0], far[1], 60), 0.4);
  assert_true(isnan(estimates[1]));
  fdbem_surface_destroy(surface);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(integrals_hold_on_slivers_and_across_narrow_gaps),
                                     cmocka_unit_test(every_kernel_set_and_method_gives_one_answer),
                                     cmocka_unit_test(stored_rows_hold_unknowns_of_any_size),
                                     cmocka_unit_test(the_light_estimate_is_the_distance_to_the_next_degree)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
