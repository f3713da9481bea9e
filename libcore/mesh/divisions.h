/* Into how many equal parts refinement divides each edge. */
#ifndef FDBEM_MESH_DIVISIONS_H
#define FDBEM_MESH_DIVISIONS_H

#include "mesh/mesh.h"

/* What an edge needs for its own length. */
double count_parts(double length, double max_edge);

/* One count a half-edge, the same for all on an edge. What each needs must fit 32 bits. NULL when memory runs out. */
uint32_t *plan_divisions(const fdbem_mesh *mesh, double max_edge);

#endif
