#include "galerkin/walls.h"

#include "mesh/curved.h"
#include "mesh/surface.h"

enum { FACES_PER_TASK = 4096 };

const uint8_t CORNER_ORDERS[6][3] = {{0, 1, 2}, {1, 2, 0}, {2, 0, 1}, {0, 2, 1}, {1, 0, 2}, {2, 1, 0}};

bem_model model_of_fluid(const bem_model *whole, size_t fluid, double complex wavenumber) {
  const fdbem_surface *surface = whole->surface;
  bem_model own = *whole;
  own.wavenumber = creal(wavenumber);
  own.loss = cimag(wavenumber) / creal(wavenumber);
  if (surface->baffle.axis < 0 || surface->traits[fluid].mirrored_in_baffle) return own;
  own.image_count = 0;
  for (const mirror_image *image = whole->images; image < whole->images + whole->image_count; image++)
    if (!(image->flips >> surface->baffle.axis & 1)) own.images[own.image_count++] = *image;
  return own;
}

typedef struct {
  wall_set *walls;
  const bem_model *model;
  const uint32_t *sides;
} shaper;

void face_shape(const fdbem_surface *surface, const tile *tiles, uint32_t side, const double origin[3], wall_face *face,
                double (*middles)[3]) {
  tile piece = tile_of(tiles, side / 2);
  for (int c = 0; c < 3; c++) {
    tile_locate(surface, &piece, c == 1, c == 2, face->corners[c]);
    subtract3(face->corners[c], origin, face->corners[c]);
    if (!middles) continue;
    tile_locate(surface, &piece, c == 2 ? 0 : 0.5, c == 0 ? 0 : 0.5, middles[c]);
    subtract3(middles[c], origin, middles[c]);
  }
  double edges[3][3], normal[3];
  for (int c = 0; c < 3; c++) subtract3(face->corners[(c + 1) % 3], face->corners[c], edges[c]);
  cross3(edges[0], edges[1], normal);
  face->size =
      (float)sqrt(greater(dot3(edges[0], edges[0]), greater(dot3(edges[1], edges[1]), dot3(edges[2], edges[2]))));
  face->area = (float)(norm3(normal) / 2);
  face->side = side;
  face->fluid = (uint32_t)surface_fluid_on(surface, 2 * (size_t)piece.parent + side % 2);
}

static void shape_task(void *user, size_t task, workspace *work) {
  (void)work;
  const shaper *run = user;
  const wall_set *walls = run->walls;
  for (size_t i = task * FACES_PER_TASK; i < min_size(walls->count, (task + 1) * FACES_PER_TASK); i++)
    face_shape(run->model->surface, walls->tiles, run->sides[i], run->model->origin, &walls->faces[i],
               walls->middles ? walls->middles[i] : NULL);
}

bool walls_open(wall_set *walls, const bem_model *model, const fluid_medium *media, const tile *tiles,
                const uint32_t *sides, size_t count) {
  const fdbem_surface *surface = model->surface;
  *walls =
      (wall_set){.memory = {model->context, NULL}, .tiles = tiles, .count = count, .fluid_count = surface->fluid_count};
  walls->faces = arena_new(&walls->memory, wall_face, count);
  walls->fluids = arena_new(&walls->memory, wall_fluid, walls->fluid_count);
  if (surface_is_curved(surface)) walls->middles = arena_allocate(&walls->memory, count, sizeof *walls->middles);
  shaper run = {walls, model, sides};
  if (!parallel_for(model->context, divide_up(count, FACES_PER_TASK), shape_task, &run)) return false;
  for (size_t f = 0, next = 0; f < walls->fluid_count; f++) {
    wall_fluid *fluid = &walls->fluids[f];
    *fluid = (wall_fluid){.model = model_of_fluid(model, f, media[f].wavenumber),
                          .density = media[f].density,
                          .largest_wavenumber = cabs(media[f].wavenumber),
                          .first = next,
                          .bounded = surface->traits[f].bounded};
    for (; next < count && walls->faces[next].fluid == f; next++)
      fluid->longest_edge = greater(fluid->longest_edge, walls->faces[next].size);
    fluid->count = next - fluid->first;
  }
  return true;
}

/* With the bow b_ij from the middle of a chord to that of its edge, x = sum w_i x_i + 4 sum w_i w_j b_ij. */
face_map face_map_of(const wall_set *walls, size_t face, int order, unsigned flips) {
  const wall_face *own = &walls->faces[face];
  const uint8_t *corner = CORNER_ORDERS[order];
  face_map map = {.sign = face_sign(own) * image_sign(flips) * (order < 3 ? 1 : -1)};
  for (int axis = 0; axis < 3; axis++) {
    double side = flips >> axis & 1 ? -1 : 1, bows[3] = {0, 0, 0};
    for (int edge = 0; walls->middles && edge < 3; edge++) {
      int from = corner[edge], to = corner[(edge + 1) % 3];
      bows[edge] =
          4 * side *
          (walls->middles[face][order < 3 ? from : to][axis] - (own->corners[from][axis] + own->corners[to][axis]) / 2);
    }
    map.c[0][axis] = side * own->corners[corner[0]][axis];
    map.c[1][axis] = side * own->corners[corner[1]][axis] - map.c[0][axis] + bows[0];
    map.c[2][axis] = side * own->corners[corner[2]][axis] - map.c[0][axis] + bows[2];
    map.c[3][axis] = -bows[0];
    map.c[4][axis] = bows[1] - bows[0] - bows[2];
    map.c[5][axis] = -bows[2];
  }
  return map;
}

void face_tangents(const face_map *map, double u, double v, double by_u[3], double by_v[3]) {
  for (int axis = 0; axis < 3; axis++) {
    by_u[axis] = map->c[1][axis] + 2 * u * map->c[3][axis] + v * map->c[4][axis];
    by_v[axis] = map->c[2][axis] + u * map->c[4][axis] + 2 * v * map->c[5][axis];
  }
}

double face_locate(const face_map *map, double u, double v, double position[3], double normal[3]) {
  double by_u[3], by_v[3];
  face_tangents(map, u, v, by_u, by_v);
  for (int axis = 0; axis < 3; axis++)
    position[axis] = map->c[0][axis] + (u * (map->c[1][axis] + by_u[axis]) + v * (map->c[2][axis] + by_v[axis])) / 2;
  cross3(by_u, by_v, normal);
  double length = norm3(normal), factor = map->sign / length;
  for (int axis = 0; axis < 3; axis++) normal[axis] *= factor;
  return length;
}

double face_bulge(const wall_set *walls, size_t face) {
  const wall_face *own = &walls->faces[face];
  double most = 0;
  for (int edge = 0; walls->middles && edge < 3; edge++) {
    double bow[3];
    for (int axis = 0; axis < 3; axis++)
      bow[axis] =
          walls->middles[face][edge][axis] - (own->corners[edge][axis] + own->corners[(edge + 1) % 3][axis]) / 2;
    most = greater(most, dot3(bow, bow));
  }
  return sqrt(most);
}

box face_box(const wall_set *walls, size_t face, double margin) {
  const wall_face *own = &walls->faces[face];
  double reach = margin + 4.0 / 3 * face_bulge(walls, face);
  box bounds;
  for (int axis = 0; axis < 3; axis++) {
    bounds.low[axis] = lesser(own->corners[0][axis], lesser(own->corners[1][axis], own->corners[2][axis])) - reach;
    bounds.high[axis] = greater(own->corners[0][axis], greater(own->corners[1][axis], own->corners[2][axis])) + reach;
  }
  return bounds;
}

double fluid_find_middle(const wall_set *walls, const wall_fluid *fluid, double middle[3]) {
  unsigned mirrored = fluid->model.images[fluid->model.image_count - 1].flips;
  double halves[3];
  for (int axis = 0; axis < 3; axis++) {
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 3 * fluid->first; i < 3 * (fluid->first + fluid->count); i++) {
      low = lesser(low, walls->faces[i / 3].corners[i % 3][axis]);
      high = greater(high, walls->faces[i / 3].corners[i % 3][axis]);
    }
    middle[axis] = mirrored >> axis & 1 ? 0 : (low + high) / 2;
    halves[axis] = greater(high - middle[axis], middle[axis] - low);
  }
  return norm3(halves);
}
