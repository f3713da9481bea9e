#include "fda/cones.h"

#include <math.h>

/* A rotation is 8 * (the world axis of local z) + three sign bits, one for each world axis. */
static void axes_of(int rotation, int axes[3]) {
  bool mirrored = __builtin_parity((unsigned)rotation % 8);
  axes[2] = rotation / 8;
  axes[0] = (axes[2] + (mirrored ? 2 : 1)) % 3;
  axes[1] = (axes[2] + (mirrored ? 1 : 2)) % 3;
}

static int rotation_of(int scale, int cone) {
  enum { IDENTITY = 16 };
  return is_directional(scale) ? cone % ROTATIONS : IDENTITY;
}

void cone_to_world(int scale, int cone, const double local[3], double world[3]) {
  int rotation = rotation_of(scale, cone), axes[3];
  axes_of(rotation, axes);
  for (int i = 0; i < 3; i++) world[axes[i]] = rotation >> axes[i] & 1 ? -local[i] : local[i];
}

void cone_to_local(int scale, int cone, const double world[3], double local[3]) {
  int rotation = rotation_of(scale, cone), axes[3];
  axes_of(rotation, axes);
  for (int i = 0; i < 3; i++) local[i] = rotation >> axes[i] & 1 ? -world[axes[i]] : world[axes[i]];
}

/* Orbits are cut evenly in t (4 - t) / 3, where t is the tangent. That is close to the angle, so ranks come out even.
 */
static int orbit_column(int scale, double tangent) {
  int count = orbits_per_edge(scale), column = (int)(count * tangent * (4 - tangent) / 3);
  return column < count ? column : count - 1;
}

void orbit_direction(int scale, int orbit, double u, double v, double direction[3]) {
  int count = orbits_per_edge(scale), column = orbit % count, row = orbit / count;
  direction[0] = 2 - sqrt(4 - 3 * (column + u) / count);
  direction[1] = 2 - sqrt(4 - 3 * (row + v) / count);
  direction[2] = 1;
}

int cone_containing(int scale, const double direction[3]) {
  if (!is_directional(scale)) return 0;
  int axis = 2, signs = 0; /* z wins a tie, so a direction in a cone's frame finds its own orbit */
  for (int i = 0; i < 3; i++) {
    if (fabs(direction[i]) > fabs(direction[axis])) axis = i;
    signs |= (direction[i] < 0) << i;
  }
  double local[3];
  cone_to_local(scale, 8 * axis + signs, direction, local);
  int orbit =
      orbit_column(scale, local[0] / local[2]) + orbits_per_edge(scale) * orbit_column(scale, local[1] / local[2]);
  return orbit * ROTATIONS + 8 * axis + signs;
}

int cone_opposite(int scale, int cone) {
  if (!is_directional(scale)) return 0;
  int count = orbits_per_edge(scale), orbit = cone / ROTATIONS;
  return (orbit / count + orbit % count * count) * ROTATIONS + (cone % ROTATIONS ^ 7);
}

int cone_of_children(int scale, int cone) {
  if (!is_directional(scale - 1)) return 0;
  int count = orbits_per_edge(scale), finer = orbits_per_edge(scale - 1), orbit = cone / ROTATIONS;
  return (orbit % count * finer / count + orbit / count * finer / count * finer) * ROTATIONS + cone % ROTATIONS;
}
