/* The surface, and the steps that prepare one. */
#ifndef FDBEM_MESH_SURFACE_H
#define FDBEM_MESH_SURFACE_H

#include "mesh/mirrors.h"

struct fdbem_surface {
  fdbem_mesh *mesh; /* in metres, like `planes` */
  mirrors planes;
  fdbem_surface_options options;
};

/* A small hole has at most this many edges, and its patch at most this share of its body's area. */
enum { MAX_HOLE_EDGES = 500 };
#define MAX_HOLE_SHARE 0.25

/* Closes the small holes, and notes it. False when memory runs out. */
bool mesh_fill_holes(fdbem_mesh *mesh, const mirrors *planes);

/* Splits triangles until no edge is longer than `max_edge`, and notes it. */
fdbem_status mesh_refine(fdbem_mesh *mesh, double max_edge, size_t max_triangles, fdbem_error *error);

/* Checks the caller's arrays and copies them, with `parents` if `keep_parents`. */
fdbem_status mesh_from_geometry(const fdbem_geometry *geometry, bool keep_parents, fdbem_mesh **mesh,
                                fdbem_error *error);

#endif
