#include "support.h"

#include "bem/boundary.h"
#include "bem/direct.h"

const fdbem_source WAVE_ALONG_X = {FDBEM_PLANE_WAVE, {1, 0, 0}, 1};

static test_cache cache_of_all;
static fdbem_context *context_of_all;
static arena kept;

void check_below(double value, double limit, const char *text, const char *file, int line) {
  if (getenv("FDBEM_TEST_VERBOSE"))
    print_message("%s:%d: %s = %.3g, limit %.3g\n", strrchr(file, '/') + 1, line, text, value, limit);
  if (value <= limit) return;
  print_error("%s = %g, which is not below %g\n", text, value, limit);
  _fail(file, line);
}

double random_real(void) {
  static unsigned short seed[3] = {1, 2, 3};
  return 2 * erand48(seed) - 1;
}

double complex random_complex(void) {
  double re = random_real();
  return re + I * random_real();
}

void random_direction(double direction[3]) {
  double z = random_real(), angle = M_PI * random_real();
  direction[0] = sqrt(1 - z * z) * cos(angle);
  direction[1] = sqrt(1 - z * z) * sin(angle);
  direction[2] = z;
}

double difference(const double complex *values, const double complex *expected, size_t count) {
  double error = 0, size = 0;
  for (size_t i = 0; i < count; i++) {
    if (isnan(creal(expected[i])) && isnan(creal(values[i]))) continue;
    error += pow(cabs(values[i] - expected[i]), 2);
    size += pow(cabs(expected[i]), 2);
  }
  return sqrt(error / size);
}

void *keep(size_t count, size_t size) {
  if (!kept.context) assert_ok(fdbem_context_create(NULL, &kept.context, &error));
  void *data = arena_allocate(&kept, count, size);
  if (!data) abort();
  return data;
}

size_t runnable_sets(const instruction_set *sets[3]) {
  const char *names[3] = {"portable", "avx2", "avx512"};
  size_t count = 0;
  for (int i = 0; i < 3; i++)
    if (instruction_set_find(names[i])) sets[count++] = instruction_set_find(names[i]);
  return count;
}

static cache_entry *find_entry(const test_cache *cache, const fdbem_cache_key *key) {
  for (size_t i = 0; i < cache->count; i++) {
    const fdbem_cache_key *own = &cache->entries[i].key;
    if (own->wavenumber == key->wavenumber && own->tolerance == key->tolerance && own->p == key->p &&
        !strcmp(own->name, key->name))
      return &cache->entries[i];
  }
  return NULL;
}

static void *duplicate(const void *bytes, size_t size) {
  void *copy = malloc(size);
  if (!copy) abort();
  return memcpy(copy, bytes, size);
}

static void *cache_get(void *user, const fdbem_cache_key *key, size_t *size) {
  const cache_entry *entry = find_entry(user, key);
  return entry ? duplicate(entry->bytes, *size = entry->size) : NULL;
}

static void cache_put(void *user, const fdbem_cache_key *key, const void *bytes, size_t size) {
  enum { CAPACITY = 100000 };
  test_cache *cache = user;
  if (!cache->entries) cache->entries = keep(CAPACITY, sizeof *cache->entries);
  assert_true(cache->count < CAPACITY);
  cache_entry *entry = find_entry(cache, key);
  if (entry) free(entry->bytes);
  *(entry ? entry : &cache->entries[cache->count++]) = (cache_entry){*key, duplicate(bytes, size), size};
}

fdbem_cache cache_callbacks(test_cache *cache) { return (fdbem_cache){cache, cache_get, cache_put, NULL}; }

void cache_empty(test_cache *cache) {
  while (cache->count) free(cache->entries[--cache->count].bytes);
}

fdbem_context_options shared_options(void) {
  fdbem_context_options options = fdbem_context_defaults();
  options.cache = cache_callbacks(&cache_of_all);
  return options;
}

fdbem_context *shared_context(void) {
  fdbem_context_options options = shared_options();
  if (!context_of_all) assert_ok(fdbem_context_create(&options, &context_of_all, &error));
  return context_of_all;
}

int release_shared(void **state) {
  (void)state;
  cache_empty(&cache_of_all);
  fdbem_context_destroy(context_of_all);
  arena_clear(&kept);
  fdbem_context_destroy(kept.context);
  return 0;
}

fdbem_surface *make_surface(int level, vertex_warp *warp, const fdbem_surface_options *options) {
  fdbem_mesh *sphere = NULL, *mesh = NULL;
  assert_ok(fdbem_mesh_create_sphere(1, level, &sphere, &error));
  fdbem_geometry whole = fdbem_mesh_get_info(sphere)->geometry;
  double *vertices =
      memcpy(keep(3 * whole.vertex_count, sizeof *vertices), whole.vertices, 3 * whole.vertex_count * sizeof *vertices);
  for (size_t i = 0; warp && i < whole.vertex_count; i++) warp(vertices + 3 * i);
  uint32_t *triangles = keep(3 * whole.triangle_count, sizeof *triangles);
  size_t count = 0;
  for (const uint32_t *corners = whole.triangles; corners < whole.triangles + 3 * whole.triangle_count; corners += 3) {
    bool wanted = true;
    for (int plane = 0; options && plane < options->plane_count; plane++)
      for (int corner = 0; corner < 3; corner++)
        wanted &= vertices[3 * (size_t)corners[corner] + (size_t)options->planes[plane].axis] > -1e-12;
    if (wanted) memcpy(triangles + 3 * count++, corners, 3 * sizeof *corners);
  }

  assert_ok(
      fdbem_mesh_create(&(fdbem_geometry){whole.vertex_count, count, vertices, triangles, NULL, NULL}, &mesh, &error));
  fdbem_surface *surface = NULL;
  assert_ok(fdbem_surface_create(mesh, options, &surface, &error));
  fdbem_mesh_destroy(mesh);
  fdbem_mesh_destroy(sphere);
  return surface;
}

/* A conformal map, so the triangles keep their shapes. */
void warp_graded(double vertex[3]) {
  const double shift = 99.0 / 101, denominator = 1 + shift * vertex[2];
  for (int axis = 0; axis < 2; axis++) vertex[axis] *= sqrt(1 - shift * shift) / denominator;
  vertex[2] = (vertex[2] + shift) / denominator;
}

void warp_wing(double vertex[3]) {
  vertex[1] *= 0.5;
  vertex[2] *= 0.01;
}

void warp_needle(double vertex[3]) {
  vertex[1] *= 0.02;
  vertex[2] *= 0.02;
}

size_t triangle_count(const fdbem_surface *surface) { return fdbem_surface_get_info(surface)->geometry.triangle_count; }

panel triangle_of(const fdbem_surface *surface, size_t triangle) {
  bem_model model = {.info = fdbem_surface_get_info(surface), .triangles = triangle_count(surface), .image_count = 1};
  panel made;
  model_panel(&model, triangle, (bem_density){0}, &made);
  return made;
}

fdbem_problem problem_at(double wavenumber, double tolerance, fdbem_method method) {
  fdbem_problem problem = fdbem_problem_defaults();
  problem.wavenumber = wavenumber;
  problem.tolerance = tolerance;
  problem.method = method;
  return problem;
}

fdbem_solution new_solution(const fdbem_surface *surface) {
  return (fdbem_solution){.pressure = keep(triangle_count(surface), sizeof(fdbem_complex)),
                          .normal_derivative = keep(triangle_count(surface), sizeof(fdbem_complex))};
}

fdbem_solution solve(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                     fdbem_excitation excitation) {
  fdbem_solver *solver = NULL;
  fdbem_solution solution = new_solution(surface);
  assert_ok(fdbem_solver_create(context, surface, problem, &solver, &error));
  assert_ok(fdbem_solver_solve(solver, &excitation, 1, &solution, &error));
  fdbem_solver_destroy(solver);
  assert_int_equal(context->memory.used, 0);
  return solution;
}

double true_residual(const fdbem_surface *surface, const fdbem_problem *problem, fdbem_excitation excitation,
                     const fdbem_solution *solution, size_t step) {
  fdbem_context *context = shared_context();
  bem_model model;
  context_begin(context);
  assert_true(model_open(&model, context, surface, problem->wavenumber));
  model.coupling = cimag(solution->report.coupling);
  size_t count = model.triangles / step;
  uint32_t *rows = keep(count, sizeof *rows);
  for (size_t i = 0; i < count; i++) rows[i] = (uint32_t)(i * step);
  arena memory = {context, NULL};
  bem_density densities[2] = {
      {solution->pressure, solution->normal_derivative},
      boundary_known(&(bem_boundary){&model, problem->pressure_given, {0}}, &excitation, &memory)};
  bem_quadrature quadrature = quadrature_make(&model, problem->tolerance / 100);
  double complex *potentials = keep(count, sizeof *potentials);
  double norms[2] = {0, 0};
  for (int which = 0; which < 2; which++) {
    assert_true(direct_sum(&(direct_sources){.quadrature = &quadrature, .density = densities[which]},
                           model_centres(&model), rows, count, potentials));
    for (size_t i = 0; i < count; i++) {
      probe at = model_probe(&model, model_centres(&model), rows[i]);
      double complex incident = model_incident(&model, excitation.sources, excitation.source_count, &at);
      norms[which] =
          hypot(norms[which], cabs(incident + potentials[i] - boundary_trace(&model, densities[which], rows[i])));
    }
  }
  arena_clear(&memory);
  assert_ok(context_end(context, &error));
  return norms[0] / norms[1];
}
