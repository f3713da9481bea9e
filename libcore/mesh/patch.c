/* Edges are halved one at a time, and flips keep the triangulation Delaunay. Without the flips, halving a long thin
 * triangle would breed ever thinner ones; with them it becomes a single row. */
#include "mesh/patch.h"

#include "mesh/edges.h"

static uint32_t from_of(const flat_patch *patch, uint32_t h) { return patch->edges.items[h].from; }

static patch_point point_of(const flat_patch *patch, uint32_t h) { return patch->points.items[from_of(patch, h)]; }

static double dot_at(patch_point apex, patch_point a, patch_point b) {
  return (a.x - apex.x) * (b.x - apex.x) + (a.y - apex.y) * (b.y - apex.y);
}

static double cross_at(patch_point apex, patch_point a, patch_point b) {
  return (a.x - apex.x) * (b.y - apex.y) - (a.y - apex.y) * (b.x - apex.x);
}

/* Writes the triangle whose half-edges start at `first`, links its neighbours to it, and puts it under suspicion. */
static bool set_triangle(flat_patch *patch, uint32_t first, patch_edge a, patch_edge b, patch_edge c) {
  const patch_edge sides[3] = {a, b, c};
  for (uint32_t i = 0; i < 3; i++) {
    patch->edges.items[first + i] = sides[i];
    if (sides[i].twin == NO_INDEX) continue;
    patch->edges.items[sides[i].twin].twin = first + i;
    if (!LIST_PUSH(patch->suspects, first + i)) return false;
  }
  return true;
}

/* Whether the two angles across the edge add up to clearly more than 180 degrees: cot C + cot D < 0. */
static bool needs_flip(const flat_patch *patch, uint32_t h, uint32_t twin) {
  patch_point a = point_of(patch, h), b = point_of(patch, twin);
  patch_point c = point_of(patch, half_edge_next(half_edge_next(h)));
  patch_point d = point_of(patch, half_edge_next(half_edge_next(twin)));
  double sine_c = cross_at(c, a, b), sine_d = cross_at(d, b, a);
  double left = dot_at(c, a, b) * sine_d, right = dot_at(d, b, a) * sine_c;
  if (left + right >= -1e-4 * (fabs(left) + fabs(right) + sine_c * sine_d)) return false;
  return lesser(cross_at(a, d, c), cross_at(b, c, d)) > 1e-4 * lesser(sine_c, sine_d);
}

static bool restore_delaunay(flat_patch *patch) {
  while (patch->suspects.count) {
    const patch_edge *edges = patch->edges.items;
    uint32_t h = patch->suspects.items[--patch->suspects.count], twin = edges[h].twin;
    if (twin == NO_INDEX || !needs_flip(patch, h, twin)) continue;
    patch_edge bc = edges[half_edge_next(h)], ca = edges[half_edge_next(half_edge_next(h))];
    patch_edge ad = edges[half_edge_next(twin)], db = edges[half_edge_next(half_edge_next(twin))];
    uint32_t first = h - h % 3, second = twin - twin % 3;
    if (!set_triangle(patch, first, (patch_edge){db.from, NO_INDEX}, ca, ad) ||
        !set_triangle(patch, second, (patch_edge){ca.from, first}, db, bc))
      return false;
  }
  return true;
}

/* Splits the triangle of half-edge h at a point on it. The halves of h are then the first half-edges of the old
 * triangle and of a new last one, and are linked to `twins`. */
static bool split_triangle(flat_patch *patch, uint32_t h, uint32_t middle, const uint32_t twins[2]) {
  if (!LIST_RESERVE(patch->edges, patch->edges.count + 3)) return false;
  const patch_edge *edges = patch->edges.items;
  patch_edge ab = edges[h], bc = edges[half_edge_next(h)], ca = edges[half_edge_next(half_edge_next(h))];
  uint32_t first = h - h % 3, second = (uint32_t)patch->edges.count;
  patch->edges.count += 3;
  return set_triangle(patch, first, (patch_edge){ab.from, twins[0]}, (patch_edge){middle, NO_INDEX}, ca) &&
         set_triangle(patch, second, (patch_edge){middle, twins[1]}, bc, (patch_edge){ca.from, first + 1});
}

static const uint32_t UNLINKED[2] = {NO_INDEX, NO_INDEX};

static bool halve_inner_edge(flat_patch *patch, uint32_t h) {
  uint32_t twin = patch->edges.items[h].twin, middle = (uint32_t)patch->points.count;
  patch_point a = point_of(patch, h), b = point_of(patch, twin);
  const uint32_t halves[2] = {(uint32_t)patch->edges.count, h - h % 3};
  return LIST_PUSH(patch->points, (patch_point){(a.x + b.x) / 2, (a.y + b.y) / 2}) &&
         split_triangle(patch, h, middle, UNLINKED) && split_triangle(patch, twin, middle, halves) &&
         restore_delaunay(patch);
}

/* Each sweep brings in the middle point of every stretch of rim, which keeps the flips few. */
static bool insert_rim(flat_patch *patch) {
  while (patch->edges.count < 3 * ((size_t)patch->rim_count - 2))
    for (uint32_t h = 0, count = (uint32_t)patch->edges.count; h < count; h++) {
      if (patch->edges.items[h].twin != NO_INDEX) continue;
      uint32_t from = from_of(patch, h), to = from_of(patch, half_edge_next(h));
      uint32_t stretch = (to ? to : patch->rim_count) - from;
      if (stretch > 1 && !(split_triangle(patch, h, from + stretch / 2, UNLINKED) && restore_delaunay(patch)))
        return false;
    }
  return true;
}

static double squared_length(const flat_patch *patch, uint32_t h) {
  if (patch->edges.items[h].twin == NO_INDEX) return 0;
  patch_point to = point_of(patch, half_edge_next(h));
  return dot_at(point_of(patch, h), to, to);
}

static double longest_squared(const flat_patch *patch) {
  double longest = 0;
  for (uint32_t h = 0; h < patch->edges.count; h++) longest = greater(longest, squared_length(patch, h));
  return longest;
}

bool patch_triangulate(flat_patch *patch, uint32_t second, uint32_t third, double max_edge, size_t max_triangles) {
  patch->rim_count = (uint32_t)patch->points.count;
  if (!LIST_RESERVE(patch->edges, 3)) return false;
  patch->edges.count = 3;
  if (!set_triangle(patch, 0, (patch_edge){0, NO_INDEX}, (patch_edge){second, NO_INDEX},
                    (patch_edge){third, NO_INDEX}) ||
      !insert_rim(patch))
    return false;
  /* Long edges go before shorter ones, in bands, so that the points spread evenly. */
  for (double longest = 0; (longest = longest_squared(patch)) > max_edge * max_edge;) {
    double band = greater(max_edge * max_edge, 0.7 * longest);
    for (uint32_t h = 0; h < patch->edges.count; h++) {
      if (patch->edges.count / 3 > max_triangles) return true;
      if (squared_length(patch, h) > band && !halve_inner_edge(patch, h)) return false;
    }
  }
  return true;
}

/* The point i steps along the first side and j along the last, of n. Inner points follow the rim, row by row. */
static patch_edge lattice_corner(size_t n, size_t i, size_t j) {
  size_t point = 3 * n + (j - 1) * (2 * n - j - 2) / 2 + i - 1;
  if (i == 0) point = 3 * n - j;
  if (i + j == n) point = n + j;
  return (patch_edge){(uint32_t)(j ? point : i), NO_INDEX};
}

bool patch_subdivide(flat_patch *patch) {
  patch->rim_count = (uint32_t)patch->points.count;
  size_t n = patch->rim_count / 3;
  if (!LIST_RESERVE(patch->edges, 3 * n * n)) return false;
  patch_edge *out = patch->edges.items;
  for (size_t j = 0; j < n; j++)
    for (size_t i = 0; i + j < n; i++) {
      patch_point along = patch->points.items[i], up = patch->points.items[lattice_corner(n, 0, j).from];
      if (i && j && !LIST_PUSH(patch->points, (patch_point){along.x + up.x, along.y + up.y})) return false;
      const patch_edge pair[6] = {lattice_corner(n, i, j),         lattice_corner(n, i + 1, j),
                                  lattice_corner(n, i, j + 1),     lattice_corner(n, i + 1, j),
                                  lattice_corner(n, i + 1, j + 1), lattice_corner(n, i, j + 1)};
      for (int corner = 0; corner < (i + j + 1 < n ? 6 : 3); corner++) *out++ = pair[corner];
    }
  patch->edges.count = 3 * n * n;
  return true;
}

void patch_release(flat_patch *patch) {
  free(patch->points.items);
  free(patch->edges.items);
  free(patch->suspects.items);
}
