/* What elements of every degree share: the faces of a tiling in an order that keeps neighbours together, how they join,
 * and which of them are close to each other. */
#ifndef FDBEM_GALERKIN_MESH_H
#define FDBEM_GALERKIN_MESH_H

#include "galerkin/walls.h"

/* Faces are close when the gap between them is below this share of the larger one's size. */
#define CLOSE_GAP 0.45
/* Below this clearance, fixed rules would need too many points. */
#define TIGHT_CLEARANCE 0.18

typedef enum { APART, SHARE_VERTEX, SHARE_EDGE, SHARE_ALL } contact_kind; /* the number of shared vertices */

typedef struct {
  uint32_t face;
  uint8_t image; /* of the other face, in its fluid's model */
  uint8_t kind;
  uint8_t orders;    /* 6 times the own CORNER_ORDERS entry, plus the other's: both put the shared corners first */
  uint8_t clearance; /* in 255ths of the larger size: how near the parts come that are not shared */
} contact;

static inline double contact_clearance(contact other) { return other.clearance / 255.0; }

typedef struct {
  const contact *items;
  uint32_t count;
  bool tight;  /* some clearance is below TIGHT_CLEARANCE */
  bool backed; /* a close face looks the other way, as across a thin wall or a narrow gap */
} contact_list;

typedef struct {
  arena memory;
  const tiling *tiles;
  wall_set walls;
  uint32_t *twins; /* [faces]: the other face of the tile, or NO_INDEX; NULL where no tile has two */
  /* For the sides of the surface's own triangles, numbered as in mesh/sides.h. Corners and edges that are joined
   * through the fluid have one number. */
  uint32_t *corner_classes, *edge_classes;
  arena contact_memory;
  contact_list *contacts; /* [faces], after mesh_find_contacts */
} galerkin_mesh;

/* The tiling must outlive the mesh. Close it afterwards, whatever the outcome. */
bool galerkin_mesh_open(galerkin_mesh *mesh, const bem_model *model, const fluid_medium *media, const tiling *tiles);
/* Does nothing the second time. */
bool mesh_find_contacts(galerkin_mesh *mesh);
/* Takes the contacts of an earlier mesh of the surface, if that has the same faces and images. Its tiling may be gone.
 */
void mesh_take_contacts(galerkin_mesh *mesh, galerkin_mesh *earlier);
void galerkin_mesh_close(galerkin_mesh *mesh);

static inline const uint32_t *face_vertices(const galerkin_mesh *mesh, size_t face) {
  return mesh->tiles->vertices[mesh->walls.faces[face].side / 2];
}

#endif
