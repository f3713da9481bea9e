#include "adapt/marking.h"

/* Halving a tile's edges leaves about this share of its error at a sharp edge, and less elsewhere. One bisection leaves
 * about the root of that. */
static const double HALVING_LEAVES = 0.38;
/* Most of the correction of a light check is the drift of a wave over many tiles, which halving takes nearly away. */
static const double HALVING_LEAVES_CORRECTED = 0.15;
/* A round halves no more than the tiles that hold this share of the error: the rest gain little for their cost. */
static const double MOST_MARKED = 0.8;
/* A tile is bisected once if its share is at least this part of the least that is halved. */
static const double BISECTED_FROM = 0.45;

static bool solve_dual(solver_stage *stage, const solver_goal *goal, const stage_run *worst, double *energies,
                       bool *found) {
  fdbem_source sources[MAX_DUAL_SOURCES];
  fdbem_excitation excitation = {sources, goal_find_dual(goal, &worst->difference, worst->error.group, sources), NULL};
  *found = excitation.source_count > 0;
  if (!*found) return true;
  arena memory = {stage->mesh.memory.context, NULL};
  stage_run *run = arena_new(&memory, stage_run, 1);
  if (run) run->excitation = &excitation;
  bool good = run && stage_solve(stage, run, 1, true, &memory) && stage_find_surplus(stage, run, energies);
  arena_clear(&memory);
  return good;
}

/* Either surplus may vanish on a face by chance, so the dual's is first spread over the faces that it touches. */
static void spread(const galerkin_mesh *mesh, const double *energies, double *spread_out) {
  for (size_t face = 0; face < mesh->walls.count; face++) {
    const contact_list *list = &mesh->contacts[face];
    double sum = 0, count = 0;
    for (const contact *other = list->items; other < list->items + list->count; other++) {
      if (other->kind != SHARE_EDGE) continue;
      sum += energies[other->face];
      count++;
    }
    spread_out[face] = 0.8 * energies[face] + 0.2 * sum / fmax(1, count);
  }
}

static void normalise(double *values, size_t count) {
  double sum = 0;
  for (size_t i = 0; i < count; i++) sum += values[i];
  for (size_t i = 0; i < count; i++) values[i] = sum > 0 ? values[i] / sum : 1 / (double)count;
}

bool find_error_shares(solver_stage *stage, const solver_goal *goal, const stage_run *runs, size_t count,
                       double *shares) {
  const galerkin_mesh *mesh = &stage->mesh;
  size_t faces = mesh->walls.count;
  const stage_run *worst = runs;
  for (const stage_run *run = runs; run < runs + count; run++)
    if (run->error.size > worst->error.size) worst = run;
  arena memory = {mesh->memory.context, NULL};
  double *energies = arena_new(&memory, double, faces), *dual = arena_new(&memory, double, faces);
  bool has_dual = false, good = energies && dual && solve_dual(stage, goal, worst, energies, &has_dual);
  if (good && has_dual) spread(mesh, energies, dual);
  for (const stage_run *run = runs; good && run < runs + count; run++) {
    if (run != worst && run->error.size <= stage->task->settings.accuracy) continue;
    good = stage_find_surplus(stage, run, energies);
    for (size_t face = 0; has_dual && face < faces; face++) energies[face] = sqrt(energies[face] * dual[face]);
    normalise(energies, faces);
    for (size_t face = 0; face < faces; face++)
      shares[mesh->walls.faces[face].side / 2] += run->error.size * energies[face];
  }
  normalise(shares, mesh->tiles->count);
  arena_clear(&memory);
  return good;
}

typedef struct {
  double halved, left; /* shares of the error: in the tiles that are halved, and what remains of all */
} outcome;

static outcome outcome_at(const double *shares, size_t count, double leaves, double threshold) {
  outcome sum = {0, 0};
  for (size_t t = 0; t < count; t++) {
    if (shares[t] >= threshold) sum.halved += shares[t];
    sum.left += shares[t] * (shares[t] >= threshold                   ? leaves
                             : shares[t] >= BISECTED_FROM * threshold ? sqrt(leaves)
                                                                      : 1);
  }
  return sum;
}

void choose_sizes(const solver_stage *stage, const stage_run *worst, const double *shares, double wanted,
                  float *sizes) {
  const tiling *tiles = stage->mesh.tiles;
  double leaves = worst->is_corrected ? HALVING_LEAVES_CORRECTED : HALVING_LEAVES;
  /* The highest threshold that is enough, by bisection of its logarithm. */
  double enough = 1e-30, too_high = 2;
  for (int step = 0; step < 24; step++) {
    double threshold = sqrt(enough * too_high);
    outcome reached = outcome_at(shares, tiles->count, leaves, threshold);
    *(reached.left <= wanted || reached.halved >= MOST_MARKED ? &enough : &too_high) = threshold;
  }
  /* Tiles that are alike but for rounding are to be treated alike. */
  enough *= 0.99;
  for (size_t face = 0; face < stage->mesh.walls.count; face++) {
    const wall_face *own = &stage->mesh.walls.faces[face];
    double share = shares[own->side / 2];
    sizes[own->side / 2] = share >= enough                   ? 0.6F * own->size
                           : share >= BISECTED_FROM * enough ? 0.99F * own->size
                                                             : INFINITY;
  }
}
