#include "bem/quadrature.h"

#include "fda/tune.h"
#include <math.h>

/* A rule of degree n errs by about (close / rho)^(n + 1) at rho radii from a panel, and by (k radius / phase)^(n + 1)
 * from the oscillation. The constants were measured against the edge integrals. */
static const struct {
  int degree;
  double close, phase;
} RULES[2] = {{5, 0.68, 6.8}, {9, 0.63, 10}};
static const double CHEAP_RULE_LIMIT = 4e-6, SHORTEST_REACH = 2.5;

bem_quadrature quadrature_make(const bem_model *model, double accuracy) {
  return (bem_quadrature){model,
                          accuracy,
                          {triangle_rule_make(RULES[0].degree), triangle_rule_make(RULES[1].degree)},
                          {line_rule_make(6), line_rule_make(8), line_rule_make(12)}};
}

double quadrature_max_phase(const bem_quadrature *quadrature, const triangle_rule *rule) {
  return RULES[rule - quadrature->rules].phase * pow(quadrature->accuracy, 1.0 / (rule->degree + 1));
}

bool panel_set_open(panel_set *set, const bem_quadrature *quadrature, const kernel_set *kernels, const panel *panels,
                    size_t count, const double origin[3], workspace *work) {
  const bem_model *model = quadrature->model;
  /* The hypersingular entries of panels much smaller than the coupling are large and cancel, so they need more digits.
   */
  double smallest = model->coupling / 2;
  for (size_t i = 0; i < count; i++) smallest = panels[i].radius < smallest ? panels[i].radius : smallest;
  double accuracy = quadrature->accuracy * (model->coupling > 0 ? 2 * smallest / model->coupling : 1);
  int fine = accuracy < CHEAP_RULE_LIMIT;
  const triangle_rule *rule = &quadrature->rules[fine];
  size_t chunks = divide_up(count, CHUNK);
  *set = (panel_set){
      .kernels = kernels,
      .integrate_edges = model->context->instructions->integrate_edges,
      .edge_rule = &quadrature->edge_rules[(quadrature->accuracy < 3e-5) + (quadrature->accuracy < 1e-6)],
      .panels = panels,
      .count = count,
      .chunks = chunks,
      .loaded = {.data = workspace_take(work, chunks * CHUNK * PANEL_REALS, kernels->size / 2),
                 .count = count,
                 .origin = {origin[0], origin[1], origin[2]},
                 .wavenumber = model->wavenumber,
                 .rule = rule,
                 .reach = fmax(SHORTEST_REACH, RULES[fine].close * pow(accuracy, -1.0 / (rule->degree + 1))),
                 .max_radius = quadrature_max_phase(quadrature, rule) / model->wavenumber},
      .close = workspace_new(work, uint32_t, count),
      .close_entries = workspace_new(work, double complex, count),
      .row = workspace_take(work, chunks * CHUNK, kernels->size),
  };
  if (work->failed) return false;
  kernels->load_panels(&set->loaded, panels);
  return true;
}

void panel_set_integrate(const panel_set *set, const probe *at, void *row) {
  size_t count = set->kernels->integrate(&set->loaded, at, row, set->close);
  if (!count) return;
  set->integrate_edges(set->panels, set->close, count, at, set->loaded.wavenumber, set->edge_rule, set->close_entries);
  for (size_t i = 0; i < count; i++) complex_put(set->kernels, row, set->close[i], set->close_entries[i]);
}

double complex panel_set_sum(const panel_set *set, const probe *at) {
  panel_set_integrate(set, at, set->row);
  double complex sums[4] = {0};
  for (size_t i = 0; i < set->count; i += 4)
    for (size_t j = 0; j < 4; j++) sums[j] += complex_get(set->kernels, set->row, i + j);
  return sums[0] + sums[1] + sums[2] + sums[3];
}
