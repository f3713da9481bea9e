/* The Green's function and its derivatives, summed over Gauss points of many panels at once.
 *
 * With d = x - y, r = |d|, g = exp(ikr) / (4 pi r), f = 1/r - ik, a = d.n / r and b = d.slope / r:
 *   (1 + i d/dslope) G      = g (1 - i f b)
 *   (1 + i d/dslope) dG/dn  = g (f (a + i (n.slope - 3ab) / r) + i k^2 ab) */
#include "kernels/variant.h"

/* Where each number of a panel lies in its chunk. */
enum { CENTRE = 0, EDGE_U = 3, EDGE_V = 6, NORMAL = 9, DIPOLE = 12, MONOPOLE = 14, REACH_SQUARED = 16, AREA = 17 };

INLINE real *first_field(const loaded_panels *loaded, size_t index) {
  return (real *)loaded->data + index / CHUNK * (PANEL_REALS * CHUNK) + index % CHUNK;
}

void KERNEL(load_panels)(const loaded_panels *loaded, const panel *panels) {
  for (size_t index = 0; index < loaded->count || index % CHUNK; index++) {
    /* The padding repeats the last panel with no area. */
    bool padding = index >= loaded->count;
    const panel *from = &panels[padding ? loaded->count - 1 : index];
    real(*to)[CHUNK] = (real(*)[CHUNK])first_field(loaded, index);
    UNROLLED for (int axis = 0; axis < 3; axis++) {
      to[CENTRE + axis][0] = (real)(from->centre[axis] - loaded->origin[axis]);
      to[EDGE_U + axis][0] = (real)(from->corners[1][axis] - from->corners[0][axis]);
      to[EDGE_V + axis][0] = (real)(from->corners[2][axis] - from->corners[0][axis]);
      to[NORMAL + axis][0] = (real)from->normal[axis];
    }
    to[DIPOLE][0] = (real)creal(from->dipole);
    to[DIPOLE + 1][0] = (real)cimag(from->dipole);
    to[MONOPOLE][0] = (real)creal(from->monopole);
    to[MONOPOLE + 1][0] = (real)cimag(from->monopole);
    double reach = from->radius > loaded->max_radius ? INFINITY : loaded->reach * from->radius;
    to[REACH_SQUARED][0] = padding ? 0 : (real)(reach * reach);
    to[AREA][0] = padding ? 0 : (real)(from->area / (4 * M_PI));
  }
}

/* sum += strength * value, with the strength in a panel's fields. */
INLINE void add_weighted(vec_complex *sum, const real *fields, size_t strength, vec_complex value) {
  add_product(sum, (vec_complex){field(fields, strength), field(fields, strength + 1)}, value);
}

/* The points go through three short loops rather than one long one, so that the processor can overlap many of them. */
INLINE vec_complex integrate_vector(const real *fields, const triangle_rule *rule, const vec offset[3],
                                    const vec slope[3], real k, bool sloped) {
  vec inverse[MAX_TRIANGLE_POINTS], along[MAX_TRIANGLE_POINTS], g_re[MAX_TRIANGLE_POINTS], g_im[MAX_TRIANGLE_POINTS];
  vec edge_u[3], edge_v[3], normal[3];
  field3(fields, EDGE_U, edge_u);
  field3(fields, EDGE_V, edge_v);
  int count = rule->count;
  for (int point = 0; point < count; point++) {
    real u = (real)rule->u[point], v = (real)rule->v[point];
    vec d[3];
    UNROLLED for (int axis = 0; axis < 3; axis++) d[axis] = offset[axis] - u * edge_u[axis] - v * edge_v[axis];
    vec square = dot(d, d);
    inverse[point] = inverse_root(square);
    g_re[point] = square * (k * (real)M_1_PI) * inverse[point];
    if (sloped) along[point] = dot(d, slope);
  }
  for (int point = 0; point < count; point++) {
    vec cosine, sine, weight = (real)rule->weights[point] * inverse[point];
    cos_sin_pi(g_re[point], &cosine, &sine);
    g_re[point] = weight * cosine;
    g_im[point] = weight * sine;
  }
  field3(fields, NORMAL, normal);
  vec height = dot(offset, normal), tilt = dot(slope, normal);
  vec_complex dipole = {0}, monopole = {0}, sum = {0};
  for (int point = 0; point < count; point++) {
    vec_complex g = {g_re[point], g_im[point]};
    vec over_r = inverse[point], a = height * over_r;
    if (sloped) {
      vec b = along[point] * over_r, ab = a * b, t = (tilt - 3 * ab) * over_r;
      add_product(&dipole, g, (vec_complex){over_r * a + k * t, over_r * t + k * (k * ab - a)});
      add_product(&monopole, g, (vec_complex){1 - k * b, -over_r * b});
    } else {
      add_product(&dipole, g, (vec_complex){over_r * a, -k * a});
      monopole = (vec_complex){monopole.re + g.re, monopole.im + g.im};
    }
  }
  add_weighted(&sum, fields, DIPOLE, dipole);
  add_weighted(&sum, fields, MONOPOLE, monopole);
  return (vec_complex){sum.re * field(fields, AREA), sum.im * field(fields, AREA)};
}

INLINE size_t integrate_row(const loaded_panels *loaded, const probe *at, real *row, uint32_t *close, bool sloped) {
  vec position[3], slope[3];
  for (int axis = 0; axis < 3; axis++) {
    position[axis] = splat((real)(at->position[axis] - loaded->origin[axis]));
    slope[axis] = splat((real)at->slope[axis]);
  }
  size_t found = 0, count = loaded->count;
  real far_squared = (real)(loaded->far_factor * loaded->far_factor);
  for (size_t first = 0; first < count; first += LANES) {
    const real *fields = first_field(loaded, first);
    vec offset[3];
    UNROLLED for (size_t axis = 0; axis < 3; axis++) offset[axis] = position[axis] - field(fields, CENTRE + axis);
    vec square = dot(offset, offset), reach = field(fields, REACH_SQUARED);
    for (unsigned bits = lanes_below(square, reach); bits; bits &= bits - 1)
      close[found++] = (uint32_t)(first + (size_t)__builtin_ctz(bits));
    const triangle_rule *rule = lanes_below(square, far_squared * reach) ? loaded->rule : loaded->far_rule;
    vec_complex entries = integrate_vector(fields, rule, offset, slope, (real)loaded->wavenumber, sloped);
    store_complex(row + 2 * first, entries.re, entries.im);
  }
  if (count % CHUNK) memset(row + 2 * count, 0, 2 * (CHUNK - count % CHUNK) * sizeof(real));
  return found;
}

size_t KERNEL(integrate)(const loaded_panels *loaded, const probe *at, void *row, uint32_t *close) {
  if (at->slope[0] != 0 || at->slope[1] != 0 || at->slope[2] != 0) return integrate_row(loaded, at, row, close, true);
  return integrate_row(loaded, at, row, close, false);
}

double complex KERNEL(radiate)(const loaded_panels *loaded, const double direction[3]) {
  const triangle_rule *rule = loaded->rule;
  vec wave[3];
  for (int axis = 0; axis < 3; axis++) wave[axis] = splat((real)(-loaded->wavenumber * M_1_PI * direction[axis]));
  vec_complex sum = {0};
  for (size_t first = 0; first < loaded->count; first += LANES) {
    const real *fields = first_field(loaded, first);
    vec centre[3], edge_u[3], edge_v[3], normal[3];
    field3(fields, CENTRE, centre);
    field3(fields, EDGE_U, edge_u);
    field3(fields, EDGE_V, edge_v);
    field3(fields, NORMAL, normal);
    vec phase = dot(wave, centre), phase_u = dot(wave, edge_u), phase_v = dot(wave, edge_v);
    vec_complex mean = {0};
    for (int point = 0; point < rule->count; point++) {
      vec cosine, sine;
      cos_sin_pi(phase + (real)rule->u[point] * phase_u + (real)rule->v[point] * phase_v, &cosine, &sine);
      mean.re += (real)rule->weights[point] * cosine;
      mean.im += (real)rule->weights[point] * sine;
    }
    vec area = field(fields, AREA), flux = (real)M_PI * dot(wave, normal) * area;
    add_weighted(&sum, fields, MONOPOLE, (vec_complex){area * mean.re, area * mean.im});
    add_weighted(&sum, fields, DIPOLE, (vec_complex){-flux * mean.im, flux * mean.re});
  }
  return sum_lanes(sum.re, sum.im);
}
