#include "solve/trail.h"

#include "base/blas.h"
#include "base/scalars.h"

#include <string.h>

/* A guess is tried if the fit leaves at most this share of the newest solution. The ridge keeps the factors from
 * magnifying the solutions' rounding. */
static const double USEFUL_FIT = 0.4, RIDGE = 1e-8;

static size_t lasting_place(const discretisation *elements, size_t row) {
  return elements->lasting_order ? elements->lasting_order[row] : row;
}

void trail_clear(solution_trail *trail) {
  arena_clear(&trail->memory);
  *trail = (solution_trail){0};
}

bool trail_add(solution_trail *trail, const discretisation *elements, const double complex *unknowns, double scale) {
  if (trail->size != elements->size) trail_clear(trail);
  trail->memory.context = elements->context;
  trail->size = elements->size;
  float complex *newest = trail->count == TRAIL_LENGTH ? trail->past[TRAIL_LENGTH - 1]
                                                       : arena_new(&trail->memory, float complex, trail->size);
  if (!newest) return context_recover_memory(elements->context);
  memmove(trail->past + 1, trail->past, (TRAIL_LENGTH - 1) * sizeof *trail->past);
  trail->past[0] = newest;
  trail->count = min_size(TRAIL_LENGTH, trail->count + 1);
  for (size_t row = 0; row < trail->size; row++)
    newest[lasting_place(elements, row)] = (float complex)(unknowns[row] / scale);
  return true;
}

static double complex product_of(const solution_trail *trail, size_t first, size_t second) {
  double complex sum = 0;
  for (size_t i = 0; i < trail->size; i++) sum += times(conj(trail->past[first][i]), trail->past[second][i]);
  return sum;
}

/* Least squares by the normal equations. Returns whether the fit is useful. */
static bool fit_newest(const solution_trail *trail, double complex factors[TRAIL_LENGTH]) {
  size_t terms = trail->count - 1;
  double complex gram[TRAIL_LENGTH][TRAIL_LENGTH] = {{0}}, products[TRAIL_LENGTH];
  for (size_t j = 0; j < terms; j++) {
    factors[j] = products[j] = product_of(trail, j + 1, 0);
    for (size_t i = 0; i <= j; i++) gram[j][i] = product_of(trail, i + 1, j + 1) * (i == j ? 1 + RIDGE : 1);
  }
  int seats = blas_take_seats(1);
  int failure = LAPACKE_zposv_work(LAPACK_COL_MAJOR, 'U', (int)terms, 1, gram[0], TRAIL_LENGTH, factors, TRAIL_LENGTH);
  blas_return_seats(seats);
  double whole = creal(product_of(trail, 0, 0)), left = whole;
  for (size_t j = 0; j < terms; j++) left -= creal(conj(products[j]) * factors[j]);
  return !failure && left <= USEFUL_FIT * USEFUL_FIT * whole;
}

bool trail_predict(const solution_trail *trail, const discretisation *elements, void *guess) {
  double complex factors[TRAIL_LENGTH] = {0};
  if (trail->size != elements->size || trail->count < 2 || !fit_newest(trail, factors)) return false;
  for (size_t row = 0; row < trail->size; row++) {
    double complex sum = 0;
    for (size_t j = 0; j + 1 < trail->count; j++)
      sum += times(factors[j], trail->past[j][lasting_place(elements, row)]);
    complex_put(elements->kernels, guess, row, sum);
  }
  return true;
}
