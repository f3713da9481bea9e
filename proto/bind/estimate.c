/* Memory and time of a whole job: the library's estimate at a few frequencies, and what this side adds to it. */
#include "proto/bind/motion.h"

#include "base/vector3.h"
#include "proto/hrtf/request.h"
#include "proto/loudspeaker/loudspeaker.h"
#include "proto/parse/node.h"

#include <math.h>

/* Measured resident bytes of an idle process, and of each thread's stack and BLAS buffer. */
static const double PROCESS_BYTES = 11e6, THREAD_BYTES = 5e5;
/* What making and caching translation matrices leaves resident in BLAS, SQLite and the heap. */
static const double MATRIX_WORK_BYTES = 9e6;
/* Measured costs on one core, in seconds. */
static const double STORE_SECONDS = 3e-3, STORE_SECONDS_PER_BYTE = 3e-9;
/* At each frequency of a motion: to read a node, and to sum what a moving triangle gives the right-hand side. */
static const double MOTION_SECONDS = 3e-7, MOVING_SECONDS = 3e-6;
static const double PAIR_SECONDS = 5e-9, FAST_SECONDS_PER_POINT = 8e-6;
/* Of a solve: what an angle between others takes, without and with an estimate of its error. */
static const double ANGLE_SHARE = 0.04, ESTIMATED_ANGLE_SHARE = 0.5;

enum { MAX_SAMPLES = 3 };

typedef struct {
  double wavenumber;
  double seconds[2]; /* the ends of the range */
} time_sample;

const char *size_in_words(double bytes, char text[SIZE_WORDS]) {
  bool large = bytes >= 0x1p30;
  (void)snprintf(text, SIZE_WORDS, "%.*f %s", large ? 2 : 1, bytes / (large ? 0x1p30 : 0x1p20), large ? "GiB" : "MiB");
  return text;
}

/* All that lies outside the context, when the solver takes `block` excitations at once. */
static double own_bytes(const job_model *model, const operator_arrays *arrays, size_t block, int threads) {
  const job_request *job = model->job;
  const fdbem_geometry *geometry = model_geometry(model);
  double number = sizeof(fdbem_complex), patches = model->patch_groups ? (double)model->patch_count : 0;
  double per_triangle = 16 + (geometry->parents ? 4 : 0) + (arrays->pressure_given ? 1 : 0) +
                        (arrays->robin ? number : 0) + (double)block * number * (model_has_values(model) ? 3 : 2);
  double per_point = number * (1 + 3 * job->wants_velocity + (double)model->contributor_count) + sizeof(int) +
                     (job->points ? 0 : 3 * sizeof(double));
  return PROCESS_BYTES + THREAD_BYTES * threads + (double)job->memory_bytes + 24 * (double)geometry->vertex_count +
         per_triangle * (double)geometry->triangle_count + (model->layout.slots ? 12 : 8) * patches +
         per_point * (double)job->point_count + number * (double)job->far_field.count;
}

static double output_seconds(const job_model *model, int threads) {
  const job_request *job = model->job;
  double triangles = (double)model_geometry(model)->triangle_count, images = 1 << job->surface.plane_count;
  double field_passes = 1 + 3 * job->wants_velocity + (double)model->contributor_count, work = 0;
  double counts[] = {field_passes * (double)job->point_count + (double)hrtf_count_points(job) +
                         (job->loudspeaker ? (double)job->loudspeaker->point_count : 0),
                     (double)job->far_field.count};
  for (int i = 0; i < 2; i++) {
    double direct = PAIR_SECONDS * triangles * counts[i];
    work += job->direct_field ? direct : fmin(direct, FAST_SECONDS_PER_POINT * (triangles + counts[i]));
  }
  double bytes = sizeof(fdbem_complex) * (2 * triangles + counts[0] + counts[1]);
  if (job->motion_count && !model->is_evaluation) work += MOVING_SECONDS * triangles;
  return images * work / threads + STORE_SECONDS + STORE_SECONDS_PER_BYTE * bytes;
}

static size_t field_bytes(const job_model *model) {
  const job_request *job = model->job;
  size_t count = job->point_count > job->far_field.count ? job->point_count : job->far_field.count;
  if (job->loudspeaker && job->loudspeaker->point_count > count) count = job->loudspeaker->point_count;
  if (hrtf_count_points(job) > count) count = hrtf_count_points(job);
  return count ? fdbem_field_estimate_memory(model->surface, job->solver.tolerance, count) : 0;
}

/* The lowest frequency, the one nearest the middle and the highest, without repeats. */
static size_t choose_samples(const job_request *job, size_t chosen[MAX_SAMPLES]) {
  const double *k = job->wavenumbers;
  size_t lowest = 0, highest = job_find_highest(job), middle = 0, count = 0;
  for (size_t i = 0; i < job->frequency_count; i++)
    if (k[i] < k[lowest]) lowest = i;
  for (size_t i = 0; i < job->frequency_count; i++)
    if (fabs(2 * k[i] - k[lowest] - k[highest]) < fabs(2 * k[middle] - k[lowest] - k[highest])) middle = i;
  chosen[count++] = lowest;
  if (k[middle] > k[lowest]) chosen[count++] = middle;
  if (k[highest] > k[chosen[count - 1]]) chosen[count++] = highest;
  return count;
}

/* `end` is that of the range. */
static double interpolate(const time_sample *samples, size_t count, double wavenumber, int end) {
  if (count < 2) return samples->seconds[end];
  const time_sample *below = samples + (count > 2 && wavenumber > samples[1].wavenumber), *above = below + 1;
  return below->seconds[end] + (above->seconds[end] - below->seconds[end]) * (wavenumber - below->wavenumber) /
                                   (above->wavenumber - below->wavenumber);
}

static void raise_memory(job_estimate *estimate, size_t context, double own) {
  if (context + (size_t)own <= estimate->peak_memory_bytes) return;
  estimate->context_memory_bytes = context;
  estimate->peak_memory_bytes = context + (size_t)own;
}

typedef struct {
  const job_model *model;
  fdbem_context *context;
  size_t context_limit;
  job_estimate *estimate;
  fdbem_sweep *sweep; /* set while the estimates are for frequencies that follow others */
} estimator;

static fdbem_status ask_library(const estimator *work, const operator_arrays *arrays, const fdbem_problem *solver,
                                bool constant, fdbem_estimate range[2], fdbem_error *error) {
  fdbem_settings *settings = NULL;
  fdbem_status status = constant ? model_make_constant_settings(work->model, arrays, NULL, &settings, error)
                                 : model_make_settings(work->model, arrays, NULL, &settings, error);
  if (status == FDBEM_OK) fdbem_settings_set_sweep(settings, work->sweep);
  if (status == FDBEM_OK)
    status = fdbem_solver_estimate_range(work->context, work->model->surface, solver, settings, range, error);
  fdbem_settings_destroy(settings);
  return status;
}

/* An echo changes once in pi / ka radians, for a body of radius a. Angles that lie closer start from the solutions
 * around them, and cost a share of a solve. */
static double count_solves(const job_model *model, double wavenumber, fdbem_method method) {
  const direction_list *sonar = &model->job->monostatic;
  double count = (double)model->job->excitation_count, path = 0;
  if (sonar->count < MANY_ANGLES || method == FDBEM_METHOD_DENSE) return count;
  for (size_t i = 1; i < sonar->count; i++) path += distance3(sonar->vectors + 3 * i, sonar->vectors + 3 * (i - 1));
  const double(*bounds)[3] = fdbem_surface_get_info(model->surface)->bounds;
  double solves = fmin(count, 8 + path * wavenumber * distance3(bounds[0], bounds[1]) / 2 / M_PI);
  return solves + (count - solves) * (model->job->accuracy > 0 ? ESTIMATED_ANGLE_SHARE : ANGLE_SHARE);
}

static void add_sample(const estimator *work, const operator_arrays *arrays, const fdbem_estimate range[2],
                       time_sample *sample) {
  const job_model *model = work->model;
  job_estimate *estimate = work->estimate;
  int threads = fdbem_context_get_info(work->context).threads;
  size_t excitations = model->job->excitation_count, solver = range->peak_memory_bytes, fields = field_bytes(model);
  size_t block = range->block_size < excitations ? range->block_size : excitations;
  /* The solver is gone before the fields of its last block are evaluated. */
  size_t context = block < excitations ? solver + fields : fields > solver ? fields : solver;
  double own = own_bytes(model, arrays, block, threads) + (range->method == FDBEM_METHOD_DENSE ? 0 : MATRIX_WORK_BYTES);
  raise_memory(estimate, context, own);
  size_t most = context + (size_t)own + (range[1].peak_memory_bytes - solver);
  if (most > estimate->most_memory_bytes) estimate->most_memory_bytes = most;
  for (int end = 0; end < 2; end++)
    sample->seconds[end] = range[end].setup_seconds + (double)excitations * output_seconds(model, threads) +
                           (end && range[1].setup_seconds > range->setup_seconds
                                ? (double)excitations
                                : count_solves(model, sample->wavenumber, range->method)) *
                               range[end].excitation_seconds;
}

/* Where automatic elements do not fit, constant ones may: see run/solvers.h. */
static void try_fallback(const estimator *work, const operator_arrays *arrays, const fdbem_problem *solver,
                         fdbem_estimate range[2]) {
  fdbem_estimate constant[2];
  fdbem_error error;
  if (work->context_limit && range->peak_memory_bytes + (size_t)MATRIX_WORK_BYTES > work->context_limit &&
      model_may_fall_back(work->model, solver->wavenumber) &&
      ask_library(work, arrays, solver, true, constant, &error) == FDBEM_OK &&
      constant->peak_memory_bytes < range->peak_memory_bytes)
    memcpy(range, constant, sizeof constant);
}

static bool estimate_frequency(const estimator *work, size_t frequency, time_sample *sample, api_problem *problem) {
  operator_arrays arrays = {0};
  fdbem_problem solver;
  fdbem_estimate range[2];
  fdbem_error error;
  bool good = model_set_problem(work->model, frequency, &arrays, &solver, problem);
  if (good && ask_library(work, &arrays, &solver, false, range, &error) != FDBEM_OK) {
    problem_from_error(problem, &error, NULL);
    good = false;
  }
  if (good) {
    try_fallback(work, &arrays, &solver, range);
    sample->wavenumber = solver.wavenumber;
    add_sample(work, &arrays, range, sample);
  }
  operator_arrays_destroy(&arrays);
  return good;
}

/* The samples of a sweep lack the making of matrices. `once` is what that adds at the highest frequency, whose tree has
 * most of the levels that any has. */
static bool sample_sweep(estimator work, const size_t *chosen, size_t count, time_sample *samples, double *once,
                         api_problem *problem) {
  time_sample alone = {0};
  if (!estimate_frequency(&work, chosen[count - 1], &alone, problem)) return false;
  samples[0] = alone;
  if (work.model->job->frequency_count == 1) return true;
  bool good = fdbem_sweep_create(work.context, work.model->surface, &work.sweep, NULL) == FDBEM_OK ||
              problem_no_memory(problem);
  for (size_t i = 0; good && i < count; i++) good = estimate_frequency(&work, chosen[i], &samples[i], problem);
  fdbem_sweep_destroy(work.sweep);
  *once = fmax(0, alone.seconds[0] - samples[count - 1].seconds[0]);
  return good;
}

static double reading_seconds(const job_model *model) {
  double seconds = 0;
  for (size_t i = 0; model->motions && i < model->job->motion_count; i++) {
    const fdbem_motion_info *info = model->motions->bindings[i].info;
    if (info) seconds = fmax(seconds, MOTION_SECONDS * (double)info->node_count * (double)info->frame_count);
  }
  return seconds;
}

static bool estimate_solves(const estimator *work, api_problem *problem) {
  const job_request *job = work->model->job;
  job_estimate *estimate = work->estimate;
  size_t chosen[MAX_SAMPLES], count = choose_samples(job, chosen);
  time_sample samples[MAX_SAMPLES] = {{0}};
  double once = 0;
  if (!sample_sweep(*work, chosen, count, samples, &once, problem)) return false;
  for (size_t i = 0; i < count; i++)
    estimate->frequency_seconds = fmax(estimate->frequency_seconds, samples[i].seconds[0] + once);
  estimate->seconds = estimate->most_seconds = reading_seconds(work->model);
  once = (double)count * once / (double)job->frequency_count;
  for (size_t i = 0; i < job->frequency_count; i++) {
    double seconds = interpolate(samples, count, job->wavenumbers[i], 0) + once;
    estimate->seconds += seconds;
    estimate->most_seconds += interpolate(samples, count, job->wavenumbers[i], 1) + once;
    for (size_t step = 1; step <= ESTIMATE_STEPS; step++) {
      double done = (double)(step * job->frequency_count) / ESTIMATE_STEPS - (double)i;
      estimate->course[step] += seconds * fmin(fmax(done, 0), 1);
    }
  }
  return true;
}

static void estimate_evaluation(const job_model *model, int threads, job_estimate *estimate) {
  raise_memory(estimate, field_bytes(model), own_bytes(model, &(operator_arrays){0}, 1, threads));
  estimate->frequency_seconds = (double)model->job->excitation_count * output_seconds(model, threads);
  estimate->seconds = (double)model_get_case_count(model) * output_seconds(model, threads);
  estimate->most_seconds = estimate->seconds;
  estimate->most_memory_bytes = estimate->peak_memory_bytes;
}

size_t model_get_context_limit(const job_model *model, int threads, size_t memory_limit) {
  if (!memory_limit) return 0;
  return (size_t)fmax(1, (double)memory_limit - own_bytes(model, &(operator_arrays){0}, 1, threads));
}

static bool estimate_within(const job_model *model, int threads, size_t context_limit, const fdbem_cache *cache,
                            job_estimate *estimate, api_problem *problem) {
  fdbem_context_options options = fdbem_context_defaults();
  options.threads = threads;
  options.memory_limit = context_limit;
  if (cache) options.cache = *cache;
  fdbem_context *context = NULL;
  fdbem_error error;
  *estimate = (job_estimate){0};
  if (fdbem_context_create(&options, &context, &error) != FDBEM_OK) {
    problem_from_error(problem, &error, NULL);
    return false;
  }
  if (model->is_evaluation) estimate_evaluation(model, fdbem_context_get_info(context).threads, estimate);
  bool good =
      model->is_evaluation || estimate_solves(&(estimator){model, context, context_limit, estimate, NULL}, problem);
  fdbem_context_destroy(context);
  return good;
}

bool model_estimate(const job_model *model, int threads, size_t memory_limit, const fdbem_cache *cache,
                    job_estimate *estimate, api_problem *problem) {
  /* Under a tight limit even the octree may not fit, and the refusal still needs its figure. */
  if (!(memory_limit && estimate_within(model, threads, model_get_context_limit(model, threads, memory_limit), cache,
                                        estimate, problem)) &&
      !estimate_within(model, threads, 0, cache, estimate, problem))
    return false;
  if (memory_limit && estimate->most_memory_bytes > memory_limit) /* refinement stops at the limit */
    estimate->most_memory_bytes =
        memory_limit > estimate->peak_memory_bytes ? memory_limit : estimate->peak_memory_bytes;
  return true;
}

bool model_check_memory(const job_model *model, const job_estimate *estimate, size_t memory_limit,
                        api_problem *problem) {
  if (!memory_limit || estimate->peak_memory_bytes <= memory_limit) return true;
  const job_request *job = model->job;
  size_t triangles = model_geometry(model)->triangle_count;
  char needed[SIZE_WORDS], allowed[SIZE_WORDS], help[400] = "";
  if (job->solver.method == FDBEM_METHOD_DENSE && !model->is_evaluation)
    text_append(help, sizeof help, "\"method\": \"auto\" in place of \"dense\"; ");
  if (job->point_count > triangles || model->is_evaluation) text_append(help, sizeof help, "fewer field points; ");
  if (!model->is_evaluation) {
    text_append(help, sizeof help, "fewer triangles than these %zu; ", triangles);
    if (job->solver.tolerance < 1e-3) text_append(help, sizeof help, "a looser tolerance; ");
    if (job->surface.plane_count < 3) text_append(help, sizeof help, "symmetry planes; ");
  }
  return problem_set(problem, PROBLEM_WRONG, NULL,
                     "The job needs about %s of memory, and the limit is %s. What would help: %sa higher --memory.",
                     size_in_words((double)estimate->peak_memory_bytes, needed),
                     size_in_words((double)memory_limit, allowed), help);
}

json_t *estimate_to_json(const job_estimate *estimate) {
  json_int_t bytes = (json_int_t)estimate->peak_memory_bytes;
  // clang-format off
  return json_pack("{s:I, s:f, s:[I, I], s:[f, f]}",
      "peak_memory_bytes", bytes,
      "seconds", estimate->seconds,
      "peak_memory_bytes_range", bytes, (json_int_t)estimate->most_memory_bytes,
      "seconds_range", estimate->seconds, estimate->most_seconds);
  // clang-format on
}

static double upper_end(const json_t *object, const char *key, double least) {
  return fmax(least, json_number_value(json_array_get(json_object_get(object, key), 1)));
}

void estimate_read_ranges(job_estimate *estimate, const json_t *object) {
  estimate->most_memory_bytes =
      (size_t)upper_end(object, "peak_memory_bytes_range", (double)estimate->peak_memory_bytes);
  estimate->most_seconds = upper_end(object, "seconds_range", estimate->seconds);
}

json_t *model_estimate_to_json(const job_model *model, const job_estimate *estimate) {
  json_t *json = estimate_to_json(estimate);
  if (!json_object_update(json, model->summary)) return json;
  json_decref(json);
  return NULL;
}
