/* Radiated power, the time average of p v over the surface, with v = q / (i omega rho).
 *
 * On a body that is small against the wavelength, p is nearly in quadrature with v, and the mesh's error in p swamps
 * the part that carries power. There the same power is taken from the far field, |f|^2 / (2 rho c) over all directions.
 */
#include "proto/run/case.h"

#include "base/gauss.h"
#include "base/vector3.h"

#include <complex.h>

/* The far field serves up to this wavenumber times the model's radius. Its degree is then at most RINGS - 1. */
static const double SMALL_BODY = 4;
enum { RINGS = 8 };

static double squared(fdbem_complex value) { return creal(value) * creal(value) + cimag(value) * cimag(value); }

static double area_of(const fdbem_geometry *geometry, size_t triangle) {
  const uint32_t *corners = geometry->triangles + 3 * triangle;
  const double *origin = geometry->vertices + 3 * (size_t)corners[0];
  double sides[2][3], normal[3];
  for (int side = 0; side < 2; side++)
    subtract3(geometry->vertices + 3 * (size_t)corners[side + 1], origin, sides[side]);
  cross3(sides[0], sides[1], normal);
  return norm3(normal) / 2;
}

static double mirrored_radius(const job_request *job, const fdbem_mesh_info *info) {
  double half[3];
  for (int axis = 0; axis < 3; axis++) half[axis] = (info->bounds[1][axis] - info->bounds[0][axis]) / 2;
  for (const fdbem_plane *plane = job->surface.planes; plane < job->surface.planes + job->surface.plane_count; plane++)
    half[plane->axis] =
        fmax(fabs(info->bounds[0][plane->axis] - plane->offset), fabs(info->bounds[1][plane->axis] - plane->offset));
  return norm3(half);
}

/* The integral of |f|^2 over all directions. */
static fdbem_status integrate_far_field(fdbem_context *context, const fdbem_field *field, int rings, double *integral,
                                        fdbem_error *error) {
  double directions[2 * RINGS * RINGS][3];
  line_rule rule = line_rule_make(rings);
  fdbem_complex amplitudes[2 * RINGS * RINGS];
  int around = 2 * rings;
  for (int ring = 0; ring < rings; ring++) {
    double z = 2 * rule.nodes[ring] - 1, radius = sqrt(1 - z * z);
    for (int i = 0; i < around; i++) {
      double *direction = directions[ring * around + i];
      direction[0] = radius * cos(2 * M_PI * i / around);
      direction[1] = radius * sin(2 * M_PI * i / around);
      direction[2] = z;
    }
  }
  fdbem_status status = fdbem_field_get_far(context, field, directions[0], (size_t)rings * around, amplitudes, error);
  *integral = 0;
  for (int i = 0; status == FDBEM_OK && i < rings * around; i++)
    *integral += 4 * M_PI / around * rule.weights[i / around] * squared(amplitudes[i]);
  return status;
}

fdbem_status radiation_find(const job_request *job, fdbem_context *context, const fdbem_field *field, radiation *found,
                            fdbem_error *error) {
  const fdbem_mesh_info *info = fdbem_surface_get_info(field->surface);
  double rho_c = job->density * job->sound_speed, omega_rho = field->wavenumber * rho_c;
  double images = 1 << job->surface.plane_count, flux = 0, motion = 0;
  fdbem_complex outflow = 0;
  for (size_t t = 0; t < info->geometry.triangle_count; t++) {
    fdbem_complex p = field->pressure[t], q = field->normal_derivative[t];
    if (q == 0) continue;
    double area = area_of(&info->geometry, t);
    flux += area * (creal(p) * cimag(q) - cimag(p) * creal(q));
    motion += area * squared(q);
    outflow += area * q;
  }
  *found = (radiation){images * flux / (2 * omega_rho), NAN, -I * outflow / omega_rho};
  if (field->source_count || !(motion > 0)) return FDBEM_OK;
  double size = field->wavenumber * mirrored_radius(job, info), integral = 0;
  if (job->surface.domain == FDBEM_EXTERIOR && size <= SMALL_BODY) {
    fdbem_status status = integrate_far_field(context, field, RINGS - (int)(SMALL_BODY - size), &integral, error);
    if (status != FDBEM_OK) return status;
    found->watts = integral / (2 * rho_c);
  }
  found->efficiency = found->watts / (images * rho_c * motion / (2 * omega_rho * omega_rho));
  return FDBEM_OK;
}
