#include "adapt/start.h"

#include "fda/plan.h"
#include "galerkin/elements.h"
#include "mesh/curved.h"
#include "mesh/surface.h"
#include "mesh/triangle.h"

/* Edges to a wavelength with which a smooth body reaches the default accuracy, by degree. The far field's error falls
 * with the power 2 degree + 2 of the edge. */
static const double EDGES_PER_WAVELENGTH[] = {0, 3.6, 1.7};
/* A face with quadratic and cubic elements costs as much as this many with linear and quadratic ones. Below the other
 * count, neither costs enough to matter. */
static const double HIGHER_COST = 5, FEW_FACES = 100;
/* From this many faces an even mesh gets the light check. It is even if at most this share of its area is in slivers.
 */
static const double LIGHT_FACES = 4000;
static const double SLIVER_SHARE = 0.02, SLIVER = 0.1;
/* An edge bows by at most this share of its length, which keeps the rules for flat faces good. */
static const double MOST_BULGE = 0.06;
/* The share of the accuracy that the first tolerance takes; and the most unknowns that the dense method is asked to
 * add. */
static const double TOLERANCE_SHARE = 0.15, MOST_DENSE_UNKNOWNS = 8000;

static double accuracy_of(const solver_task *task) {
  return task->settings.accuracy > 0 ? task->settings.accuracy : FDBEM_DEFAULT_ACCURACY;
}

static double size_for_curvature(const solver_task *task, size_t triangle) {
  const fdbem_mesh *mesh = task->model.surface->mesh;
  /* A quadratic face of the angle a departs from a sphere by about a^4 / 200 of its radius, which no estimate can see.
   */
  double radius = mesh->sphere_radius, size = INFINITY;
  if (radius > 0)
    return radius *
           lesser(8 * MOST_BULGE, pow(25 * accuracy_of(task) / (3 + 2 * task->model.wavenumber * radius), 0.25));
  curved_triangle shape = curved_triangle_of(mesh, triangle);
  for (int edge = 0; edge < 3; edge++) {
    double length = distance3(shape.corners[edge], shape.corners[(edge + 1) % 3]), bow = norm3(shape.bows[edge]);
    if (bow > MOST_BULGE * length) size = lesser(size, greater(length / 4, length * MOST_BULGE * length / bow));
  }
  return size;
}

double first_size(const solver_task *task, int degree, size_t triangle) {
  const fdbem_surface *surface = task->model.surface;
  double wavenumber = 0;
  for (size_t side = 2 * triangle; side < 2 * triangle + 2; side++)
    if (surface_fluid_on(surface, side) >= 0)
      wavenumber = greater(wavenumber, sqrt(squared(task->media[surface_fluid_on(surface, side)].wavenumber)));
  double finer = sqrt(sqrt(FDBEM_DEFAULT_ACCURACY / lesser(accuracy_of(task), 0.1)));
  double size = 2 * M_PI / wavenumber / (EDGES_PER_WAVELENGTH[degree] * (degree == 1 ? finer : sqrt(finer)));
  return surface_is_curved(surface) ? lesser(size, size_for_curvature(task, triangle)) : size;
}

/* With a degree of 0, the faces of the surface as it is given. Bisection leaves edges of 0.7 to 1 times the size. */
static double count_faces(const solver_task *task, int degree) {
  const fdbem_surface *surface = task->model.surface;
  double count = 0;
  for (size_t t = 0; t < surface->mesh->triangle_count; t++) {
    double sides = 1 + (surface_fluid_on(surface, 2 * t + 1) >= 0),
           size = degree ? first_size(task, degree, t) : INFINITY;
    triangle_shape shape = size < task->model.info->longest_edge ? mesh_shape(surface->mesh, t) : (triangle_shape){0};
    count += sides * (shape.longest <= size ? 1 : greater(2 * shape.longest / size, 6 * shape.area / (size * size)));
  }
  return count;
}

static bool is_even(const solver_task *task) {
  const fdbem_mesh *mesh = task->model.surface->mesh;
  double area = 0;
  for (size_t t = 0; t < mesh->triangle_count; t++) {
    triangle_shape shape = mesh_shape(mesh, t);
    if (shape.area < SLIVER * shape.longest * shape.longest) area += shape.area;
  }
  return area <= SLIVER_SHARE * task->model.info->area;
}

stage_plan plan_for(const solver_task *task, int degree, double faces, double tolerance) {
  stage_plan plan = {.degree = degree, .check = CHECK_FULL, .tolerance = tolerance};
  if (!(task->settings.accuracy > 0))
    plan.check = CHECK_NONE;
  else if (degree == 1 && faces >= LIGHT_FACES && is_even(task))
    plan.check = CHECK_LIGHT;
  bool too_dense =
      task->problem.method == FDBEM_METHOD_DENSE && faces * unknowns_per_face(degree + 1) > MOST_DENSE_UNKNOWNS;
  plan.gives_higher = task_is_automatic(task) && plan.check == CHECK_FULL && !too_dense;
  return plan;
}

/* ---- Costs. They are fitted to the benchmark, for a face at the tolerance 1e-3, and one core with AVX-512 ---- */

static const struct {
  double bytes, setup_seconds, iteration_seconds, pair_seconds;
} FACE_COSTS[MAX_DEGREE + 1] = {{0, 0, 0, 0},
                                {750, 1.4e-5, 3e-6, 1.5e-7},
                                {3400, 6e-5, 7e-6, 4e-7},
                                {11000, 2e-4, 1.4e-5, 8e-7},
                                {26000, 6e-4, 2.2e-5, 1.6e-6}};
static const double MESH_BYTES = 330, TYPICAL_ITERATIONS = 14, DENSE_UNKNOWNS = 1500;
/* The translations of a usual tree, or the work of making any; those of a shallow tree; and the time to make them. */
static const double MATRIX_BYTES = 2.2e7, FEWEST_MATRIX_BYTES = 4e6, MATRIX_SECONDS = 0.4;

/* For a square wavelength of surface: the directional levels. */
static const double WAVE_BYTES = 4e4, WAVE_SECONDS = 1.2e-3;
/* Faces with fluid on both sides have twice the close pairs, and more iterations: most of all on sheets. */
static const double TWO_SIDED_COST = 2, SHEET_ITERATIONS = 4;
/* Up to this many unknowns LU is sure to be chosen. Beyond that a range starts below its cost. */
static const double FEWEST_DENSE = 600;
static const double BUBBLE_BYTES = 800, BUBBLE_SECONDS = 2.2e-5;

/* For each byte of a stored far part; and what is then left of an iteration's time. */
static const double STORING_SECONDS = 5e-9, STORED_SHARE = 0.5;

static double typical_edge(const solver_task *task, double faces) { return sqrt(2.3 * task->model.info->area / faces); }

/* Thin walls lead to the curl form too, but only the faces' contacts would show them. */
static bool expects_curls(const solver_task *task, int degree, double faces) {
  const fdbem_surface *surface = task->model.surface;
  bool is_fine = typical_edge(task, faces) * task->model.wavenumber < FINE_PHASE * degree;
  return is_fine && (fdbem_surface_get_options(surface)->domain != FDBEM_EXTERIOR || fdbem_surface_get_sides(surface));
}

static void add_system(const solver_task *task, int degree, double faces, double tolerance, bool light,
                       fdbem_method method, fdbem_estimate *estimate) {
  double size = faces * unknowns_per_face(degree) + 2, images = task->model.image_count;
  double growth = pow(log10(tolerance) / 3, 2), factor = machine_factor(task->model.context);
  double setup = growth * FACE_COSTS[degree].setup_seconds * faces, bytes = 0, excitation = 0;
  const fdbem_surface *surface = task->model.surface;
  double sided = fdbem_surface_get_sides(surface) ? TWO_SIDED_COST : 1;
  setup *= sided;
  bool is_dense = method == FDBEM_METHOD_DENSE || (method == FDBEM_METHOD_AUTO && size <= DENSE_UNKNOWNS);
  if (is_dense) {
    double sure = task_is_automatic(task) && method == FDBEM_METHOD_AUTO ? fmin(size, FEWEST_DENSE) : size;
    bytes = sizeof(double complex) * sure * sure + 2e6 * task->model.context->threads;
    setup += sure / size * (FACE_COSTS[degree].pair_seconds * faces * faces * images + 7e-11 * size * size * size);
    excitation = 2e-9 * size * size + 1e-5 * faces;
  } else {
    double mirrored = 0.7 + 0.3 * images;
    /* How many matrices a tree needs is not known here, so a range starts with few. */
    double matrices = task->finds_matrices && task_is_automatic(task) ? FEWEST_MATRIX_BYTES : MATRIX_BYTES;
    bytes = growth * (matrices + FACE_COSTS[degree].bytes * faces * mirrored *
                                     (task_is_automatic(task) ? sqrt(sided) : sided) * (light ? 0.6 : 1));
    double waves = images * task->model.info->area * pow(task->model.wavenumber / (2 * M_PI), 2);
    bytes += growth * WAVE_BYTES * waves;
    if (!task->follows_another && !task->finds_matrices) setup += pow(growth, 4) * MATRIX_SECONDS;
    setup += growth * WAVE_SECONDS * waves;
    excitation =
        (light ? 4 : TYPICAL_ITERATIONS) * growth * growth * FACE_COSTS[degree].iteration_seconds * faces * mirrored;
    if (sided > 1 && surface->fluid_count == 1) excitation *= SHEET_ITERATIONS;
    double stored = light || expects_curls(task, degree, faces)
                        ? 0
                        : galerkin_stored_bytes(&task->model, &task->conditions, &task->problem, size, tolerance);
    bytes += stored;
    setup += STORING_SECONDS * stored;
    if (stored > 0) excitation *= STORED_SHARE;
  }
  estimate->method = is_dense ? FDBEM_METHOD_DENSE : FDBEM_METHOD_DIRECTIONAL;
  estimate->peak_memory_bytes += (size_t)fmin(bytes, 1e18);
  estimate->setup_seconds += factor * setup;
  estimate->excitation_seconds += factor * excitation;
}

/* The light check needs no operator of its own around one body in one fluid, on a mesh that is not fine against the
 * wavelength. */
static bool expects_bubbles(const solver_task *task, stage_plan plan, double faces) {
  const fdbem_surface *surface = task->model.surface;
  return plan.check == CHECK_LIGHT && task->problem.method != FDBEM_METHOD_DENSE && !task->conditions.pressure_given &&
         !task->conditions.two_sided && fdbem_surface_get_options(surface)->domain == FDBEM_EXTERIOR &&
         typical_edge(task, faces) * task->model.wavenumber > 0.45 &&
         task->model.info->longest_edge < 2.5 * task->model.info->mean_edge;
}

fdbem_estimate predict_stage(const solver_task *task, stage_plan plan, double faces) {
  fdbem_method method = task->problem.method;
  fdbem_estimate estimate = {.peak_memory_bytes = (size_t)fmin(MESH_BYTES * faces, 1e18)};
  add_system(task, plan.degree, faces, plan.tolerance, false, method, &estimate);
  fdbem_method lower = estimate.method;
  if (expects_bubbles(task, plan, faces)) {
    estimate.peak_memory_bytes += (size_t)fmin(BUBBLE_BYTES * faces, 1e18);
    estimate.setup_seconds += machine_factor(task->model.context) * BUBBLE_SECONDS * faces;
    estimate.excitation_seconds *= 1.4;
  } else if (plan.check != CHECK_NONE)
    add_system(task, plan.degree + 1, faces, plan.tolerance, plan.check == CHECK_LIGHT,
               method == FDBEM_METHOD_DENSE && !plan.gives_higher ? FDBEM_METHOD_AUTO : method, &estimate);
  if (!plan.gives_higher) estimate.method = lower;
  estimate.block_size =
      min_size(task->problem.excitations, estimate.method == FDBEM_METHOD_DENSE ? 4 * MAX_BLOCK : MAX_BLOCK);
  return estimate;
}

bool fits_budget(const solver_task *task, const fdbem_estimate *estimate) {
  size_t limit = task->model.context->memory.limit;
  return !limit || estimate->peak_memory_bytes <= limit;
}

/* Steps of four from the problem's own keep the matrices in the cache few. */
static double first_tolerance(const solver_task *task) {
  double tolerance = task->problem.tolerance;
  while (task_is_automatic(task) && tolerance > TOLERANCE_SHARE * accuracy_of(task)) tolerance /= 4;
  return tolerance;
}

static solver_start start_with(const solver_task *task, int degree, bool refines) {
  solver_start start = {.refines = refines, .faces = count_faces(task, refines ? degree : 0)};
  start.plan = plan_for(task, degree, start.faces, first_tolerance(task));
  start.estimate = predict_stage(task, start.plan, start.faces);
  return start;
}

static solver_start with_check(const solver_task *task, solver_start start, check_kind check) {
  if (start.plan.check > check)
    start.plan = (stage_plan){.degree = start.plan.degree, .check = check, .tolerance = task->problem.tolerance};
  start.estimate = predict_stage(task, start.plan, start.faces);
  return start;
}

solver_start choose_start(const solver_task *task) {
  if (!task_is_automatic(task)) return start_with(task, (int)task->settings.elements, false);
  solver_start linear = start_with(task, 1, true), quadratic = start_with(task, 2, true);
  bool higher = quadratic.faces <= FEW_FACES || HIGHER_COST * quadratic.faces < linear.faces * 1.5;
  if (higher && fits_budget(task, &quadratic.estimate)) return quadratic;
  if (fits_budget(task, &linear.estimate)) return linear;
  /* What still means something within less memory. A surface with under two edges to a wavelength does not. */
  bool is_resolved = task->model.info->mean_edge * task->model.wavenumber <= M_PI;
  solver_start plain = is_resolved ? start_with(task, 1, false) : linear;
  solver_start light = with_check(task, plain, CHECK_LIGHT);
  return fits_budget(task, &light.estimate) ? light : with_check(task, plain, CHECK_NONE);
}

/* Choices are made for an empty cache, so that results never depend on it. Only this forecast looks there, for cubes
 * from a face's width to half the body's. */
fdbem_estimate forecast_start(const solver_task *task) {
  solver_start start = choose_start(task);
  const double(*bounds)[3] = task->model.info->bounds;
  double wavelength = 2 * M_PI / task->model.wavenumber;
  double narrowest = typical_edge(task, start.faces) / wavelength;
  solver_task cached = *task;
  cached.finds_matrices = fda_cache_has_cubes(task->model.context, start.plan.tolerance, narrowest,
                                              distance3(bounds[0], bounds[1]) / 2 / wavelength);
  return predict_stage(&cached, start.plan, start.faces);
}
