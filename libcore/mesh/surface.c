/* Makes a mesh ready to solve. */
#include "mesh/triangle.h"

struct fdbem_surface {
  fdbem_mesh *mesh;
  fdbem_surface_options options;
};

fdbem_surface_options fdbem_surface_defaults(void) { return (fdbem_surface_options){.scale = 1}; }

fdbem_status fdbem_surface_create(const fdbem_mesh *mesh, const fdbem_surface_options *options, fdbem_surface **surface,
                                  fdbem_error *error) {
  *surface = NULL;
  fdbem_surface_options chosen = options ? *options : fdbem_surface_defaults();
  SCOPED_BY(mesh_release) fdbem_mesh *copy = mesh_copy(mesh);
  if (!copy) return mesh_no_memory(error);
  for (size_t v = 0; v < copy->vertex_count; v++)
    for (int axis = 0; axis < 3; axis++) copy->vertices[v][axis] *= chosen.scale;
  for (size_t t = 0; chosen.domain == FDBEM_INTERIOR && t < copy->triangle_count; t++) mesh_flip(copy, t);
  TRY(mesh_publish(copy, error));
  *surface = mesh_allocate(1, sizeof **surface);
  if (!*surface) return mesh_no_memory(error);
  **surface = (fdbem_surface){mesh_take(&copy), chosen};
  return FDBEM_OK;
}

const fdbem_mesh_info *fdbem_surface_get_info(const fdbem_surface *surface) { return &surface->mesh->info; }

const fdbem_surface_options *fdbem_surface_get_options(const fdbem_surface *surface) { return &surface->options; }

void fdbem_surface_destroy(fdbem_surface *surface) {
  if (surface) fdbem_mesh_destroy(surface->mesh);
  free(surface);
}
