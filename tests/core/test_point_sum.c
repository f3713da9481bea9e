/* The fast sum over points against the direct one, with one width of cube at a time; and its stored form. */
#include "bem/fast_sum.h"
#include "fda/stored_sum.h"
#include "support.h"

enum { POINTS = 160, NARROWEST = -6 };
static const double WAVENUMBER = 2 * M_PI; /* so that widths are in wavelengths */
static const double HEADING[3] = {0.8, 0.36, 0.48};

typedef struct {
  fda_point sources[POINTS], targets[POINTS];
  double normals[POINTS][3];
  double complex dipoles[POINTS], monopoles[POINTS];
  probe probes[POINTS];
} two_clouds;

/* Each cloud is as wide as a cube. The probes have the Burton-Miller slope for that width. */
static void scatter(two_clouds *clouds, double width, double distance) {
  for (uint32_t i = 0; i < POINTS; i++) {
    clouds->sources[i] = clouds->targets[i] = (fda_point){.index = i};
    random_direction(clouds->normals[i]);
    random_direction(clouds->probes[i].slope);
    for (int axis = 0; axis < 3; axis++) {
      clouds->sources[i].position[axis] = width * random_real() / 2;
      clouds->probes[i].position[axis] = width * random_real() / 2 + distance * HEADING[axis];
      clouds->targets[i].position[axis] = clouds->probes[i].position[axis];
      clouds->probes[i].slope[axis] *= fmin(width, 1 / WAVENUMBER);
    }
    clouds->dipoles[i] = random_complex() * fmin(width, 1 / WAVENUMBER);
    clouds->monopoles[i] = random_complex();
  }
}

/* With g = exp(ikr) / r and d = (x - y) / r: (1 + i s.grad_x)(m + p n.grad_y) g. */
static double complex direct_reading(const two_clouds *clouds, const probe *at, double complex k) {
  double complex sum = 0;
  for (size_t i = 0; i < POINTS; i++) {
    double d[3];
    subtract3(at->position, clouds->sources[i].position, d);
    double r = norm3(d), a = dot3(d, clouds->normals[i]) / r, b = dot3(d, at->slope) / r;
    double complex g = cexp(I * k * r) / r, first = (I * k - 1 / r) * g, second = -k * k * g - 2 * first / r;
    double complex mixed = (first / r - second) * a * b - first / r * dot3(clouds->normals[i], at->slope);
    sum += clouds->monopoles[i] * (g + I * first * b) + clouds->dipoles[i] * (I * mixed - first * a);
  }
  return sum;
}

static void find_probes(const void *user, const uint32_t *targets, size_t count, probe *probes) {
  for (size_t i = 0; i < count; i++) probes[i] = ((const two_clouds *)user)->probes[targets[i]];
}

static void load_sources(const two_clouds *clouds, const point_sum *sum, point_arrays *arrays) {
  const kernel_set *kernels = sum->plan.kernels;
  arrays->dipoles = arrays->monopoles = 1;
  for (size_t i = 0; i < POINTS; i++) {
    size_t place = sum->places[i];
    const double complex strengths[2] = {clouds->dipoles[i], clouds->monopoles[i]};
    for (size_t axis = 0; axis < 3; axis++) {
      arrays->positions[axis * arrays->stride + place] = clouds->sources[i].position[axis];
      real_put(kernels, arrays->traits, (POINT_NORMAL + axis) * arrays->stride + place, clouds->normals[i][axis]);
    }
    for (size_t row = 0; row < POINT_STRENGTHS; row++)
      real_put(kernels, arrays->strengths, row * arrays->stride + place,
               row % 2 ? cimag(strengths[row / 2]) : creal(strengths[row / 2]));
  }
}

/* The widest cubes that translate to each other, or 0. */
static double widest_translation(const point_sum *sum) {
  for (int depth = 0; depth < sum->tree.level_count; depth++)
    if (sum->lists.levels[depth].across.move_count) return sum->tree.levels[depth].width;
  return 0;
}

/* Moves the clouds apart until cubes of this width are the first to translate. */
static void lay_out_for(double width, double loss, two_clouds *clouds, point_sum *sum) {
  const fda_tree_options options = {
      .wavenumber = WAVENUMBER, .loss = loss, .near_limit = POINTS / 4, .directional_targets = POINTS / 4};
  for (int step = 0; widest_translation(sum) < 0.99 * width; step++) {
    scatter(clouds, width, 2 * width * pow(1.3, step));
    two_clouds *shuffled = memcpy(keep(1, sizeof *clouds), clouds, sizeof *clouds);
    point_sum_close(sum);
    assert_true(
        point_sum_lay_out(sum, shared_context(), &options, shuffled->sources, POINTS, shuffled->targets, POINTS));
  }
  assert_near(widest_translation(sum), width, 1e-9);
}

/* The clouds meet only through translations, so no exact near field hides their error. */
static double error_with(size_t loud, double width, double tolerance, double loss) {
  fdbem_context *context = shared_context();
  two_clouds *clouds = keep(1, sizeof *clouds);
  double complex *fast = keep(POINTS, sizeof *fast), *direct = keep(POINTS, sizeof *direct);
  point_sum *sum = keep(1, sizeof *sum);
  point_pass pass;
  arena memory = {context, NULL};
  context_begin(context);
  lay_out_for(width, loss, clouds, sum);
  assert_true(
      point_sum_open(sum, kernels_for(context, tolerance, 1),
                     &(fda_accuracy){.tolerance = tolerance, .coupling = fmin(width, 1 / WAVENUMBER), .loss = loss}));
  assert_true(point_pass_open(&pass, sum, 1, &memory));
  for (size_t i = loud; i < POINTS; i++) clouds->dipoles[i] = clouds->monopoles[i] = 0;
  load_sources(clouds, sum, &pass.arrays);
  assert_true(point_pass_expand(&pass, sum) && point_pass_read(&pass, sum, find_probes, clouds, &fast));
  for (size_t i = 0; i < POINTS; i++)
    direct[i] = direct_reading(clouds, &clouds->probes[i], WAVENUMBER * (1 + I * loss));
  arena_clear(&memory);
  point_sum_close(sum);
  assert_ok(context_end(context, &error));
  return difference(fast, direct, POINTS);
}

static double error_at(double width, double tolerance, double loss) {
  return error_with(POINTS, width, tolerance, loss);
}

/* In narrow cubes, a dipole's slope is two derivatives of what the bases were cut for, which costs up to a digit. In
 * the operator the near field outweighs these terms. */
static double limit_at(double width) { return width < 0.1 ? 1e-2 : 1.5e-3; }

static void every_width_of_cube_keeps_the_tolerance(void **state) {
  (void)state;
  for (int scale = NARROWEST; scale <= 5; scale++)
    assert_below(error_at(ldexp(1, scale), 1e-3, 0), limit_at(ldexp(1, scale)));
}

static void a_finer_tolerance_is_kept_too(void **state) {
  (void)state;
  for (int scale = -1; scale <= 5; scale += 3) assert_below(error_at(ldexp(1, scale), 3e-5, 0), 4.5e-5);
}

/* A sum need only be right against what a source gives nearby, so the losses are such that some sound arrives. */
static void lossy_waves_keep_the_tolerance(void **state) {
  (void)state;
  const double cases[][2] = {{0.0625, 0.8}, {0.5, 0.1}, {2, 0.004}, {8, 3e-4}, {2, 1e-5}};
  for (size_t i = 0; i < 5; i++) assert_below(error_at(cases[i][0], 1e-3, cases[i][1]), limit_at(cases[i][0]));
}

/* A parabola through Chebyshev nodes errs most at the band's ends, and halfway to them. */
static void one_band_of_matrices_serves_all_its_losses(void **state) {
  (void)state;
  for (int scale = -2; scale <= 0; scale++) {
    loss_band band = band_around(0.2, unit_wavenumber(scale), 1e-3);
    double squares = 0;
    for (int step = -2; step <= 2; step++) {
      double loss = band.centre + 0.499 * step * band.half_width;
      assert_true(band_around(loss, unit_wavenumber(scale), 1e-3).centre == band.centre);
      squares += pow(error_at(ldexp(1, scale), 1e-3, loss), 2);
    }
    assert_below(sqrt(squares / 5), limit_at(1));
  }
}

static void a_few_loud_sources_are_summed_exactly(void **state) {
  (void)state;
  assert_below(error_with(1, 0.5, 1e-3, 0), 1e-5);
  assert_below(error_with(POINTS / 5, 0.5, 1e-3, 0.1), 1e-5);
}

/* ---- Stored: point i has one term for each of the functions i / 3 and (7 i + 1) % FUNCTIONS ---- */

enum { FUNCTIONS = POINTS / 3 + 1, VECTORS = 2 };

static size_t list_terms(size_t point, double complex monopole, double complex dipole, point_term *terms) {
  terms[0] = (point_term){(uint32_t)point / 3, monopole, dipole};
  terms[1] = (point_term){(uint32_t)(7 * point + 1) % FUNCTIONS, -monopole / 2, dipole / 4};
  return 2;
}

static size_t list_sources(const void *user, size_t point, point_term terms[MAX_POINT_TERMS]) {
  const two_clouds *clouds = user;
  return list_terms(point, clouds->monopoles[point], clouds->dipoles[point], terms);
}

static size_t list_targets(const void *user, size_t point, point_term terms[MAX_POINT_TERMS]) {
  (void)user;
  return list_terms(point, 1 + (double)point / POINTS, 0, terms);
}

static void add_computed_rows(const two_clouds *clouds, const point_sum *sum, const double complex *unknowns,
                              double complex *rows) {
  arena memory = {shared_context(), NULL};
  point_pass pass;
  double complex *readings = keep(POINTS, sizeof *readings);
  two_clouds *loaded = memcpy(keep(1, sizeof *clouds), clouds, sizeof *clouds);
  point_term terms[MAX_POINT_TERMS];
  for (size_t i = 0; i < POINTS; i++) {
    list_sources(clouds, i, terms);
    loaded->monopoles[i] = terms[0].monopole * unknowns[terms[0].index] + terms[1].monopole * unknowns[terms[1].index];
    loaded->dipoles[i] = terms[0].dipole * unknowns[terms[0].index] + terms[1].dipole * unknowns[terms[1].index];
  }
  assert_true(point_pass_open(&pass, sum, 1, &memory));
  load_sources(loaded, sum, &pass.arrays);
  assert_true(point_pass_expand(&pass, sum) && point_pass_read(&pass, sum, find_probes, clouds, &readings));
  arena_clear(&memory);
  for (size_t i = 0; i < POINTS; i++)
    for (size_t term = list_targets(clouds, i, terms); term-- > 0;)
      rows[terms[term].index] += terms[term].monopole * readings[i] / (4 * M_PI);
}

/* With a width of 0 the clouds overlap, and all pairs are near. */
static double stored_error(const kernel_set *kernels, double width, double loss, bool packed) {
  fdbem_context *context = shared_context();
  two_clouds *clouds = keep(1, sizeof *clouds), *shuffled = keep(1, sizeof *clouds);
  point_sum *sum = keep(1, sizeof *sum);
  point_pass pass;
  stored_sum stored;
  arena memory = {context, NULL};
  context_begin(context);
  if (width > 0) {
    lay_out_for(width, loss, clouds, sum);
  } else {
    scatter(clouds, 0.4, 0.1);
    *shuffled = *clouds;
    const fda_tree_options options = {.wavenumber = WAVENUMBER, .near_limit = POINTS, .directional_targets = POINTS};
    assert_true(point_sum_lay_out(sum, context, &options, shuffled->sources, POINTS, shuffled->targets, POINTS));
  }
  assert_true(
      point_sum_open(sum, kernels, &(fda_accuracy){.tolerance = 1e-3, .coupling = 1 / WAVENUMBER, .loss = loss}));
  assert_true(point_pass_open(&pass, sum, VECTORS, &memory));
  load_sources(clouds, sum, &pass.arrays);
  assert_true(stored_sum_open(
      &stored, sum, &(stored_request){list_sources, list_targets, find_probes, clouds, FUNCTIONS, {packed, packed}}));
  double complex unknowns[VECTORS][FUNCTIONS], fast[VECTORS][FUNCTIONS] = {0}, computed[VECTORS][FUNCTIONS] = {0};
  void *in[VECTORS];
  for (size_t vector = 0; vector < VECTORS; vector++) {
    in[vector] = keep(FUNCTIONS, kernels->size);
    for (size_t i = 0; i < FUNCTIONS; i++) complex_put(kernels, in[vector], i, unknowns[vector][i] = random_complex());
    add_computed_rows(clouds, sum, unknowns[vector], computed[vector]);
  }
  assert_true(stored_sum_apply(&stored, &pass.expansions, keep(VECTORS * stored.result_count, kernels->size), in,
                               (double complex *[VECTORS]){fast[0], fast[1]}));
  stored_sum_close(&stored);
  arena_clear(&memory);
  point_sum_close(sum);
  assert_ok(context_end(context, &error));
  return fmax(difference(fast[0], computed[0], FUNCTIONS), difference(fast[1], computed[1], FUNCTIONS));
}

static void stored_rows_give_what_a_pass_computes(void **state) {
  (void)state;
  const instruction_set *sets[3];
  const double cases[][2] = {{0, 0}, {0, 0.3}, {0.5, 0}, {0.5, 0.1}, {2, 0}};
  for (size_t set = runnable_sets(sets); set-- > 0;) {
    for (size_t i = 0; i < 5; i++) {
      assert_below(stored_error(sets[set]->full, cases[i][0], cases[i][1], false), 1e-9);
      assert_below(stored_error(sets[set]->single, cases[i][0], cases[i][1], false), 3e-5);
      assert_below(stored_error(sets[set]->single, cases[i][0], cases[i][1], true), 2e-4);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_width_of_cube_keeps_the_tolerance),
                                     cmocka_unit_test(a_finer_tolerance_is_kept_too),
                                     cmocka_unit_test(lossy_waves_keep_the_tolerance),
                                     cmocka_unit_test(one_band_of_matrices_serves_all_its_losses),
                                     cmocka_unit_test(a_few_loud_sources_are_summed_exactly),
                                     cmocka_unit_test(stored_rows_give_what_a_pass_computes)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
