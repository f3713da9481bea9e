/* The triangulation of one flat triangle whose edges are already divided. */
#ifndef FDBEM_MESH_PATCH_H
#define FDBEM_MESH_PATCH_H

#include "mesh/support.h"

typedef struct {
  double x, y;
} patch_point;

typedef struct {
  uint32_t from, twin; /* a point, and the half-edge across; NO_INDEX on the rim */
} patch_edge;

/* Start it as {0}. It can be used again. */
typedef struct {
  LIST(patch_point) points; /* first the rim, anticlockwise from a corner at the origin */
  LIST(patch_edge) edges;   /* three a triangle */
  index_list suspects;      /* half-edges that may need a flip */
  uint32_t rim_count;
} flat_patch;

/* Takes the rim in `points`, whose corners are 0, `second` and `third`. Adds inner points until no inner edge is longer
 * than `max_edge`, or there are more than `max_triangles`. False when memory runs out. */
bool patch_triangulate(flat_patch *patch, uint32_t second, uint32_t third, double max_edge, size_t max_triangles);
/* Takes a rim with n parts on each side, and makes n * n similar triangles. It sets no twins. */
bool patch_subdivide(flat_patch *patch);
void patch_release(flat_patch *patch);

#endif
