/* Arithmetic on points and directions in space. */
#ifndef FDBEM_BASE_VECTOR3_H
#define FDBEM_BASE_VECTOR3_H

#include <math.h>
#include <stdbool.h>

static inline double dot3(const double a[3], const double b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static inline double norm3(const double a[3]) { return sqrt(dot3(a, a)); }

static inline void subtract3(const double a[3], const double b[3], double out[3]) {
  for (int axis = 0; axis < 3; axis++) out[axis] = a[axis] - b[axis];
}

static inline double distance3(const double a[3], const double b[3]) {
  double difference[3];
  subtract3(a, b, difference);
  return norm3(difference);
}

static inline void cross3(const double a[3], const double b[3], double out[3]) {
  out[0] = a[1] * b[2] - a[2] * b[1];
  out[1] = a[2] * b[0] - a[0] * b[2];
  out[2] = a[0] * b[1] - a[1] * b[0];
}

static inline bool are_opposite(const double a[3], const double b[3]) {
  return a[0] == -b[0] && a[1] == -b[1] && a[2] == -b[2];
}

#endif
