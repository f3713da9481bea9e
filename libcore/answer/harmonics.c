/* With P the Legendre functions that make orthonormal harmonics,
 *
 *   f(theta, phi)    = sum over l and m <= l of P_lm(cos theta) (C_lm cos m phi + S_lm sin m phi)
 *   p(r, theta, phi) = exp(ikr) / r times the same sum, with each term times H_l(kr) = i^(l + 1) kr exp(-ikr) h_l(kr)
 *
 * See Colton and Kress, Inverse Acoustic and Electromagnetic Scattering Theory, on the far field of a series. */
#include "answer/harmonics.h"

#include "base/scalars.h"
#include "base/vector3.h"

enum { POINTS_PER_TASK = 64 };

/* The excess bandwidth formula of Song and Chew (2001), with two more for small bodies and for dipoles. */
size_t harmonics_degree(double size, double digits) {
  return (size_t)ceil(size + 1.8 * cbrt(digits * digits * size) + 2);
}

bool direction_grid_open(direction_grid *grid, double size, double digits, arena *memory) {
  size_t rings = round_up(harmonics_degree(size, digits) + 1, 2);
  double *nodes = arena_new(memory, double, rings), *weights = arena_new(memory, double, rings);
  *grid = (direction_grid){.rings = rings, .first = arena_new(memory, size_t, rings / 2 + 1)};
  if (!nodes || !weights || !grid->first) return false;
  gauss_jacobi((int)rings, 0, nodes, weights);
  /* Around a ring, the sources seem smaller by the sine of its angle. */
  for (size_t ring = 0; ring < rings / 2; ring++)
    grid->first[ring + 1] =
        grid->first[ring] + 2 * (2 * harmonics_degree(2 * size * sqrt(nodes[ring] * (1 - nodes[ring])), digits) + 1);
  grid->count = grid->first[rings / 2];
  grid->directions = arena_allocate(memory, grid->count, sizeof *grid->directions);
  grid->weights = arena_new(memory, double, grid->count);
  if (!grid->directions || !grid->weights) return false;
  for (size_t ring = 0; ring < rings / 2; ring++) {
    double z = 2 * nodes[ring] - 1, count = (double)(grid->first[ring + 1] - grid->first[ring]);
    for (size_t i = grid->first[ring]; i < grid->first[ring + 1]; i += 2) {
      double angle = 2 * M_PI * (double)(i - grid->first[ring]) / count;
      grid->directions[i][0] = sqrt(1 - z * z) * cos(angle);
      grid->directions[i][1] = sqrt(1 - z * z) * sin(angle);
      grid->directions[i][2] = z;
      for (int axis = 0; axis < 3; axis++) grid->directions[i + 1][axis] = -grid->directions[i][axis];
      grid->weights[i] = grid->weights[i + 1] = 8 * M_PI * weights[ring] / count;
    }
  }
  return true;
}

/* P_lm = rise z P_(l-1)m - fall P_(l-2)m. For l = m, `rise` is P_mm over the mth power of the sine. */
typedef struct {
  double rise, fall;
  double complex cosine, sine; /* C and S */
} series_term;

typedef struct {
  size_t orders;
  series_term *terms; /* [m][l] */
  double wavenumber;
  const double (*points)[3];
  size_t count;
  double complex *values;
} harmonic_series;

static void set_recurrence(const harmonic_series *series) {
  double diagonal = 1 / sqrt(4 * M_PI);
  for (size_t m = 0; m < series->orders; m++) {
    series_term *row = series->terms + m * series->orders;
    if (m > 0) diagonal *= sqrt(1 + 0.5 / (double)m);
    row[m].rise = diagonal;
    for (size_t l = m + 1; l < series->orders; l++) {
      row[l].rise = sqrt((double)(4 * l * l - 1) / (double)(l * l - m * m));
      row[l].fall = l > m + 1 ? row[l].rise / row[l - 1].rise : 0;
    }
  }
}

/* values[l] = P_lm(z) for l from m up, but for the power of the sine. */
static void find_legendre(const harmonic_series *series, size_t m, double z, double *values) {
  const series_term *row = series->terms + m * series->orders;
  double before = 0, value = values[m] = row[m].rise;
  for (size_t l = m + 1; l < series->orders; l++) {
    values[l] = row[l].rise * z * value - row[l].fall * before;
    before = value;
    value = values[l];
  }
}

/* (x + iy)^m is the power of the sine times exp(im phi). `powers` has room for the ring, and `legendre` for a row. */
static void add_ring(const harmonic_series *series, const direction_grid *grid, size_t ring,
                     const double complex *amplitudes, double complex *powers, double *legendre) {
  size_t first = grid->first[ring / 2] + ring % 2, around = (grid->first[ring / 2 + 1] - grid->first[ring / 2]) / 2;
  for (size_t i = 0; i < around; i++) powers[i] = grid->weights[first + 2 * i];
  for (size_t m = 0; 2 * m < around; m++) {
    double complex cosine = 0, sine = 0;
    for (size_t i = 0; i < around; i++) {
      cosine += amplitudes[first + 2 * i] * creal(powers[i]);
      sine += amplitudes[first + 2 * i] * cimag(powers[i]);
      powers[i] =
          times(powers[i], __builtin_complex(grid->directions[first + 2 * i][0], grid->directions[first + 2 * i][1]));
    }
    find_legendre(series, m, grid->directions[first][2], legendre);
    for (size_t l = m; l < series->orders; l++) {
      series->terms[m * series->orders + l].cosine += (m ? 2 : 1) * legendre[l] * cosine;
      series->terms[m * series->orders + l].sine += 2 * legendre[l] * sine;
    }
  }
}

static double complex field_at(const harmonic_series *series, const double point[3], double complex *hankel,
                               double *legendre) {
  double distance = norm3(point), radians = series->wavenumber * distance;
  for (size_t l = 0; l < series->orders; l++)
    hankel[l] = l == 0 ? 1 : times(I * ((double)(2 * l - 1) / radians), hankel[l - 1]) + (l > 1 ? hankel[l - 2] : 1);
  double complex sum = 0, power = 1;
  for (size_t m = 0; m < series->orders; m++) {
    const series_term *row = series->terms + m * series->orders;
    find_legendre(series, m, point[2] / distance, legendre);
    for (size_t l = m; l < series->orders; l++)
      sum += times(legendre[l] * hankel[l], row[l].cosine * creal(power) + row[l].sine * cimag(power));
    power = times(power, __builtin_complex(point[0], point[1]) / distance);
  }
  return times(sum, cexp(I * radians)) / distance;
}

static void points_task(void *user, size_t task, workspace *work) {
  const harmonic_series *series = user;
  double complex *hankel = workspace_new(work, double complex, series->orders);
  double *legendre = workspace_new(work, double, series->orders);
  for (size_t i = task * POINTS_PER_TASK; !work->failed && i < min_size(series->count, (task + 1) * POINTS_PER_TASK);
       i++)
    series->values[i] = field_at(series, series->points[i], hankel, legendre);
}

bool harmonics_find_field(fdbem_context *context, const direction_grid *grid, const double complex *amplitudes,
                          double wavenumber, const double (*points)[3], size_t count, double complex *values) {
  arena memory = {context, NULL};
  harmonic_series series = {
      grid->rings, arena_new(&memory, series_term, grid->rings * grid->rings), wavenumber, points, count, NULL};
  series.values = values;
  double complex *powers = arena_new(&memory, double complex, 2 * grid->rings);
  double *legendre = arena_new(&memory, double, grid->rings);
  bool good = series.terms && powers && legendre;
  if (good) set_recurrence(&series);
  for (size_t ring = 0; good && ring < grid->rings; ring++) add_ring(&series, grid, ring, amplitudes, powers, legendre);
  good = good && parallel_for(context, divide_up(count, POINTS_PER_TASK), points_task, &series);
  arena_clear(&memory);
  return good;
}
