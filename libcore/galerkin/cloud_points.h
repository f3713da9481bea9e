/* The single points of a cloud, as its sums with a tree and without one load them. */
#ifndef FDBEM_GALERKIN_CLOUD_POINTS_H
#define FDBEM_GALERKIN_CLOUD_POINTS_H

#include "galerkin/cloud.h"

typedef struct {
  double position[3], normal[3];
  double weight, floor;
} cloud_point;

static inline cloud_point point_of(const wall_face *face, const face_map *map, const area_rule *rule, size_t index) {
  cloud_point point = {.floor = point_floor(face, rule)};
  point.weight = rule->weights[index] *
                 face_locate(map, rule->places[index][0], rule->places[index][1], point.position, point.normal);
  return point;
}

static inline void put_source(const kernel_set *kernels, const point_arrays *arrays, size_t place,
                              const cloud_point *point) {
  for (size_t axis = 0; axis < 3; axis++) {
    arrays->positions[axis * arrays->stride + place] = point->position[axis];
    real_put(kernels, arrays->traits, (POINT_NORMAL + axis) * arrays->stride + place, point->normal[axis]);
  }
  real_put(kernels, arrays->traits, POINT_FLOOR * arrays->stride + place, point->floor);
}

/* The strengths of a dipole and of a monopole at one point of a face, for a weight of one. */
typedef struct {
  double complex dipole, monopole;
} point_strengths;

static inline point_strengths strengths_at(const point_cloud *cloud, wall_traces traces, size_t face, size_t point) {
  size_t nodes = node_count(cloud->scheme->book.degree);
  const double *values = cloud_rule(cloud, face)->values + point * nodes;
  point_strengths sum = {0};
  for (size_t i = 0; traces.pressure && i < nodes; i++)
    sum.dipole += values[i] * traces.pressure[cloud->nodes[face * nodes + i]];
  for (size_t i = 0; traces.flux && i < nodes; i++) sum.monopole -= values[i] * traces.flux[face * nodes + i];
  return sum;
}

static inline void put_strengths(const kernel_set *kernels, const point_arrays *arrays, size_t vector, size_t place,
                                 point_strengths strengths, double weight) {
  if (arrays->dipoles >> vector & 1)
    strength_put(kernels, arrays, vector, STRENGTH_DIPOLE, place, weight * strengths.dipole);
  if (arrays->monopoles >> vector & 1)
    strength_put(kernels, arrays, vector, STRENGTH_MONOPOLE, place, weight * strengths.monopole);
}

#endif
