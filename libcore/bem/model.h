/* A surface as the integrals see it: constant triangles and their mirror images, about a local origin.
 * Source s is triangle s % triangles in image s / triangles, and image 0 is the surface itself. */
#ifndef FDBEM_BEM_MODEL_H
#define FDBEM_BEM_MODEL_H

#include "base/context.h"
#include "base/scalars.h"

typedef struct {
  unsigned flips; /* a bit for each mirrored axis */
  double sign;    /* -1 behind an odd number of soft planes */
} mirror_image;

typedef struct {
  fdbem_context *context;
  const fdbem_surface *surface;
  const fdbem_mesh_info *info;
  size_t triangles, sources;
  double origin[3];    /* on every mirror plane, and otherwise in the middle */
  double half_size[3]; /* of the box about the origin that holds all images */
  int image_count;
  mirror_image images[8];
  double wavenumber;
  double loss;     /* Im k / Re k, which only Galerkin elements heed */
  double coupling; /* alpha is i times this; 0 for fields */
} bem_model;

/* Values on the triangles, whose potential is D pressure - S flux. NULL stands for zeros. */
typedef struct {
  const double complex *pressure, *flux;
} bem_density;

/* Where potentials are read: at local `points`, by probes that all have the same slope; or, when that is NULL, with the
 * coupling at the triangles' centres. */
typedef struct {
  const double (*points)[3];
  size_t count;
  double slope[3];
} bem_targets;

/* Fails on a wavenumber that the surface cannot be solved at. */
bool model_open(bem_model *model, fdbem_context *context, const fdbem_surface *surface, double wavenumber);
/* Leaves out the mirror planes that are a hundred radians or more from the surface. */
void model_drop_distant_images(bem_model *model);
static inline double complex model_wavenumber(const bem_model *model) {
  return model->wavenumber * (1 + I * model->loss);
}
double model_diameter(const bem_model *model);
/* Of a ball about the origin that holds all images, also where the surface bulges between its vertices. */
double model_find_radius(const bem_model *model);

void model_panel(const bem_model *model, size_t source, bem_density density, panel *made);
probe model_probe(const bem_model *model, bem_targets targets, size_t index);
static inline bem_targets model_centres(const bem_model *model) { return (bem_targets){.count = model->triangles}; }
static inline bool density_is_empty(bem_density density) { return !density.pressure && !density.flux; }
static inline bool density_vanishes(bem_density density, size_t triangle) {
  return (!density.pressure || density.pressure[triangle] == 0) && (!density.flux || density.flux[triangle] == 0);
}

/* What a probe reads of the sources and their images. */
double complex model_incident(const bem_model *model, const fdbem_source *sources, size_t count, const probe *at);
bool model_check_sources(const bem_model *model, const fdbem_source *sources, size_t count);
/* Fails unless constant elements can take the surface. */
bool model_check_constant(const bem_model *model);
/* Fails, naming `what` and the triangle, unless the array is NULL or all finite. */
bool model_check_values(const bem_model *model, const double complex *values, const char *what);

#endif
