#include "fda/lists.h"

#include <stdlib.h>
#include <string.h>

/* The slots that one task writes for one orbit should stay in the second-level cache. */
enum { TASK_SLOTS = 512 };

/* What an offset between two cubes implies. */
typedef struct {
  uint16_t cones[2];
  uint32_t matrix;
} route;

typedef struct {
  arena memory; /* for what is needed only while this level is listed */
  const fda_level *level;
  fda_level_lists *lists;
  size_t cones;
  uint32_t *slot_of[2];   /* [cubes][cones]: first a mark, then the slot */
  uint32_t *route_of_far; /* [items of the far lists] */
  route *routes;
} lister;

static bool number_offsets(lister *state, offset_table *offsets) {
  const fda_level *level = state->level;
  state->route_of_far = arena_new(&state->memory, uint32_t, level->far.start[level->count]);
  if (!state->route_of_far) return false;
  for (size_t cube = 0; cube < level->count; cube++) {
    for (size_t item = level->far.start[cube]; item < level->far.start[cube + 1]; item++) {
      fda_offset offset;
      for (int axis = 0; axis < 3; axis++)
        offset.steps[axis] =
            (int32_t)(level->cubes[cube].position[axis] - level->cubes[level->far.items[item]].position[axis]);
      if (!offset_table_add(offsets, offset, &state->route_of_far[item])) return false;
    }
  }
  return true;
}

static bool find_route(int scale, fda_offset offset, offset_table *matrices, route *found) {
  double world[2][3], local[3];
  for (int axis = 0; axis < 3; axis++) world[INCOMING][axis] = -(world[OUTGOING][axis] = offset.steps[axis]);
  int cone = cone_containing(scale, world[OUTGOING]);
  *found = (route){.cones = {(uint16_t)cone, (uint16_t)cone_opposite(scale, cone)}};
  fda_offset seen[2];
  for (int side = 0; side < 2; side++) {
    cone_to_local(scale, found->cones[side], world[side], local);
    for (int axis = 0; axis < 3; axis++) seen[side].steps[axis] = (int32_t)local[axis];
  }
  int axis = 0;
  while (axis < 2 && seen[0].steps[axis] == seen[1].steps[axis]) axis++;
  bool backward = seen[INCOMING].steps[axis] > seen[OUTGOING].steps[axis];
  if (!offset_table_add(matrices, seen[backward], &found->matrix)) return false;
  found->matrix = 2 * found->matrix + backward;
  return true;
}

static int compare_keys(const void *a, const void *b) {
  uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
  return (first > second) - (first < second);
}

/* Matrices of one orbit touch the same slots, so they run together. */
static uint32_t *order_by_orbit(lister *state, size_t route_count, size_t matrix_count) {
  uint64_t *keys = arena_new(&state->memory, uint64_t, matrix_count);
  uint32_t *order = arena_new(&state->memory, uint32_t, matrix_count);
  if (!keys || !order) return NULL;
  for (size_t matrix = 0; matrix < matrix_count; matrix++) keys[matrix] = matrix;
  for (const route *each = state->routes; each < state->routes + route_count; each++)
    keys[each->matrix] |= (uint64_t)(each->cones[INCOMING] / ROTATIONS) << 32;
  qsort(keys, matrix_count, sizeof *keys, compare_keys);
  for (size_t turn = 0; turn < matrix_count; turn++) order[turn] = (uint32_t)keys[turn];
  return order;
}

static bool holds(const fda_cube *cube, fda_side side) {
  return side == OUTGOING ? cube->sources.count : cube->targets.count;
}

static void mark_slots(lister *state, bool inherits, bool remote) {
  const fda_level *level = state->level;
  for (size_t cube = 0; cube < level->count; cube++) {
    for (size_t item = level->far.start[cube]; item < level->far.start[cube + 1]; item++) {
      const route *way = &state->routes[state->route_of_far[item]];
      state->slot_of[OUTGOING][level->far.items[item] * state->cones + way->cones[OUTGOING]] = 1;
      state->slot_of[INCOMING][cube * state->cones + way->cones[INCOMING]] = 1;
    }
    for (size_t cone = 0; remote && cone < state->cones; cone++)
      state->slot_of[OUTGOING][cube * state->cones + cone] = 1;
    for (int side = 0; inherits && side < 2; side++) {
      if (!holds(&level->cubes[cube], side)) continue;
      const fda_slots *above = &state->lists[-1].slots[side];
      size_t parent = level->cubes[cube].parent;
      for (size_t slot = above->first[parent]; slot < above->first[parent + 1]; slot++)
        state->slot_of[side][cube * state->cones + (size_t)cone_of_children(level->scale + 1, above->cones[slot])] = 1;
    }
  }
}

static bool number_slots(lister *state, arena *memory, fda_side side) {
  fda_slots *slots = &state->lists->slots[side];
  uint32_t *table = state->slot_of[side], next = 0;
  for (size_t entry = 0; entry < state->level->count * state->cones; entry++) slots->count += table[entry];
  slots->cones = arena_new(memory, uint16_t, slots->count);
  if (!slots->cones) return false;
  for (size_t cube = 0; cube < state->level->count; cube++, table += state->cones) {
    for (size_t cone = 0; cone < state->cones; cone++) {
      if (!table[cone]) continue;
      slots->cones[next] = (uint16_t)cone;
      table[cone] = next++;
    }
    slots->first[cube + 1] = next;
  }
  return true;
}

static size_t list_across(const void *user, size_t cube, fda_move *moves) {
  const lister *state = user;
  const fda_cube_list *far = &state->level->far;
  for (size_t item = far->start[cube]; moves && item < far->start[cube + 1]; item++) {
    const route *way = &state->routes[state->route_of_far[item]];
    *moves++ = (fda_move){{state->slot_of[OUTGOING][far->items[item] * state->cones + way->cones[OUTGOING]],
                           state->slot_of[INCOMING][cube * state->cones + way->cones[INCOMING]]},
                          way->matrix};
  }
  return far->start[cube + 1] - far->start[cube];
}

/* The translations between a cube and its parent. */
static size_t list_vertical(const lister *state, fda_side side, size_t index, fda_move *moves) {
  const fda_cube *cube = &state->level->cubes[index];
  if (!holds(cube, side)) return 0;
  const fda_slots *above = &state->lists[-1].slots[side];
  uint32_t first = above->first[cube->parent], end = above->first[cube->parent + 1];
  int scale = state->level->scale;
  for (uint32_t slot = first; moves && slot < end; slot++) {
    int cone = above->cones[slot], own_cone = cone_of_children(scale + 1, cone), octant = 0;
    double world[3], local[3];
    for (int axis = 0; axis < 3; axis++) world[axis] = cube->position[axis] % 2 ? 1 : -1;
    cone_to_local(scale, own_cone, world, local);
    for (int axis = 0; axis < 3; axis++) octant |= (local[axis] > 0) << axis;
    uint32_t own = state->slot_of[side][index * state->cones + (size_t)own_cone];
    *moves++ = (fda_move){side == OUTGOING ? (slot_pair){own, slot} : (slot_pair){slot, own},
                          (uint32_t)(8 * (cone - own_cone % ROTATIONS) + octant)};
  }
  return end - first;
}

static size_t list_down(const void *user, size_t cube, fda_move *moves) {
  return list_vertical(user, INCOMING, cube, moves);
}

static size_t list_up(const void *user, size_t parent, fda_move *moves) {
  const lister *state = user;
  fda_range children = state->level[-1].cubes[parent].children;
  size_t count = 0;
  for (size_t child = children.first; child < children.first + children.count; child++)
    count += list_vertical(state, OUTGOING, child, moves ? moves + count : NULL);
  return count;
}

static bool list_level(lister *state, arena *memory, bool inherits, bool remote) {
  const fda_level *level = state->level;
  fda_level_lists *lists = state->lists;
  offset_table offsets = {.memory = &state->memory}, matrices = {.memory = memory};
  if (!number_offsets(state, &offsets)) return false;
  state->cones = (size_t)cone_count(level->scale);
  state->routes = arena_new(&state->memory, route, offsets.count);
  for (int side = 0; side < 2; side++)
    state->slot_of[side] = arena_new(&state->memory, uint32_t, level->count * state->cones);
  if (!state->routes || !state->slot_of[0] || !state->slot_of[1]) return false;
  for (size_t i = 0; i < offsets.count; i++)
    if (!find_route(level->scale, offsets.offsets[i], &matrices, &state->routes[i])) return false;
  lists->offsets = matrices.offsets;
  mark_slots(state, inherits, remote);
  const uint32_t *order = order_by_orbit(state, offsets.count, 2 * matrices.count);
  if (!order || !number_slots(state, memory, OUTGOING) || !number_slots(state, memory, INCOMING)) return false;

  size_t task_slots = TASK_SLOTS * (size_t)orbit_count(level->scale);
  const uint32_t *first = lists->slots[INCOMING].first;
  fda_move_source across = {list_across, state, level->count, first, task_slots, 2 * matrices.count, order};
  if (!fda_schedule_build(&lists->across, memory, &across)) return false;
  if (!inherits) return true;
  size_t vertical_count = 8 * (size_t)cone_count(level->scale + 1);
  fda_move_source up = {list_up,        state, level[-1].count, lists[-1].slots[OUTGOING].first, task_slots,
                        vertical_count, NULL};
  fda_move_source down = {list_down, state, level->count, first, task_slots, vertical_count, NULL};
  return fda_schedule_build(&lists->vertical[OUTGOING], memory, &up) &&
         fda_schedule_build(&lists->vertical[INCOMING], memory, &down);
}

bool fda_lists_build(fda_lists *lists, const fda_tree *tree) {
  fdbem_context *context = tree->memory.context;
  *lists = (fda_lists){.memory = {context, NULL}, .tree = tree};
  bool inherits = false;
  for (int depth = 0; depth < tree->level_count && context_poll(context); depth++) {
    lister state = {.memory = {context, NULL}, .level = &tree->levels[depth], .lists = &lists->levels[depth]};
    for (int side = 0; side < 2; side++)
      state.lists->slots[side].first = arena_new(&lists->memory, uint32_t, state.level->count + 1);
    bool remote = tree->options.remote && state.level->scale == tree->options.remote_scale;
    if (!context_running(context) || !(inherits || remote || state.level->far.start[state.level->count])) continue;
    list_level(&state, &lists->memory, inherits, remote);
    arena_clear(&state.memory);
    inherits = true;
  }
  return context_running(context);
}
