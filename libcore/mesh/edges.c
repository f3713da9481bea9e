/* Half-edges are grouped by a counting sort on their lower vertex, so the time is linear in the triangles. */
#include "mesh/edges.h"

static int compare_keys(const void *left, const void *right) {
  uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
  return (a > b) - (a < b);
}

static void sort_keys(uint64_t *keys, size_t count) {
  if (count > 32) {
    qsort(keys, count, sizeof *keys, compare_keys);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    uint64_t key = keys[i];
    size_t at = i;
    for (; at && keys[at - 1] > key; at--) keys[at] = keys[at - 1];
    keys[at] = key;
  }
}

/* A key is the higher vertex above the half-edge. */
static void link_bucket(uint64_t *keys, size_t count, uint32_t *ring) {
  sort_keys(keys, count);
  for (size_t i = 0, first = 0; i < count; i++) {
    bool last = i + 1 == count || keys[i + 1] >> 32 != keys[i] >> 32;
    ring[(uint32_t)keys[i]] = (uint32_t)keys[last ? first : i + 1];
    if (last) first = i + 1;
  }
}

static uint32_t lower_end(const fdbem_mesh *mesh, uint32_t h) {
  uint32_t from = edge_from(mesh, h), to = edge_to(mesh, h);
  return from < to ? from : to;
}

/* Turns counts into the ends of their buckets. Filling a bucket from its end then leaves its start. */
static void accumulate(uint32_t *start, size_t vertex_count) {
  for (size_t v = 0; v < vertex_count; v++) start[v + 1] += start[v];
}

uint32_t *edges_link(const fdbem_mesh *mesh) {
  uint32_t count = 3 * (uint32_t)mesh->triangle_count;
  SCOPED uint32_t *start = mesh_allocate(mesh->vertex_count + 1, sizeof *start);
  SCOPED uint64_t *keys = mesh_allocate(count, sizeof *keys);
  uint32_t *ring = start && keys ? mesh_allocate(count, sizeof *ring) : NULL;
  if (!ring) return NULL;
  for (uint32_t h = 0; h < count; h++) start[lower_end(mesh, h)]++;
  accumulate(start, mesh->vertex_count);
  for (uint32_t h = 0; h < count; h++) {
    uint32_t lower = lower_end(mesh, h);
    keys[--start[lower]] = (uint64_t)edge_other_end(mesh, h, lower) << 32 | h;
  }
  for (size_t v = 0; v < mesh->vertex_count; v++) link_bucket(keys + start[v], start[v + 1] - start[v], ring);
  return ring;
}

bool rims_find(const fdbem_mesh *mesh, const uint32_t *ring, open_rims *rims) {
  uint32_t count = 3 * (uint32_t)mesh->triangle_count;
  rims->start = mesh_allocate(mesh->vertex_count + 1, sizeof *rims->start);
  if (!rims->start) return false;
  for (uint32_t h = 0; h < count; h++) {
    if (!edge_is_open(ring, h)) continue;
    rims->edge_count++;
    rims->start[edge_from(mesh, h)]++;
    rims->start[edge_to(mesh, h)]++;
  }
  if (2 * rims->edge_count >= NO_INDEX) return false;
  rims->half_edges = mesh_allocate(2 * rims->edge_count, sizeof *rims->half_edges);
  if (!rims->half_edges) return false;
  if (!rims->edge_count) return true;
  accumulate(rims->start, mesh->vertex_count);
  for (uint32_t h = 0; h < count; h++) {
    if (!edge_is_open(ring, h)) continue;
    rims->half_edges[--rims->start[edge_from(mesh, h)]] = h;
    rims->half_edges[--rims->start[edge_to(mesh, h)]] = h;
  }
  return true;
}

void rims_release(open_rims *rims) {
  free(rims->start);
  free(rims->half_edges);
}

double *edges_measure_shortest(const fdbem_mesh *mesh) {
  double *shortest = mesh_allocate(mesh->vertex_count, sizeof *shortest);
  if (!shortest) return NULL;
  for (size_t v = 0; v < mesh->vertex_count; v++) shortest[v] = INFINITY;
  for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
    uint32_t from = edge_from(mesh, h), to = edge_to(mesh, h);
    double length = distance3(mesh->vertices[from], mesh->vertices[to]);
    shortest[from] = lesser(shortest[from], length);
    shortest[to] = lesser(shortest[to], length);
  }
  return shortest;
}
