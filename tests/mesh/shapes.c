#include "shapes.h"

#include "mesh/key_set.h"

double next_random(void) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return ldexp((double)(state >> 11), -53);
}

uint32_t add_point(fdbem_mesh *draft, const double point[3]) {
  assert_true(mesh_add_vertex(draft, POINT(point[0], point[1], point[2])));
  return (uint32_t)draft->vertex_count - 1;
}

void add_corners(fdbem_mesh *draft, uint32_t a, uint32_t b, uint32_t c) {
  assert_true(mesh_add_triangle(draft, (const uint32_t[]){a, b, c}, 0, 0));
}

fdbem_mesh *with_sphere(fdbem_mesh *draft, const double centre[3], double radius, int level) {
  if (!draft) draft = mesh_new(NULL);
  MESH sphere = NULL;
  assert_int_equal(fdbem_mesh_create_sphere(radius, level, &sphere, NULL), FDBEM_OK);
  uint32_t first = (uint32_t)draft->vertex_count;
  for (size_t v = 0; v < sphere->vertex_count; v++) {
    const double *point = sphere->vertices[v];
    add_point(draft, POINT(centre[0] + point[0], centre[1] + point[1], centre[2] + point[2]));
  }
  for (size_t t = 0; t < sphere->triangle_count; t++) {
    const uint32_t *corners = sphere->triangles[t];
    add_corners(draft, first + corners[0], first + corners[1], first + corners[2]);
  }
  return draft;
}

fdbem_mesh *with_box(fdbem_mesh *draft, const double low[3], const double high[3]) {
  static const uint32_t FACES[6][4] = {{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4},
                                       {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}};
  if (!draft) draft = mesh_new(NULL);
  uint32_t first = (uint32_t)draft->vertex_count;
  for (int i = 0; i < 8; i++)
    add_point(draft, POINT((i & 1 ? high : low)[0], (i & 2 ? high : low)[1], (i & 4 ? high : low)[2]));
  for (int face = 0; face < 6; face++)
    for (int i = 2; i < 4; i++)
      add_corners(draft, first + FACES[face][0], first + FACES[face][i - 1], first + FACES[face][i]);
  return draft;
}

fdbem_mesh *with_cylinder(fdbem_mesh *draft, double radius, double length, uint32_t sides) {
  if (!draft) draft = mesh_new(NULL);
  uint32_t bottom = add_point(draft, POINT(0, 0, 0)), top = add_point(draft, POINT(0, 0, length));
  for (uint32_t i = 0; i < sides; i++) {
    double x = radius * cos(2 * M_PI * i / sides), y = radius * sin(2 * M_PI * i / sides);
    uint32_t low = add_point(draft, POINT(x, y, 0)), high = add_point(draft, POINT(x, y, length));
    uint32_t next = top + 1 + 2 * ((i + 1) % sides);
    add_corners(draft, low, next, next + 1);
    add_corners(draft, low, next + 1, high);
    add_corners(draft, bottom, next, low);
    add_corners(draft, top, high, next + 1);
  }
  return draft;
}

void cut_away(fdbem_mesh *draft, int axis, double side) {
  for (size_t t = 0; t < draft->triangle_count; t++) {
    double centroid[3];
    mesh_centroid(draft, t, centroid);
    if (centroid[axis] * side < 0) mesh_drop_triangle(draft, t);
  }
  mesh_compact(draft);
}

fdbem_mesh *finish(fdbem_mesh *draft) {
  fdbem_geometry geometry = {draft->vertex_count, draft->triangle_count, draft->vertices[0],
                             draft->triangles[0], draft->groups,         NULL};
  fdbem_mesh *mesh = NULL;
  fdbem_error error;
  if (fdbem_mesh_create(&geometry, &mesh, &error) != FDBEM_OK) fail_msg("%s", error.message);
  fdbem_mesh_destroy(draft);
  return mesh;
}

fdbem_surface *prepare(fdbem_mesh *draft, fdbem_surface_options options) {
  MESH mesh = finish(draft);
  fdbem_surface *surface = NULL;
  fdbem_error error;
  if (fdbem_surface_create(mesh, &options, &surface, &error) != FDBEM_OK) fail_msg("%s", error.message);
  return surface;
}

const char *refusal(fdbem_mesh *draft, fdbem_surface_options options, fdbem_status status) {
  static fdbem_error error;
  MESH mesh = finish(draft);
  fdbem_surface *surface = NULL;
  assert_int_equal(fdbem_surface_create(mesh, &options, &surface, &error), status);
  assert_null(surface);
  return error.message;
}

fdbem_note note_of(const fdbem_mesh_info *info, const char *code) {
  for (size_t i = 0; i < info->repair_count + info->warning_count; i++) {
    fdbem_note note = i < info->repair_count ? info->repairs[i] : info->warnings[i - info->repair_count];
    if (strcmp(note.code, code) == 0) return note;
  }
  return (fdbem_note){.detail = "", .places = (const double *)info->bounds};
}

double signed_volume(const fdbem_mesh_info *info, const double centre[3]) {
  double volume = 0;
  for (size_t t = 0; t < info->geometry.triangle_count; t++) {
    double corners[3][3], normal[3];
    for (size_t i = 0; i < 3; i++)
      subtract3(info->geometry.vertices + 3 * (size_t)info->geometry.triangles[3 * t + i], centre, corners[i]);
    area_vector(corners[0], corners[1], corners[2], normal);
    volume += dot3(normal, corners[0]) / 6;
  }
  return volume;
}

void assert_watertight(const fdbem_mesh_info *info) {
  SCOPED_BY(key_set_release) key_set edges = {.key_size = 2 * sizeof(uint32_t)};
  const uint32_t *corners = info->geometry.triangles;
  size_t count = 3 * info->geometry.triangle_count;
  for (size_t h = 0; h < count; h++)
    assert_int_equal(key_set_add(&edges, (const uint32_t[]){corners[h], corners[h / 3 * 3 + (h + 1) % 3]}), h);
  for (size_t h = 0; h < count; h++)
    assert_int_not_equal(key_set_find(&edges, (const uint32_t[]){corners[h / 3 * 3 + (h + 1) % 3], corners[h]}),
                         NO_INDEX);
  assert_true(info->closed);
}

bool in_fluid(const fdbem_surface *surface, const double point[3]) {
  bool found = false;
  assert_int_equal(fdbem_surface_find_fluid(surface, point, 1, &found, NULL), FDBEM_OK);
  return found;
}
