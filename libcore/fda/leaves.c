/* Lists the places where points meet the tree, and each target leaf's near sources. */
#include "fda/tree.h"

enum { MAX_LEAF_TARGETS = 128 };

/* A leaf's targets need every source of its own neighbours, and the residents of its ancestors' neighbours.
 * Writes the ranges, where there is an array for them, and counts them in the leaf. */
static void list_near(const fda_tree *tree, fda_leaf *leaf) {
  size_t cube = leaf->cube, end = SIZE_MAX;
  for (size_t depth = leaf->level + 1; depth-- > 0;) {
    const fda_level *level = &tree->levels[depth];
    for (size_t item = level->near.start[cube]; item < level->near.start[cube + 1]; item++) {
      const fda_cube *other = &level->cubes[level->near.items[item]];
      uint32_t count = depth == leaf->level ? other->sources.count : other->residents;
      if (!count) continue;
      if (other->sources.first != end) leaf->near_ranges++;
      if (tree->near) {
        fda_range *range = &tree->near[leaf->first_near + leaf->near_ranges - 1];
        if (!range->count) range->first = other->sources.first;
        range->count += count;
      }
      end = (size_t)other->sources.first + count;
      leaf->near_count += count;
    }
    cube = level->cubes[cube].parent;
  }
}

/* Counts the leaves, fills their arrays if they exist, and returns the number of near ranges. */
static size_t walk(fda_tree *tree) {
  size_t ranges = 0;
  tree->source_leaf_count = tree->target_leaf_count = 0;
  for (uint32_t depth = 0; depth < (uint32_t)tree->level_count; depth++) {
    for (uint32_t index = 0; index < tree->levels[depth].count; index++) {
      const fda_cube *cube = &tree->levels[depth].cubes[index];
      fda_leaf leaf = {.level = depth, .cube = index, .points = {cube->sources.first, cube->residents}};
      if (cube->residents && tree->source_leaves) tree->source_leaves[tree->source_leaf_count] = leaf;
      tree->source_leaf_count += cube->residents > 0;
      if (!cube->targets.count || cube->targets_descend) continue;
      leaf.first_near = ranges;
      list_near(tree, &leaf);
      ranges += leaf.near_ranges;
      for (uint32_t done = 0; done < cube->targets.count; done += MAX_LEAF_TARGETS) {
        leaf.points =
            (fda_range){cube->targets.first + done, (uint32_t)min_size(MAX_LEAF_TARGETS, cube->targets.count - done)};
        if (tree->target_leaves) tree->target_leaves[tree->target_leaf_count] = leaf;
        tree->target_leaf_count++;
      }
    }
  }
  return ranges;
}

bool fda_tree_list_leaves(fda_tree *tree) {
  size_t ranges = walk(tree);
  tree->near = arena_new(&tree->memory, fda_range, ranges);
  tree->source_leaves = arena_new(&tree->memory, fda_leaf, tree->source_leaf_count);
  tree->target_leaves = arena_new(&tree->memory, fda_leaf, tree->target_leaf_count);
  if (!context_running(tree->memory.context)) return false;
  walk(tree);
  return true;
}
