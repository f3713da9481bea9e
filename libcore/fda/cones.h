/* The frequency regimes of the octree and the cones of its directional levels.
 *
 * A level's `scale` is j where its cubes are 2^j wavelengths wide. Below 0 a cube has one expansion for all directions.
 * From 0 up it has one for each cone. The 24 rotations of the cube carry the quadrant 0 <= x, y <= z onto all
 * directions; that quadrant is cut into `orbits`, and cone = orbit * 24 + rotation. Cones of an orbit share a basis. */
#ifndef FDBEM_FDA_CONES_H
#define FDBEM_FDA_CONES_H

#include <stdbool.h>
#include <stdint.h>

enum { ROTATIONS = 24, TOP_SCALE = 5 /* wider cubes are always split, which bounds the number of cones */ };

static inline bool is_directional(int scale) { return scale >= 0; }
static inline int orbits_per_edge(int scale) {
  return scale <= 1 ? 1 : 1 << ((scale < TOP_SCALE ? scale : TOP_SCALE) - 1);
}
/* Cubes interact when their centres are at least this many widths apart. */
static inline int separation_at(int scale) { return scale <= 0 ? 2 : scale == 1 ? 3 : 2 * orbits_per_edge(scale); }

static inline int orbit_count(int scale) { return orbits_per_edge(scale) * orbits_per_edge(scale); }
static inline int cone_count(int scale) { return is_directional(scale) ? ROTATIONS * orbit_count(scale) : 1; }

/* A non-directional level has no rotation: these then copy. */
void cone_to_world(int scale, int cone, const double local[3], double world[3]);
void cone_to_local(int scale, int cone, const double world[3], double local[3]);

int cone_containing(int scale, const double direction[3]);
/* The cone that holds -d when `cone` holds d. Local (x, y, z) in the one is (-y, -x, -z) in the other. */
int cone_opposite(int scale, int cone);
/* The cone of the next finer level that contains this one. */
int cone_of_children(int scale, int cone);
/* A local direction with z = 1 in the orbit's cone; u and v run across it from 0 to 1. */
void orbit_direction(int scale, int orbit, double u, double v, double direction[3]);

#endif
