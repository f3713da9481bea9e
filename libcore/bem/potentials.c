#include "bem/potentials.h"

#include "base/vector3.h"
#include "bem/direct.h"
#include "bem/fast_sum.h"
#include "fda/remote.h"

/* Direct sums are the quicker way up to this many points, or this many pairs of a point and a source. */
enum { DIRECT_POINTS = 300, DIRECT_PAIRS = 20000000, DIRECTIONS_TO_A_POINT = 20 /* in cost */, REMOTE_SCALE = 3 };
/* A field in a shadow is a small difference of large terms, so it is summed more accurately than the tolerance. */
enum { FIELD_TIGHTENING = 1, SMALL_BODY_TIGHTENING = 6 };

int remote_scale_for(const bem_model *model, double longest_edge) {
  double wavelength = 2 * M_PI / model->wavenumber;
  double whole = fmin(REMOTE_SCALE, ceil(log2(model_diameter(model) / wavelength)));
  /* Every source must be able to descend that far. */
  return (int)fmax(whole, ceil(log2(longest_edge / FDA_OVERHANG / wavelength)));
}

bool is_remote(const bem_model *model, int remote_scale, const double point[3]) {
  double width = ldexp(2 * M_PI / model->wavenumber, remote_scale), outside[3];
  for (int axis = 0; axis < 3; axis++) outside[axis] = fmax(0, fabs(point[axis]) - model->half_size[axis] - width / 2);
  return norm3(outside) >= width * fmax(separation_at(remote_scale), 2 * sqrt(3));
}

/* Far from a small body, what is left of the dipoles after they cancel is smaller by a factor of its size. */
static int cancelling_steps(const potential_request *request) {
  double size = request->model->wavenumber * model_diameter(request->model) / 4;
  return request->kind == NEAR_POINTS ? 0 : (int)fmax(0, ceil(-log2(size)));
}

bool prefers_direct_sum(const potential_request *request, size_t sources, size_t directions_to_a_point,
                        int remote_scale) {
  size_t count = request->targets.count;
  size_t cheapness = request->kind == DIRECTIONS ? directions_to_a_point : 1;
  bool few = count <= cheapness * DIRECT_POINTS || count * sources <= cheapness * DIRECT_PAIRS;
  if (few || request->direct) return true;
  /* Moments serve neither giant sources, nor probes with a slope, nor losses, nor a field that nearly all cancels. */
  return request->kind != NEAR_POINTS &&
         (remote_scale > REMOTE_SCALE + 1 || norm3(request->targets.slope) > 0 || request->model->loss != 0 ||
          cancelling_steps(request) > SMALL_BODY_TIGHTENING + 2);
}

double potential_rounding(const potential_request *request) {
  double size = request->model->wavenumber * model_diameter(request->model) / 4;
  return request->direct || norm3(request->targets.slope) > 0 ? 0 : request->tolerance / 20 * pow(fmin(1, size), 2);
}

fda_accuracy potential_accuracy(const potential_request *request) {
  int steps = cancelling_steps(request);
  return (fda_accuracy){.tolerance = request->tolerance,
                        .tightening =
                            FIELD_TIGHTENING + (steps < SMALL_BODY_TIGHTENING ? steps : SMALL_BODY_TIGHTENING),
                        .coupling = norm3(request->targets.slope),
                        .loss = request->model->loss};
}

static bool sum_fast(const potential_request *request, const bem_quadrature *quadrature, int remote_scale,
                     bem_density density, double complex *values) {
  fdbem_context *context = request->model->context;
  bem_targets targets = request->targets;
  arena memory = {context, NULL};
  bem_layout layout = {0};
  fda_plan plan = {0};
  fast_engine engine = {&layout, &plan, quadrature};
  fda_expansions expansions;
  fda_accuracy accuracy = potential_accuracy(request);
  const kernel_set *kernels = kernels_for(context, fda_overall(&accuracy), 1);
  bool good = request->kind == NEAR_POINTS ? layout_open(&layout, request->model, targets, USUAL_NEAR_LIMIT)
                                           : layout_open_remote(&layout, request->model, remote_scale);
  good = good && fda_plan_build(&plan, &layout.lists, kernels, &accuracy);
  if (request->kind == NEAR_POINTS)
    good = good && fast_sum(&engine, density, values);
  else
    good = good && fast_expand(&engine, density, &expansions, &memory) &&
           fda_evaluate_remote(&plan, &expansions, targets.points, targets.count, request->kind == DIRECTIONS, values);
  arena_clear(&memory);
  arena_clear(&plan.memory);
  layout_close(&layout);
  return good;
}

bool constant_potentials(const potential_request *request, bem_density density, double complex *values) {
  const bem_model *model = request->model;
  bem_targets targets = request->targets;
  bem_quadrature quadrature =
      quadrature_make(model, quadrature_accuracy_for(request->tolerance) / (request->direct ? 100 : 2));
  int remote_scale = remote_scale_for(model, model->info->longest_edge);
  if (!prefers_direct_sum(request, model->sources, DIRECTIONS_TO_A_POINT, remote_scale))
    return sum_fast(request, &quadrature, remote_scale, density, values);
  direct_sources sources = {.quadrature = &quadrature, .density = density, .rounding = potential_rounding(request)};
  if (request->kind == DIRECTIONS) return direct_far_field(&sources, targets.points, targets.count, values);
  return direct_sum(&sources, targets, NULL, targets.count, values);
}

size_t fdbem_field_estimate_memory(const fdbem_surface *surface, double tolerance, size_t count) {
  size_t sources = fdbem_surface_get_info(surface)->geometry.triangle_count
                   << fdbem_surface_get_options(surface)->plane_count;
  if (count <= DIRECT_POINTS || count * sources <= DIRECT_PAIRS) return 2000000 + 50 * count;
  /* Expansions grow with the square of the digits, matrices with the fourth power, and both double in double precision.
   * Points need expansions of their own only around a body that is many wavelengths wide, which takes many triangles.
   */
  double growth = pow(log10(tolerance) / 3, 2), precision = tolerance < 3e-5 ? 2 : 1;
  double expansions = 400 * (double)sources + 150 * (double)min_size(count, 20 * sources);
  return 110 * count + (size_t)(precision * growth * (expansions + growth * fmin(4e7, 1.5e7 + 3e3 * (double)sources)));
}
