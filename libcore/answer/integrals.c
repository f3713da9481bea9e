/* Integrals over the surface, and the power that it radiates.
 *
 * The power is the time average of p v over the surface, with v = q / (i omega rho). On a body that is small against
 * the wavelength p is nearly in quadrature with v, and the mesh's error in p swamps the part that carries power. There
 * the same power is taken from the far field: 2 omega rho P = k times the integral of |f|^2 over all directions. */
#include "answer/answer.h"
#include "base/gauss.h"
#include "base/vector3.h"
#include "galerkin/solution.h"
#include "mesh/curved.h"

/* The far field serves up to this wavenumber times the mirrored model's radius. Beyond, it serves where the part of the
 * work that carries power is below this share, and for as long as its directions can be afforded. */
static const double SMALL_BODY = 4, REACTIVE = 0.5, WIDEST = 400;

static double complex integrand(fdbem_integral integral, double complex p, double complex q) {
  switch (integral) {
  case FDBEM_INTEGRAL_AREA:
    return 1;
  case FDBEM_INTEGRAL_PRESSURE:
    return p;
  case FDBEM_INTEGRAL_FLUX:
    return q;
  case FDBEM_INTEGRAL_PRESSURE_SQUARED:
    return squared(p);
  case FDBEM_INTEGRAL_FLUX_SQUARED:
    return squared(q);
  case FDBEM_INTEGRAL_WORK:
    return times(conj(p), q);
  }
  return NAN;
}

static double area_of(const fdbem_geometry *geometry, size_t triangle) {
  const uint32_t *corners = geometry->triangles + 3 * triangle;
  const double *origin = geometry->vertices + 3 * (size_t)corners[0];
  double sides[2][3], normal[3];
  for (int side = 0; side < 2; side++)
    subtract3(geometry->vertices + 3 * (size_t)corners[side + 1], origin, sides[side]);
  cross3(sides[0], sides[1], normal);
  return norm3(normal) / 2;
}

/* The integrand on one face. q is given as if the fluid had the first one's density, so that it stands for the same
 * velocity. The area counts once for a tile, and a pressure on the back pushes the other way. */
static double complex integrate_face(const fdbem_answer *answer, size_t face, fdbem_integral integral,
                                     const triangle_rule *rule, const double (*weights)[MAX_NODES]) {
  const galerkin_solution *whole = answer->solution.whole;
  const fdbem_surface *surface = answer->field.surface;
  wall_face shape;
  double middles[3][3], position[3], normal[3];
  wall_set alone = {.count = 1, .faces = &shape, .middles = surface_is_curved(surface) ? &middles : NULL};
  face_shape(surface, whole->tiles, whole->sides[face], (const double[3]){0}, &shape, alone.middles ? middles : NULL);
  face_map map = face_map_of(&alone, 0, 0, 0);
  face_values values;
  solution_read_face(whole, face, &values);
  double complex sum = 0, lightness = shape.fluid ? whole->media->density / whole->media[shape.fluid].density : 1;
  for (int point = 0; point < rule->count; point++) {
    double complex p = 0, q = 0;
    for (size_t i = 0; i < node_count((int)whole->head->degree); i++) {
      p += weights[point][i] * values.pressure[i];
      q += weights[point][i] * values.flux[i];
    }
    double area = face_locate(&map, rule->u[point] + 1.0 / 3, rule->v[point] + 1.0 / 3, position, normal) / 2;
    sum += rule->weights[point] * area * integrand(integral, p, times(q, lightness));
  }
  bool is_back = shape.side % 2;
  return is_back && integral == FDBEM_INTEGRAL_AREA ? 0 : is_back && integral == FDBEM_INTEGRAL_PRESSURE ? -sum : sum;
}

static bool face_is_still(const galerkin_solution *whole, size_t face) {
  size_t nodes = node_count((int)whole->head->degree);
  for (size_t i = 0; whole->flux && i < nodes; i++)
    if (whole->flux[face * nodes + i] != 0) return false;
  return true;
}

/* With `first_fluid`, only over the faces of that. */
static double complex integrate_faces(const fdbem_answer *answer, fdbem_integral integral, const bool *chosen,
                                      bool first_fluid) {
  const galerkin_solution *whole = answer->solution.whole;
  int degree = (int)whole->head->degree;
  triangle_rule rule = triangle_rule_make(2 * degree + (surface_is_curved(answer->field.surface) ? 2 : 0));
  double weights[MAX_TRIANGLE_POINTS][MAX_NODES];
  for (int point = 0; point < rule.count; point++)
    lagrange_values(degree, rule.u[point] + 1.0 / 3, rule.v[point] + 1.0 / 3, weights[point]);
  bool needs_flux = integrand(integral, 1, 0) == 0;
  double complex sum = 0;
  for (size_t face = 0; face < whole->head->face_count; face++) {
    if (first_fluid && solution_fluid(whole, answer->field.surface, face) != 0) break;
    if ((!chosen || chosen[solution_tile(whole, face).parent]) && !(needs_flux && face_is_still(whole, face)))
      sum += integrate_face(answer, face, integral, &rule, (const double(*)[MAX_NODES])weights);
  }
  return sum;
}

fdbem_complex fdbem_answer_integrate(const fdbem_answer *answer, fdbem_integral integral, const bool *chosen) {
  if (answer->solution.whole) return integrate_faces(answer, integral, chosen, false);
  const fdbem_field *field = &answer->field;
  const fdbem_geometry *geometry = &fdbem_surface_get_info(field->surface)->geometry;
  double complex sum = 0;
  for (size_t t = 0; t < geometry->triangle_count; t++) {
    double complex value =
        !chosen || chosen[t] ? integrand(integral, field->pressure[t], field->normal_derivative[t]) : 0;
    if (value != 0) sum += area_of(geometry, t) * value;
  }
  return sum;
}

static bool integrate_far(void *integral, const sound_field *field) { return field_integrate_far(field, integral); }

static bool find_power(fdbem_context *context, const fdbem_answer *answer, double *power) {
  const fdbem_field *field = &answer->field;
  bem_model model;
  if (!model_open(&model, context, field->surface, field->wavenumber)) return false;
  const galerkin_solution *whole = answer->solution.whole;
  double complex work = whole ? integrate_faces(answer, FDBEM_INTEGRAL_WORK, NULL, true)
                              : fdbem_answer_integrate(answer, FDBEM_INTEGRAL_WORK, NULL);
  /* v = q / (i omega rho), and of a complex density the caller knows the real part. */
  if (whole) work *= creal(whole->media->density) / whole->media->density;
  *power = model.image_count * cimag(work);
  bool moves = creal(fdbem_answer_integrate(answer, FDBEM_INTEGRAL_FLUX_SQUARED, NULL)) > 0;
  if (field->source_count || !moves || fdbem_surface_get_options(field->surface)->domain == FDBEM_INTERIOR) return true;
  if (whole && cimag(whole->media->wavenumber) != 0) return true;
  double k = field->wavenumber, size = k * model_diameter(&model) / 2, integral = 0;
  if (size > SMALL_BODY && fabs(cimag(work)) >= REACTIVE * cabs(work)) return true;
  if (size <= WIDEST) {
    if (!answer_use_field(context, answer, integrate_far, &integral)) return false;
    *power = k * integral;
    return true;
  }
  /* Images that far away change the power by less than one part in `size`. */
  model_drop_distant_images(&model);
  if (k * model_diameter(&model) / 2 > WIDEST) return true;
  fdbem_answer alone = *answer;
  alone.without_distant_images = true;
  if (!answer_use_field(context, &alone, integrate_far, &integral)) return false;
  *power = k * integral * (1 << fdbem_surface_get_options(field->surface)->plane_count) / model.image_count;
  return true;
}

fdbem_status fdbem_answer_get_power(fdbem_context *context, const fdbem_answer *answer, double *power,
                                    fdbem_error *error) {
  context_begin(context);
  if (context_phase(context, "far_field")) find_power(context, answer, power);
  return context_end(context, error);
}
