/* Fetches each level's bases, and then the translations between them. A translation's name in the cache carries the
 * checksums of its two bases, because a basis that was made anew need not equal the one it replaces. */
#include "fda/plan.h"

#include "fda/leaf_basis.h"
#include "fda/levels.h"
#include "fda/translations.h"

#include <stdio.h>

/* The cuts as fractions of a level's accuracy, found by measuring the error of the whole operator. */
static const double BASIS_CUT = 0.2, M2L_CUT = 0.6;
/* What suits all the nodes of a band is not the best for any, so it is cut finer. */
static const double BAND_CUT = 0.7;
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

static double level_cut(const fda_plan *plan, int depth, double cut) {
  return cut * level_accuracy(plan, depth) * (band_has_width(plan->band) ? BAND_CUT : 1);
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
  *request = (fda_request){.key = level_key(wanted->plan, what.depth)};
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
      *add_subject(wanted, (subject){.depth = depth, .number = orbit}) = basis_key(plan, depth, orbit);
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
