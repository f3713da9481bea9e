/* The geometry of the cones, and that the octree accounts for every pair of points exactly once. */
#include "support.h"

#include "fda/lists.h"

static void cones_rotate_nest_and_oppose(void **state) {
  (void)state;
  for (int trial = 0; trial < 3000; trial++) {
    int scale = trial % (TOP_SCALE + 1);
    double direction[3], local[3], back[3], reverse[3], seen[3], low[3], high[3];
    random_direction(direction);
    int cone = cone_containing(scale, direction);
    assert_in_range(cone, 0, cone_count(scale) - 1);
    cone_to_local(scale, cone, direction, local);
    cone_to_world(scale, cone, local, back);
    assert_memory_equal(back, direction, sizeof back);
    orbit_direction(scale, cone / ROTATIONS, 0, 0, low);
    orbit_direction(scale, cone / ROTATIONS, 1, 1, high);
    for (int axis = 0; axis < 2; axis++)
      assert_true(local[axis] >= low[axis] * local[2] && local[axis] <= high[axis] * local[2]);
    for (int axis = 0; axis < 3; axis++) reverse[axis] = -direction[axis];
    assert_int_equal(cone_containing(scale, reverse), cone_opposite(scale, cone));
    cone_to_local(scale, cone_opposite(scale, cone), direction, seen);
    assert_true(seen[0] == -local[1] && seen[1] == -local[0] && seen[2] == -local[2]);
    assert_int_equal(cone_of_children(scale, cone), cone_containing(scale - 1, direction));
  }
}

/* Clusters of very different density, with a few sources as large as the whole. */
static fda_point *random_points(size_t count, double size) {
  fda_point *points = keep(count, sizeof *points);
  for (uint32_t i = 0; i < count; i++) {
    double spread = pow(0.05, i % 3);
    points[i] =
        (fda_point){.radius = (float)(size * (i % 97 ? 0.02 * spread : 0.5) * (1.1 + random_real())), .index = i};
    for (int axis = 0; axis < 3; axis++) points[i].position[axis] = spread * random_real() + 0.3 * (i % 3);
  }
  return points;
}

static void count_pairs(unsigned char *seen, size_t sources, fda_range targets, fda_range others) {
  for (size_t i = targets.first; i < (size_t)targets.first + targets.count; i++)
    for (size_t j = others.first; j < (size_t)others.first + others.count; j++) seen[i * sources + j]++;
}

static void check_level(const fda_tree *tree, size_t depth, const fda_point *sources, unsigned char *seen) {
  const fda_level *level = &tree->levels[depth];
  for (size_t index = 0; index < level->count; index++) {
    const fda_cube *cube = &level->cubes[index];
    for (size_t item = level->far.start[index]; item < level->far.start[index + 1]; item++)
      count_pairs(seen, tree->source_count, cube->targets, level->cubes[level->far.items[item]].sources);
    double centre[3];
    fda_cube_centre(tree, depth, index, centre);
    for (size_t i = cube->sources.first; i < (size_t)cube->sources.first + cube->sources.count; i++)
      for (int axis = 0; axis < 3; axis++)
        assert_true(fabs(sources[i].position[axis] - centre[axis]) + sources[i].radius <=
                    (0.500001 + FDA_OVERHANG) * level->width);
  }
}

static void every_pair_is_near_or_far_once(void **state) {
  (void)state;
  const size_t source_count = 1500, target_count = 900;
  const double wavenumbers[] = {1e-3, 5, 60, 3000};
  for (int trial = 0; trial < 4; trial++) {
    fda_point *sources = random_points(source_count, fmin(1, 60 / wavenumbers[trial])),
              *targets = random_points(target_count, 0);
    fda_tree tree;
    context_begin(shared_context());
    assert_true(fda_tree_build(
        &tree, shared_context(),
        &(fda_tree_options){.wavenumber = wavenumbers[trial], .near_limit = 40, .directional_targets = 8}, sources,
        source_count, targets, target_count));
    assert_ok(context_end(shared_context(), &error));
    unsigned char *seen = keep(target_count, source_count);
    size_t near = 0, residents = 0;
    for (size_t depth = 0; depth < (size_t)tree.level_count; depth++) check_level(&tree, depth, sources, seen);
    for (const fda_leaf *leaf = tree.target_leaves; leaf < tree.target_leaves + tree.target_leaf_count; leaf++) {
      for (size_t range = 0; range < leaf->near_ranges; range++)
        count_pairs(seen, source_count, leaf->points, tree.near[leaf->first_near + range]);
      near += leaf->points.count * leaf->near_count;
    }
    for (size_t leaf = 0; leaf < tree.source_leaf_count; leaf++) residents += tree.source_leaves[leaf].points.count;
    for (size_t pair = 0; pair < target_count * source_count; pair++) assert_int_equal(seen[pair], 1);
    assert_int_equal(residents, source_count);
    assert_below((double)near, 0.15 * (double)(source_count * target_count));
    arena_clear(&tree.memory);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(cones_rotate_nest_and_oppose),
                                     cmocka_unit_test(every_pair_is_near_or_far_once)};
  return cmocka_run_group_tests(tests, NULL, release_shared);
}
