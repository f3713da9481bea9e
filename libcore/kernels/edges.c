/* Singular and nearly singular integrals over flat triangles. Built in double precision only.
 *
 * All four layer potentials of a constant density reduce to integrals along the rim. For one edge let z be the probe's
 * height over the plane, t its distance from the edge's line within the plane, and l the position along the edge. The
 * substitution l = hypot(t, z) sinh u makes every integrand smooth in u, however close the probe is to the edge.
 * With R the distance, m the edge's outward normal, and E = (exp(ikx) - 1) / (ikx) for x = R - |z|:
 *
 *   4 pi S = exp(ik|z|) sum t int R E / (R + |z|) du
 *   4 pi D = exp(ik|z|) sign z sum t int (1 - ik|z| E) / (R + |z|) du
 *   grad S = -n D - sum m int exp(ikR) du / (4 pi)
 *   grad D = k^2 n S - sum (y - x) x tangent int (1 - ikR) exp(ikR) / R^2 du / (4 pi)
 *
 * The part of the last integral that survives at k = 0 is taken in closed form, since it cancels between neighbours. */
#include "kernels/variant.h"

/* One application of the rule covers at most this much of u, and this many radians of phase. */
static const double PIECE_WIDTH = 2.8, PIECE_PHASE = 5;
/* In units of the panel's radius: a probe nearer than this to the plane or to an edge's line is on it. */
static const double TOUCHING = 1e-7;

typedef struct {
  vec re, im;
} vec_complex;

typedef struct {
  vec corners[3][3]; /* from the probe */
  vec normal[3], slope[3];
  vec height, touching;
} panel_vector;

/* Sums over the edges. All but the last lack the factor exp(ik|z|). */
typedef struct {
  vec_complex single, dipole, single_rim, dipole_rim;
  vec static_rim;
} rim_sums;

INLINE vec root(vec a) { return a * inverse_root(a); }

INLINE vec exponential(vec x) {
  static const real series[] = {1,        1,         1. / 2,     1. / 6,      1. / 24,     1. / 120,
                                1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800};
  vec rounded = x * M_LOG2E + ROUNDER, rest = x - (rounded - ROUNDER) * M_LN2;
  return (vec)((vec_bits)polynomial(rest, series, 11) + ((vec_bits)rounded << MANTISSA_BITS));
}

INLINE vec logarithm(vec x) {
  static const real series[] = {2, 2. / 3, 2. / 5, 2. / 7, 2. / 9, 2. / 11, 2. / 13, 2. / 15};
  vec_bits exponent = ((vec_bits)(x * M_SQRT2) >> MANTISSA_BITS) - 1023;
  vec mantissa = (vec)((vec_bits)x - (exponent << MANTISSA_BITS)), s = (mantissa - 1) / (mantissa + 1);
  return ((vec)(exponent + (vec_bits)splat(ROUNDER)) - ROUNDER) * M_LN2 + s * polynomial(s * s, series, 8);
}

INLINE void cross(const vec a[3], const vec b[3], vec out[3]) {
  UNROLLED for (int axis = 0; axis < 3; axis++) out[axis] =
      a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3];
}

INLINE void accumulate(vec_complex *sum, vec weight, vec re, vec im) {
  sum->re += weight * re;
  sum->im += weight * im;
}

INLINE int count_pieces(vec width, vec farthest, double k) {
  vec needed = width * larger(splat(1 / PIECE_WIDTH), farthest * (k / PIECE_PHASE));
  double most = 0;
  UNROLLED for (int lane = 0; lane < LANES; lane++) most = needed[lane] > most ? needed[lane] : most;
  return 1 + (int)(most < 1e4 ? most : 1e4);
}

INLINE void add_edge(const panel_vector *panels, int edge, double k, const line_rule *rule, rim_sums *sums) {
  const vec *start = panels->corners[edge], *end = panels->corners[(edge + 1) % 3];
  vec tangent[3], outward[3], moment[3];
  UNROLLED for (int axis = 0; axis < 3; axis++) tangent[axis] = end[axis] - start[axis];
  vec inverse_length = inverse_root(dot(tangent, tangent));
  UNROLLED for (int axis = 0; axis < 3; axis++) tangent[axis] *= inverse_length;
  cross(tangent, panels->normal, outward);
  cross(start, tangent, moment);
  vec t = dot(start, outward), z = panels->height, l0 = dot(start, tangent), l1 = dot(end, tangent);
  vec d2 = larger(t * t + z * z, panels->touching * panels->touching);
  vec r0 = root(l0 * l0 + d2), r1 = root(l1 * l1 + d2);
  /* R + l at both ends, which is d exp(u), written so that it does not cancel. */
  vec rising = choose(l0 >= 0, r0 + l0, d2 / (r0 - l0)), falling = d2 / rising;
  vec width = logarithm(choose(l1 >= 0, r1 + l1, d2 / (r1 - l1)) / rising);
  vec_mask one_side = l0 * l1 > 0;
  vec exact =
      choose(one_side, l1 * l1 - l0 * l0, l1 * r0 - l0 * r1) / (r0 * r1 * choose(one_side, l1 * r0 + l0 * r1, d2));
  vec out_slope = dot(outward, panels->slope), moment_slope = dot(moment, panels->slope);
  sums->static_rim += moment_slope * exact;

  int pieces = count_pieces(width, larger(magnitude(l0), magnitude(l1)), k);
  vec step = width * (1.0 / pieces);
  for (int piece = 0; piece < pieces; piece++) {
    for (int node = 0; node < rule->count; node++) {
      vec growth = exponential(step * (piece + rule->nodes[node])), weight = step * rule->weights[node];
      vec r = 0.5 * (rising * growth + falling / growth), half = larger(0.5 * k * (r - z), splat(1e-30)), c, s;
      cos_sin_pi(half * M_1_PI, &c, &s);
      vec reciprocal = 1 / (half * (r + z) * r * r);
      vec sinc = s * reciprocal * (r + z) * r * r, e_re = sinc * c, e_im = sinc * s;
      vec wave_re = c * c - s * s, wave_im = 2 * c * s;
      vec angle = weight * t * reciprocal * half * r * r, steep = weight * moment_slope * reciprocal * half * (r + z);
      accumulate(&sums->single, angle * r, e_re, e_im);
      accumulate(&sums->dipole, angle, 1 + k * z * e_im, -k * z * e_re);
      accumulate(&sums->single_rim, weight * out_slope, wave_re, wave_im);
      accumulate(&sums->dipole_rim, steep, wave_re + k * r * wave_im, wave_im - k * r * wave_re);
      sums->static_rim -= steep;
    }
  }
}

INLINE double complex lane_of(vec_complex value, size_t lane) {
  return __builtin_complex(value.re[lane], value.im[lane]);
}

void KERNEL(integrate_edges)(const panel *panels, const uint32_t *chosen, size_t count, const probe *at, double k,
                             const line_rule *rule, double complex *entries) {
  for (size_t first = 0; first < count; first += LANES) {
    panel_vector group;
    for (size_t lane = 0; lane < LANES; lane++) {
      const panel *from = &panels[chosen[first + lane < count ? first + lane : first]];
      UNROLLED for (int axis = 0; axis < 3; axis++) {
        UNROLLED for (int corner = 0; corner < 3; corner++) group.corners[corner][axis][lane] =
            from->corners[corner][axis] - at->position[axis];
        group.normal[axis][lane] = from->normal[axis];
      }
      group.touching[lane] = TOUCHING * from->radius;
    }
    for (int axis = 0; axis < 3; axis++) group.slope[axis] = splat(at->slope[axis]);
    vec z = -dot(group.corners[0], group.normal), side = choose(z < -group.touching, splat(-1), splat(1));
    group.height = magnitude(z);
    rim_sums sums = {0};
    for (int edge = 0; edge < 3; edge++) add_edge(&group, edge, k, rule, &sums);

    vec tilt = dot(group.slope, group.normal);
    vec_complex phase;
    cos_sin_pi(group.height * (k * M_1_PI), &phase.re, &phase.im);
    for (size_t lane = 0; lane < LANES && first + lane < count; lane++) {
      const panel *from = &panels[chosen[first + lane]];
      double complex single = lane_of(sums.single, lane), dipole = side[lane] * lane_of(sums.dipole, lane);
      double complex of_dipole = dipole + I * (k * k * tilt[lane] * single - lane_of(sums.dipole_rim, lane));
      double complex of_monopole = single - I * (tilt[lane] * dipole + lane_of(sums.single_rim, lane));
      entries[first + lane] = (lane_of(phase, lane) * (from->dipole * of_dipole + from->monopole * of_monopole) -
                               I * from->dipole * sums.static_rim[lane]) *
                              (1 / (4 * M_PI));
    }
  }
}
