#include "galerkin/mesh.h"

#include "mesh/forest.h"
#include "mesh/sides.h"

static box box_of_centre(const void *owner, size_t index) {
  const tiling *tiles = owner;
  tile piece = tile_of(tiles->tiles, index);
  double centre[3];
  tile_locate(tiles->surface, &piece, 1.0 / 3, 1.0 / 3, centre);
  return box_around(centre, 0);
}

static int fluid_on(const tiling *tiles, size_t side) {
  return surface_fluid_on(tiles->surface, 2 * (size_t)tile_of(tiles->tiles, side / 2).parent + side % 2);
}

/* Lists the wetted sides by fluid, and within a fluid in the order of a tree over space. Returns their number. */
static size_t list_sides(const tiling *tiles, uint32_t *sides, arena *memory) {
  size_t fluids = tiles->surface->fluid_count, *next = arena_new(memory, size_t, fluids + 1);
  box_tree tree = {0};
  bool good = next && (box_tree_build(&tree, tiles->count, box_of_centre, tiles) || context_no_memory(memory->context));
  for (size_t side = 0; good && side < 2 * tiles->count; side++)
    if (fluid_on(tiles, side) >= 0) next[fluid_on(tiles, side) + 1]++;
  for (size_t fluid = 0; good && fluid < fluids; fluid++) next[fluid + 1] += next[fluid];
  for (size_t i = 0; good && i < 2 * tiles->count; i++) {
    uint32_t side = 2 * tree.order[i / 2] + i % 2;
    if (fluid_on(tiles, side) >= 0) sides[next[fluid_on(tiles, side)]++] = side;
  }
  box_tree_release(&tree);
  return good ? next[fluids] : 0;
}

static bool find_twins(galerkin_mesh *mesh, uint32_t *face_of_side) {
  const wall_set *walls = &mesh->walls;
  if (walls->count == mesh->tiles->count) return true;
  mesh->twins = arena_new(&mesh->memory, uint32_t, walls->count);
  if (!mesh->twins) return false;
  memset(face_of_side, 0xff, 2 * mesh->tiles->count * sizeof *face_of_side);
  for (uint32_t face = 0; face < walls->count; face++) face_of_side[walls->faces[face].side] = face;
  for (size_t face = 0; face < walls->count; face++) mesh->twins[face] = face_of_side[walls->faces[face].side ^ 1];
  return true;
}

/* Corner c of side s has the number 3 s + c, like the edge that starts there. */
static bool find_classes(galerkin_mesh *mesh) {
  const fdbem_surface *surface = mesh->tiles->surface;
  size_t count = 6 * surface->mesh->triangle_count;
  SCOPED uint32_t *joins = surface_join_sides(surface);
  if (!joins) return context_no_memory(mesh->memory.context);
  uint32_t *corners = mesh->corner_classes = arena_new(&mesh->memory, uint32_t, count);
  uint32_t *edges = mesh->edge_classes = arena_new(&mesh->memory, uint32_t, count);
  if (!corners || !edges) return false;
  for (uint32_t i = 0; i < count; i++) corners[i] = i;
  for (uint32_t own = 0; own < count; own++) {
    uint32_t other = joins[own];
    edges[own] = other < own ? other : own;
    if (other >= own) continue;
    uint32_t own_end = own - own % 3 + (own + 1) % 3, other_end = other - other % 3 + (other + 1) % 3;
    bool same_way = surface->mesh->triangles[own / 6][own % 3] == surface->mesh->triangles[other / 6][other % 3];
    forest_join(corners, own, same_way ? other : other_end);
    forest_join(corners, own_end, same_way ? other_end : other);
  }
  for (uint32_t i = 0; i < count; i++) corners[i] = forest_root(corners, i);
  return true;
}

bool galerkin_mesh_open(galerkin_mesh *mesh, const bem_model *model, const fluid_medium *media, const tiling *tiles) {
  *mesh = (galerkin_mesh){.memory = {model->context, NULL}, .tiles = tiles, .contact_memory = {model->context, NULL}};
  arena memory = {model->context, NULL};
  uint32_t *sides = arena_new(&memory, uint32_t, 2 * tiles->count);
  size_t count = sides ? list_sides(tiles, sides, &memory) : 0;
  bool good = count && walls_open(&mesh->walls, model, media, tiles->tiles, sides, count) && find_twins(mesh, sides) &&
              find_classes(mesh);
  arena_clear(&memory);
  return good;
}

void galerkin_mesh_close(galerkin_mesh *mesh) {
  arena_clear(&mesh->walls.memory);
  arena_clear(&mesh->contact_memory);
  arena_clear(&mesh->memory);
  mesh->contacts = NULL;
}
