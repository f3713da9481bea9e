#include "solve/audit.h"

#include "base/scalars.h"

enum { MOST_ROWS_ALONE = 64, MAX_ROWS = MOST_ROWS_ALONE * (1 + MAX_BLOCK) / 2 };

typedef struct {
  size_t count;
  uint32_t rows[MAX_ROWS];
  double weights[MAX_ROWS]; /* how many rows each stands for */
} sample;

/* Raises each row's share to what it has of a run's risks. */
static void raise_shares(const double *risks, size_t count, double *shares) {
  double total = 0;
  for (size_t row = 0; row < count; row++) total += risks[row];
  for (size_t row = 0; row < count; row++)
    shares[row] = greater(shares[row], total > 0 ? risks[row] / total : 1 / (double)count);
}

/* Walks the rows in order and draws one from each equal share of the chances. With the largest share that a row has in
 * any run, its chance is at least what it would be for each run alone. */
static sample draw(const double *shares, size_t count, size_t wanted) {
  sample drawn = {0};
  double covered = 0, place = 0.5;
  for (size_t row = 0; row < count; row++) {
    double chance = (double)wanted * (1 / (double)count + shares[row]) / 2;
    for (covered += chance; drawn.count < MAX_ROWS && (double)drawn.count + place < covered; drawn.count++) {
      drawn.rows[drawn.count] = (uint32_t)row;
      drawn.weights[drawn.count] = 1 / chance;
      /* The place within each share moves on by the golden ratio, so as not to fall in step with the mesh. */
      place = fmod(place + 0.6180339887498949, 1);
    }
  }
  return drawn;
}

static bool draw_rows(const discretisation *elements, const row_check *check, sample *drawn) {
  arena memory = {elements->context, NULL};
  double *risks = arena_new(&memory, double, elements->size), *shares = arena_new(&memory, double, elements->size);
  bool good = risks && shares;
  for (size_t i = 0; good && i < check->count; i++) {
    good = elements->methods->weigh_rows(elements, check->excitations[i], check->unknowns[i], risks);
    if (good) raise_shares(risks, elements->size, shares);
  }
  if (good) *drawn = draw(shares, elements->size, min_size(MOST_ROWS_ALONE, elements->checked_rows));
  arena_clear(&memory);
  return good;
}

static bool fail_not_finite(fdbem_context *context) {
  return context_fail(
      context, FDBEM_ERROR_NUMERICAL,
      "The solution is not finite. Look for triangles that overlap, and for boundary values of extreme size.");
}

static bool judge_run(const discretisation *elements, const sample *drawn, const double complex *direct,
                      const void *residual, system_run *run) {
  double scale = side_norm(run->side, elements->size);
  /* The fast residual is known on all rows, so the sample need only give what the direct one adds to its square.
   * The triangle inequality bounds the result. */
  double fast_norm = residual ? run->report.residual : 0, whole = fast_norm * fast_norm, error = 0;
  for (size_t i = 0; i < drawn->count; i++) {
    double complex fast = residual ? complex_get(elements->kernels, residual, drawn->rows[i]) : 0;
    whole += drawn->weights[i] * (squared(direct[i] / scale) - squared(fast));
    error += drawn->weights[i] * squared(direct[i] / scale - fast);
  }
  run->report.direct_residual =
      fmin(fmax(sqrt(fmax(0, whole)), fabs(fast_norm - sqrt(error))), fast_norm + sqrt(error));
  run->report.operator_error = sqrt(error);
  return isfinite(error) || fail_not_finite(elements->context);
}

bool audit_runs(const discretisation *elements, system_run *runs, const void *const *residuals, size_t count) {
  row_check check = {0};
  double complex direct[MAX_BLOCK][MAX_ROWS];
  size_t numbers[MAX_BLOCK] = {0};
  for (size_t i = 0; i < count; i++) {
    if (!runs[i].audited || side_norm(runs[i].side, elements->size) == 0) continue;
    if (!isfinite(side_norm(runs[i].unknowns, elements->size))) return fail_not_finite(elements->context);
    check.excitations[check.count] = runs[i].excitation;
    check.unknowns[check.count] = runs[i].unknowns;
    check.residuals[check.count] = direct[check.count];
    numbers[check.count++] = i;
  }
  if (!check.count) return true;
  sample drawn;
  if (!draw_rows(elements, &check, &drawn)) return false;
  check.rows = drawn.rows;
  check.row_count = drawn.count;
  bool good = context_phase(elements->context, "check") && elements->methods->check_rows(elements, &check);
  for (size_t i = 0; good && i < check.count; i++)
    good = judge_run(elements, &drawn, direct[i], residuals ? residuals[numbers[i]] : NULL, &runs[numbers[i]]);
  return good;
}
