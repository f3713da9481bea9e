/* The faces of one fluid as quadrature points, which sums over points take as sources and as probes. */
#ifndef FDBEM_GALERKIN_CLOUD_H
#define FDBEM_GALERKIN_CLOUD_H

#include "fda/point_sum.h"
#include "galerkin/scheme.h"
#include "galerkin/space.h"

/* Point first[face] + i is point i of the face's rule. Two points that lie together and have the same functions are
 * partners, and make one spot with the sum of their weights and of their weighted normals. Source image * spot_count +
 * spot is an image of a spot. */
typedef struct {
  const wall_set *walls;
  const wall_fluid *fluid;
  const integration_scheme *scheme;
  const uint32_t *nodes; /* [faces][nodes of the scheme's degree]: where traces have each face's pressure */
  size_t count;
  uint8_t *rungs;  /* [the fluid's faces] */
  uint32_t *first; /* [the fluid's faces + 1] */
  size_t spot_count;
  uint32_t *spots;    /* [count]; NULL while each point is a spot, as is the next */
  uint32_t *partners; /* [count]: 3 times the partner's face within the fluid, plus its point there; or NO_INDEX */
} point_cloud;

bool cloud_open(point_cloud *cloud, const wall_set *walls, const wall_fluid *fluid, const integration_scheme *scheme,
                const uint32_t *nodes, arena *memory);

/* Finds the partners, which halves the spots where the faces have EDGE_RUNG. */
bool cloud_share_points(point_cloud *cloud, const galerkin_space *space, arena *memory);

static inline size_t cloud_spot(const point_cloud *cloud, size_t point) {
  return cloud->spots ? cloud->spots[point] : point;
}

static inline uint32_t cloud_partner(const point_cloud *cloud, size_t point) {
  return cloud->partners ? cloud->partners[point] : NO_INDEX;
}

static inline const area_rule *cloud_rule(const point_cloud *cloud, size_t face) {
  return &cloud->scheme->book.areas[cloud->rungs[face - cloud->fluid->first]];
}

static inline size_t cloud_first(const point_cloud *cloud, size_t face) {
  return cloud->first[face - cloud->fluid->first];
}
static inline size_t cloud_sources(const point_cloud *cloud) {
  return cloud->spot_count * (size_t)cloud->fluid->model.image_count;
}

enum { CLOUD_TASK_FACES = 1024 };
/* Task t is to take that many of the fluid's faces, from t times that many. */
bool cloud_for_each_task(const point_cloud *cloud, task_function *task, void *user);

/* Sets a strength, with the 1 / (4 pi) of G. */
static inline void strength_put(const kernel_set *kernels, const point_arrays *arrays, size_t vector, size_t row,
                                size_t place, double complex strength) {
  size_t at = (vector * POINT_STRENGTHS + row) * arrays->stride + place;
  real_put(kernels, arrays->strengths, at, creal(strength) * (M_1_PI / 4));
  real_put(kernels, arrays->strengths, at + arrays->stride, cimag(strength) * (M_1_PI / 4));
}

/* Fills sources[cloud_sources] for a tree. */
bool cloud_list_sources(const point_cloud *cloud, fda_point *sources);
/* Puts the sources into the arrays of an open sum, and each point's share of the area into weights[count]. */
bool cloud_place_sources(const point_cloud *cloud, point_sum *sum, double *weights);
/* Sets the strengths of a pass to those whose potential is D p - S q, for each of `count` traces. */
bool cloud_set_strengths(const point_cloud *cloud, const point_sum *sum, const double *weights,
                         const wall_traces *traces, size_t count, point_pass *pass);

/* Adds to values[vectors][count] what the probes read of those potentials, with no tree; or, if `directions` is not
 * NULL, the far field of one along them. */
bool cloud_sum_directly(const point_cloud *cloud, const kernel_set *kernels, const wall_traces *traces, size_t vectors,
                        const probe *probes, const double (*directions)[3], size_t count, double complex *values);

#endif
