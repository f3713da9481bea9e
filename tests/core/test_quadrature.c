/* Integrals over triangles against subdivision, polar formulas and the identities of closed surfaces. */
#include "support.h"

#include "bem/direct.h"

static void gauss_rules_are_exact(void **state) {
  (void)state;
  for (int count = 1; count <= MAX_LINE_POINTS; count++) {
    line_rule rule = line_rule_make(count);
    double sum = 0;
    for (int i = 0; i < count; i++) sum += rule.weights[i] * pow(rule.nodes[i], 2 * count - 1);
    assert_near(sum, 0.5 / count, 1e-12);
  }
  for (int degree = 1; degree <= 9; degree += 2) {
    triangle_rule rule = triangle_rule_make(degree);
    for (int a = 0; a <= degree; a++) {
      double sum = 0;
      for (int i = 0; i < rule.count; i++)
        sum += rule.weights[i] * pow(rule.u[i] + 1.0 / 3, a) * pow(rule.v[i] + 1.0 / 3, degree - a);
      assert_near(sum, 2 * tgamma(a + 1) * tgamma(degree - a + 1) / tgamma(degree + 3), 1e-12);
    }
  }
}

static panel panel_from(double corners[3][3]) {
  fdbem_mesh_info info = {.geometry = {3, 1, corners[0], (const uint32_t[]){0, 1, 2}, NULL, NULL}};
  panel made;
  model_panel(&(bem_model){.info = &info, .triangles = 1, .image_count = 1}, 0, (bem_density){0}, &made);
  return made;
}

/* About the origin, with radius near one and a height of `thinness` times that. */
static panel random_panel(double thinness) {
  double corners[3][3], along[3], across[3], other[3], tip = 0.9 * random_real();
  random_direction(along);
  random_direction(other);
  cross3(along, other, across);
  for (int axis = 0; axis < 3; axis++) {
    corners[0][axis] = -along[axis];
    corners[1][axis] = along[axis];
    corners[2][axis] = tip * along[axis] + thinness * across[axis] / norm3(across);
  }
  panel made = panel_from(corners);
  made.dipole = random_complex();
  made.monopole = random_complex();
  return made;
}

static double complex gauss_integral(const panel *part, const panel *whole, const probe *at, double k) {
  static triangle_rule rule;
  if (!rule.count) rule = triangle_rule_make(9);
  double complex sum = 0;
  for (int i = 0; i < rule.count; i++) {
    double d[3];
    for (int axis = 0; axis < 3; axis++)
      d[axis] = at->position[axis] - part->centre[axis] -
                rule.u[i] * (part->corners[1][axis] - part->corners[0][axis]) -
                rule.v[i] * (part->corners[2][axis] - part->corners[0][axis]);
    double r = norm3(d), a = dot3(d, whole->normal) / r, b = dot3(d, at->slope) / r;
    double complex f = 1 / r - I * k, hyper = f * dot3(at->slope, whole->normal) / r + a * b * (k * k - 3 * f / r);
    sum += rule.weights[i] * cexp(I * k * r) / r *
           (whole->monopole * (1 - I * f * b) + whole->dipole * (f * a + I * hyper));
  }
  return sum * part->area / (4 * M_PI);
}

/* Halves the longest edges until every part is far from the probe and short against the wavelength. */
static double complex by_subdivision(const panel *whole, const probe *at, double k) {
  panel stack[200] = {*whole};
  double complex sum = 0;
  for (int height = 1; height > 0;) {
    panel part = stack[--height];
    if (distance3(part.centre, at->position) > 6 * part.radius && k * part.radius < 0.7) {
      sum += gauss_integral(&part, whole, at, k);
      continue;
    }
    int longest = 0;
    for (int edge = 1; edge < 3; edge++)
      if (distance3(part.corners[edge], part.corners[(edge + 1) % 3]) >
          distance3(part.corners[longest], part.corners[(longest + 1) % 3]))
        longest = edge;
    for (int half = 0; half < 2; half++) {
      double corners[3][3];
      memcpy(corners, part.corners, sizeof corners);
      for (int axis = 0; axis < 3; axis++)
        corners[(longest + half) % 3][axis] = (part.corners[longest][axis] + part.corners[(longest + 1) % 3][axis]) / 2;
      stack[height++] = panel_from(corners);
    }
  }
  return sum;
}

/* The panel's potential through the whole mechanism, which chooses between Gauss rules and edge integrals. */
static double complex by_quadrature(const instruction_set *set, const panel *source, const probe *at, double k,
                                    double accuracy) {
  fdbem_context *context = shared_context();
  const instruction_set *usual = context->instructions;
  context->instructions = set;
  bem_model model = {.context = context, .wavenumber = k};
  bem_quadrature quadrature = quadrature_make(&model, accuracy);
  panel_set panels;
  assert_true(panel_set_open(&panels, &quadrature, set->full, source, 1, source->centre, context->workspaces));
  double complex value = panel_set_sum(&panels, at);
  workspace_clear(context->workspaces);
  context->instructions = usual;
  return value;
}

static void any_probe_gets_the_accuracy_asked(void **state) {
  (void)state;
  const instruction_set *sets[3];
  size_t set_count = runnable_sets(sets);
  const double accuracies[] = {1e-3, 1e-4, 1e-5, 1e-6, 1e-7};
  double worst[5] = {0}, squares[5] = {0};
  const int trials = 1500;
  for (int trial = 0; trial < trials; trial++) {
    panel source = random_panel(trial % 3 ? 1.3 + 0.5 * random_real() : pow(0.03, 1 + random_real()));
    double k = trial % 7 ? pow(5, random_real() - 0.3) : 1e-4, reach = pow(10, 0.2 + 1.3 * random_real());
    probe at;
    random_direction(at.position);
    random_direction(at.slope);
    for (int axis = 0; axis < 3; axis++) at.position[axis] = source.centre[axis] + reach * at.position[axis];
    double complex expected = by_subdivision(&source, &at, k);
    /* An entry may vanish by chance, so errors are held against the size of its terms. */
    double near = 1 / (reach + 0.3),
           size = fmax(cabs(expected), source.area / (4 * M_PI) * near * pow(1 + k + near, 2));
    for (int i = 0; i < 5; i++) {
      double error = cabs(by_quadrature(sets[(size_t)trial % set_count], &source, &at, k, accuracies[i]) - expected) /
                     size / accuracies[i];
      worst[i] = fmax(worst[i], error);
      squares[i] += error * error / trials;
    }
  }
  for (int i = 0; i < 5; i++) {
    assert_below(sqrt(squares[i]), 0.5);
    assert_below(worst[i], 5);
  }
}

static void probes_may_graze_edges_and_corners(void **state) {
  (void)state;
  for (int trial = 0; trial < 60; trial++) {
    panel source = random_panel(trial % 2 ? 1 : 0.01);
    double gap = pow(1e-2, 1.2 + random_real()), share = trial % 3 ? 0.5 + 0.4 * random_real() : 0;
    probe at;
    random_direction(at.position);
    random_direction(at.slope);
    for (int axis = 0; axis < 3; axis++)
      at.position[axis] =
          gap * at.position[axis] + (1 - share) * source.corners[0][axis] + share * source.corners[2][axis];
    assert_below(
        cabs(by_quadrature(instruction_set_find(NULL), &source, &at, 2, 1e-7) / by_subdivision(&source, &at, 2) - 1),
        1e-6);
  }
}

/* S = (1/4 pi) oint (exp(ikR) - 1) / ik and H = ik/2 - oint exp(ikR) / (4 pi R), over the angle. */
static void own_centre_matches_the_polar_formulas(void **state) {
  (void)state;
  const int steps = 20000;
  for (int trial = 0; trial < 12; trial++) {
    panel source = random_panel(trial % 2 ? 1.5 : 0.1);
    double k = trial % 3 ? 0.5 * trial : 1e-9;
    double complex single = 0, hyper = I * k / 2;
    for (int step = 0; step < 3 * steps; step++) {
      const double *start = source.corners[step / steps], *end = source.corners[(step / steps + 1) % 3];
      double ray[3], share = (step % steps + 0.5) / steps;
      for (int axis = 0; axis < 3; axis++)
        ray[axis] = start[axis] + share * (end[axis] - start[axis]) - source.centre[axis];
      double r = norm3(ray), angle = 2 * source.area / 3 / steps / (r * r);
      single += angle * cexp(I * k * r / 2) * sin(k * r / 2) / (2 * M_PI * k);
      hyper -= angle * cexp(I * k * r) / (4 * M_PI * r);
    }
    probe at;
    memcpy(at.position, source.centre, sizeof at.position);
    memcpy(at.slope, source.normal, sizeof at.slope);
    double complex expected = source.dipole * (0.5 + I * hyper) + source.monopole * (single - I * 0.5);
    assert_below(cabs(by_quadrature(instruction_set_find(NULL), &source, &at, k, 1e-7) / expected - 1), 1e-7);
  }
}

/* At k = 0 a constant dipole layer on a closed surface has no field outside, however large the terms that cancel. */
static void constant_dipoles_cancel_on_closed_surfaces(void **state) {
  (void)state;
  vertex_warp *warps[] = {NULL, warp_graded, warp_wing, warp_needle};
  for (int shape = 0; shape < 4; shape++) {
    fdbem_surface *surface = make_surface(3, warps[shape], NULL);
    bem_model model;
    context_begin(shared_context());
    assert_true(model_open(&model, shared_context(), surface, 1e-7));
    model.coupling = 2 * model.info->mean_edge;
    double complex *ones = keep(model.triangles, sizeof *ones), *field = keep(model.triangles, sizeof *field);
    for (size_t i = 0; i < model.triangles; i++) ones[i] = 1;
    bem_quadrature quadrature = quadrature_make(&model, 1e-5);
    assert_true(direct_sum(&(direct_sources){.quadrature = &quadrature, .density = {ones, NULL}}, model_centres(&model),
                           NULL, model.triangles, field));
    assert_ok(context_end(shared_context(), &error));
    for (size_t i = 0; i < model.triangles; i++) field[i] += 1;
    assert_below(difference(field, ones, model.triangles), 2e-5);
    fdbem_surface_destroy(surface);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(gauss_rules_are_exact), cmocka_unit_test(any_probe_gets_the_accuracy_asked),
      cmocka_unit_test(probes_may_graze_edges_and_corners), cmocka_unit_test(own_centre_matches_the_polar_formulas),
      cmocka_unit_test(constant_dipoles_cancel_on_closed_surfaces)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
