#include "fda/band.h"

#include <math.h>

/* A change d of the loss multiplies the waves within a cube by up to exp(d k width), so a parabola through three nodes
 * errs with the cube of that. The matrices of narrow cubes change as fast as those of a wavelength. */
static const double HALF_WIDTH = 1.5, LEAST_WAVENUMBER = 2 * M_PI;

loss_band band_around(double loss, double unit_wavenumber, double accuracy) {
  /* A loss that changes a wave by less than half the accuracy can use the matrices of no loss. */
  if (loss * unit_wavenumber < accuracy / 2) return (loss_band){0};
  double half_width = exp2(floor(log2(HALF_WIDTH * cbrt(accuracy) / fmax(LEAST_WAVENUMBER, unit_wavenumber))));
  return (loss_band){.centre = half_width * (2 * floor(loss / (2 * half_width)) + 1), .half_width = half_width};
}

double band_node(loss_band band, size_t node) {
  static const double SIDES[BAND_NODES] = {0, -1, 1};
  return band.centre + SIDES[node] * sqrt(0.75) * band.half_width;
}

/* Lagrange's polynomial. */
double band_weight(loss_band band, size_t node, double loss) {
  double weight = 1;
  for (size_t other = 0; other < band_node_count(band); other++)
    if (other != node) weight *= (loss - band_node(band, other)) / (band_node(band, node) - band_node(band, other));
  return weight;
}
