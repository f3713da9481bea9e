#include "fda/leaf_basis.h"

#include "base/scalars.h"
#include "base/vector3.h"

bool fda_leaf_basis_make(fda_plan *plan, size_t level, size_t orbit) {
  const fda_level *cubes = &plan->lists->tree->levels[level];
  const fda_basis *basis = &plan->levels[level].bases[orbit];
  const kernel_set *kernels = plan->kernels, *leaf_kernels = plan->levels[level].leaf_kernels;
  size_t height = (size_t)basis->to_moments.stride, count = (size_t)basis->count;
  void *to_moments = arena_allocate(&plan->memory, height * count, leaf_kernels->size);
  void *to_readings = arena_allocate(&plan->memory, height * count, kernels->size);
  size_t length = round_up(count, CHUNK), nodes = band_node_count(plan->band);
  void *to_strengths = arena_allocate(&plan->memory, length * height, kernels->size);
  void *points = arena_allocate(&plan->memory, 4 * length, kernels->size / 2);
  if (!to_moments || !to_readings || !to_strengths || !points) return false;
  for (size_t j = 0; j < count; j++) {
    double distance = norm3(basis->check_points[j]);
    for (size_t part = 0; part < 4; part++)
      chunked_put(kernels, points, 4, j, part, (part < 3 ? basis->check_points[j][part] : 1) / distance);
    /* The basis is for a cube of width one, where G is larger by the width. */
    double complex greens[BAND_NODES];
    const double complex *columns[BAND_NODES];
    for (size_t node = 0; node < nodes; node++) {
      greens[node] = band_weight(plan->band, node, plan->accuracy.loss) *
                     cexp(I * lossy_wavenumber(cubes->scale, band_node(plan->band, node)) * distance) /
                     (4 * M_PI * distance * cubes->width);
      columns[node] = dense_at(fda_basis_of(basis->record, node).to_moments, 0, (int)j);
    }
    for (size_t a = 0; a < height; a++) {
      double complex reading = 0;
      for (size_t node = 0; node < nodes; node++) reading += times(columns[node][a], greens[node]);
      complex_put(leaf_kernels, to_moments, a + j * height,
                  *dense_at(basis->to_moments, (int)a, (int)j) * cubes->width);
      complex_put(kernels, to_readings, a + j * height, reading);
      complex_put(kernels, to_strengths, j + a * length, reading);
    }
  }
  plan->levels[level].leaf_bases[orbit] =
      (fda_leaf_basis){.to_moments = {.height = height, .width = count, .left = to_moments},
                       .to_readings = {.height = height, .width = count, .left = to_readings},
                       .to_strengths = {.height = length, .width = (size_t)basis->rank, .left = to_strengths},
                       .check_points = points};
  return true;
}

void fda_place_check_points(const fda_plan *plan, const fda_leaf *leaf, size_t slot, double (*points)[3]) {
  const fda_level *level = &plan->lists->tree->levels[leaf->level];
  int cone = plan->lists->levels[leaf->level].slots[OUTGOING].cones[slot];
  const fda_basis *basis = &plan->levels[leaf->level].bases[cone / ROTATIONS];
  double centre[3];
  fda_cube_centre(plan->lists->tree, leaf->level, leaf->cube, centre);
  for (int i = 0; i < basis->count; i++) {
    cone_to_world(level->scale, cone, basis->check_points[i], points[i]);
    for (int axis = 0; axis < 3; axis++) points[i][axis] = centre[axis] + level->width * points[i][axis];
  }
}

size_t fda_most_check_points(const fda_plan *plan, fda_side side, const fda_leaf *leaf) {
  fda_range slots = fda_leaf_slots(plan->lists, side, leaf);
  size_t most = 0;
  for (size_t slot = slots.first; slot < slots.first + slots.count; slot++)
    most = max_size(most, fda_leaf_basis_of(plan, side, leaf, slot)->to_moments.width);
  return round_up(most, CHUNK);
}

check_frame fda_check_frame(const fda_plan *plan, fda_side side, const fda_leaf *leaf, size_t slot) {
  const fda_level *level = &plan->lists->tree->levels[leaf->level];
  const fda_leaf_basis *basis = fda_leaf_basis_of(plan, side, leaf, slot);
  check_frame frame = {.points = basis->check_points,
                       .chunks = divide_up(basis->to_readings.width, CHUNK),
                       .width = level->width,
                       .wavenumber = lossy_wavenumber(level->scale, fda_basis_loss(plan))};
  fda_cube_centre(plan->lists->tree, leaf->level, leaf->cube, frame.centre);
  for (int axis = 0; axis < 3; axis++) {
    double unit[3] = {0};
    unit[axis] = 1 / level->width;
    cone_to_world(level->scale, plan->lists->levels[leaf->level].slots[side].cones[slot], unit, frame.axes[axis]);
  }
  return frame;
}

void fda_read_check_points(const fda_plan *plan, const fda_leaf *leaf, size_t slot, const probe *probes, void *rows,
                           size_t stride) {
  check_frame frame = fda_check_frame(plan, INCOMING, leaf, slot);
  double wavenumber = unit_wavenumber(plan->lists->tree->levels[leaf->level].scale);
  for (size_t i = 0; i < leaf->points.count; i++) {
    double offset[3];
    probe local;
    subtract3(probes[i].position, frame.centre, offset);
    for (int axis = 0; axis < 3; axis++) {
      local.position[axis] = dot3(frame.axes[axis], offset);
      local.slope[axis] = dot3(frame.axes[axis], probes[i].slope);
    }
    plan->kernels->read_remote(frame.points, frame.chunks, wavenumber, &local,
                               complex_at(plan->kernels, rows, i * stride));
  }
}
