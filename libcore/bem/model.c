#include "bem/model.h"

#include "base/vector3.h"
#include "mesh/curved.h"

/* The range of k times the diameter within which the octree's integers and the phases are safe. */
static const double SMALLEST_SIZE = 1e-9, LARGEST_SIZE = 1e7;

static const double DISTANT_PHASE = 100;

/* Sets the origin, the box and the images. */
static void place_model(bem_model *model, const fdbem_plane *planes, int plane_count) {
  const double(*bounds)[3] = model->info->bounds;
  model->image_count = 1;
  model->images[0] = (mirror_image){.flips = 0, .sign = 1};
  for (int axis = 0; axis < 3; axis++) model->origin[axis] = (bounds[0][axis] + bounds[1][axis]) / 2;
  for (const fdbem_plane *plane = planes; plane < planes + plane_count; plane++) {
    model->origin[plane->axis] = plane->offset;
    for (int i = 0; i < model->image_count; i++)
      model->images[model->image_count + i] =
          (mirror_image){model->images[i].flips | 1U << plane->axis, model->images[i].sign * (plane->soft ? -1 : 1)};
    model->image_count *= 2;
  }
  for (int axis = 0; axis < 3; axis++)
    model->half_size[axis] = fmax(bounds[1][axis] - model->origin[axis], model->origin[axis] - bounds[0][axis]);
  model->sources = model->triangles * (size_t)model->image_count;
}

void model_drop_distant_images(bem_model *model) {
  const fdbem_surface_options *options = fdbem_surface_get_options(model->surface);
  fdbem_plane kept[3];
  int count = 0;
  for (const fdbem_plane *plane = options->planes; plane < options->planes + options->plane_count; plane++) {
    double gap = fmin(fabs(model->info->bounds[0][plane->axis] - plane->offset),
                      fabs(model->info->bounds[1][plane->axis] - plane->offset));
    if (gap * model->wavenumber < DISTANT_PHASE) kept[count++] = *plane;
  }
  place_model(model, kept, count);
}

bool model_open(bem_model *model, fdbem_context *context, const fdbem_surface *surface, double wavenumber) {
  const fdbem_mesh_info *info = fdbem_surface_get_info(surface);
  const fdbem_surface_options *options = fdbem_surface_get_options(surface);
  *model = (bem_model){.context = context,
                       .surface = surface,
                       .info = info,
                       .triangles = info->geometry.triangle_count,
                       .wavenumber = wavenumber};
  place_model(model, options->planes, options->plane_count);
  if (model->sources > INT32_MAX)
    return context_fail(context, FDBEM_ERROR_LIMIT,
                        "The mirrored model has %zu triangles, and the limit is %d. Use a coarser mesh.",
                        model->sources, INT32_MAX);
  double size = wavenumber * model_diameter(model);
  if (!(size >= SMALLEST_SIZE && size <= LARGEST_SIZE))
    return context_fail(context, FDBEM_ERROR_ARGUMENT,
                        "The wavenumber %g rad/m times the model's size %g m must lie between %g and %g. Check the "
                        "frequency and the units.",
                        wavenumber, model_diameter(model), SMALLEST_SIZE, LARGEST_SIZE);
  return true;
}

double model_diameter(const bem_model *model) { return 2 * norm3(model->half_size); }

double model_find_radius(const bem_model *model) {
  const fdbem_geometry *geometry = &model->info->geometry;
  double square = 0, local[3];
  for (size_t i = 0; i < geometry->vertex_count; i++) {
    subtract3(geometry->vertices + 3 * i, model->origin, local);
    square = greater(square, dot3(local, local));
  }
  return sqrt(square) + (surface_is_curved(model->surface) ? model->info->longest_edge / 2 : 0);
}

/* The work is on local copies: reading back what was just stored in the panel would stall the processor. */
static void measure(const bem_model *model, size_t triangle, panel *made) {
  const fdbem_geometry *geometry = &model->info->geometry;
  const uint32_t *numbers = geometry->triangles + 3 * triangle;
  const double *a = geometry->vertices + 3 * (size_t)numbers[0], *b = geometry->vertices + 3 * (size_t)numbers[1],
               *c = geometry->vertices + 3 * (size_t)numbers[2];
  const double first[3] = {b[0] - a[0], b[1] - a[1], b[2] - a[2]}, second[3] = {c[0] - a[0], c[1] - a[1], c[2] - a[2]};
  double normal[3];
  cross3(first, second, normal);
  /* A corner is two thirds of its median from the centre. */
  double uu = dot3(first, first), uv = dot3(first, second), vv = dot3(second, second), length = norm3(normal),
         inverse = 1 / length;
  made->radius = sqrt(greater(uu + 2 * uv + vv, greater(4 * uu + vv, uu + 4 * vv) - 4 * uv)) * (1.0 / 3);
  made->area = length / 2;
#pragma GCC unroll 3
  for (int axis = 0; axis < 3; axis++) {
    double origin = model->origin[axis], corner = a[axis] - origin;
    made->corners[0][axis] = corner;
    made->corners[1][axis] = b[axis] - origin;
    made->corners[2][axis] = c[axis] - origin;
    made->normal[axis] = normal[axis] * inverse;
    made->centre[axis] = corner + (first[axis] + second[axis]) * (1.0 / 3);
  }
}

/* A bit for each mirror plane that the panel lies in. */
static unsigned planes_holding(const bem_model *model, const panel *made) {
  unsigned planes = 0;
  for (int axis = 0; axis < 3; axis++)
    if (fabs(made->centre[axis]) < 1e-8 * made->radius) planes |= 1U << axis;
  return planes & model->images[model->image_count - 1].flips;
}

static void mirror(panel *made, unsigned flips) {
  for (int axis = 0; axis < 3; axis++) {
    if (!(flips >> axis & 1)) continue;
    made->centre[axis] = -made->centre[axis];
    made->normal[axis] = -made->normal[axis];
    for (int corner = 0; corner < 3; corner++) made->corners[corner][axis] = -made->corners[corner][axis];
  }
  for (int axis = 0; __builtin_parity(flips) && axis < 3; axis++) {
    double kept = made->corners[1][axis];
    made->corners[1][axis] = made->corners[2][axis];
    made->corners[2][axis] = kept;
  }
}

void model_panel(const bem_model *model, size_t source, bem_density density, panel *made) {
  const mirror_image *image = model->images;
  for (; source >= model->triangles; source -= model->triangles) image++;
  measure(model, source, made);
  made->dipole = density.pressure ? image->sign * density.pressure[source] : 0;
  made->monopole = density.flux ? -image->sign * density.flux[source] : 0;
  if (model->image_count == 1) return;
  /* A triangle in a rigid plane, such as a baffled piston, coincides with its image: the dipoles cancel and the
   * monopoles add. Its image keeps its normal, so that both are read from the same side. */
  unsigned within = planes_holding(model, made);
  if (within) made->dipole = 0;
  mirror(made, image->flips & ~within);
}

probe model_probe(const bem_model *model, bem_targets targets, size_t index) {
  if (targets.points)
    return (probe){.position = {targets.points[index][0], targets.points[index][1], targets.points[index][2]},
                   .slope = {targets.slope[0], targets.slope[1], targets.slope[2]}};
  panel own;
  model_panel(model, index, (bem_density){0}, &own);
  probe made;
  for (int axis = 0; axis < 3; axis++) {
    made.position[axis] = own.centre[axis];
    made.slope[axis] = model->coupling * own.normal[axis];
  }
  return made;
}

bool model_check_values(const bem_model *model, const double complex *values, const char *what) {
  for (size_t i = 0; values && i < model->triangles; i++)
    if (!isfinite(creal(values[i])) || !isfinite(cimag(values[i])))
      return context_fail(model->context, FDBEM_ERROR_ARGUMENT, "The %s on triangle %zu is not a finite number.", what,
                          i);
  return true;
}

bool model_check_constant(const bem_model *model) {
  return !fdbem_surface_get_sides(model->surface) ||
         context_fail(model->context, FDBEM_ERROR_ARGUMENT,
                      "Constant elements take only solids in one fluid, and this surface has sheets or several fluids. "
                      "Choose other elements.");
}
