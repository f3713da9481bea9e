/* A shell lies inside another if a point of it does. One that meets another shell is tested all over, and must be
 * outside at no point: so bodies that overlap both face outward, and a box that stands on a room's floor is in the
 * room. */
#include "mesh/analyse.h"
#include "mesh/triangle.h"

/* What one shell has seen of another. */
typedef struct {
  uint32_t seen_by, ray;       /* the shell and the ray that the rest is about, from 1 */
  bool odd, touched;           /* by that ray */
  uint32_t inside, on_surface; /* sample points */
} sighting;

typedef struct {
  const ray_caster *caster;
  const shell_set *set;
  sighting *sightings; /* [shells] */
  index_list by_ray, by_shell;
  uint32_t ray;
  size_t tests, max_tests;
} survey;

static void survey_release(survey *work) {
  free(work->sightings);
  free(work->by_ray.items);
  free(work->by_shell.items);
}

static void record(survey *work, uint32_t own, uint32_t other, ray_result result) {
  sighting *seen = &work->sightings[other];
  if (seen->seen_by != own + 1) {
    *seen = (sighting){.seen_by = own + 1};
    work->by_shell.items[work->by_shell.count++] = other;
  }
  if (seen->ray != work->ray) {
    seen->ray = work->ray;
    seen->odd = seen->touched = false;
    work->by_ray.items[work->by_ray.count++] = other;
  }
  seen->odd ^= result.winding != 0;
  seen->touched |= result.touches;
}

static void sample(survey *work, uint32_t own, const double point[3]) {
  const box_tree *tree = work->caster->tree;
  work->ray++;
  work->by_ray.count = 0;
  box_walk walk;
  box_walk_start(&walk, tree, ray_box(work->caster->planes, point));
  for (const box_node *leaf = box_walk_next(&walk); leaf; leaf = box_walk_next(&walk)) {
    work->tests += leaf->count;
    for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
      uint32_t other = work->set->shell_of[tree->order[i]];
      if (other == own || work->set->shells.items[other].open) continue;
      ray_result result = ray_test(work->caster, point, tree->order[i]);
      if (result.winding || result.touches) record(work, own, other, result);
    }
  }
  for (size_t i = 0; i < work->by_ray.count; i++) {
    sighting *seen = &work->sightings[work->by_ray.items[i]];
    seen->on_surface += seen->touched;
    seen->inside += seen->odd && !seen->touched;
  }
}

static bool is_inside_any(const survey *work, uint32_t samples, size_t *depth) {
  bool possible = false;
  *depth = 0;
  for (size_t i = 0; i < work->by_shell.count; i++) {
    const sighting *seen = &work->sightings[work->by_shell.items[i]];
    if (seen->inside + seen->on_surface != samples) continue;
    possible = true;
    *depth += seen->inside > 0;
  }
  return possible;
}

/* How many shells hold this one. `next` chains each shell's triangles. */
static size_t find_depth(survey *work, uint32_t own, const uint32_t *next) {
  const fdbem_mesh *mesh = work->caster->mesh;
  const shell *tested = &work->set->shells.items[own];
  work->by_shell.count = 0;
  uint32_t samples = 0;
  size_t depth = 0;
  for (uint32_t t = tested->first; t != NO_INDEX && work->tests <= work->max_tests; t = next[t]) {
    double centroid[3];
    mesh_centroid(mesh, t, centroid);
    sample(work, own, centroid);
    samples++;
    for (int corner = 0; tested->meets_another && corner < 3; corner++, samples++)
      sample(work, own, mesh_corner(mesh, t, corner));
    work->tests += work->by_shell.count;
    if (!is_inside_any(work, samples, &depth) || !tested->meets_another) break;
  }
  return depth;
}

static uint32_t *chain_triangles(const shell_set *set, size_t triangle_count) {
  uint32_t *next = mesh_allocate(triangle_count, sizeof *next);
  for (uint32_t t = 0; next && t < triangle_count; t++) {
    uint32_t first = set->shells.items[set->shell_of[t]].first;
    next[t] = t == first ? NO_INDEX : next[first];
    if (t != first) next[first] = t;
  }
  return next;
}

fdbem_status find_cavities(const ray_caster *caster, shell_set *set, fdbem_error *error) {
  size_t count = set->shells.count, triangles = caster->mesh->triangle_count;
  if (count < 2) return FDBEM_OK;
  SCOPED_BY(survey_release) survey work = {.caster = caster, .set = set, .max_tests = 100000000 + 300 * triangles};
  SCOPED uint32_t *next = chain_triangles(set, triangles);
  work.sightings = mesh_allocate(count, sizeof *work.sightings);
  if (!next || !work.sightings || !LIST_RESERVE(work.by_ray, count) || !LIST_RESERVE(work.by_shell, count))
    return mesh_no_memory(error);
  for (uint32_t own = 0; own < count; own++)
    if (!set->shells.items[own].open) set->shells.items[own].is_cavity = find_depth(&work, own, next) % 2;
  if (work.tests > work.max_tests)
    return error_set(error, FDBEM_ERROR_LIMIT,
                     "the mesh's %zu bodies are too entangled to tell their insides from the fluid; unite those that "
                     "overlap, and remove those that lie in others",
                     count);
  return FDBEM_OK;
}
