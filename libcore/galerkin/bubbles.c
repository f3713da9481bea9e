#include "galerkin/bubbles.h"

#include "galerkin/incident.h"
#include "galerkin/transfer.h"

/* The integrals may err by this many times as much as those of the linear operator. */
static const double ROUGHNESS = 8;
enum { CORNERS = 3, NODES = 6 }; /* node CORNERS + i is on the edge from corner i to the next */

bool bubbles_suit(const galerkin_equation *low) {
  const galerkin_mesh *mesh = low->space.mesh;
  return low->space.degree == 1 && !mesh->twins && mesh->walls.fluid_count == 1 && !mesh->walls.fluids->bounded &&
         !low->unknowns.any_given && !low->any_small;
}

static bool is_bubble(const bubble_rows *bubbles, size_t node) { return bubbles->on_edge[node]; }

static bool number_nodes(bubble_rows *bubbles) {
  const galerkin_space *high = &bubbles->high->space, *low = &bubbles->low->equation->space;
  bubbles->ends = arena_allocate(&bubbles->memory, high->count, sizeof *bubbles->ends);
  bubbles->low_nodes = arena_new(&bubbles->memory, uint32_t, high->count);
  bubbles->on_edge = arena_new(&bubbles->memory, bool, high->count);
  if (!bubbles->on_edge || !bubbles->ends || !bubbles->low_nodes) return false;
  for (size_t face = 0; face < high->mesh->walls.count; face++) {
    const uint32_t *nodes = nodes_of(high, face);
    for (size_t i = 0; i < CORNERS; i++) {
      bubbles->low_nodes[nodes[i]] = nodes_of(low, face)[i];
      bubbles->on_edge[nodes[CORNERS + i]] = true;
      bubbles->ends[nodes[CORNERS + i]][0] = nodes[i];
      bubbles->ends[nodes[CORNERS + i]][1] = nodes[(i + 1) % CORNERS];
    }
  }
  return true;
}

/* ---- A linear function is the quadratic one of its vertex, and half of each bubble around it ---- */

static void add_half(double complex *restrict to, const double complex *restrict from) {
  for (size_t i = 0; i < NODES; i++) to[i] += 0.5 * from[i];
}

static void make_rows_linear(double complex *entries, size_t columns) {
  for (double complex *column = entries; column < entries + columns * NODES; column += NODES)
    for (size_t i = 0; i < CORNERS; i++)
      column[i] += 0.5 * (column[CORNERS + i] + column[CORNERS + (i + CORNERS - 1) % CORNERS]);
}

static void change_basis(const void *user, const face_rows *rows, uint32_t *places) {
  const bubble_rows *bubbles = user;
  for (uint32_t column = 0; column < rows->node_count; column++) places[rows->nodes[column]] = column;
  for (int part = 0; part < ROW_PARTS; part++) {
    double complex *pressure = rows->pressure[part], *flux = rows->flux[part];
    for (size_t column = 0; column < rows->node_count; column++)
      for (size_t end = 0; is_bubble(bubbles, rows->nodes[column]) && end < 2; end++)
        add_half(pressure + (size_t)places[bubbles->ends[rows->nodes[column]][end]] * NODES, pressure + column * NODES);
    for (size_t first = 0; first < rows->flux_count * NODES; first += NODES)
      for (size_t edge = 0; edge < CORNERS; edge++)
        for (size_t end = edge; end < edge + 2; end++)
          add_half(flux + (first + end % CORNERS) * NODES, flux + (first + CORNERS + edge) * NODES);
    make_rows_linear(pressure, rows->node_count);
    make_rows_linear(flux, rows->flux_count * NODES);
  }
}

bool bubbles_open(bubble_rows *bubbles, const galerkin_equation *high, const far_part *low) {
  const integration_scheme *linear = low->fluids->cloud.scheme;
  fdbem_context *context = high->memory.context;
  *bubbles = (bubble_rows){.memory = {context, NULL}, .high = high, .low = low};
  double accuracy = ROUGHNESS * linear->accuracy;
  if (!number_nodes(bubbles) ||
      !scheme_open(&bubbles->scheme, context, &high->space.mesh->walls, 2, linear->kernels, accuracy, accuracy))
    return false;
  scheme_take_points(&bubbles->scheme, linear);
  correction_options options = {.prepare = change_basis, .user = bubbles, .kinds = bubbles->on_edge};
  return correction_open(&bubbles->cross, equation_request(high, &bubbles->scheme, ROWS_FOR_PLAIN), &high->unknowns,
                         high->row_scales, &options);
}

void bubbles_close(bubble_rows *bubbles) {
  arena_clear(&bubbles->cross.memory);
  arena_clear(&bubbles->scheme.book.memory);
  arena_clear(&bubbles->memory);
  *bubbles = (bubble_rows){0};
}

/* Adds to rows[vector][high nodes] the sum over points for quadratic traces, and then scales them. */
static bool add_far_rows(const bubble_rows *bubbles, const wall_traces *traces, size_t count,
                         double complex *const *rows, arena *memory) {
  fluid_sum sum = *bubbles->low->fluids;
  sum.cloud.scheme = &bubbles->scheme;
  sum.cloud.nodes = bubbles->high->space.nodes;
  far_part far = {.equation = bubbles->high, .fluids = &sum, .form = ROWS_FOR_PLAIN};
  fluid_pass *passes = far_part_reserve(&far, count, memory);
  if (!passes || !far_part_add(&far, passes, traces, count, rows)) return false;
  for (size_t i = 0; i < count; i++)
    for (size_t row = 0; row < bubbles->high->space.count; row++) rows[i][row] *= bubbles->high->row_scales[row];
  return true;
}

/* Starts the amounts as f_b but for its sum over points, and gives the traces that go into that. */
static bool start_amounts(bubble_rows *bubbles, const bubble_run *run, wall_traces *traces, arena *memory) {
  const galerkin_equation *high = bubbles->high, *low = bubbles->low->equation;
  const fdbem_excitation *excitation = run->excitation;
  row_request request = equation_request(high, &bubbles->scheme, ROWS_FOR_PLAIN);
  arena scratch = {memory->context, NULL};
  wall_traces known = unknowns_traces(&high->unknowns, excitation->values, NULL, &scratch);
  *traces = raise_traces(&low->space, &high->space,
                         unknowns_traces(&low->unknowns, excitation->values, run->linear, &scratch), memory);
  memset(run->amounts, 0, high->space.count * sizeof *run->amounts);
  bool good = context_running(memory->context) &&
              incident_add(&request, excitation->sources, excitation->source_count, run->amounts) &&
              equation_subtract_rows(request, known, run->amounts);
  arena_clear(&scratch);
  return good;
}

typedef struct {
  const bubble_rows *bubbles;
  const bubble_run *runs;
  const correction_matrix *linear;
} bubble_block;

/* Takes the sparse part of A_bl u from a run's amounts, and divides by d. */
static void finish_amounts(void *user, size_t index, workspace *work) {
  const bubble_rows *bubbles = ((const bubble_block *)user)->bubbles;
  const bubble_run *run = &((const bubble_block *)user)->runs[index];
  const correction_matrix *cross = &bubbles->cross;
  size_t count = bubbles->high->space.count;
  void *linear = workspace_take(work, count, cross->kernels->size);
  if (!linear) return;
  for (size_t node = 0; node < count; node++)
    complex_put(cross->kernels, linear, node, is_bubble(bubbles, node) ? 0 : run->linear[bubbles->low_nodes[node]]);
  for (size_t row = 0; row < count; row++) {
    double complex diagonal = cross->close[cross->first_close[row]];
    bool counts = is_bubble(bubbles, row) && !is_idle(&bubbles->high->unknowns, row);
    run->amounts[row] = counts ? times(run->amounts[row] - correction_row_product(cross, row, linear), conj(diagonal)) /
                                     squared(diagonal)
                               : 0;
  }
}

bool bubbles_find_amounts(bubble_rows *bubbles, const bubble_run *runs, size_t count) {
  arena memory = {bubbles->memory.context, NULL};
  wall_traces traces[MAX_POINT_VECTORS];
  double complex *amounts[MAX_POINT_VECTORS];
  bool good = true;
  for (size_t i = 0; good && i < count; i++) {
    amounts[i] = runs[i].amounts;
    good = start_amounts(bubbles, &runs[i], &traces[i], &memory);
  }
  good = good && add_far_rows(bubbles, traces, count, amounts, &memory) &&
         parallel_for(memory.context, count, finish_amounts, &(bubble_block){bubbles, runs, NULL});
  arena_clear(&memory);
  return good;
}

/* On a face of area one, a linear function has the integral 1/3, and its product with a bubble 2/15 on the two edges at
 * its vertex and 1/15 on the third. */
static void cancel_mean(const bubble_rows *bubbles, const double complex *amounts, double *masses,
                        double complex *mean) {
  const galerkin_equation *low = bubbles->low->equation;
  const wall_set *walls = &low->space.mesh->walls;
  memset(mean, 0, low->space.count * sizeof *mean);
  for (size_t face = 0; face < walls->count; face++) {
    const uint32_t *edges = nodes_of(&bubbles->high->space, face) + CORNERS, *corners = nodes_of(&low->space, face);
    double complex sum = amounts[edges[0]] + amounts[edges[1]] + amounts[edges[2]];
    for (size_t i = 0; i < CORNERS; i++) {
      mean[corners[i]] -= walls->faces[face].area / 15 * (2 * sum - amounts[edges[(i + 1) % CORNERS]]);
      masses[corners[i]] += walls->faces[face].area / 3;
    }
  }
  for (size_t node = 0; node < low->space.count; node++)
    mean[node] = is_idle(&low->unknowns, node) ? 0 : mean[node] / masses[node];
}

/* Takes the sparse parts of A_lb z and of A_ll g from the residual. */
static bool subtract_near_rows(const bubble_rows *bubbles, const correction_matrix *linear,
                               const double complex *amounts, const double complex *mean, double complex *residual,
                               arena *memory) {
  const galerkin_equation *high = bubbles->high, *low = bubbles->low->equation;
  const kernel_set *kernels = linear->kernels;
  void *of_bubbles = arena_allocate(memory, high->space.count, kernels->size);
  void *of_mean = arena_allocate(memory, low->space.count, kernels->size);
  if (!of_bubbles || !of_mean) return false;
  for (size_t node = 0; node < high->space.count; node++) complex_put(kernels, of_bubbles, node, amounts[node]);
  for (size_t node = 0; node < low->space.count; node++) complex_put(kernels, of_mean, node, mean[node]);
  for (size_t row = 0; row < high->space.count; row++) {
    uint32_t node = bubbles->low_nodes[row];
    if (is_bubble(bubbles, row) || is_idle(&high->unknowns, row)) continue;
    residual[node] -=
        low->row_scales[node] / high->row_scales[row] * correction_row_product(&bubbles->cross, row, of_bubbles) +
        correction_row_product(linear, node, of_mean);
  }
  return true;
}

static void add_linear(const bubble_rows *bubbles, const double complex *linear, double complex *amounts) {
  const uint32_t *low_nodes = bubbles->low_nodes;
  for (size_t node = 0; node < bubbles->high->space.count; node++) {
    const uint32_t *ends = bubbles->ends[node];
    amounts[node] += is_bubble(bubbles, node) ? (linear[low_nodes[ends[0]]] + linear[low_nodes[ends[1]]]) / 2
                                              : linear[low_nodes[node]];
  }
}

/* Adds g to a run's amounts, and the sparse parts to its residual. */
static void start_residual(void *user, size_t index, workspace *work) {
  (void)work;
  const bubble_block *block = user;
  const bubble_rows *bubbles = block->bubbles;
  const bubble_run *run = &block->runs[index];
  size_t size = bubbles->low->equation->space.count;
  arena memory = {bubbles->memory.context, NULL};
  double complex *mean = arena_new(&memory, double complex, size);
  double *masses = arena_new(&memory, double, size);
  bool good = mean && masses;
  if (good) cancel_mean(bubbles, run->amounts, masses, mean);
  good = good && subtract_near_rows(bubbles, block->linear, run->amounts, mean, run->residual, &memory);
  if (good) add_linear(bubbles, mean, run->amounts);
  arena_clear(&memory);
}

bool bubbles_find_residuals(const bubble_rows *bubbles, const correction_matrix *linear, const bubble_run *runs,
                            size_t count) {
  const galerkin_equation *high = bubbles->high, *low = bubbles->low->equation;
  arena memory = {bubbles->memory.context, NULL};
  wall_traces traces[MAX_POINT_VECTORS];
  double complex *rows[MAX_POINT_VECTORS], *lowered = arena_new(&memory, double complex, low->space.count);
  bool good = lowered && parallel_for(memory.context, count, start_residual, &(bubble_block){bubbles, runs, linear});
  for (size_t i = 0; good && i < count; i++) {
    rows[i] = arena_new(&memory, double complex, high->space.count);
    good = rows[i] != NULL;
    traces[i] = unknowns_traces(&high->unknowns, NULL, runs[i].amounts, &memory);
  }
  good = good && add_far_rows(bubbles, traces, count, rows, &memory);
  for (size_t i = 0; good && i < count; i++) {
    lower_residual(low, high, rows[i], lowered);
    for (size_t node = 0; node < low->space.count; node++) runs[i].residual[node] += lowered[node];
  }
  arena_clear(&memory);
  return good;
}
