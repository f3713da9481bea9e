/* The boundaries of the fluids, as shapes in space. A face is one wetted side of a tile, so a sheet or an interface has
 * two faces on each tile, which number their corners alike. Positions are about the model's origin. */
#ifndef FDBEM_GALERKIN_WALLS_H
#define FDBEM_GALERKIN_WALLS_H

#include "bem/model.h"
#include "galerkin/tiling.h"
#include "mesh/box_tree.h"

/* Answers store these as they are. */
typedef struct {
  double complex wavenumber, density;
} fluid_medium;

typedef struct {
  double corners[3][3];
  float size, area; /* the longest chord, and the area between the chords */
  uint32_t side;    /* twice the tile, plus one for its back */
  uint32_t fluid;
} wall_face;

typedef struct {
  bem_model model; /* with this fluid's wavenumber and images */
  double complex density;
  size_t first, count; /* faces */
  bool bounded;
  double longest_edge;
  double largest_wavenumber; /* |k| */
} wall_fluid;

typedef struct {
  arena memory;
  const tile *tiles;
  size_t count, fluid_count;
  wall_face *faces;        /* fluid after fluid */
  double (*middles)[3][3]; /* [count]: of the edges from each corner to the next; NULL on a flat surface */
  wall_fluid *fluids;
} wall_set;

/* The model of one fluid, from that of the whole surface. */
bem_model model_of_fluid(const bem_model *whole, size_t fluid, double complex wavenumber);
/* Takes sides[count], which are sorted by fluid, and a medium for each fluid of the surface. The tiles must outlive the
 * walls. Clear walls->memory afterwards, whatever the outcome. */
bool walls_open(wall_set *walls, const bem_model *model, const fluid_medium *media, const tile *tiles,
                const uint32_t *sides, size_t count);

/* Shapes one face, and its middles[3] unless that is NULL. */
void face_shape(const fdbem_surface *surface, const tile *tiles, uint32_t side, const double origin[3], wall_face *face,
                double (*middles)[3]);

/* 1 where the normal into the fluid is x_u x x_v, and -1 where it is the opposite. */
static inline double face_sign(const wall_face *face) { return face->side % 2 ? -1 : 1; }
static inline size_t face_triangle(const wall_set *walls, size_t face) {
  return tile_of(walls->tiles, walls->faces[face].side / 2).parent;
}
static inline double image_sign(unsigned flips) { return __builtin_parity(flips) ? -1 : 1; }
static inline void reflect(double point[3], unsigned flips) {
  for (int axis = 0; axis < 3; axis++)
    if (flips >> axis & 1) point[axis] = -point[axis];
}

static inline box box_reflected(box bounds, unsigned flips) {
  box made = bounds;
  for (int axis = 0; axis < 3; axis++) {
    if (!(flips >> axis & 1)) continue;
    made.low[axis] = -bounds.high[axis];
    made.high[axis] = -bounds.low[axis];
  }
  return made;
}

/* x(u, v) = c[0] + c[1] u + c[2] v + c[3] u^2 + c[4] uv + c[5] v^2 */
typedef struct {
  double c[6][3];
  double sign; /* as face_sign */
} face_map;

/* The six orders of three corners. The first three turn the same way. */
extern const uint8_t CORNER_ORDERS[6][3];

/* The map of a face's image whose corner c is the face's CORNER_ORDERS[order][c]. */
face_map face_map_of(const wall_set *walls, size_t face, int order, unsigned flips);
void face_tangents(const face_map *map, double u, double v, double by_u[3], double by_v[3]);
/* Gives the position and the unit normal into the fluid, and returns dS / (du dv). */
double face_locate(const face_map *map, double u, double v, double position[3], double normal[3]);
/* How far the middles of a face's edges are from their chords, at most. */
double face_bulge(const wall_set *walls, size_t face);
/* Holds all that is within `margin` of the face. */
box face_box(const wall_set *walls, size_t face, double margin);
/* Of the box around a fluid's walls and their images. Returns half its diagonal. */
double fluid_find_middle(const wall_set *walls, const wall_fluid *fluid, double middle[3]);

#endif
