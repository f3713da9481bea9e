#include "solve/audit.h"

#include "base/scalars.h"

enum { MAX_ROWS = 64 };

typedef struct {
  size_t count;
  uint32_t rows[MAX_ROWS];
  double weights[MAX_ROWS]; /* how many rows each stands for */
} sample;

/* Walks the rows in order and draws one from each equal share of the chances. */
static sample draw(const double *risks, size_t count, size_t wanted) {
  sample drawn = {0};
  double total = 0, covered = 0, place = 0.5;
  for (size_t row = 0; row < count; row++) total += risks[row];
  for (size_t row = 0; row < count; row++) {
    double even = 1 / (double)count, chance = (double)wanted * (total > 0 ? (even + risks[row] / total) / 2 : even);
    for (covered += chance; drawn.count < wanted && (double)drawn.count + place < covered; drawn.count++) {
      drawn.rows[drawn.count] = (uint32_t)row;
      drawn.weights[drawn.count] = 1 / chance;
      /* The place within each share moves on by the golden ratio, so as not to fall in step with the mesh. */
      place = fmod(place + 0.6180339887498949, 1);
    }
  }
  return drawn;
}

static bool fail_not_finite(fdbem_context *context) {
  return context_fail(
      context, FDBEM_ERROR_NUMERICAL,
      "The solution is not finite. Look for triangles that overlap, and for boundary values of extreme size.");
}

bool audit_run(const discretisation *elements, system_run *run, const void *residual) {
  double scale = side_norm(run->side, elements->size);
  if (scale == 0) return true;
  if (!isfinite(side_norm(run->unknowns, elements->size))) return fail_not_finite(elements->context);
  arena memory = {elements->context, NULL};
  double *risks = arena_new(&memory, double, elements->size);
  if (!risks) return false;
  elements->methods->weigh_rows(elements, run->excitation, run->unknowns, risks);
  sample drawn = draw(risks, elements->size, min_size(MAX_ROWS, elements->checked_rows));
  arena_clear(&memory);
  double complex direct[MAX_ROWS];
  if (!context_phase(elements->context, "check") ||
      !elements->methods->check_rows(elements, run->excitation, run->unknowns, drawn.rows, drawn.count, direct))
    return false;
  /* The fast residual is known on all rows, so the sample need only give what the direct one adds to its square.
   * The triangle inequality bounds the result. */
  double fast_norm = residual ? run->report.residual : 0, whole = fast_norm * fast_norm, error = 0;
  for (size_t i = 0; i < drawn.count; i++) {
    double complex fast = residual ? complex_get(elements->kernels, residual, drawn.rows[i]) : 0;
    whole += drawn.weights[i] * (squared(direct[i] / scale) - squared(fast));
    error += drawn.weights[i] * squared(direct[i] / scale - fast);
  }
  run->report.direct_residual =
      fmin(fmax(sqrt(fmax(0, whole)), fabs(fast_norm - sqrt(error))), fast_norm + sqrt(error));
  run->report.operator_error = sqrt(error);
  return isfinite(error) || fail_not_finite(elements->context);
}
