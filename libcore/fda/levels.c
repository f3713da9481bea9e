#include "fda/levels.h"

#include <stdio.h>
#include <string.h>

static const double FINEST_ACCURACY = 2e-8, SINGLE_LEAF_ACCURACY = 2e-4;

int fdbem_default_p(double tolerance) {
  double p = ceil(0.6 - 1.33 * log10(tolerance));
  return (int)fmax(FDBEM_MIN_P + 1, fmin(FDBEM_MAX_P, p));
}

/* A level that must be more accurate than the tolerance gets as many more points as it would by default. */
static int tightened_p(const fda_accuracy *accuracy, int tightening) {
  int usual = fdbem_default_p(accuracy->tolerance), own = fdbem_default_p(ldexp(accuracy->tolerance, -tightening));
  return (int)fmin(FDBEM_MAX_P, own + (accuracy->p ? accuracy->p - usual : 0));
}

int level_p(const fda_plan *plan, int depth) { return tightened_p(&plan->accuracy, plan->levels[depth].tightening); }

void start_plan(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels, const fda_accuracy *accuracy) {
  *plan =
      (fda_plan){.memory = {lists->memory.context, NULL}, .lists = lists, .kernels = kernels, .accuracy = *accuracy};
  for (int depth = 0; depth < lists->tree->level_count; depth++) {
    double coupling = accuracy->level_couplings ? accuracy->level_couplings[depth] : accuracy->coupling;
    double magnification = fmax(1, coupling / lists->tree->levels[depth].width);
    double steps = fmin(accuracy->tightening + ceil(log2(magnification)), log2(accuracy->tolerance / FINEST_ACCURACY));
    plan->levels[depth].tightening = (int)fmax(0, steps);
    /* Single precision loses the phase at a directional level's check points, which are thousands of radians away. */
    bool coarse = !is_directional(scale_of(plan, depth)) && level_accuracy(plan, depth) >= SINGLE_LEAF_ACCURACY;
    plan->levels[depth].leaf_kernels = coarse ? kernels : plan->memory.context->instructions->full;
  }
  /* The widest cubes that interact decide. */
  for (int depth = lists->tree->level_count; depth-- > 0;)
    if (lists->levels[depth].across.move_count)
      plan->band = band_around(accuracy->loss, unit_wavenumber(scale_of(plan, depth)), level_accuracy(plan, depth));
}

void place_levels(fda_plan *plan) {
  for (int depth = 0; depth < plan->lists->tree->level_count; depth++) {
    for (int side = 0; side < 2; side++) {
      plan->levels[depth].start[side] = plan->length[side];
      plan->length[side] += plan->levels[depth].stride * plan->lists->levels[depth].slots[side].count;
    }
  }
}

static fdbem_cache_key scale_key(const fda_accuracy *accuracy, int scale, int tightening) {
  return (fdbem_cache_key){unit_wavenumber(scale), accuracy->tolerance, tightened_p(accuracy, tightening), ""};
}

fdbem_cache_key level_key(const fda_plan *plan, int depth) {
  return scale_key(&plan->accuracy, scale_of(plan, depth), plan->levels[depth].tightening);
}

fdbem_cache_key lossless_basis_key(const fda_accuracy *accuracy, int scale, int tightening, size_t orbit) {
  fdbem_cache_key key = scale_key(accuracy, scale, tightening);
  (void)snprintf(key.name, sizeof key.name, "basis %zu +%d", orbit, tightening);
  return key;
}

fdbem_cache_key basis_key(const fda_plan *plan, int depth, size_t orbit) {
  fdbem_cache_key key =
      lossless_basis_key(&plan->accuracy, scale_of(plan, depth), plan->levels[depth].tightening, orbit);
  size_t used = strlen(key.name);
  if (band_has_width(plan->band))
    (void)snprintf(key.name + used, sizeof key.name - used, " loss %a %a", plan->band.centre, plan->band.half_width);
  return key;
}
