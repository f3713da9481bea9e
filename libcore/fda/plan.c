/* Fetches each level's bases, and then the translations between them. A translation's name in the cache carries the
 * checksums of its two bases, because a basis that was made anew need not equal the one it replaces. */
#include "fda/plan.h"

#include "fda/leaf_basis.h"
#include "fda/translations.h"

#include <stdio.h>
#include <string.h>

/* The cuts as fractions of a level's accuracy, found by measuring the error of the whole operator. */
static const double BASIS_CUT = 0.2, M2L_CUT = 0.6;
/* What suits all the nodes of a band is not the best for any, so it is cut finer. */
static const double BAND_CUT = 0.7;
static const double FINEST_ACCURACY = 2e-8, SINGLE_LEAF_ACCURACY = 2e-4;
enum { FETCH_BATCH = 256 };

typedef struct {
  int depth;
  bool vertical;
  size_t number;    /* the orbit, the M2M matrix or the M2L offset */
  size_t places[2]; /* of a translation and of its transpose, in the entries of their delivery */
} subject;

typedef struct {
  fda_plan *plan;
  arena memory;
  size_t count;
  subject *subjects;
  fda_request *requests;
  void *entries;
} order;

int fdbem_default_p(double tolerance) {
  double p = ceil(0.6 - 1.33 * log10(tolerance));
  return (int)fmax(FDBEM_MIN_P + 1, fmin(FDBEM_MAX_P, p));
}

static int scale_of(const fda_plan *plan, int depth) { return plan->lists->tree->levels[depth].scale; }

static double level_accuracy(const fda_plan *plan, int depth) { return fda_level_accuracy(plan, (size_t)depth); }

static double level_cut(const fda_plan *plan, int depth, double cut) {
  return cut * level_accuracy(plan, depth) * (plan->band.half_width > 0 ? BAND_CUT : 1);
}

/* A level that must be more accurate than the tolerance gets as many more points as it would by default. */
static int level_p(const fda_plan *plan, int depth) {
  int usual = fdbem_default_p(plan->accuracy.tolerance), own = fdbem_default_p(level_accuracy(plan, depth));
  return (int)fmin(FDBEM_MAX_P, own + (plan->accuracy.p ? plan->accuracy.p - usual : 0));
}

static void start_plan(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels,
                       const fda_accuracy *accuracy) {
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

static void place_levels(fda_plan *plan) {
  for (int depth = 0; depth < plan->lists->tree->level_count; depth++) {
    for (int side = 0; side < 2; side++) {
      plan->levels[depth].start[side] = plan->length[side];
      plan->length[side] += plan->levels[depth].stride * plan->lists->levels[depth].slots[side].count;
    }
  }
}

static bool open_order(order *wanted, fda_plan *plan, size_t capacity) {
  *wanted = (order){.plan = plan, .memory = {plan->memory.context, NULL}};
  wanted->subjects = arena_new(&wanted->memory, subject, capacity);
  wanted->requests = arena_new(&wanted->memory, fda_request, capacity);
  return wanted->subjects && wanted->requests;
}

/* Returns the key, for the caller to name. */
static fdbem_cache_key *add_subject(order *wanted, subject what) {
  fda_request *request = &wanted->requests[wanted->count];
  wanted->subjects[wanted->count++] = what;
  *request = (fda_request){.key = {unit_wavenumber(scale_of(wanted->plan, what.depth)),
                                   wanted->plan->accuracy.tolerance, level_p(wanted->plan, what.depth), ""}};
  return &request->key;
}

static fda_record *make_basis(void *user, size_t index, arena *memory, workspace *work) {
  const order *wanted = user;
  const subject *what = &wanted->subjects[index];
  return fda_basis_make(scale_of(wanted->plan, what->depth), wanted->plan->band, (int)what->number,
                        level_p(wanted->plan, what->depth), level_cut(wanted->plan, what->depth, BASIS_CUT), memory,
                        work);
}

static bool order_bases(order *wanted, int depth) {
  fda_plan *plan = wanted->plan;
  const fda_slots *slots = plan->lists->levels[depth].slots;
  if (!slots[OUTGOING].count && !slots[INCOMING].count) return true;
  size_t orbits = (size_t)orbit_count(scale_of(plan, depth));
  bool *ordered = arena_new(&wanted->memory, bool, orbits);
  plan->levels[depth].bases = arena_new(&plan->memory, fda_basis, orbits);
  plan->levels[depth].leaf_bases = arena_new(&plan->memory, fda_leaf_basis, orbits);
  if (!ordered || !plan->levels[depth].bases || !plan->levels[depth].leaf_bases) return false;
  for (int side = 0; side < 2; side++) {
    for (size_t slot = 0; slot < slots[side].count; slot++) {
      size_t orbit = slots[side].cones[slot] / ROTATIONS;
      if (ordered[orbit]) continue;
      ordered[orbit] = true;
      fdbem_cache_key *key = add_subject(wanted, (subject){.depth = depth, .number = orbit});
      (void)snprintf(key->name, sizeof key->name, "basis %zu +%d", orbit, plan->levels[depth].tightening);
      size_t used = strlen(key->name);
      if (plan->band.half_width > 0)
        (void)snprintf(key->name + used, sizeof key->name - used, " loss %a %a", plan->band.centre,
                       plan->band.half_width);
    }
  }
  return true;
}

static bool adopt_basis(fda_plan *plan, const subject *what, fda_record *record) {
  fda_level_plan *level = &plan->levels[what->depth];
  fda_basis *basis = &level->bases[what->number];
  *basis = fda_basis_of(record, 0);
  level->stride = max_size(level->stride, (size_t)basis->to_moments.stride);
  return fda_leaf_basis_make(plan, (size_t)what->depth, what->number);
}

static bool fetch_bases(fda_plan *plan) {
  order wanted;
  bool good = open_order(&wanted, plan, MAX_LEVELS + 2 * (size_t)orbit_count(TOP_SCALE));
  for (int depth = plan->lists->tree->level_count; good && depth-- > 0;) good = order_bases(&wanted, depth);
  good = good && fda_records_fetch(&plan->memory, wanted.requests, wanted.count, make_basis, &wanted);
  for (size_t i = 0; good && i < wanted.count; i++)
    good = adopt_basis(plan, &wanted.subjects[i], wanted.requests[i].record);
  arena_clear(&wanted.memory);
  return good;
}

static translation_ends ends_of(const fda_plan *plan, const subject *what) {
  int scale = scale_of(plan, what->depth);
  const fda_level_plan *level = &plan->levels[what->depth];
  translation_ends ends = {.kernels = plan->kernels, .scale = scale, .band = plan->band};
  if (what->vertical) {
    int cone = (int)(what->number / 8);
    ends.from = level->bases[cone_of_children(scale + 1, cone) / ROTATIONS].record;
    ends.to = level[-1].bases[cone / ROTATIONS].record;
    return ends;
  }
  const int32_t *steps = plan->lists->levels[what->depth].offsets[what->number].steps;
  int cone = cone_containing(scale, (const double[3]){steps[0], steps[1], steps[2]});
  ends.from = level->bases[cone / ROTATIONS].record;
  ends.to = level->bases[cone_opposite(scale, cone) / ROTATIONS].record;
  return ends;
}

static fda_record *make_translation(void *user, size_t index, arena *memory, workspace *work) {
  const order *wanted = user;
  const fda_plan *plan = wanted->plan;
  const subject *what = &wanted->subjects[index];
  translation_ends ends = ends_of(plan, what);
  if (what->vertical) return fda_make_m2m(&ends, what->number, memory, work);
  return fda_make_m2l(&ends, plan->lists->levels[what->depth].offsets[what->number],
                      level_cut(plan, what->depth, M2L_CUT), memory, work);
}

static node_mix mix_for(const fda_plan *plan, const subject *what, int side) {
  /* Local coefficients are in units of their cube's width, which halves on the way down. */
  double factor = side == INCOMING ? 0.5 : 1;
  if (!what->vertical)
    factor = exp(-plan->accuracy.loss * unit_wavenumber(scale_of(plan, what->depth)) *
                 offset_length(plan->lists->levels[what->depth].offsets[what->number]));
  node_mix mix = {.count = band_node_count(plan->band)};
  for (size_t node = 0; node < mix.count; node++)
    mix.weights[node] = factor * band_weight(plan->band, node, plan->accuracy.loss);
  return mix;
}

/* Whether a translation is used forward (side 0) or as its transpose (side 1). */
static bool is_used(const fda_level_lists *lists, const subject *what, int side) {
  return what->vertical ? lists->vertical[side].used[what->number]
                        : lists->across.used[2 * what->number + (size_t)side];
}

static void load_task(void *user, size_t index, workspace *work) {
  (void)work;
  const order *wanted = user;
  fda_plan *plan = wanted->plan;
  const subject *what = &wanted->subjects[index];
  const fda_level_plan *level = &plan->levels[what->depth];
  for (int side = 0; side < 2; side++) {
    if (!is_used(&plan->lists->levels[what->depth], what, side)) continue;
    factored_matrix *matrix =
        what->vertical ? &level->vertical[side][what->number] : &level->across[2 * what->number + (size_t)side];
    node_mix mix = mix_for(plan, what, side);
    *matrix = fda_load_translation(plan->kernels, wanted->requests[index].record, side, &mix,
                                   complex_at(plan->kernels, wanted->entries, what->places[side]));
  }
}

static bool make_room(order *wanted) {
  fda_plan *plan = wanted->plan;
  size_t count = 0;
  for (size_t i = 0; i < wanted->count; i++) {
    subject *what = &wanted->subjects[i];
    for (int side = 0; side < 2; side++) {
      what->places[side] = count;
      if (is_used(&plan->lists->levels[what->depth], what, side))
        count += fda_translation_entries(wanted->requests[i].record, side, band_node_count(plan->band));
    }
  }
  wanted->entries = arena_allocate_unset(&plan->memory, count, plan->kernels->size);
  return wanted->entries != NULL;
}

static bool deliver(order *wanted) {
  arena records = {wanted->memory.context, NULL};
  bool good = fda_records_fetch(&records, wanted->requests, wanted->count, make_translation, wanted) &&
              make_room(wanted) && parallel_for(records.context, wanted->count, load_task, wanted);
  arena_clear(&records);
  wanted->count = 0;
  return good;
}

static bool order_translation(order *wanted, subject what) {
  const fda_level_lists *lists = &wanted->plan->lists->levels[what.depth];
  if (!is_used(lists, &what, 0) && !is_used(lists, &what, 1)) return true;
  translation_ends ends = ends_of(wanted->plan, &what);
  fdbem_cache_key *key = add_subject(wanted, what);
  size_t used = (size_t)snprintf(key->name, sizeof key->name, "%08x %08x c%zu ", ends.from->checksum, ends.to->checksum,
                                 wanted->plan->kernels->size);
  if (what.vertical) {
    (void)snprintf(key->name + used, sizeof key->name - used, "m2m %zu", what.number);
  } else {
    const int32_t *steps = lists->offsets[what.number].steps;
    (void)snprintf(key->name + used, sizeof key->name - used, "m2l %d %d %d", steps[0], steps[1], steps[2]);
  }
  return wanted->count < FETCH_BATCH || deliver(wanted);
}

static bool fetch_translations(fda_plan *plan) {
  order wanted;
  int levels = plan->lists->tree->level_count;
  bool good = open_order(&wanted, plan, FETCH_BATCH);
  for (int depth = 0; good && depth < levels; depth++) {
    const fda_level_lists *lists = &plan->lists->levels[depth];
    fda_level_plan *level = &plan->levels[depth];
    size_t vertical_count = lists->vertical[OUTGOING].matrix_count;
    level->across = arena_new(&plan->memory, factored_matrix, lists->across.matrix_count);
    for (int side = 0; side < 2; side++)
      level->vertical[side] = arena_new(&plan->memory, factored_matrix, vertical_count);
    plan->memory.context->progress.fraction = (double)depth / levels;
    good = context_running(plan->memory.context);
    for (size_t i = 0; good && i < vertical_count; i++)
      good = order_translation(&wanted, (subject){.depth = depth, .vertical = true, .number = i});
    for (size_t i = 0; good && i < lists->across.matrix_count / 2; i++)
      good = order_translation(&wanted, (subject){.depth = depth, .number = i});
  }
  good = good && deliver(&wanted);
  arena_clear(&wanted.memory);
  return good;
}

bool fda_plan_build(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels, const fda_accuracy *accuracy) {
  start_plan(plan, lists, kernels, accuracy);
  if (!fetch_bases(plan)) return false;
  context_free_workspaces(plan->memory.context);
  place_levels(plan);
  bool good = fetch_translations(plan);
  context_free_workspaces(plan->memory.context);
  return good;
}

static size_t count_used(const fda_schedule *schedule) {
  size_t count = 0;
  for (size_t matrix = 0; matrix < schedule->matrix_count; matrix++) count += schedule->used[matrix];
  return count;
}

/* Times the square of the rank. Small cubes have lower ranks but as many check points, so they count as scale -1. */
static const double BASIS_WORK_BYTES = 3500;

/* Times the cube of the rank. */
static const double BASIS_SECONDS = 4e-7, MATRIX_SECONDS = 8e-9;
static const double BAND_COST = 2; /* against the matrices of one loss */
/* In single precision: for one complex product, and to fetch one entry of a matrix from memory. */
static const double PRODUCT_SECONDS = 1e-10, FETCH_SECONDS = 1.5e-9;

/* Fitted to the bases for 2 to 6 digits. */
static double typical_rank(int scale, double digits) {
  if (is_directional(scale)) return scale ? 24 * digits : 18 * digits - 6;
  return 6 * digits * digits + (scale == -1 ? 9 : 1);
}

fda_plan_size fda_plan_predict(fda_plan *plan, const fda_lists *lists, const kernel_set *kernels,
                               const fda_accuracy *accuracy) {
  start_plan(plan, lists, kernels, accuracy);
  double entries = 0, work = 0, making = 0, products = 0;
  for (int depth = lists->tree->level_count, threads = plan->memory.context->threads; depth-- > 0;) {
    const fda_level_lists *level = &lists->levels[depth];
    double digits = -log10(level_accuracy(plan, depth)), rank = typical_rank(scale_of(plan, depth), digits);
    double m2l_rank = (1.1 * digits * digits + 5) * (scale_of(plan, depth) > 0 ? 1.3 : 1);
    plan->levels[depth].stride = round_up((size_t)rank, CHUNK);
    if (level->slots[OUTGOING].count && threads-- > 0)
      work += BASIS_WORK_BYTES * pow(typical_rank(scale_of(plan, depth) < 0 ? -1 : scale_of(plan, depth), digits), 2);
    entries += (double)count_used(&level->across) * 2 * rank * m2l_rank;
    products += (double)level->across.move_count * 2 * rank * m2l_rank;
    for (int side = 0; side < 2; side++) {
      entries += (double)count_used(&level->vertical[side]) * rank * rank;
      products += (double)level->vertical[side].move_count * rank * rank;
    }
    double matrices = (double)count_used(&level->across) / 2 + (double)count_used(&level->vertical[OUTGOING]);
    double bases = level->slots[OUTGOING].count ? orbit_count(scale_of(plan, depth)) : 0;
    making += (MATRIX_SECONDS * matrices + BASIS_SECONDS * bases) * pow(rank, 3);
  }
  place_levels(plan);
  return (fda_plan_size){.matrix_bytes = (size_t)entries * kernels->size,
                         .work_bytes = (size_t)work,
                         .matrix_seconds = making * (plan->band.half_width > 0 ? BAND_COST : 1),
                         .pass_seconds = (PRODUCT_SECONDS * products + FETCH_SECONDS * entries) *
                                         (double)kernels->size / sizeof(float complex)};
}
