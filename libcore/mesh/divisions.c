/* Decides how many equal parts each edge gets.
 *
 * Constant elements are most accurate on regular patterns: halving only the longer edges of an even mesh raises the
 * error, while splitting every triangle in four halves it. So the count that a triangle needs spreads to its other
 * edges, and on through its neighbours, for as long as their parts stay reasonably long. */
#include "mesh/divisions.h"

#include "mesh/edges.h"
#include "mesh/triangle.h"

/* An edge may get this many times the parts that its length calls for. */
static const double MAX_EXCESS = 1.75;
/* A region is evened out only if this share of its area needs the count, so that a few long edges stay a local matter.
 */
static const double LEAST_SHARE = 0.1;

/* The parts of a very long edge are a little short, so that the diagonals across a thin triangle fit too. */
double count_parts(double length, double max_edge) {
  return greater(1, ceil(length / max_edge * (length > 4 * max_edge ? 1.1 : 1)));
}

typedef struct {
  uint32_t parts, triangle;
} seed;

typedef struct {
  const fdbem_mesh *mesh;
  double max_edge;
  const uint32_t *ring;
  uint32_t *parts;  /* [half-edges] */
  uint32_t *tried;  /* [triangles]: the count that was last offered */
  uint32_t *region; /* triangles */
} spreader;

static uint32_t most_parts(const uint32_t *parts, size_t t) {
  uint32_t most = 0;
  for (size_t h = 3 * t; h < 3 * t + 3; h++) most = parts[h] > most ? parts[h] : most;
  return most;
}

static bool accepts(const spreader *work, uint32_t t, uint32_t count) {
  if (work->tried[t] == count) return false;
  work->tried[t] = count;
  return most_parts(work->parts, t) <= count &&
         count <= ceil(MAX_EXCESS * mesh_shape(work->mesh, t).shortest / work->max_edge);
}

static void spread(const spreader *work, seed start) {
  if (!accepts(work, start.triangle, start.parts)) return;
  size_t size = 0;
  work->region[size++] = start.triangle;
  double area = 0, in_need = 0;
  for (size_t done = 0; done < size; done++) {
    uint32_t t = work->region[done];
    triangle_shape shape = mesh_shape(work->mesh, t);
    area += shape.area;
    if (count_parts(shape.longest, work->max_edge) == start.parts) in_need += shape.area;
    for (uint32_t h = 3 * t; h < 3 * t + 3; h++)
      if (accepts(work, work->ring[h] / 3, start.parts)) work->region[size++] = work->ring[h] / 3;
  }
  for (size_t i = 0; i < 3 * size && in_need >= LEAST_SHARE * area; i++)
    for (size_t h = 3 * (size_t)work->region[i / 3] + i % 3; work->parts[h] != start.parts; h = work->ring[h])
      work->parts[h] = start.parts;
}

static int compare_seeds(const void *left, const void *right) {
  const seed *a = left, *b = right;
  return a->parts != b->parts ? mesh_compare_indices(&b->parts, &a->parts)
                              : mesh_compare_indices(&a->triangle, &b->triangle);
}

uint32_t *plan_divisions(const fdbem_mesh *mesh, double max_edge) {
  size_t count = mesh->triangle_count, seed_count = 0;
  SCOPED uint32_t *ring = edges_link(mesh);
  SCOPED uint32_t *tried = mesh_allocate(count, sizeof *tried);
  SCOPED uint32_t *region = mesh_allocate(count, sizeof *region);
  SCOPED seed *seeds = mesh_allocate(count, sizeof *seeds);
  uint32_t *parts = ring && tried && region && seeds ? mesh_allocate(3 * count, sizeof *parts) : NULL;
  if (!parts) return NULL;
  for (uint32_t t = 0; t < count; t++) {
    triangle_shape shape = mesh_shape(mesh, t);
    for (uint32_t i = 0; i < 3; i++) parts[3 * t + i] = (uint32_t)count_parts(shape.edges[i], max_edge);
    if (most_parts(parts, t) > 1) seeds[seed_count++] = (seed){most_parts(parts, t), t};
  }
  qsort(seeds, seed_count, sizeof *seeds, compare_seeds);
  spreader work = {mesh, max_edge, ring, parts, tried, region};
  for (size_t i = 0; i < seed_count; i++) spread(&work, seeds[i]);
  return parts;
}
