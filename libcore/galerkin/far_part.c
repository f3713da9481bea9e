/* The trees of a far part, their costs, and what is stored with them. */
#include "galerkin/far_part.h"

#include "galerkin/curl_sums.h"
#include "galerkin/terms.h"

/* The near limit balances the near pairs against the translations of one more level. These are its values for three
 * digits, without and with stored rows. It grows with their square, as the ranks do. */
static const double NEAR_LIMIT = 900, STORED_NEAR_LIMIT = 1800;
/* A cloud of up to this many sources may not repay its matrices, so trees with fewer levels are tried too. The cache
 * may hold the matrices, so only a share of their cost counts. */
static const double SMALL_CLOUD = 3e5, MATRIX_SHARE = 0.8;
/* Those take more to store. They may go this far beyond what was expected. */
static const double STORED_GROWTH = 1.3, FEW_BYTES = 1.5e7;
enum { DIRECTIONAL_POINTS = 8 };
/* H magnifies the errors of cubes narrower than the coupling. But where a few faces are far finer than their body,
 * their rows are stiffer by as much, so the accuracy rises by no more than this. */
static const double MOST_MAGNIFICATION = 4;

static void find_level_couplings(fluid_sum *own) {
  const fda_tree *tree = &own->sum.tree;
  memset(own->level_couplings, 0, sizeof own->level_couplings);
  for (const fda_leaf *leaf = tree->target_leaves; leaf < tree->target_leaves + tree->target_leaf_count; leaf++)
    own->level_couplings[leaf->level] =
        greater(own->level_couplings[leaf->level], own->couplings[tree->target_order[leaf->points.first]]);
  for (int depth = tree->level_count - 1; depth > 0; depth--)
    own->level_couplings[depth - 1] = greater(own->level_couplings[depth - 1], own->level_couplings[depth]);
  for (int depth = 0; depth < tree->level_count; depth++)
    own->level_couplings[depth] = lesser(own->level_couplings[depth], MOST_MAGNIFICATION * tree->levels[depth].width);
}

static fda_accuracy accuracy_in(const far_part *far, const fluid_sum *own, const fda_accuracy *accuracy) {
  fda_accuracy made = *accuracy;
  made.coupling = 0;
  made.level_couplings = far->form == ROWS_FOR_CURLS ? NULL : own->level_couplings;
  made.loss = own->cloud.fluid->model.loss;
  return made;
}

/* Packed columns share a scale. Those of a flow, or of a large admittance, would drown their neighbours. */
static stored_packing packing_of(const far_part *far, const fda_accuracy *accuracy) {
  double overall = fda_overall(accuracy);
  return (stored_packing){.near = !far->equation->unknowns.has_flux &&
                                  overall >= PACKED_ACCURACY * fmax(2, far->equation->stiffness),
                          .far = overall >= PACKED_ACCURACY};
}

static point_sum_cost predict_fluid(const far_part *far, const fluid_sum *own, const kernel_set *kernels,
                                    const fda_accuracy *accuracy) {
  fda_accuracy own_accuracy = accuracy_in(far, own, accuracy);
  bool curls = far->form == ROWS_FOR_CURLS;
  point_sum_cost cost =
      far->is_stored ? stored_sum_predict(&own->sum, kernels, &own_accuracy,
                                          far->equation->fluids[own - far->fluids].count, packing_of(far, accuracy))
                     : point_sum_predict(&own->sum, kernels, &own_accuracy, curls ? CURL_DENSITIES : 1);
  cost.pass_bytes = (cost.pass_bytes + own->cloud.spot_count * sizeof(double complex)) * (curls ? CURL_DENSITIES : 1);
  return cost;
}

static bool make_tree(fluid_sum *own, double near_limit) {
  const point_cloud *cloud = &own->cloud;
  const bem_model *model = &cloud->fluid->model;
  arena memory = {model->context, NULL};
  fda_point *sources = arena_new(&memory, fda_point, cloud_sources(cloud));
  fda_point *targets = arena_new(&memory, fda_point, cloud->spot_count);
  bool good = sources && targets && cloud_list_sources(cloud, sources);
  for (size_t point = 0; good && point < cloud->spot_count; point++) {
    targets[point] = sources[point];
    targets[point].radius = 0;
  }
  bool all_near = near_limit >= (double)cloud_sources(cloud);
  fda_tree_options options = {.wavenumber = model->wavenumber,
                              .loss = model->loss,
                              .near_limit = (size_t)near_limit,
                              .directional_targets = all_near ? SIZE_MAX : DIRECTIONAL_POINTS};
  point_sum_close(&own->sum);
  good = good && point_sum_lay_out(&own->sum, memory.context, &options, sources, cloud_sources(cloud), targets,
                                   cloud->spot_count);
  arena_clear(&memory);
  if (good) find_level_couplings(own);
  return good;
}

static bool lay_out_fluid(far_part *far, fluid_sum *own, const fda_accuracy *accuracy, far_usage usage) {
  const point_cloud *cloud = &own->cloud;
  if (!cloud_share_points(&own->cloud, &far->equation->space, &far->memory)) return false;
  own->couplings = arena_new(&far->memory, float, cloud->spot_count);
  own->weights = arena_new(&far->memory, double, cloud->count);
  if (!own->couplings || !own->weights) return false;
  for (size_t face = cloud->fluid->first; face < cloud->fluid->first + cloud->fluid->count; face++)
    for (size_t point = cloud_first(cloud, face); point < cloud_first(cloud, face + 1); point++)
      own->couplings[cloud_spot(cloud, point)] = far->equation->couplings[face];
  double digits = -log10(fda_overall(accuracy)), sources = (double)cloud_sources(cloud);
  double limit = (far->is_stored ? STORED_NEAR_LIMIT : NEAR_LIMIT) * fmax(1, digits * digits / 9), best_limit = limit,
         best_seconds = INFINITY;
  double share = (double)cloud->fluid->count / (double)cloud->walls->count;
  double most_bytes = share * (STORED_GROWTH * usage.stored_bytes + FEW_BYTES);
  for (; sources <= SMALL_CLOUD; limit *= 4) {
    if (!make_tree(own, limit)) return false;
    point_sum_cost cost = predict_fluid(far, own, cloud->scheme->kernels, accuracy);
    double seconds = MATRIX_SHARE * cost.matrix_seconds + cost.storing_seconds + usage.products * cost.product_seconds +
                     usage.passes * cost.pass_seconds;
    if (best_seconds < INFINITY && far->is_stored && (double)cost.stored_bytes > most_bytes) break;
    if (seconds < best_seconds) {
      best_seconds = seconds;
      best_limit = limit;
    }
    bool has_light_matrices = far->is_stored && MATRIX_SHARE * cost.matrix_seconds < seconds / 2;
    if (has_light_matrices || seconds > 1.3 * best_seconds || limit >= sources) break;
  }
  return (own->sum.places && limit == best_limit) || make_tree(own, best_limit);
}

bool far_part_lay_out(far_part *far, const galerkin_equation *equation, const integration_scheme *scheme, row_form form,
                      const fda_accuracy *accuracy, far_usage usage) {
  const wall_set *walls = &equation->space.mesh->walls;
  *far = (far_part){.memory = {equation->memory.context, NULL},
                    .equation = equation,
                    .form = form,
                    .is_stored = usage.stored_bytes > 0};
  far->fluids = arena_new(&far->memory, fluid_sum, walls->fluid_count);
  for (size_t f = 0; f < far_fluid_count(far); f++) {
    fluid_sum *own = &far->fluids[f];
    if (!cloud_open(&own->cloud, walls, &walls->fluids[f], scheme, equation->space.nodes, &far->memory) ||
        (own->cloud.count && !lay_out_fluid(far, own, accuracy, usage)))
      return false;
  }
  return far->fluids != NULL;
}

point_sum_cost far_part_predict(const far_part *far, const kernel_set *kernels, const fda_accuracy *accuracy) {
  point_sum_cost total = {0};
  for (const fluid_sum *own = far->fluids; own < far->fluids + far_fluid_count(far); own++) {
    if (!own->cloud.count) continue;
    point_sum_cost cost = predict_fluid(far, own, kernels, accuracy);
    total.stored_bytes += cost.stored_bytes;
    total.pass_bytes += cost.pass_bytes;
    total.work_bytes = max_size(total.work_bytes, cost.work_bytes);
    total.matrix_seconds += cost.matrix_seconds;
    total.pass_seconds += cost.pass_seconds;
    total.storing_seconds += cost.storing_seconds;
    total.product_seconds += cost.product_seconds;
  }
  return total;
}

/* A target is the source of the same number. */
void fluid_sum_find_probes(const void *user, const uint32_t *targets, size_t count, probe *probes) {
  const fluid_sum *own = user;
  for (size_t i = 0; i < count; i++) {
    probes[i] = point_sum_source(&own->sum, own->sum.places[targets[i]]);
    for (size_t axis = 0; axis < 3; axis++) probes[i].slope[axis] *= own->couplings[targets[i]];
  }
}

typedef struct {
  const fluid_sum *own;
  spot_terms spots;
} fluid_terms;

static size_t list_sources(const void *user, size_t source, point_term terms[MAX_POINT_TERMS]) {
  return spot_terms_of_source(&((const fluid_terms *)user)->spots, source, terms);
}

static size_t list_targets(const void *user, size_t target, point_term terms[MAX_POINT_TERMS]) {
  return spot_terms_of_target(&((const fluid_terms *)user)->spots, target, terms);
}

static void find_stored_probes(const void *user, const uint32_t *targets, size_t count, probe *probes) {
  fluid_sum_find_probes(((const fluid_terms *)user)->own, targets, count, probes);
}

static bool store_fluid(const far_part *far, fluid_sum *own, const fda_accuracy *accuracy) {
  arena memory = {far->memory.context, NULL};
  fluid_terms terms = {.own = own};
  stored_request request = {
      list_sources, list_targets, find_stored_probes, &terms, far->equation->space.count, packing_of(far, accuracy)};
  bool good = spot_terms_open(&terms.spots, &own->cloud, &far->equation->unknowns, own->weights, &memory) &&
              stored_sum_open(&own->stored, &own->sum, &request);
  arena_clear(&memory);
  return good;
}

bool far_part_open(far_part *far, const kernel_set *kernels, const fda_accuracy *accuracy) {
  for (fluid_sum *own = far->fluids; own < far->fluids + far_fluid_count(far); own++) {
    fda_accuracy own_accuracy = accuracy_in(far, own, accuracy);
    if (own->cloud.count && !(point_sum_open(&own->sum, kernels, &own_accuracy) &&
                              cloud_place_sources(&own->cloud, &own->sum, own->weights) &&
                              (!far->is_stored || store_fluid(far, own, accuracy))))
      return false;
  }
  return true;
}

void far_part_release(far_part *far) {
  for (size_t f = 0; f < far_fluid_count(far); f++) {
    stored_sum_close(&far->fluids[f].stored);
    point_sum_release(&far->fluids[f].sum);
  }
}

void far_part_close(far_part *far) {
  far_part_release(far);
  for (size_t f = 0; f < far_fluid_count(far); f++) point_sum_close(&far->fluids[f].sum);
  arena_clear(&far->memory);
  far->fluids = NULL;
}
