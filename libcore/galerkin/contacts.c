/* Finds the faces that touch or nearly touch each face, images included. */
#include "galerkin/mesh.h"

#include "galerkin/distances.h"

/* A run of neighbouring faces shares one search of the tree. */
enum { RUN = 8, FACES_PER_TASK = 64 * RUN };

typedef struct {
  double centre[3], radius;
} ball;

typedef struct {
  galerkin_mesh *mesh;
  const wall_fluid *fluid;
  box_tree tree; /* over the fluid's faces */
  ball *balls;   /* [faces] */
} searcher;

/* Two faces are close only if these boxes meet. */
static box box_of_face(const void *owner, size_t index) {
  const searcher *search = owner;
  size_t face = search->fluid->first + index;
  return face_box(&search->mesh->walls, face, CLOSE_GAP * search->mesh->walls.faces[face].size);
}

static ball ball_of(const wall_face *face) {
  ball made = {0};
  for (int axis = 0; axis < 3; axis++)
    made.centre[axis] = (face->corners[0][axis] + face->corners[1][axis] + face->corners[2][axis]) / 3;
  for (int c = 0; c < 3; c++) made.radius = greater(made.radius, distance3(face->corners[c], made.centre));
  return made;
}

/* A lower bound on the gap, times the length of `direction`, which leads from the first triangle to the second. */
static double gap_along(const double first[3][3], const double second[3][3], const double direction[3]) {
  double front = -INFINITY, back = INFINITY;
  for (int c = 0; c < 3; c++) {
    front = greater(front, dot3(first[c], direction));
    back = lesser(back, dot3(second[c], direction));
  }
  return back - front;
}

static int order_starting(int first, int second) { return (first + 1) % 3 == second ? first : first + 3; }

/* Says how many vertices the faces share, and how to put those first. The image of a vertex is the vertex itself when
 * it lies on all the planes that mirror it. */
static contact find_shared(const galerkin_mesh *mesh, size_t face, size_t other, unsigned flips) {
  const uint32_t *own = face_vertices(mesh, face), *others = face_vertices(mesh, other);
  int shared[2][3], count = 0;
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      if (own[i] != others[j] || (flips & ~mesh->tiles->planes[own[i]])) continue;
      shared[0][count] = i;
      shared[1][count++] = j;
    }
  }
  int orders[2] = {0, 0};
  for (int which = 0; count && which < 2; which++)
    orders[which] = count == 1 ? shared[which][0] : order_starting(shared[which][0], shared[which][1]);
  return (contact){.face = (uint32_t)other, .kind = (uint8_t)count, .orders = (uint8_t)(6 * orders[0] + orders[1])};
}

/* The squared distance from the corners of `from` that are not shared, and the edge between them, to `to`. Unless the
 * faces fold toward each other, the corners suffice. */
static double clearance_from(const double from[3][3], const uint8_t order[3], contact_kind kind, const double to[3][3],
                             bool folded) {
  if (kind == SHARE_EDGE) return point_to_triangle(from[order[2]], to);
  if (folded) return segment_to_triangle(from[order[1]], from[order[2]], to);
  return lesser(point_to_triangle(from[order[1]], to), point_to_triangle(from[order[2]], to));
}

/* The cosine between the normals into the fluid. */
static double alignment_of(const wall_face *own, const double other[3][3], double other_sign, double other_area) {
  double normals[2][3], first[3], second[3];
  for (int which = 0; which < 2; which++) {
    const double(*corners)[3] = which ? other : own->corners;
    subtract3(corners[1], corners[0], first);
    subtract3(corners[2], corners[0], second);
    cross3(first, second, normals[which]);
  }
  return face_sign(own) * other_sign * dot3(normals[0], normals[1]) / (4 * other_area * own->area);
}

static double height_of(const wall_face *face) { return 2 * face->area / face->size; }

/* Whether an image of `other` is close to the face. */
static bool find_contact(const searcher *search, size_t face, size_t other, unsigned flips, contact *found) {
  const wall_face *own = &search->mesh->walls.faces[face], *far = &search->mesh->walls.faces[other];
  double size = greater(own->size, far->size), direction[3], corners[3][3];
  memcpy(direction, search->balls[other].centre, sizeof direction);
  reflect(direction, flips);
  subtract3(direction, search->balls[face].centre, direction);
  double reach = search->balls[face].radius + search->balls[other].radius + CLOSE_GAP * size;
  if (dot3(direction, direction) >= reach * reach) return false;
  memcpy(corners, far->corners, sizeof corners);
  for (int c = 0; flips && c < 3; c++) reflect(corners[c], flips);
  const double(*image)[3] = (const double(*)[3])corners;
  *found = find_shared(search->mesh, face, other, flips);
  double clearance = lesser(height_of(own), height_of(far));
  if (found->kind == APART) {
    if (gap_along(own->corners, image, direction) > CLOSE_GAP * size * norm3(direction)) return false;
    clearance = sqrt(triangle_to_triangle(own->corners, image));
    if (clearance >= CLOSE_GAP * size) return false;
  } else if (found->kind != SHARE_ALL) {
    bool folded = alignment_of(own, image, face_sign(far) * image_sign(flips), far->area) < 0.3;
    double there = clearance_from(own->corners, CORNER_ORDERS[found->orders / 6], found->kind, image, folded);
    double back = clearance_from(image, CORNER_ORDERS[found->orders % 6], found->kind, own->corners, folded);
    clearance = lesser(clearance, sqrt(lesser(there, back)));
  }
  if (found->kind == APART || found->kind == SHARE_ALL)
    search->mesh->contacts[face].backed |=
        alignment_of(own, image, face_sign(far) * image_sign(flips), far->area) < -0.7;
  found->clearance = (uint8_t)(255 * lesser(1, clearance / size));
  return true;
}

typedef LIST(contact) contact_buffer;

/* Lists every face whose image may be close to a face of the run. */
static bool find_candidates(const searcher *search, size_t first, size_t end, contact_buffer *candidates) {
  const bem_model *model = &search->fluid->model;
  box around = box_of_face(search, first);
  for (size_t i = first + 1; i < end; i++) {
    box own = box_of_face(search, i);
    for (int axis = 0; axis < 3; axis++) {
      around.low[axis] = lesser(around.low[axis], own.low[axis]);
      around.high[axis] = greater(around.high[axis], own.high[axis]);
    }
  }
  candidates->count = 0;
  for (int image = 0; image < model->image_count; image++) {
    box_walk walk;
    box_walk_start(&walk, &search->tree, box_reflected(around, model->images[image].flips));
    for (const box_node *leaf; (leaf = box_walk_next(&walk));) {
      for (uint32_t i = leaf->first; i < leaf->first + leaf->count; i++) {
        uint32_t face = (uint32_t)search->fluid->first + search->tree.order[i];
        if (!LIST_PUSH(*candidates, (contact){.face = face, .image = (uint8_t)image})) return false;
      }
    }
  }
  return true;
}

static bool list_contacts(const searcher *search, size_t face, const contact_buffer *candidates,
                          contact_buffer *found) {
  contact_list *list = &search->mesh->contacts[face];
  for (const contact *each = candidates->items; each < candidates->items + candidates->count; each++) {
    contact made;
    if (!find_contact(search, face, each->face, search->fluid->model.images[each->image].flips, &made)) continue;
    made.image = each->image;
    if (!LIST_PUSH(*found, made)) return false;
    list->count++;
    list->tight |= contact_clearance(made) < TIGHT_CLEARANCE;
  }
  return true;
}

static void search_task(void *user, size_t task, workspace *work) {
  const searcher *search = user;
  size_t first = task * FACES_PER_TASK, end = min_size(search->fluid->count, first + FACES_PER_TASK);
  contact_buffer candidates = {0}, found = {0};
  bool fits = true;
  for (size_t i = first; fits && i < end; i++)
    fits = (i % RUN || find_candidates(search, i, min_size(end, i + RUN), &candidates)) &&
           list_contacts(search, search->fluid->first + i, &candidates, &found);
  contact *kept = fits ? arena_new(&search->mesh->contact_memory, contact, found.count) : NULL;
  if (!fits) context_no_memory(work->memory.context);
  if (kept && found.count) memcpy(kept, found.items, found.count * sizeof *kept);
  for (size_t i = first; kept && i < end; i++) {
    contact_list *list = &search->mesh->contacts[search->fluid->first + i];
    list->items = kept;
    kept += list->count;
  }
  free(candidates.items);
  free(found.items);
}

bool mesh_find_contacts(galerkin_mesh *mesh) {
  if (mesh->contacts) return true;
  const wall_set *walls = &mesh->walls;
  fdbem_context *context = mesh->memory.context;
  arena memory = {context, NULL};
  searcher search = {.mesh = mesh, .balls = arena_new(&memory, ball, walls->count)};
  mesh->contacts = arena_new(&mesh->contact_memory, contact_list, walls->count);
  for (size_t face = 0; search.balls && face < walls->count; face++) search.balls[face] = ball_of(&walls->faces[face]);
  for (size_t fluid = 0; fluid < walls->fluid_count && context_running(context); fluid++) {
    search.fluid = &walls->fluids[fluid];
    if (!box_tree_build(&search.tree, search.fluid->count, box_of_face, &search)) context_no_memory(context);
    parallel_for(context, divide_up(search.fluid->count, FACES_PER_TASK), search_task, &search);
    box_tree_release(&search.tree);
  }
  arena_clear(&memory);
  if (!context_running(context)) mesh->contacts = NULL;
  return context_running(context);
}

static bool has_same_images(const bem_model *first, const bem_model *second) {
  bool same = first->image_count == second->image_count;
  for (int image = 0; same && image < first->image_count; image++)
    same = first->images[image].flips == second->images[image].flips;
  return same;
}

static bool is_same_face(const wall_face *first, const wall_face *second) {
  bool same = first->side == second->side;
  for (int i = 0; i < 9; i++) same &= first->corners[i / 3][i % 3] == second->corners[i / 3][i % 3];
  return same;
}

void mesh_take_contacts(galerkin_mesh *mesh, galerkin_mesh *earlier) {
  const wall_set *own = &mesh->walls, *other = &earlier->walls;
  bool same = earlier->contacts && !mesh->contacts && own->count == other->count;
  for (size_t f = 0; same && f < own->fluid_count; f++)
    same = has_same_images(&own->fluids[f].model, &other->fluids[f].model);
  for (size_t face = 0; same && face < own->count; face++) same = is_same_face(&own->faces[face], &other->faces[face]);
  if (!same) return;
  mesh->contact_memory = earlier->contact_memory;
  mesh->contacts = earlier->contacts;
  earlier->contact_memory.blocks = NULL;
  earlier->contacts = NULL;
}
