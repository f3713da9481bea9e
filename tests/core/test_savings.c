/* What saves memory or time must leave the solution as it was: rows that are made again or checked together, a sweep,
 * and spare blocks. */
#include "adapt/study.h"
#include "bem/constant.h"
#include "solve/system.h"
#include "support.h"

/* A lined patch, a soft one, and some motion, so that both layers count. */
static fdbem_problem mixed_problem(const fdbem_surface *surface, double wavenumber) {
  fdbem_problem problem = problem_at(wavenumber, 1e-3, FDBEM_METHOD_DIRECTIONAL);
  bool *soft = keep(triangle_count(surface), sizeof *soft);
  double complex *robin = keep(triangle_count(surface), sizeof *robin);
  for (size_t t = 0; t < triangle_count(surface); t++) {
    soft[t] = triangle_of(surface, t).centre[0] > 0.8;
    robin[t] = triangle_of(surface, t).centre[1] > 0.5 ? -I * wavenumber : 0;
  }
  problem.pressure_given = soft;
  problem.robin = robin;
  return problem;
}

static void every_step_of_thrift_is_smaller_and_keeps_the_promise(void **state) {
  (void)state;
  fdbem_context *context = shared_context();
  fdbem_surface_options half = fdbem_surface_defaults();
  half.plane_count = 1;
  half.planes[0] = (fdbem_plane){.axis = 2};
  fdbem_surface *surface = make_surface(4, NULL, &half);
  fdbem_problem problem = mixed_problem(surface, 5);
  size_t held_before = SIZE_MAX;
  for (int steps = THRIFT_NONE; steps <= THRIFT_CLOSE; steps++) {
    context_begin(context);
    linear_system system;
    arena memory = {context, NULL};
    assert_true(system_plan(&system, constant_create(context, surface, &problem, NULL), &problem));
    discretisation *elements = system.elements;
    for (int step = 0; step < steps; step++) assert_true(elements->methods->economise(elements, &system.accuracy));
    assert_true(system_build(&system) && context->memory.used < held_before);
    held_before = context->memory.used;
    system_run run = system_new_run(&system, &PLANE_WAVE, &memory);
    assert_true(system_solve(&system, &run, 1) && run.report.converged);
    fdbem_solution solution = new_solution(surface);
    surface_solution arrays = {.pressure = solution.pressure, .normal_derivative = solution.normal_derivative};
    assert_true(elements->methods->read_solution(elements, &PLANE_WAVE, run.unknowns, &arrays));
    solution.report = run.report;
    arena_clear(&memory);
    system_close(&system);
    assert_ok(context_end(context, &error));
    assert_below(true_residual(surface, &problem, PLANE_WAVE, &solution, 3), 1.5e-3);
  }
  fdbem_surface_destroy(surface);
}

static void three_fifths_of_the_memory_will_do(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(6, NULL, NULL);
  fdbem_problem problem = problem_at(8 * M_PI, 1e-3, FDBEM_METHOD_DIRECTIONAL);
  fdbem_solution roomy = solve(shared_context(), surface, &problem, PLANE_WAVE);
  fdbem_context_options options = shared_options();
  options.memory_limit = roomy.report.peak_memory_bytes * 3 / 5;
  fdbem_context *context = NULL;
  assert_ok(fdbem_context_create(&options, &context, &error));
  fdbem_solution tight = solve(context, surface, &problem, PLANE_WAVE);
  assert_true(tight.report.converged && tight.report.accurate);
  assert_below(difference(tight.pressure, roomy.pressure, triangle_count(surface)), 1e-3);
  fdbem_context_destroy(context);
  fdbem_surface_destroy(surface);
}

/* One solution is quiet, and one moves a few triangles. None needs to solve anything. */
static void compare_checks(linear_system *system, size_t triangles) {
  enum { COUNT = 3, ROWS = 9 };
  const discretisation *elements = system->elements;
  double complex *values = keep(triangles, sizeof *values), together[COUNT][ROWS], alone[ROWS];
  values[0] = values[triangles / 2] = 5;
  const fdbem_excitation excitations[COUNT] = {PLANE_WAVE, {.values = values}, {0}};
  uint32_t rows[ROWS];
  for (size_t i = 0; i < ROWS; i++) rows[i] = (uint32_t)(i * elements->size / ROWS);
  row_check block = {.rows = rows, .row_count = ROWS, .count = COUNT};
  for (size_t i = 0; i < COUNT; i++) {
    double complex *unknowns = keep(elements->size, sizeof *unknowns);
    for (size_t row = 0; row < elements->size; row++) unknowns[row] = random_complex() * (i == 2 ? 1e-12 : 1);
    block.excitations[i] = &excitations[i];
    block.unknowns[i] = unknowns;
    block.residuals[i] = together[i];
  }
  assert_true(system_build(system) && elements->methods->check_rows(elements, &block));
  for (size_t i = 0; i < COUNT; i++) {
    assert_true(elements->methods->check_rows(
        elements, &(row_check){rows, ROWS, 1, {&excitations[i]}, {block.unknowns[i]}, {alone}}));
    assert_below(difference(together[i], alone, ROWS), 1e-5);
  }
}

static void a_block_is_checked_as_its_solutions_would_be_alone(void **state) {
  (void)state;
  fdbem_context *context = shared_context();
  fdbem_surface *surface = make_surface(3, NULL, NULL);
  fdbem_problem problem = mixed_problem(surface, 3);
  linear_system system;
  solver_task task = {0};
  solver_study *study = keep(1, sizeof *study);
  context_begin(context);
  assert_true(system_plan(&system, constant_create(context, surface, &problem, NULL), &problem));
  compare_checks(&system, triangle_count(surface));
  system_close(&system);
  assert_true(task_open(&task, context, surface, &problem, &(fdbem_settings){.elements = FDBEM_ELEMENTS_LINEAR}) &&
              study_open(study, &task));
  compare_checks(&study->stage.low, triangle_count(surface));
  study_close(study);
  arena_clear(&task.memory);
  assert_ok(context_end(context, &error));
  fdbem_surface_destroy(surface);
}

static void two_iterations_report_their_true_residual(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(3, NULL, NULL);
  fdbem_problem problem = mixed_problem(surface, 3);
  problem.max_iterations = 2;
  fdbem_solution solution = solve(shared_context(), surface, &problem, PLANE_WAVE);
  assert_false(solution.report.converged);
  assert_near(solution.report.residual, true_residual(surface, &problem, PLANE_WAVE, &solution, 1), 0.02);
  assert_below(solution.report.operator_error, 1e-3); /* which compares the residual row by row */
  fdbem_surface_destroy(surface);
}

static fdbem_answer *answer_to(fdbem_excitation excitation, const fdbem_surface *surface, const fdbem_problem *problem,
                               fdbem_elements elements, double accuracy, fdbem_sweep *sweep) {
  fdbem_settings *settings = NULL;
  fdbem_solver *solver = NULL;
  fdbem_answer *answer = NULL;
  assert_ok(fdbem_settings_create(elements, accuracy, &settings, &error));
  fdbem_settings_set_sweep(settings, sweep);
  assert_ok(fdbem_solver_create_with(shared_context(), surface, problem, settings, &solver, &error));
  assert_ok(fdbem_solver_answer(solver, &excitation, 1, &answer, &error));
  fdbem_solver_destroy(solver);
  fdbem_settings_destroy(settings);
  return answer;
}

/* The last step is a jump, after which what the sweep holds would mislead. */
static void a_sweep_saves_iterations_and_changes_no_answer(void **state) {
  (void)state;
  const double wavenumbers[] = {3, 3.05, 3.1, 3.15, 3.2, 6};
  fdbem_surface *surface = make_surface(3, NULL, NULL);
  for (fdbem_elements elements = FDBEM_ELEMENTS_CONSTANT; elements <= FDBEM_ELEMENTS_LINEAR; elements++) {
    fdbem_sweep *sweep = NULL;
    assert_ok(fdbem_sweep_create(shared_context(), surface, &sweep, &error));
    for (size_t i = 0; i < 6; i++) {
      fdbem_problem problem = mixed_problem(surface, wavenumbers[i]);
      fdbem_answer *swept = answer_to(PLANE_WAVE, surface, &problem, elements, 0, sweep),
                   *alone = answer_to(PLANE_WAVE, surface, &problem, elements, 0, NULL);
      const fdbem_answer_info *own = fdbem_answer_get_info(swept), *plain = fdbem_answer_get_info(alone);
      assert_true(own->report.converged && own->report.accurate);
      assert_below(difference(own->pressure, plain->pressure, triangle_count(surface)), 2e-3);
      assert_below(own->report.iterations, i == 4 ? plain->report.iterations / 2.0 : plain->report.iterations + 1.0);
      fdbem_answer_destroy(swept);
      fdbem_answer_destroy(alone);
    }
    fdbem_sweep_destroy(sweep);
    assert_int_equal(shared_context()->memory.used, 0);
  }
  fdbem_surface_destroy(surface);
}

/* A source close to the surface asks for refinement under it. A small model is refined afresh, as it would be alone. */
static void a_sweep_keeps_the_refined_surface_of_a_large_model(void **state) {
  (void)state;
  const fdbem_source close = {FDBEM_POINT_SOURCE, {1.001, 0.02, 0.01}, 1};
  for (int level = 2; level <= 5; level += 3) {
    fdbem_surface *surface = make_surface(level, NULL, NULL);
    fdbem_sweep *sweep = NULL;
    assert_ok(fdbem_sweep_create(shared_context(), surface, &sweep, &error));
    for (int step = 0; step < 2; step++) {
      fdbem_problem problem = problem_at((level == 5 ? 12 : 2) + 0.01 * step, 1e-3, FDBEM_METHOD_AUTO);
      fdbem_answer *answer = answer_to((fdbem_excitation){&close, 1, NULL}, surface, &problem, FDBEM_ELEMENTS_AUTO,
                                       level == 5 ? 0.0016 : 0.004, sweep);
      const fdbem_answer_info *info = fdbem_answer_get_info(answer);
      assert_true(info->report.accurate);
      assert_true(step && level == 5 ? info->rounds == 1 : info->rounds > 1);
      fdbem_answer_destroy(answer);
    }
    fdbem_sweep_destroy(sweep);
    assert_int_equal(shared_context()->memory.used, 0);
    fdbem_surface_destroy(surface);
  }
}

static void a_sweep_is_for_one_surface(void **state) {
  (void)state;
  fdbem_surface *surface = make_surface(0, NULL, NULL), *other = make_surface(1, NULL, NULL);
  fdbem_problem problem = problem_at(2, 1e-3, FDBEM_METHOD_AUTO);
  fdbem_sweep *sweep = NULL;
  fdbem_settings *settings = NULL;
  fdbem_solver *solver = NULL;
  fdbem_error refusal;
  assert_ok(fdbem_sweep_create(shared_context(), surface, &sweep, &error));
  assert_ok(fdbem_settings_create(FDBEM_ELEMENTS_CONSTANT, 0, &settings, &error));
  fdbem_settings_set_sweep(settings, sweep);
  assert_int_equal(fdbem_solver_create_with(shared_context(), other, &problem, settings, &solver, &refusal),
                   FDBEM_ERROR_ARGUMENT);
  assert_non_null(strstr(refusal.message, "another context or surface"));
  fdbem_settings_destroy(settings);
  fdbem_sweep_destroy(sweep);
  fdbem_surface_destroy(surface);
  fdbem_surface_destroy(other);
}

/* Blocks of random sizes come and go. Each must start as zeros and keep its marks. */
static void spare_blocks_are_reused_without_overlap_or_growth(void **state) {
  (void)state;
  enum { SLOTS = 12, STEP = 4096 };
  fdbem_context *context = NULL;
  assert_ok(fdbem_context_create(NULL, &context, &error));
  arena memory = {context, NULL};
  unsigned char *blocks[SLOTS] = {0};
  size_t sizes[SLOTS] = {0}, reused = 0;
  for (int turn = 0; turn < 600; turn++) {
    size_t slot = (size_t)((1 + random_real()) * SLOTS / 2);
    for (size_t i = 0; i < sizes[slot]; i += STEP) assert_int_equal(blocks[slot][i], slot + 1);
    const unsigned char *before = blocks[slot];
    arena_free(&memory, blocks[slot]);
    sizes[slot] = (size_t)(6e5 * exp(2 * random_real()));
    blocks[slot] = arena_allocate(&memory, sizes[slot], 1);
    reused += blocks[slot] == before;
    for (size_t i = 0; i < sizes[slot]; i += STEP) {
      assert_int_equal(blocks[slot][i], 0);
      blocks[slot][i] = (unsigned char)(slot + 1);
    }
    assert_true(fdbem_context_get_info(context).memory_bytes <= context->memory.peak + (4 << 20));
  }
  arena_clear(&memory);
  assert_true(reused > 0 && fdbem_context_get_info(context).memory_bytes > 0);
  fdbem_context_trim(context);
  assert_int_equal(fdbem_context_get_info(context).memory_bytes, 0);
  fdbem_context_destroy(context);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_step_of_thrift_is_smaller_and_keeps_the_promise),
                                     cmocka_unit_test(three_fifths_of_the_memory_will_do),
                                     cmocka_unit_test(two_iterations_report_their_true_residual),
                                     cmocka_unit_test(a_block_is_checked_as_its_solutions_would_be_alone),
                                     cmocka_unit_test(a_sweep_saves_iterations_and_changes_no_answer),
                                     cmocka_unit_test(a_sweep_keeps_the_refined_surface_of_a_large_model),
                                     cmocka_unit_test(a_sweep_is_for_one_surface),
                                     cmocka_unit_test(spare_blocks_are_reused_without_overlap_or_growth)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
