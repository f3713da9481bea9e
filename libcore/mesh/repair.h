/* The repairs that cannot change what a mesh means. Each returns false when memory runs out. */
#ifndef FDBEM_MESH_REPAIR_H
#define FDBEM_MESH_REPAIR_H

#include "mesh/edges.h"

/* A seam's two sides are one where they are closer than this share of the shortest edge there. */
#define SEAM_WIDTH 1e-3

/* Repairs, analyses and publishes triangles as they were read. `welded` counts vertices that were merged earlier. */
fdbem_status mesh_finish(fdbem_mesh *mesh, size_t welded, fdbem_error *error);

/* Merges equal vertices, in the triangles and in `others`, where NO_INDEX is left alone. Adds to `*welded`. */
bool weld_equal_vertices(fdbem_mesh *mesh, index_list *others, size_t *welded);
/* Merges the ends of edges that have next to no length. */
bool weld_short_edges(fdbem_mesh *mesh, size_t *welded);
/* Merges vertices of open edges that nearly coincide. */
bool weld_seams(fdbem_mesh *mesh, const open_rims *rims, size_t *welded);

/* Splits triangles whose open edge runs through vertices of the triangles across it. */
bool split_t_junctions(fdbem_mesh *mesh, const uint32_t *ring, const open_rims *rims, tally *split);

/* A file's word that a triangle also belongs to another group. */
typedef struct {
  uint32_t triangle;
  int32_t group;
} group_claim;

typedef LIST(group_claim) claim_list;

static inline void claim_list_release(claim_list *claims) { free(claims->items); }

/* Gives each claimed triangle the smallest of its groups, with a warning. */
bool settle_group_claims(fdbem_mesh *mesh, const claim_list *claims);

/* The corners in rising order, which names a triangle whatever its winding. */
static inline void sort_corners(uint32_t *corners, size_t count) {
  for (size_t i = 1; i < count; i++)
    for (size_t at = i; at && corners[at - 1] > corners[at]; at--) {
      uint32_t held = corners[at];
      corners[at] = corners[at - 1];
      corners[at - 1] = held;
    }
}

#endif
