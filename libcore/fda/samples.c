#include "fda/samples.h"

#include "base/vector3.h"
#include "fda/tree.h"

/* How far the ancestors whose far fields pass through a basis are followed. */
enum { GENERATIONS = 5 };

/* Coordinate `axis` of point `index` of a sequence that fills the unit cube evenly in up to eight dimensions. */
static double spread(int index, int axis) {
  static const double primes[] = {2, 3, 5, 7, 11, 13, 17, 19};
  double value = (index + 0.5) * sqrt(primes[axis]);
  return value - floor(value);
}

/* From 0 to 1, crowding toward both ends, where the errors of an approximation peak. */
static double toward_ends(double value) { return (1 - cos(M_PI * value)) / 2; }

static double largest_coordinate(const double point[3]) {
  return fmax(fabs(point[0]), fmax(fabs(point[1]), fabs(point[2])));
}

static void spiral_direction(int index, int count, double direction[3]) {
  double z = 1 - (2 * index + 1.0) / count, angle = index * M_PI * (3 - sqrt(5));
  direction[0] = sqrt(1 - z * z) * cos(angle);
  direction[1] = sqrt(1 - z * z) * sin(angle);
  direction[2] = z;
}

void sample_equivalent_points(int p, double (*points)[3]) {
  const double half = 0.6;
  int side = 2 * p - 1;
  for (int index = 0; index < side * side * side; index++) {
    int steps[3] = {index % side, index / side % side, index / side / side};
    bool inside = steps[0] % (side - 1) && steps[1] % (side - 1) && steps[2] % (side - 1);
    if (inside || (steps[0] + steps[1] + steps[2]) % 2) continue;
    for (int axis = 0; axis < 3; axis++) (*points)[axis] = half * (2.0 * steps[axis] / (side - 1) - 1);
    points++;
  }
}

/* Nested cubes, the first just inside the nearest cubes that interact. */
static void sample_shells(int count, double (*points)[3], double *weights) {
  const struct {
    double half_width, share, importance;
  } shells[] = {{1.4, 0.5, 0.3}, {1.9, 0.2, 1}, {2.8, 0.15, 1}, {6, 0.1, 1}, {30, 1, 1}};
  for (int shell = 0, done = 0; done < count; shell++) {
    int size = (int)fmin(count - done, count * shells[shell].share);
    for (int i = 0; i < size; i++, done++) {
      spiral_direction(i, size, points[done]);
      double stretch = shells[shell].half_width / largest_coordinate(points[done]);
      for (int axis = 0; axis < 3; axis++) points[done][axis] *= stretch;
      weights[done] = shells[shell].importance * norm3(points[done]) / sqrt(size);
    }
  }
}

/* Points of the cubes that lie in the cone, for this cube and for its ancestors. */
static void sample_cone(int scale, int orbit, int count, double (*points)[3], double *weights) {
  for (int i = 0; i < count; i++) {
    double *point = points[i], depth = spread(i, 0);
    bool own = i < count * 3 / 4;
    int generation = own ? 0 : 1 + i % GENERATIONS, level = scale + generation;
    double width = ldexp(1, generation), nearest = separation_at(level);
    double distance =
        own ? nearest * pow(2.0 * separation_at(level + 1) / nearest, depth * depth * depth) : nearest * (1 + depth);
    orbit_direction(scale, orbit, toward_ends(spread(i, 1)), toward_ends(spread(i, 2)), point);
    double stretch = width * fmax(2, distance / norm3(point));
    for (int axis = 0; axis < 3; axis++)
      point[axis] = point[axis] * stretch + (width - 0.5) * (2 * toward_ends(spread(i, 3 + axis)) - 1);
    /* Few pairs of points are as close as the nearest of these. */
    double length = norm3(point);
    weights[i] = length * fmin(1, pow(length / nearest * width, 3));
  }
}

void sample_check_points(int scale, int orbit, int count, double (*points)[3], double *weights) {
  if (is_directional(scale))
    sample_cone(scale, orbit, count, points, weights);
  else
    sample_shells(count, points, weights);
}

void sample_contents(double wavenumber, int count, probe *probes) {
  /* With this slope, a probe's derivative counts about as much as its value. */
  double slope = sqrt(3) / fmax(wavenumber, 2);
  for (int i = 0; i < count; i++) {
    double width = i % 4 ? 1 : 1 + 0.5 * FDA_OVERHANG;
    spiral_direction(i, count, probes[i].slope);
    for (int axis = 0; axis < 3; axis++) {
      double even = spread(i, axis);
      probes[i].position[axis] = width * ((even + toward_ends(even)) / 2 - 0.5);
      probes[i].slope[axis] *= slope;
    }
  }
}
