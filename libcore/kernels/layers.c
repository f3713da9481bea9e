/* The Green's function and its derivatives, summed over Gauss points of many panels at once.
 *
 * With d = x - y, r = |d|, g = exp(ikr) / (4 pi r), f = 1/r - ik, a = d.n / r and b = d.slope / r:
 *   (1 + i d/dslope) G      = g (1 - i f b)
 *   (1 + i d/dslope) dG/dn  = g (f (a + i (n.slope - 3ab) / r) + i k^2 ab) */
#include "kernels/functions.h"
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
INLINE vec_complex integrate_vector(const real *fields, const triangle_rule *rule, int count, const vec offset[3],
                                    const vec slope[3], real k, bool sloped) {
  vec inverse[MAX_TRIANGLE_POINTS], along[MAX_TRIANGLE_POINTS], g_re[MAX_TRIANGLE_POINTS], g_im[MAX_TRIANGLE_POINTS];
  vec edge_u[3], edge_v[3], normal[3];
  field3(fields, EDGE_U, edge_u);
  field3(fields, EDGE_V, edge_v);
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

INLINE void place_probe(const loaded_panels *loaded, const probe *at, vec position[3], vec slope[3]) {
  for (int axis = 0; axis < 3; axis++) {
    position[axis] = splat((real)(at->position[axis] - loaded->origin[axis]));
    slope[axis] = splat((real)at->slope[axis]);
  }
}

/* Appends `first` plus the number of each bit that is set, and returns how many. The list has room for a whole vector.
 */
INLINE size_t list_lanes(unsigned bits, size_t first, uint32_t *list) {
#if LANES == 16
#define LANE_NUMBER(i) (i)
  _mm512_storeu_si512(list, _mm512_maskz_compress_epi32(
                                (__mmask16)bits, (__m512i)((vec_bits){EACH_LANE(LANE_NUMBER)} + (uint32_t)first)));
  return (size_t)__builtin_popcount(bits);
#else
  size_t count = 0;
  for (; bits; bits &= bits - 1) list[count++] = (uint32_t)(first + (size_t)__builtin_ctz(bits));
  return count;
#endif
}

INLINE size_t integrate_row(const loaded_panels *loaded, const probe *at, real *row, uint32_t *close, bool sloped) {
  vec position[3], slope[3];
  place_probe(loaded, at, position, slope);
  size_t found = 0, count = loaded->count;
  real far_squared = (real)(loaded->far_factor * loaded->far_factor);
  for (size_t first = 0; first < count; first += LANES) {
    const real *fields = first_field(loaded, first);
    vec offset[3];
    UNROLLED for (size_t axis = 0; axis < 3; axis++) offset[axis] = position[axis] - field(fields, CENTRE + axis);
    vec square = dot(offset, offset), reach = field(fields, REACH_SQUARED);
    found += list_lanes(lanes_below(square, reach), first, close + found);
    const triangle_rule *rule = lanes_below(square, far_squared * reach) ? loaded->rule : loaded->far_rule;
    vec_complex entries = integrate_vector(fields, rule, rule->count, offset, slope, (real)loaded->wavenumber, sloped);
    store_complex(row + 2 * first, entries.re, entries.im);
  }
  if (count % CHUNK) memset(row + 2 * count, 0, 2 * (CHUNK - count % CHUNK) * sizeof(real));
  return found;
}

size_t KERNEL(integrate)(const loaded_panels *loaded, const probe *at, void *row, uint32_t *close) {
  if (at->slope[0] != 0 || at->slope[1] != 0 || at->slope[2] != 0) return integrate_row(loaded, at, row, close, true);
  return integrate_row(loaded, at, row, close, false);
}

size_t KERNEL(sum_distant)(const loaded_panels *loaded, const probe *at, uint32_t *close, double complex *sum) {
  vec position[3], slope[3];
  place_probe(loaded, at, position, slope);
  size_t found = 0;
  vec_complex total = {0};
  real far_squared = (real)(loaded->far_factor * loaded->far_factor), k = (real)loaded->wavenumber;
  for (size_t first = 0; first < loaded->count; first += LANES) {
    const real *fields = first_field(loaded, first);
    vec offset[3];
    UNROLLED for (size_t axis = 0; axis < 3; axis++) offset[axis] = position[axis] - field(fields, CENTRE + axis);
    vec square = dot(offset, offset), reach = far_squared * field(fields, REACH_SQUARED);
    found += list_lanes(lanes_below(square, reach), first, close + found);
    if (!sum) continue;
    /* The shortest rules get loops of a known length. */
    const triangle_rule *rule = loaded->far_rule;
    vec_complex entries = rule->count == 1   ? integrate_vector(fields, rule, 1, offset, slope, k, true)
                          : rule->count == 3 ? integrate_vector(fields, rule, 3, offset, slope, k, true)
                                             : integrate_vector(fields, rule, rule->count, offset, slope, k, true);
    vec_mask is_left_out = (square < reach) | (field(fields, AREA) == 0);
    total.re += choose(is_left_out, splat(0), entries.re);
    total.im += choose(is_left_out, splat(0), entries.im);
  }
  if (sum) *sum = sum_lanes(total.re, total.im);
  return found;
}

/* The mean of exp(i phase) over a triangle, where the phase is linear and 0 at the centre, is 2 sum i^n h_n / (n + 2)!.
 * Here h_n is the complete symmetric polynomial of the corners' phases a, b and c. Since those sum to zero,
 * h_n = (a^2 + ab + b^2) h_(n-2) + abc h_(n-3). */
INLINE vec_complex mean_wave(vec a, vec b) {
  enum { TERMS = KERNEL_DOUBLE ? 18 : 10 };
  vec ab = a * b, second = a * a + ab + b * b, third = -ab * (a + b), h[TERMS] = {splat(1), splat(0), second, third};
  vec_complex mean = {splat(1), splat(0)};
  real factor = (real)1 / 3;
  _Pragma("GCC unroll 18") for (int n = 2; n < TERMS; n++) {
    if (n > 3) h[n] = n == 4 ? second * second : second * h[n - 2] + third * h[n - 3];
    factor /= (real)(n % 2 ? n + 2 : -(n + 2));
    *(n % 2 ? &mean.im : &mean.re) += factor * h[n];
  }
  return mean;
}

/* The two directions see conjugate waves, and opposite dipoles. The phases go through a short loop of their own. */
void KERNEL(radiate)(const loaded_panels *loaded, const double direction[3], double complex amplitudes[2]) {
  enum { RUN = 8 };
  vec heading[3];
  for (int axis = 0; axis < 3; axis++) heading[axis] = splat((real)(-loaded->wavenumber * direction[axis]));
  vec_complex even = {0}, odd = {0}; /* the amplitudes are even + i odd, and even - i odd */
  for (size_t start = 0; start < loaded->count; start += (size_t)RUN * LANES) {
    vec_complex centres[RUN], means[RUN];
    size_t count = 0;
    for (size_t first = start; count < RUN && first < loaded->count; first += LANES, count++) {
      vec centre[3];
      field3(first_field(loaded, first), CENTRE, centre);
      cos_sin_pi(dot(heading, centre) * (real)M_1_PI, &centres[count].re, &centres[count].im);
    }
    for (size_t i = 0; i < count; i++) {
      vec edge_u[3], edge_v[3];
      field3(first_field(loaded, start + i * LANES), EDGE_U, edge_u);
      field3(first_field(loaded, start + i * LANES), EDGE_V, edge_v);
      vec phase_u = dot(heading, edge_u), corner = (phase_u + dot(heading, edge_v)) * ((real)-1 / 3);
      means[i] = mean_wave(corner, corner + phase_u);
    }
    for (size_t i = 0; i < count; i++) {
      const real *fields = first_field(loaded, start + i * LANES);
      vec normal[3];
      field3(fields, NORMAL, normal);
      vec_complex mean = scaled(product(centres[i], means[i]), field(fields, AREA)),
                  flux = scaled(mean, dot(heading, normal));
      even.re += mean.re * field(fields, MONOPOLE) - flux.im * field(fields, DIPOLE);
      even.im += mean.re * field(fields, MONOPOLE + 1) - flux.im * field(fields, DIPOLE + 1);
      odd.re += mean.im * field(fields, MONOPOLE) + flux.re * field(fields, DIPOLE);
      odd.im += mean.im * field(fields, MONOPOLE + 1) + flux.re * field(fields, DIPOLE + 1);
    }
  }
  amplitudes[0] = sum_lanes(even.re - odd.im, even.im + odd.re);
  amplitudes[1] = sum_lanes(even.re + odd.im, even.im - odd.re);
}
