#include "bem/quadrature.h"

#include <math.h>

/* A rule of degree n errs by about (close / rho)^(n + 1) at rho radii from a panel, and by (k radius / phase)^(n + 1)
 * from the oscillation. The constants are RMS values over random triangles and directions, with a margin. */
static const struct {
  int degree;
  double close, phase;
} RULES[RULE_COUNT] = {{3, 0.65, 7}, {5, 0.62, 9}, {7, 0.58, 11}, {9, 0.56, 12}};
/* In radii. Edge integrals cost as much as a hundred Gauss points, so a finer rule takes over before they spread far;
 * and a cheaper rule is only worth a test if it starts within a leaf's neighbours. */
static const double SHORTEST_REACH = 1.7, LONGEST_REACH = 5, FARTHEST_START = 16;
/* Area over the radius squared, which is 1.3 for an equilateral triangle. */
static const double SLIVER = 0.05;

bem_quadrature quadrature_make(const bem_model *model, double accuracy) {
  bem_quadrature made = {.model = model, .accuracy = accuracy};
  for (int i = 0; i < EDGE_RULE_COUNT; i++)
    made.edges[i] = (edge_rules){line_rule_make(4 + 2 * i), line_rule_make(6 + 3 * i)};
  for (int i = 0; i < RULE_COUNT; i++) {
    made.rules[i] = triangle_rule_make(RULES[i].degree);
    made.max_radii[i] = RULES[i].phase * pow(accuracy, 1.0 / (RULES[i].degree + 1)) / model->wavenumber;
  }
  return made;
}

static double reach_of(int rule, double accuracy) {
  return fmax(SHORTEST_REACH, RULES[rule].close * pow(accuracy, -1.0 / (RULES[rule].degree + 1)));
}

static void choose_rules(panel_set *set) {
  const bem_quadrature *quadrature = set->quadrature;
  loaded_panels *loaded = &set->loaded;
  /* The hypersingular entries of panels much smaller than the coupling are large and cancel, so they need more digits.
   */
  double coupling = quadrature->model->coupling, smallest = coupling / 2, largest = 0, thinnest = SLIVER;
  for (const panel *each = set->panels; each < set->panels + set->count; each++) {
    if (each->area < thinnest * each->radius * each->radius) thinnest = each->area / (each->radius * each->radius);
    smallest = each->radius < smallest ? each->radius : smallest;
    largest = each->radius > largest ? each->radius : largest;
  }
  double accuracy = quadrature->accuracy * (coupling > 0 ? 2 * smallest / coupling : 1);
  int near = 1, far = 0;
  while (near + 1 < RULE_COUNT && (reach_of(near, accuracy) > LONGEST_REACH || largest > quadrature->max_radii[near]))
    near++;
  while (far < near && (reach_of(far, accuracy) > FARTHEST_START || largest > quadrature->max_radii[far])) far++;
  loaded->rule = &quadrature->rules[near];
  loaded->far_rule = &quadrature->rules[far];
  loaded->reach = reach_of(near, accuracy);
  loaded->far_factor = reach_of(far, accuracy) / loaded->reach;
  loaded->max_radius = quadrature->max_radii[near];
  /* The integrals along a sliver's long edges nearly cancel, too. */
  double edge_accuracy = quadrature->accuracy * thinnest / SLIVER;
  set->edges = &quadrature->edges[(edge_accuracy < 3e-5) + (edge_accuracy < 3e-7)];
}

bool panel_set_open(panel_set *set, const bem_quadrature *quadrature, const kernel_set *kernels, const panel *panels,
                    size_t count, const double origin[3], workspace *work) {
  size_t chunks = divide_up(count, CHUNK);
  *set = (panel_set){
      .kernels = kernels,
      .quadrature = quadrature,
      .panels = panels,
      .count = count,
      .chunks = chunks,
      .loaded = {.data = workspace_take(work, chunks * CHUNK * PANEL_REALS, kernels->size / 2),
                 .count = count,
                 .origin = {origin[0], origin[1], origin[2]},
                 .wavenumber = quadrature->model->wavenumber},
      .close = workspace_new(work, uint32_t, chunks * CHUNK),
      .close_entries = workspace_new(work, double complex, chunks *CHUNK),
      .row = workspace_take(work, chunks * CHUNK, kernels->size),
  };
  if (work->failed) return false;
  choose_rules(set);
  kernels->load_panels(&set->loaded, panels);
  return true;
}

void panel_set_integrate(const panel_set *set, const probe *at, void *row) {
  panel_set_mend(set, at, set->kernels->integrate(&set->loaded, at, row, set->close), row);
}

void panel_set_mend(const panel_set *set, const probe *at, size_t count, void *row) {
  if (!count) return;
  set->quadrature->model->context->instructions->integrate_edges(
      set->panels, set->close, count, at, set->loaded.wavenumber, set->edges, set->close_entries);
  for (size_t i = 0; i < count; i++) complex_put(set->kernels, row, set->close[i], set->close_entries[i]);
}

double complex panel_set_sum(const panel_set *set, const probe *at) {
  panel_set_integrate(set, at, set->row);
  return set->kernels->sum_row(set->row, set->chunks);
}
