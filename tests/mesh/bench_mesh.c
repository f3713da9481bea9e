/* Times reading, checking and repairing a binary STL sphere, and locating points around a sphere.
 *
 *   bench_mesh [TRIANGLES...]
 *
 * The file is unwelded, as STL always is, with one triangle in ten flipped; it is written once in the order of its rows
 * and once shuffled. Each is read by a process of its own, whose peak resident memory is reported. */
#include "fdbem.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POINTS = 1000000, SHUFFLING_PRIME = 1000003 };

/* A point of a cube's face, blown up onto the sphere. */
static void place_corner(size_t face, size_t row, size_t column, size_t side, float corner[3]) {
  double point[3];
  point[face / 2] = face % 2 ? 1 : -1;
  point[(face / 2 + 1 + !(face % 2)) % 3] = (2.0 * (double)row - (double)side) / (double)side;
  point[(face / 2 + 1 + face % 2) % 3] = (2.0 * (double)column - (double)side) / (double)side;
  double length = sqrt(point[0] * point[0] + point[1] * point[1] + point[2] * point[2]);
  for (int axis = 0; axis < 3; axis++) corner[axis] = (float)(point[axis] / length);
}

static bool write_sphere(FILE *file, size_t side, bool shuffled) {
  const char padding[80] = {0};
  uint32_t count = (uint32_t)(12 * side * side);
  bool written = fwrite(padding, 80, 1, file) && fwrite(&count, sizeof count, 1, file);
  for (size_t i = 0; written && i < count; i++) {
    size_t t = shuffled ? i * SHUFFLING_PRIME % count : i, cell = t / 2, flip = t % 10 == 0;
    size_t face = cell / side / side, row = cell / side % side, column = cell % side;
    float facet[4][3] = {{0}};
    place_corner(face, row, column, side, facet[1]);
    place_corner(face, row + 1, column + t % 2, side, facet[2 + flip]);
    place_corner(face, row + 1 - t % 2, column + 1, side, facet[3 - flip]);
    written = fwrite(facet, sizeof facet, 1, file) && fwrite(padding, 2, 1, file);
  }
  return written;
}

static bool time_reading(const char *path, bool shuffled) {
  fdbem_mesh *mesh = NULL;
  fdbem_error error;
  double start = omp_get_wtime();
  if (fdbem_mesh_read_file(path, NULL, &mesh, &error) != FDBEM_OK) return puts(error.message) < 0;
  double seconds = omp_get_wtime() - start;
  const fdbem_mesh_info *info = fdbem_mesh_get_info(mesh);
  double count = (double)info->geometry.triangle_count;
  struct rusage usage;
  (void)getrusage(RUSAGE_SELF, &usage);
  printf("%9.0f triangles, %-8s %6.2f s  %5.2f us and %3.0f bytes a triangle\n", count,
         shuffled ? "shuffled" : "in rows", seconds, 1e6 * seconds / count, 1024.0 * (double)usage.ru_maxrss / count);
  return info->closed && !info->warning_count && fflush(stdout) == 0;
}

static bool bench_reading(double triangles, bool shuffled) {
  char path[] = "/tmp/bench_mesh_XXXXXX";
  FILE *file = fdopen(mkstemp(path), "wb");
  if (!file) return false;
  bool written = write_sphere(file, (size_t)ceil(sqrt(triangles / 12)), shuffled);
  pid_t child = fclose(file) == 0 && written ? fork() : -1;
  if (child == 0) _exit(!time_reading(path, shuffled));
  int status = 1;
  if (child > 0) (void)waitpid(child, &status, 0);
  return unlink(path) == 0 && status == 0;
}

static bool bench_fluid(void) {
  static double points[POINTS][3];
  static bool in_fluid[POINTS];
  for (size_t i = 0; i < POINTS; i++)
    for (size_t axis = 0, rest = i; axis < 3; axis++, rest /= 100) points[i][axis] = (double)(rest % 100) / 49.5 - 1;
  fdbem_mesh *mesh = NULL;
  fdbem_surface *surface = NULL;
  bool done = fdbem_mesh_create_sphere(1, 8, &mesh, NULL) == FDBEM_OK &&
              fdbem_surface_create(mesh, NULL, &surface, NULL) == FDBEM_OK;
  double start = omp_get_wtime();
  done = done && fdbem_surface_find_fluid(surface, points[0], POINTS, in_fluid, NULL) == FDBEM_OK;
  if (done)
    printf("%d points within the bounds of 524288 triangles located in %.2f s\n", POINTS, omp_get_wtime() - start);
  fdbem_surface_destroy(surface);
  fdbem_mesh_destroy(mesh);
  return done;
}

int main(int argc, char **argv) {
  const double defaults[] = {4e5, 4e6};
  bool done = true;
  for (int i = 0; i < 2 * (argc > 1 ? argc - 1 : 2); i++)
    done = done && bench_reading(argc > 1 ? strtod(argv[i / 2 + 1], NULL) : defaults[i / 2], i % 2);
  return !(done && bench_fluid());
}
