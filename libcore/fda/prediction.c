/* The bytes and the seconds of a plan, from typical ranks. */
#include "fda/levels.h"

static size_t count_used(const fda_schedule *schedule) {
  size_t count = 0;
  for (size_t matrix = 0; matrix < schedule->matrix_count; matrix++) count += schedule->used[matrix];
  return count;
}

/* Times the square of the rank. Small cubes have lower ranks but as many check points, so they count as scale -1.
 * A work space that serves a second basis has been made anew, with room to spare. */
static const double BASIS_WORK_BYTES = 4100, REUSED_WORK = 1.125;

/* Times the cube of the rank. */
static const double BASIS_SECONDS = 1.4e-7, MATRIX_SECONDS = 3e-9;
static const double BAND_COST = 2; /* against the matrices of one loss */
/* In single precision: for one complex product, and to fetch one entry of a matrix from memory. */
static const double PRODUCT_SECONDS = 1e-10, FETCH_SECONDS = 1.5e-9;
static const double LOAD_SECONDS = 1e-8; /* for an entry, from its record */

/* Fitted to the bases for 2 to 6 digits. */
static double typical_rank(int scale, double digits) {
  if (is_directional(scale)) return scale ? 24 * digits : 18 * digits - 6;
  return (6 - 0.25 * fmax(0, digits - 4)) * digits * digits + (scale == -1 ? 9 : 1);
}

/* A level whose first basis is in the cache has most of its translations there too. */
static bool is_cached(const fda_plan *plan, int depth) {
  if (plan->accuracy.cache != CACHE_AS_IT_IS) return plan->accuracy.cache == CACHE_FULL;
  fdbem_cache_key key = basis_key(plan, depth, fda_slot_orbit(plan, OUTGOING, (size_t)depth, 0));
  return fda_record_is_cached(plan->memory.context, &key);
}

enum { USUAL_TIGHTENING = 2, SMALLEST_SCALE = -40 };

/* A tree that has cubes wider than a wavelength has some of one wavelength too. */
static int scale_below(double wavelengths) { return (int)fmax(SMALLEST_SCALE, fmin(0, floor(log2(wavelengths)))); }

bool fda_cache_has_cubes(fdbem_context *context, double tolerance, double narrowest, double widest) {
  fda_accuracy accuracy = {.tolerance = tolerance};
  for (int scale = scale_below(narrowest); scale <= scale_below(widest); scale++) {
    for (int tightening = 0; tightening <= USUAL_TIGHTENING; tightening++) {
      fdbem_cache_key key = lossless_basis_key(&accuracy, scale, tightening, 0);
      if (fda_record_is_cached(context, &key)) return true;
    }
  }
  return false;
}

fda_plan_size fda_plan_predict(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels,
                               const fda_accuracy *accuracy) {
  start_plan(plan, lists, kernels, accuracy);
  double entries = 0, work = 0, making = 0, products = 0;
  int idle_threads = plan->memory.context->threads;
  for (int depth = lists->tree->level_count; depth-- > 0;) {
    const fda_level_lists *level = &lists->levels[depth];
    double digits = -log10(level_accuracy(plan, depth)), rank = typical_rank(scale_of(plan, depth), digits);
    double m2l_rank = (1.1 * digits * digits + 5) * (scale_of(plan, depth) > 0 ? 1.3 : 1);
    plan->levels[depth].stride = round_up((size_t)rank, CHUNK);
    bool is_made = level->slots[OUTGOING].count && !is_cached(plan, depth);
    if (is_made && idle_threads-- > 0)
      work += BASIS_WORK_BYTES * pow(typical_rank(scale_of(plan, depth) < 0 ? -1 : scale_of(plan, depth), digits), 2);
    entries += (double)count_used(&level->across) * 2 * rank * m2l_rank;
    products += (double)level->across.move_count * 2 * rank * m2l_rank;
    for (int side = 0; side < 2; side++) {
      entries += (double)count_used(&level->vertical[side]) * rank * rank;
      products += (double)level->vertical[side].move_count * rank * rank;
    }
    double matrices = (double)count_used(&level->across) / 2 + (double)count_used(&level->vertical[OUTGOING]);
    if (is_made)
      making += (MATRIX_SECONDS * matrices + BASIS_SECONDS * orbit_count(scale_of(plan, depth))) * pow(rank, 3);
  }
  place_levels(plan);
  return (fda_plan_size){.matrix_bytes = (size_t)entries * kernels->size,
                         .work_bytes = (size_t)(idle_threads < 0 ? REUSED_WORK * work : work),
                         .matrix_seconds =
                             making * (band_has_width(plan->band) ? BAND_COST : 1) + LOAD_SECONDS * entries,
                         .pass_seconds = (PRODUCT_SECONDS * products + FETCH_SECONDS * entries) *
                                         (double)kernels->size / sizeof(float complex)};
}
