/* Makes a large surface small by vertex clustering. The vertices in each cell of a grid merge into their mean, and the
 * triangles that still have three different corners survive, with their winding. A survivor keeps its own value: a mean
 * of the complex pressure would cancel. The cell grows until few enough survive, at one pass over the mesh a try. */
#include "proto/preview/pack.h"

#include "base/vector3.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_TRIANGLES = 100, CELL_BITS = 21 };

typedef struct {
  const fdbem_geometry *geometry;
  double low[3], width; /* of the bounding cube */
  uint32_t *cluster_of; /* [vertices] */
  size_t cluster_count;
  size_t slot_count; /* of the hash table from cells to clusters, which is kept under half full */
  struct cell_slot {
    uint64_t cell; /* counted from 1 */
    uint32_t cluster;
  } * slots;
} clustering;

static void find_bounds(clustering *work, double centre[3]) {
  for (int axis = 0; axis < 3; axis++) {
    double low = work->geometry->vertices[axis], high = low;
    for (size_t v = 0; v < work->geometry->vertex_count; v++) {
      double x = work->geometry->vertices[3 * v + axis];
      low = x < low ? x : low;
      high = x > high ? x : high;
    }
    work->low[axis] = low;
    work->width = fmax(work->width, high - low);
    centre[axis] = low / 2 + high / 2;
  }
}

/* In units of the bounding cube's face. */
static double relative_area(const clustering *work) {
  double area = 0;
  for (size_t t = 0; t < work->geometry->triangle_count; t++) {
    const uint32_t *corners = work->geometry->triangles + 3 * t;
    const double *vertices = work->geometry->vertices;
    double sides[2][3], normal[3];
    for (int side = 0; side < 2; side++)
      for (int i = 0; i < 3; i++)
        sides[side][i] =
            (vertices[3 * (size_t)corners[side + 1] + i] - vertices[3 * (size_t)corners[0] + i]) / work->width;
    cross3(sides[0], sides[1], normal);
    area += norm3(normal) / 2;
  }
  return area;
}

/* `cell` is a share of the bounding cube's width. False when it is so fine that the table overflows. */
static bool cluster_vertices(clustering *work, double cell) {
  memset(work->slots, 0, work->slot_count * sizeof *work->slots);
  work->cluster_count = 0;
  for (size_t v = 0; v < work->geometry->vertex_count; v++) {
    uint64_t key = 0;
    for (int axis = 0; axis < 3; axis++)
      key = key << CELL_BITS |
            (uint64_t)((work->geometry->vertices[3 * v + axis] - work->low[axis]) / work->width / cell);
    size_t slot = (size_t)((++key * 0x9E3779B97F4A7C15U) >> 32) % work->slot_count;
    while (work->slots[slot].cell && work->slots[slot].cell != key) slot = (slot + 1) % work->slot_count;
    if (!work->slots[slot].cell) work->slots[slot] = (struct cell_slot){key, (uint32_t)work->cluster_count++};
    if (2 * work->cluster_count > work->slot_count) return false;
    work->cluster_of[v] = work->slots[slot].cluster;
  }
  return true;
}

/* Writes the first `capacity` survivors, and returns how many there are. */
static size_t find_survivors(const clustering *work, size_t *survivors, size_t capacity) {
  size_t count = 0;
  for (size_t t = 0; t < work->geometry->triangle_count; t++) {
    const uint32_t *corners = work->geometry->triangles + 3 * t;
    uint32_t a = work->cluster_of[corners[0]], b = work->cluster_of[corners[1]], c = work->cluster_of[corners[2]];
    if (a == b || b == c || c == a) continue;
    if (count < capacity) survivors[count] = t;
    count++;
  }
  return count;
}

static size_t reduce(clustering *work, size_t *survivors, size_t most) {
  /* A surface crosses about 1.5 cells for each cell face of its area, and has two triangles to a vertex. Starting
   * somewhat finer than that gives a graded mesh its share. */
  double cell = fmax(sqrt(1.5 * relative_area(work) / (double)most), ldexp(2, -CELL_BITS));
  for (;;) {
    size_t count = cluster_vertices(work, cell) ? find_survivors(work, survivors, most) : 2 * most;
    if (count <= most) return count;
    cell *= 1.02 * sqrt((double)count / (double)most);
  }
}

static size_t keep_all(clustering *work, size_t *survivors) {
  work->cluster_count = work->geometry->vertex_count;
  for (size_t v = 0; v < work->cluster_count; v++) work->cluster_of[v] = (uint32_t)v;
  return find_survivors(work, survivors, work->geometry->triangle_count);
}

static bool add_arrays(preview_pack *pack, const clustering *work, const size_t *survivors, size_t count) {
  const fdbem_geometry *geometry = work->geometry;
  float *vertices = pack_add(pack, "vertices", "f32", 3 * work->cluster_count);
  uint32_t *triangles = pack_add(pack, "triangles", "u32", 3 * count);
  if (!vertices || !triangles) return false;
  uint32_t *members = calloc(work->cluster_count + 1, sizeof *members);
  if (!members) return problem_no_memory(pack->problem);
  for (size_t v = 0; v < geometry->vertex_count; v++) {
    float position[3], *mean = vertices + 3 * (size_t)work->cluster_of[v];
    float weight = 1 / (float)++members[work->cluster_of[v]];
    pack_position(pack, geometry->vertices + 3 * v, position);
    for (int axis = 0; axis < 3; axis++) mean[axis] += weight * (position[axis] - mean[axis]);
  }
  free(members);
  for (size_t i = 0; i < 3 * count; i++)
    triangles[i] = work->cluster_of[geometry->triangles[3 * survivors[i / 3] + i % 3]];
  return true;
}

size_t *pack_surface(preview_pack *pack, const fdbem_geometry *geometry, size_t max_triangles, size_t *count) {
  size_t most = max_triangles < FEWEST_TRIANGLES ? FEWEST_TRIANGLES : max_triangles;
  bool too_large = geometry->triangle_count > most;
  clustering work = {.geometry = geometry, .slot_count = too_large ? 4 * most : 1};
  work.cluster_of = malloc(geometry->vertex_count * sizeof *work.cluster_of);
  work.slots = malloc(work.slot_count * sizeof *work.slots);
  size_t *survivors = calloc(too_large ? most : geometry->triangle_count, sizeof *survivors);
  bool good = (work.cluster_of && work.slots && survivors) || problem_no_memory(pack->problem);
  if (good) {
    find_bounds(&work, pack->centre);
    *count = too_large ? reduce(&work, survivors, most) : keep_all(&work, survivors);
    good = add_arrays(pack, &work, survivors, *count);
  }
  free(work.cluster_of);
  free(work.slots);
  if (good) return survivors;
  free(survivors);
  return NULL;
}
