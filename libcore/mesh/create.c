/* A mesh from the caller's arrays. */
#include "mesh/mesh.h"

static fdbem_status check_geometry(const fdbem_geometry *geometry, fdbem_error *error) {
  if (!geometry || !geometry->triangle_count || !geometry->triangles || !geometry->vertices)
    return error_set(error, FDBEM_ERROR_ARGUMENT, "the mesh needs vertices and at least one triangle");
  if (geometry->triangle_count > MESH_MAX_TRIANGLES || geometry->vertex_count >= NO_INDEX)
    return error_set(error, FDBEM_ERROR_LIMIT, "a mesh may have at most %zu triangles", MESH_MAX_TRIANGLES);
  for (size_t v = 0; v < geometry->vertex_count; v++)
    if (!is_usable_point(geometry->vertices + 3 * v))
      return error_set(error, FDBEM_ERROR_ARGUMENT, "vertex %zu has a coordinate that is NaN or beyond %g", v,
                       MESH_MAX_COORDINATE);
  for (size_t i = 0; i < 3 * geometry->triangle_count; i++)
    if (geometry->triangles[i] >= geometry->vertex_count)
      return error_set(error, FDBEM_ERROR_ARGUMENT,
                       "triangle %zu uses vertex %u, but there are %zu vertices, numbered from 0", i / 3,
                       geometry->triangles[i], geometry->vertex_count);
  return FDBEM_OK;
}

static bool copy_geometry(const fdbem_geometry *geometry, fdbem_mesh *mesh) {
  bool fits = mesh_reserve(mesh, geometry->vertex_count, geometry->triangle_count);
  for (size_t v = 0; fits && v < geometry->vertex_count; v++) fits = mesh_add_vertex(mesh, geometry->vertices + 3 * v);
  for (size_t t = 0; fits && t < geometry->triangle_count; t++)
    fits = mesh_add_triangle(mesh, geometry->triangles + 3 * t, geometry->groups ? geometry->groups[t] : 0, (int32_t)t);
  return fits;
}

fdbem_status fdbem_mesh_create(const fdbem_geometry *geometry, fdbem_mesh **mesh, fdbem_error *error) {
  *mesh = NULL;
  TRY(check_geometry(geometry, error));
  SCOPED_BY(mesh_release) fdbem_mesh *made = mesh_new("inline");
  if (!made || !copy_geometry(geometry, made)) return mesh_no_memory(error);
  made->info.file_triangles = made->triangle_count;
  TRY(mesh_publish(made, error));
  *mesh = mesh_take(&made);
  return FDBEM_OK;
}
