/* Every build of the vector loops against plain scalar arithmetic. */
#include "support.h"

typedef void kernel_test(const kernel_set *kernels, double rounding);

static void on_every_build(void **state) {
  const instruction_set *sets[3];
  kernel_test *test = *(kernel_test **)*state;
  for (size_t i = 0, count = runnable_sets(sets); i < count; i++) {
    test(sets[i]->single, 3e-6);
    test(sets[i]->full, 1e-12);
  }
}

static void *random_array(const kernel_set *kernels, size_t count) {
  void *array = keep(count, kernels->size);
  for (size_t i = 0; i < count; i++) complex_put(kernels, array, i, random_complex());
  return array;
}

static double complex *widened(const kernel_set *kernels, const void *array, size_t count) {
  double complex *wide = keep(count, sizeof *wide);
  for (size_t i = 0; i < count; i++) wide[i] = complex_get(kernels, array, i);
  return wide;
}

static double complex entry_of(const kernel_set *kernels, const factored_matrix *matrix, size_t row, size_t column,
                               size_t rank) {
  if (!matrix->rank) return complex_get(kernels, matrix->left, row + column * matrix->height);
  double complex sum = 0;
  for (size_t j = 0; j < rank; j++)
    sum += complex_get(kernels, matrix->left, row + j * matrix->height) *
           complex_get(kernels, matrix->right, j + column * round_up(matrix->rank, ROW_STEP));
  return sum;
}

static void translates_scattered_columns(const kernel_set *kernels, double rounding) {
  const size_t slots = 16, stride = 48;
  for (size_t count = 1; count <= 14; count++) {
    factored_matrix matrix = {ROW_STEP * (1 + count % 5), count % 3 ? count + 3 : 0, 3 * count,
                              random_array(kernels, stride * stride), random_array(kernels, stride * stride)};
    void *in = random_array(kernels, slots * stride), *out = random_array(kernels, slots * stride);
    double complex *expected = widened(kernels, out, slots * stride);
    slot_pair pairs[16];
    size_t parts = count % 4 ? 1 : 2; /* of which the first is used */
    float share = 1 / (float)parts;
    for (uint32_t i = 0; i < count; i++) {
      pairs[i] = (slot_pair){i * 3 % 7, i * 5 % 16};
      for (size_t row = 0; row < round_up(matrix.height / parts, ROW_STEP); row++)
        for (size_t j = 0; j < matrix.width / parts; j++)
          expected[pairs[i].to * stride + row] += entry_of(kernels, &matrix, row, j, divide_up(matrix.rank, parts)) *
                                                  complex_get(kernels, in, pairs[i].from * stride + j);
    }
    kernels->translate(&(translation_run){in, out, stride, stride, share, share, share}, &matrix, pairs, count);
    assert_below(difference(widened(kernels, out, slots * stride), expected, slots * stride), rounding);
  }
}

static void multiplies_strided_columns(const kernel_set *kernels, double rounding) {
  const size_t height = 24, width = 19, count = 11;
  factored_matrix matrix = {height, 0, width, random_array(kernels, height * width), NULL};
  void *in = random_array(kernels, width * count), *out = random_array(kernels, height * count);
  double complex *expected = keep(height * count, sizeof *expected);
  for (size_t i = 0; i < height * count; i++)
    for (size_t j = 0; j < width; j++)
      expected[i] += entry_of(kernels, &matrix, i % height, j, 0) * complex_get(kernels, in, j * count + i / height);
  kernels->multiply(&matrix, in, count, 1, out, height, count);
  assert_below(difference(widened(kernels, out, height * count), expected, height * count), rounding);
}

static void applies_plain_and_packed_rows(const kernel_set *kernels, double rounding) {
  const size_t rows = 7, chunks = 3, length = chunks * CHUNK;
  for (int packed = 0; packed < 2; packed++) {
    row_block block = {keep(rows, row_bytes(kernels, chunks, packed)), rows, chunks, packed};
    void *matrix = random_array(kernels, rows * length), *x = random_array(kernels, length);
    void *product = random_array(kernels, rows), *transposed = random_array(kernels, length);
    double complex *expected = widened(kernels, product, rows),
                   *expected_transposed = widened(kernels, transposed, length);
    memset(matrix, 0, CHUNK * kernels->size);
    for (size_t row = 0; row < rows; row++) kernels->store_row(&block, row, complex_at(kernels, matrix, row * length));
    for (size_t i = 0; i < rows * length; i++) {
      expected[i / length] += complex_get(kernels, matrix, i) * complex_get(kernels, x, i % length);
      expected_transposed[i % length] += complex_get(kernels, matrix, i) * complex_get(kernels, x, i / length);
    }
    kernels->add_row_products(&block, x, product);
    kernels->add_scaled_rows(&block, x, transposed);
    assert_below(difference(widened(kernels, product, rows), expected, rows), packed ? 3e-5 : rounding);
    assert_below(difference(widened(kernels, transposed, length), expected_transposed, length),
                 packed ? 3e-5 : rounding);
  }
}

/* The potential of a point-sized panel, with the dipole as a derivative of G. */
static double complex point_potential(const panel *source, const double at[3], double k) {
  double away[3];
  subtract3(at, source->centre, away);
  double r = norm3(away);
  return source->area * cexp(I * k * r) / (4 * M_PI * r) *
         (source->monopole + source->dipole * (1 / r - I * k) * dot3(away, source->normal) / r);
}

static void reads_point_sources(const kernel_set *kernels, double rounding) {
  enum { COUNT = 37 };
  const double k = 3.3, step = 1e-5, direction[3] = {0.6, 0, -0.8};
  const triangle_rule rule = triangle_rule_make(1);
  panel panels[COUNT];
  double complex expected[COUNT], amplitude = 0;
  probe at = {{2, 1, 0.5}, {0.1, -0.2, 0.3}};
  for (size_t i = 0; i < COUNT; i++) {
    panel *each = &panels[i];
    *each = (panel){.area = 2 + random_real(), .dipole = random_complex(), .monopole = random_complex()};
    random_direction(each->centre);
    random_direction(each->normal);
    double ahead[3], behind[3];
    for (int axis = 0; axis < 3; axis++) {
      ahead[axis] = at.position[axis] + step * at.slope[axis];
      behind[axis] = at.position[axis] - step * at.slope[axis];
    }
    expected[i] = point_potential(each, at.position, k) +
                  I * (point_potential(each, ahead, k) - point_potential(each, behind, k)) / (2 * step);
    amplitude += each->area / (4 * M_PI) * cexp(-I * k * dot3(direction, each->centre)) *
                 (each->monopole - I * k * dot3(direction, each->normal) * each->dipole);
  }
  loaded_panels loaded = {keep(round_up(COUNT, CHUNK) * PANEL_REALS, sizeof(double)), COUNT, .wavenumber = k,
                          .rule = &rule, .far_rule = &rule};
  void *row = random_array(kernels, round_up(COUNT, CHUNK));
  kernels->load_panels(&loaded, panels);
  assert_int_equal(kernels->integrate(&loaded, &at, row, keep(round_up(COUNT, CHUNK), sizeof(uint32_t))), 0);
  assert_below(difference(widened(kernels, row, COUNT), expected, COUNT), fmax(rounding, 1e-9));
  for (size_t i = COUNT; i < round_up(COUNT, CHUNK); i++) assert_true(complex_get(kernels, row, i) == 0);
  double complex amplitudes[2];
  kernels->radiate(&loaded, direction, amplitudes);
  assert_below(cabs(amplitudes[0] / amplitude - 1), rounding);
  double complex sum = 0, distant = 0;
  for (size_t i = 0; i < COUNT; i++) sum += expected[i];
  assert_int_equal(kernels->sum_distant(&loaded, &at, keep(round_up(COUNT, CHUNK), sizeof(uint32_t)), &distant), 0);
  assert_below(cabs(distant / sum - 1), fmax(3 * rounding, 1e-8));
  assert_below(cabs(kernels->sum_row(row, divide_up(COUNT, CHUNK)) / sum - 1), fmax(3 * rounding, 1e-8));
}

/* The mean of exp(i phase) over a triangle is -2 times the second divided difference of exp(ix) at its corners. */
static void radiates_from_whole_triangles_both_ways(const kernel_set *kernels, double rounding) {
  const double direction[3] = {1, 0, 0}, phases[][3] = {{2, -0.9, -1.1}, {-1.9, 0.1, 1.8}, {0.3, -0.5, 0.2}};
  for (size_t i = 0; i < 3; i++) {
    panel own = {
        .centre = {0.7, 0, 0}, .normal = {0.6, 0.8, 0}, .area = 4 * M_PI, .dipole = random_complex(), .monopole = 3};
    for (int corner = 0; corner < 3; corner++) own.corners[corner][0] = own.centre[0] + phases[i][corner];
    loaded_panels loaded = {keep((size_t)CHUNK * PANEL_REALS, sizeof(double)), 1, .wavenumber = 1};
    double complex amplitudes[2];
    kernels->load_panels(&loaded, &own);
    kernels->radiate(&loaded, direction, amplitudes);
    for (int way = 0; way < 2; way++) {
      double sign = way ? 1 : -1;
      double complex mean = 0;
      for (int c = 0; c < 3; c++)
        mean -= 2 * cexp(I * sign * own.corners[c][0]) /
                ((phases[i][c] - phases[i][(c + 1) % 3]) * (phases[i][c] - phases[i][(c + 2) % 3]));
      assert_below(cabs(amplitudes[way] / (mean * (own.monopole + I * sign * 0.6 * own.dipole)) - 1), 3 * rounding);
    }
  }
}

/* Far enough that a phase worked out directly would be lost in single precision. */
static void keeps_the_phase_of_remote_points(const kernel_set *kernels, double rounding) {
  const double k = 5, distance = 1e4;
  void *points = keep(3, CHUNK * sizeof(double)), *strengths = keep(2, CHUNK * sizeof(double)),
       *monopoles = keep(4, CHUNK * sizeof(double));
  double direction[3], far[3], parts[2];
  double complex sum = 0, expected[CHUNK];
  probe at = {{0.3, -0.2, 0.4}, {0.1, 0.05, -0.1}};
  random_direction(direction);
  for (size_t axis = 0; axis < 3; axis++) far[axis] = distance * direction[axis];
  for (size_t i = 0; i < CHUNK; i++) {
    double unit[3], away[3], reach = 2 + (double)i * (double)i * 40;
    random_direction(unit);
    for (size_t part = 0; part < 4; part++)
      chunked_put(kernels, monopoles, 4, i, part, part < 3 ? unit[part] : 1 / reach);
    for (size_t axis = 0; axis < 3; axis++) chunked_put(kernels, points, 3, i, axis, unit[axis]);
    for (size_t part = 0; part < 2; part++) chunked_put(kernels, strengths, 2, i, part, parts[part] = random_real());
    sum +=
        (parts[0] + I * parts[1]) * cexp(I * k * (distance3(far, unit) - distance)) * distance / distance3(far, unit);
    for (size_t axis = 0; axis < 3; axis++) away[axis] = at.position[axis] - reach * unit[axis];
    double r = norm3(away);
    expected[i] = cexp(I * k * (r - reach)) * reach / r * (1 + I * (I * k - 1 / r) * dot3(away, at.slope) / r);
  }
  void *row = keep(CHUNK, kernels->size);
  kernels->read_remote(monopoles, 1, k, &at, row);
  assert_below(difference(widened(kernels, row, CHUNK), expected, CHUNK), fmax(rounding, 1e-10));
  assert_below(cabs(kernels->sum_remote(points, strengths, 1, k, direction, 1 / distance) / sum - 1),
               fmax(rounding, 1e-10));
}

static void finds_sets_by_name(void **state) {
  (void)state;
  const instruction_set *sets[3];
  size_t count = runnable_sets(sets);
  assert_ptr_equal(instruction_set_find(NULL), sets[count - 1]);
  assert_string_equal(sets[0]->name, "portable");
  assert_null(instruction_set_find("sse9"));
}

#define EVERY_BUILD(test)                                                                                              \
  {                                                                                                                    \
#test, on_every_build, NULL, NULL, &(kernel_test *) { test }                                                       \
  }

int main(void) {
  const struct CMUnitTest tests[] = {EVERY_BUILD(translates_scattered_columns),
                                     EVERY_BUILD(multiplies_strided_columns),
                                     EVERY_BUILD(applies_plain_and_packed_rows),
                                     EVERY_BUILD(reads_point_sources),
                                     EVERY_BUILD(radiates_from_whole_triangles_both_ways),
                                     EVERY_BUILD(keeps_the_phase_of_remote_points),
                                     cmocka_unit_test(finds_sets_by_name)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
