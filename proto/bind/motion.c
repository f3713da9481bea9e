/* Binds an entry's motion to the job's frequencies and triangles, and turns its vectors into normal velocities. */
#include "proto/bind/motion.h"

#include "proto/bind/triangle.h"
#include "proto/json_text.h"

#include <complex.h>
#include <stdlib.h>

/* Files print frequencies with as few as five digits. */
static const double SAME_FREQUENCY = 1e-4;

size_t layout_find_triangles(const job_model *model, const boundary_list *list, const boundary_layout *layout,
                             const boundary_entry *entry, uint32_t *triangles) {
  const fdbem_geometry *geometry = model_geometry(model);
  size_t count = 0;
  for (size_t t = 0, holes = 0; t < geometry->triangle_count; t++) {
    if (layout_get(list, layout, model_next_patch(model, geometry, t, &holes)).entry != entry) continue;
    if (triangles) triangles[count] = (uint32_t)t;
    count++;
  }
  return count;
}

static const frame_place *find_nearest_frame(const frame_place *places, size_t count, double frequency) {
  size_t below = 0, above = count - 1;
  while (above - below > 1) {
    size_t middle = (below + above) / 2;
    if (places[middle].frequency <= frequency)
      below = middle;
    else
      above = middle;
  }
  return &places[frequency - places[below].frequency < places[above].frequency - frequency ? below : above];
}

/* A structure's response turns sharply at each resonance, so it is never interpolated between frequencies. */
static bool find_frames(const job_request *job, motion_binding *binding, api_problem *problem) {
  size_t count = 0;
  frame_place *places = motion_choose_frames(binding->request, binding->info, binding->pointer, &count, problem);
  if (!places) return false;
  binding->frames = calloc(job->frequency_count, sizeof *binding->frames);
  bool good = binding->frames || problem_no_memory(problem), is_one_shape = count == 1 && places[0].frequency == 0;
  for (size_t i = 0; good && i < job->frequency_count; i++) {
    const frame_place *nearest = find_nearest_frame(places, count, job->frequencies[i]);
    binding->frames[i] = nearest->frame;
    if (is_one_shape || fabs(nearest->frequency - job->frequencies[i]) <= SAME_FREQUENCY * job->frequencies[i])
      continue;
    good =
        problem_set(problem, PROBLEM_WRONG, binding->pointer,
                    "The motion file has nothing at the frequency %.9g Hz: the nearest of its %zu, from %.9g to %.9g "
                    "Hz, is %.9g Hz. Ask only for those that it has, or leave \"frequency\" out to take them all.",
                    job->frequencies[i], count, places[0].frequency, places[count - 1].frequency, nearest->frequency);
  }
  free(places);
  return good;
}

static bool read_frame(const motion_binding *binding, size_t frequency, fdbem_complex *vectors, api_problem *problem) {
  fdbem_error error;
  if (fdbem_motion_get_frame(binding->source, binding->frames[frequency], vectors, &error) == FDBEM_OK) return true;
  problem_from_error(problem, &error, binding->pointer);
  return false;
}

/* What each node has at the job's frequencies. */
typedef struct {
  bool *has_values;
  size_t *gaps; /* a frequency that it lacks, counted from 1; or 0 */
} node_survey;

static bool survey_nodes(const job_request *job, const motion_binding *binding, node_survey *survey,
                         api_problem *problem) {
  size_t nodes = binding->info->node_count;
  fdbem_complex *vectors = calloc(nodes, 3 * sizeof *vectors);
  *survey = (node_survey){calloc(nodes, sizeof *survey->has_values), calloc(nodes, sizeof *survey->gaps)};
  bool good = (vectors && survey->has_values && survey->gaps) || problem_no_memory(problem);
  for (size_t frequency = 0; good && frequency < job->frequency_count; frequency++) {
    good = read_frame(binding, frequency, vectors, problem);
    bool may_omit = binding->request->missing_is_zero || binding->info->frames[binding->frames[frequency]].omits_zeros;
    for (size_t node = 0; good && node < nodes; node++) {
      bool is_there = !isnan(creal(vectors[3 * node]));
      survey->has_values[node] |= is_there;
      if (!is_there && !may_omit && !survey->gaps[node]) survey->gaps[node] = frequency + 1;
    }
  }
  free(vectors);
  return good;
}

static bool check_gaps(const job_request *job, const motion_binding *binding, const size_t *gaps,
                       api_problem *problem) {
  for (size_t i = 0; i < binding->anchor_count * binding->width; i++) {
    size_t node = binding->shares[i].node;
    if (binding->shares[i].weight == 0 || !gaps[node]) continue;
    char name[120] = "";
    if (binding->info->node_numbers) {
      text_append(name, sizeof name, "node %lld", (long long)binding->info->node_numbers[node]);
    } else {
      const double *at = binding->info->positions + 3 * node;
      text_append(name, sizeof name, "the node at (%.9g, %.9g, %.9g)", at[0], at[1], at[2]);
    }
    return problem_set(
        problem, PROBLEM_WRONG, binding->pointer,
        "In the motion file, %s is missing at the frequency %.9g Hz, though it is there at others. Export "
        "the file again, or add \"missing\": \"zero\" if it is at rest.",
        name, job->frequencies[gaps[node] - 1]);
  }
  return true;
}

static bool match_nodes(const job_model *model, motion_binding *binding, api_problem *problem) {
  node_survey survey = {0};
  bool good = survey_nodes(model->job, binding, &survey, problem) &&
              binding_match(model, binding, survey.has_values, problem) &&
              check_gaps(model->job, binding, survey.gaps, problem);
  free(survey.has_values);
  free(survey.gaps);
  return good;
}

static bool speaks_plus(const job_request *job, const motion_binding *binding) {
  fdbem_time_convention convention = binding->request->convention;
  if (convention == FDBEM_TIME_UNSTATED) convention = binding->info->convention;
  return convention == FDBEM_TIME_UNSTATED ? job->conjugate : convention == FDBEM_TIME_PLUS;
}

static fdbem_motion_quantity quantity_of(const motion_binding *binding) {
  fdbem_motion_quantity stated = binding->info->frames[binding->frames[0]].quantity;
  return stated == FDBEM_MOTION_UNSTATED ? binding->request->quantity : stated;
}

static bool describe(const job_model *model, const motion_binding *binding, json_t *row, api_problem *problem) {
  // clang-format off
  json_t *facts = json_pack("{s:s, s:s, s:s, s:f, s:I, s:s, s:o}",
      "format", binding->info->format,
      "quantity", motion_quantity_name(quantity_of(binding)),
      "time_convention", speaks_plus(model->job, binding) ? "+iwt" : "-iwt",
      "metres_per_unit", binding->vector_scale,
      "nodes", (json_int_t)binding->info->node_count,
      "matched_by", binding->by_position ? "position" : "node",
      "largest_distance", number_to_json(binding->largest_distance));
  // clang-format on
  if (json_object_set_new(row, "motion", facts)) return problem_no_memory(problem);
  return !binding->info->may_have_local_axes ||
         add_warning(model_warnings(model), problem, "motion_in_local_axes",
                     "The nodes in the file of %s have coordinate systems of their own, and their motion is read as if "
                     "those all lay along the global axes. If they do not, export it in the global system.",
                     binding->pointer);
}

/* Reading and matching a file is over before the solve, but a process seldom gives all of that memory back. */
static void count_memory(job_model *model, const motion_binding *binding) {
  enum { BYTES_A_NODE = 50 };
  for (const motion_binding *earlier = model->motions->bindings; earlier < binding; earlier++)
    if (earlier->source == binding->source) return;
  model->job->memory_bytes += BYTES_A_NODE * binding->info->node_count;
}

/* `stated` is the file's own, or 0. */
static double choose_scale(const job_request *job, const motion_request *request, double stated) {
  if (request->unit) return request->unit->metres;
  return stated > 0 ? stated : job->unit->metres;
}

bool model_bind_motion(job_model *model, const boundary_list *list, const boundary_layout *layout,
                       const boundary_entry *entry, json_t *row, api_problem *problem) {
  const job_request *job = model->job;
  motion_binding *binding = &model->motions->bindings[entry->motion->number];
  binding->request = entry->motion;
  entry_get_pointer(list, entry, binding->pointer);
  text_append(binding->pointer, sizeof binding->pointer, "/motion");
  binding->source = motion_files_find(job->files, entry->motion->file);
  if (!binding->source) return problem_set(problem, PROBLEM_WRONG, binding->pointer, "The motion's file is missing.");
  binding->info = fdbem_motion_get_info(binding->source);
  count_memory(model, binding);
  binding->position_scale = choose_scale(job, entry->motion, binding->info->position_scale);
  binding->vector_scale = choose_scale(job, entry->motion, binding->info->vector_scale);
  binding->triangles = calloc(layout_find_triangles(model, list, layout, entry, NULL) + 1, sizeof *binding->triangles);
  if (!binding->triangles) return problem_no_memory(problem);
  binding->triangle_count = layout_find_triangles(model, list, layout, entry, binding->triangles);
  return find_frames(job, binding, problem) && match_nodes(model, binding, problem) &&
         describe(model, binding, row, problem);
}

/* The file's vector at a triangle's centre. A node without values is at rest. */
static void interpolate(const job_model *model, const motion_binding *binding, const fdbem_complex *vectors,
                        size_t triangle, fdbem_complex sum[3]) {
  anchored_point centre = binding_get_centre(model, binding, triangle);
  sum[0] = sum[1] = sum[2] = 0;
  for (int corner = 0; corner < 3; corner++)
    for (size_t j = 0; j < binding->width; j++) {
      node_share share = binding->shares[binding->width * centre.anchors[corner] + j];
      const fdbem_complex *vector = vectors + 3 * (size_t)share.node;
      if (share.weight == 0 || isnan(creal(vector[0]))) continue;
      for (int axis = 0; axis < 3; axis++) sum[axis] += (double)centre.weights[corner] * share.weight * vector[axis];
    }
}

/* With exp(-iwt), v = i a / omega = -i omega x. */
bool binding_get_samples(const job_model *model, const motion_binding *binding, size_t frequency,
                         fdbem_complex *vectors, motion_sample *samples, api_problem *problem) {
  if (!read_frame(binding, frequency, vectors, problem)) return false;
  double omega = 2 * M_PI * model->job->frequencies[frequency];
  fdbem_complex factor = binding->vector_scale;
  if (quantity_of(binding) == FDBEM_MOTION_ACCELERATION) factor *= I / omega;
  if (quantity_of(binding) == FDBEM_MOTION_DISPLACEMENT) factor *= -I * omega;
  bool conjugate = speaks_plus(model->job, binding);
  for (size_t i = 0; i < binding->triangle_count; i++) {
    fdbem_complex vector[3], normal = 0;
    double area[3], square = 0;
    interpolate(model, binding, vectors, binding->triangles[i], vector);
    triangle_get_area_vector(model_geometry(model), binding->triangles[i], area);
    for (int axis = 0; axis < 3; axis++) {
      fdbem_complex velocity = factor * (conjugate ? conj(vector[axis]) : vector[axis]);
      normal += velocity * area[axis];
      square += creal(velocity * conj(velocity));
    }
    samples[i] = (motion_sample){.normal = (float complex)(normal / norm3(area)), .speed = (float)sqrt(square)};
  }
  return true;
}

void model_release_files(job_model *model) {
  if (!model->job) return;
  for (size_t i = 0; model->motions && i < model->job->motion_count; i++) {
    free(model->motions->bindings[i].frames);
    free(model->motions->bindings[i].triangles);
    free(model->motions->bindings[i].shares);
  }
  if (model->motions) {
    free(model->motions->mesh.numbers);
    free(model->motions->mesh.vertices);
    free(model->motions->mesh.centres);
  }
  free(model->motions);
  model->motions = NULL;
  motion_files_close(model->job->files);
  model->job->files = NULL;
}
