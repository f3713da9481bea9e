/* The solver's behaviour: blocks, the preconditioner, the cache, budgets, cancellation and refusals. */
#include "support.h"

static fdbem_context *context_with(fdbem_context_options options) {
  fdbem_context *context = NULL;
  assert_ok(fdbem_context_create(&options, &context, &error));
  return context;
}

static void a_block_equals_its_members(void **state) {
  (void)state;
  enum { COUNT = 6 };
  fdbem_surface *surface = make_surface(4, NULL, NULL);
  fdbem_problem problem = problem_at(5, 1e-3, FDBEM_METHOD_DIRECTIONAL);
  fdbem_source sources[COUNT];
  fdbem_excitation excitations[COUNT];
  fdbem_solution solutions[COUNT];
  for (int i = 0; i < COUNT; i++) {
    sources[i] = (fdbem_source){i % 2, {1.1, 0.2 * i, 0}, pow(1e9, i - 3)};
    excitations[i] = (fdbem_excitation){&sources[i], i != 2, NULL};
    solutions[i] = new_solution(surface);
  }
  fdbem_problem shared = problem;
  shared.excitations = COUNT;
  fdbem_solver *solver = NULL;
  assert_ok(fdbem_solver_create(shared_context(), surface, &shared, &solver, &error));
  assert_in_range(fdbem_solver_get_block_size(solver), 2, COUNT - 1);
  assert_ok(fdbem_solver_solve(solver, excitations, COUNT, solutions, &error));
  for (const fdbem_solution *each = solutions; each < solutions + COUNT; each++) {
    assert_true(each->report.converged && each->report.accurate);
    if (each->report.iterations)
      assert_near(each->report.residual_history[each->report.iterations - 1], each->report.residual, 0.02);
  }
  fdbem_solver_destroy(solver);
  for (size_t i = 0; i < 2048; i++) assert_true(solutions[2].pressure[i] == 0);
  for (int i = 1; i < COUNT; i += 2)
    assert_below(
        difference(solutions[i].pressure, solve(shared_context(), surface, &problem, excitations[i]).pressure, 2048),
        1e-5);
  fdbem_surface_destroy(surface);
}

static void preconditioner_halves_the_iterations_on_a_thin_wing(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(4, warp_wing, NULL);
  fdbem_source oblique = {FDBEM_PLANE_WAVE, {1, 0, 1}, 1};
  fdbem_problem problem = problem_at(5, 1e-3, FDBEM_METHOD_DIRECTIONAL);
  fdbem_report with = solve(shared_context(), surface, &problem, (fdbem_excitation){&oblique, 1, NULL}).report;
  problem.preconditioner = FDBEM_PRECONDITIONER_NONE;
  fdbem_report without = solve(shared_context(), surface, &problem, (fdbem_excitation){&oblique, 1, NULL}).report;
  assert_true(with.converged && with.preconditioned && without.converged && !without.preconditioned);
  assert_below(with.iterations, without.iterations / 2.0);

  problem.max_iterations = 3;
  fdbem_report cut = solve(shared_context(), surface, &problem, (fdbem_excitation){&oblique, 1, NULL}).report;
  assert_true(!cut.converged && cut.iterations == 3 && cut.residual > problem.tolerance);
  fdbem_surface_destroy(surface);
}

static void damaged_cache_entries_are_made_again(void **state) {
  (void)state;
  test_cache cache = {0};
  fdbem_context *context = context_with((fdbem_context_options){.cache = cache_callbacks(&cache)});
  fdbem_surface *surface = make_surface(4, NULL, NULL);
  fdbem_problem problem = problem_at(9, 1e-2, FDBEM_METHOD_DIRECTIONAL);
  fdbem_solution cold = solve(context, surface, &problem, PLANE_WAVE),
                 warm = solve(context, surface, &problem, PLANE_WAVE);
  assert_true(cold.report.cache_hits == 0 && cold.report.cache_misses == cache.count && cache.count > 100);
  assert_true(warm.report.cache_hits == cache.count && warm.report.cache_misses == 0);
  assert_memory_equal(warm.pressure, cold.pressure, 2048 * sizeof *cold.pressure);

  cache.entries[0].bytes[cache.entries[0].size / 2] ^= 1; /* a basis */
  cache.entries[20].size -= 8;
  cache.entries[30].size = 3;
  cache.entries[40].bytes[4]++; /* the version */
  fdbem_cache_key key = cache.entries[50].key;
  cache.entries[50].key = cache.entries[60].key;
  cache.entries[60].key = key;
  fdbem_solution mended = solve(context, surface, &problem, PLANE_WAVE);
  assert_int_equal(mended.report.cache_misses, 6);
  assert_memory_equal(mended.pressure, cold.pressure, 2048 * sizeof *cold.pressure);

  problem.wavenumber = 8.3;
  fdbem_report other = solve(context, surface, &problem, PLANE_WAVE).report;
  assert_below((double)other.cache_misses, 0.05 * (double)other.cache_hits);
  cache_empty(&cache);
  fdbem_context_destroy(context);
  fdbem_surface_destroy(surface);
}

static fdbem_status try_solve(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                              fdbem_excitation excitation, fdbem_error *error) {
  fdbem_solver *solver = NULL;
  fdbem_solution solution = new_solution(surface);
  fdbem_status status = fdbem_solver_create(context, surface, problem, &solver, error);
  if (status == FDBEM_OK) status = fdbem_solver_solve(solver, &excitation, 1, &solution, error);
  if (status == FDBEM_OK) assert_true(solution.report.converged);
  fdbem_solver_destroy(solver);
  assert_int_equal(context->memory.used, 0);
  return status;
}

static fdbem_excitation vibrating(size_t triangles) {
  double complex *values = keep(triangles, sizeof *values);
  values[triangles / 2] = 1;
  return (fdbem_excitation){.values = values};
}

static void any_budget_gives_a_solution_or_a_clean_refusal(void **state) {
  (void)state;
  for (int level = 3; level <= 4; level++) {
    fdbem_surface *surface = make_surface(level, NULL, NULL);
    fdbem_problem problem = problem_at(5, 1e-2, FDBEM_METHOD_AUTO);
    fdbem_excitation excitation = vibrating(triangle_count(surface));
    size_t needed = solve(shared_context(), surface, &problem, excitation).report.peak_memory_bytes;
    fdbem_context_options options = shared_options();
    fdbem_status status = FDBEM_ERROR_MEMORY;
    for (options.memory_limit = 1000; status != FDBEM_OK;
         options.memory_limit += min_size(options.memory_limit / 4, needed / 24)) {
      fdbem_error error;
      fdbem_context *context = context_with(options);
      status = try_solve(context, surface, &problem, excitation, &error);
      if (status != FDBEM_OK) assert_true(status == FDBEM_ERROR_MEMORY && strstr(error.message, "budget"));
      assert_true(context->memory.peak <= options.memory_limit && options.memory_limit < 2 * needed);
      fdbem_context_trim(context);
      assert_int_equal(fdbem_context_get_info(context).memory_bytes, 0);
      fdbem_context_destroy(context);
    }
    fdbem_surface_destroy(surface);
  }
}

static bool until_phase(void *user, const fdbem_progress *progress) {
  assert_true(progress->fraction >= 0 && progress->fraction <= 1);
  return strcmp(progress->phase, user) != 0;
}

static void every_phase_can_be_cancelled(void **state) {
  (void)state;
  char phases[][20] = {"factorisation",   "tree",      "translations", "near_field", "preconditioner",
                       "right_hand_side", "iteration", "check"};
  fdbem_surface *surface = make_surface(3, NULL, NULL);
  for (size_t i = 0; i < sizeof phases / sizeof *phases; i++) {
    fdbem_context_options options = shared_options();
    options.progress = until_phase;
    options.progress_user = phases[i];
    fdbem_context *context = context_with(options);
    fdbem_problem problem = problem_at(5, 1e-2, i ? FDBEM_METHOD_DIRECTIONAL : FDBEM_METHOD_DENSE);
    assert_int_equal(try_solve(context, surface, &problem, PLANE_WAVE, NULL), FDBEM_ERROR_CANCELLED);
    phases[i][0] = 0;
    assert_int_equal(try_solve(context, surface, &problem, PLANE_WAVE, NULL), FDBEM_OK);
    fdbem_context_destroy(context);
  }
  fdbem_surface_destroy(surface);
}

static void estimate_is_close_to_the_counted_peak(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(5, NULL, NULL);
  fdbem_problem problem = problem_at(4 * M_PI, 1e-3, FDBEM_METHOD_AUTO);
  fdbem_estimate estimate;
  assert_ok(fdbem_solver_estimate(shared_context(), surface, &problem, &estimate, &error));
  fdbem_report report = solve(shared_context(), surface, &problem, PLANE_WAVE).report;
  assert_true(estimate.method == FDBEM_METHOD_DIRECTIONAL && report.method == FDBEM_METHOD_DIRECTIONAL);
  assert_near((double)estimate.peak_memory_bytes, (double)report.peak_memory_bytes, 0.25);
  fdbem_surface_destroy(surface);
}

static void expect_refusal(const fdbem_surface *surface, fdbem_problem problem, fdbem_excitation excitation,
                           const char *words) {
  fdbem_error error;
  assert_int_equal(try_solve(shared_context(), surface, &problem, excitation, &error), FDBEM_ERROR_ARGUMENT);
  assert_non_null(strstr(error.message, words));
}

static void bad_arguments_are_named(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(1, NULL, NULL);
  fdbem_problem good = problem_at(1, 1e-3, FDBEM_METHOD_AUTO), bad_p = good;
  bad_p.p = 2;
  expect_refusal(surface, bad_p, PLANE_WAVE, "p is 2");
  expect_refusal(surface, problem_at(0, 1e-3, FDBEM_METHOD_AUTO), PLANE_WAVE, "wavenumber 0");
  expect_refusal(surface, problem_at(NAN, 1e-3, FDBEM_METHOD_AUTO), PLANE_WAVE, "wavenumber");
  expect_refusal(surface, problem_at(1, 1e-9, FDBEM_METHOD_AUTO), PLANE_WAVE, "tolerance of 1e-09");
  expect_refusal(surface, good, (fdbem_excitation){&(fdbem_source){FDBEM_PLANE_WAVE, {0, 0, 0}, 1}, 1, NULL},
                 "no direction");
  expect_refusal(surface, good, (fdbem_excitation){.values = (double complex[32]){[7] = INFINITY}}, "triangle 7");
  fdbem_source on_surface = {FDBEM_POINT_SOURCE, {0}, 1};
  panel third = triangle_of(surface, 3);
  memcpy(on_surface.vector, third.centre, sizeof third.centre);
  expect_refusal(surface, good, (fdbem_excitation){&on_surface, 1, NULL}, "triangle 3");
  fdbem_context *context = NULL;
  assert_int_equal(fdbem_context_create(&(fdbem_context_options){.kernels = "sse9"}, &context, NULL),
                   FDBEM_ERROR_ARGUMENT);
  fdbem_surface_destroy(surface);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_block_equals_its_members),
                                     cmocka_unit_test(preconditioner_halves_the_iterations_on_a_thin_wing),
                                     cmocka_unit_test(damaged_cache_entries_are_made_again),
                                     cmocka_unit_test(any_budget_gives_a_solution_or_a_clean_refusal),
                                     cmocka_unit_test(every_phase_can_be_cancelled),
                                     cmocka_unit_test(estimate_is_close_to_the_counted_peak),
                                     cmocka_unit_test(bad_arguments_are_named)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
