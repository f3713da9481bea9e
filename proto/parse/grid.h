/* A regular grid of field points. All doubles, because a job folder stores it as it is. */
#ifndef FDBEM_PROTO_PARSE_GRID_H
#define FDBEM_PROTO_PARSE_GRID_H

#include <stddef.h>
#include <string.h>

typedef struct {
  double origin[3];
  double axes[3][3]; /* from the first point to the last along each axis */
  double counts[3];  /* 1 for an axis that is not used */
} field_grid;

/* The first axis runs fastest. */
static inline void grid_get_point(const field_grid *grid, size_t index, double point[3]) {
  memcpy(point, grid->origin, sizeof grid->origin);
  for (int axis = 0; axis < 3; axis++) {
    size_t count = (size_t)grid->counts[axis];
    if (count < 2) continue;
    for (int i = 0; i < 3; i++) point[i] += grid->axes[axis][i] * (double)(index % count) / (double)(count - 1);
    index /= count;
  }
}

#endif
