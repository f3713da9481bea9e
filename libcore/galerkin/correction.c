#include "galerkin/correction.h"

#include "base/index_set.h"

enum { ROWS_PER_TASK = 1024 };

typedef struct {
  correction_matrix *matrix;
  const unknown_map *map;
  const double *row_scales;
  const correction_options *options;
  arena memory;
  uint32_t **listed; /* [tasks] */
} builder;

/* With `kinds`, a row takes only the columns of the other kind. */
static void add_face_columns(const unknown_map *map, uint32_t face, const bool *kinds, uint32_t row,
                             index_set *columns) {
  const uint32_t *nodes = nodes_of(map->space, face);
  for (size_t i = 0; i < map->space->face_nodes; i++) {
    if (kinds && kinds[nodes[i]] == kinds[row]) continue;
    if (map->pressures[nodes[i]] != NO_INDEX) index_set_add(columns, map->pressures[nodes[i]]);
    if (!map->has_flux || !map->has_flux[face]) continue;
    flux_term terms[MAX_FLUX_TERMS];
    for (size_t term = unknowns_flux_terms(map, face, i, terms); term-- > 0;)
      index_set_add(columns, terms[term].unknown);
  }
}

/* Lists the unknowns of the row's group, and then those of the faces that are close to the row's. Returns the count of
 * the first. */
static size_t list_columns(const builder *build, uint32_t row, index_set *faces, index_set *columns) {
  const unknown_map *map = build->map;
  const galerkin_space *space = map->space;
  faces->count = columns->count = 0;
  for (uint32_t member = row; index_set_find(columns, member) == NO_INDEX; member = map->group_rings[member])
    index_set_add(columns, member);
  size_t group = columns->count;
  for (uint32_t i = space->first_support[row]; !is_idle(map, row) && i < space->first_support[row + 1]; i++) {
    const contact_list *list = &space->mesh->contacts[space->supports[i]];
    for (const contact *other = list->items; other < list->items + list->count; other++)
      index_set_add(faces, other->face);
  }
  for (size_t i = 0; i < faces->count; i++) add_face_columns(map, faces->items[i], build->options->kinds, row, columns);
  return group;
}

/* Lists the columns of a task's rows in a block of its own, and counts them. */
static void pattern_task(void *user, size_t task, workspace *work) {
  builder *build = user;
  const correction_matrix *matrix = build->matrix;
  const galerkin_space *space = build->map->space;
  size_t face_count = space->mesh->walls.count;
  index_set faces = {workspace_new(work, uint32_t, face_count), workspace_new(work, uint32_t, face_count), 0};
  index_set columns = {workspace_new(work, uint32_t, space->count), workspace_new(work, uint32_t, space->count), 0};
  index_list listed = {0};
  bool fits = !work->failed;
  for (size_t row = task * ROWS_PER_TASK; fits && row < min_size(space->count, (task + 1) * ROWS_PER_TASK); row++) {
    size_t group = list_columns(build, (uint32_t)row, &faces, &columns);
    for (size_t i = 0; fits && i < columns.count; i++)
      fits = LIST_PUSH(listed, columns.items[i]) || context_no_memory(work->memory.context);
    matrix->first[row + 1] = columns.count;
    matrix->first_close[row + 1] = build->options->whole_close_rows ? columns.count : group;
  }
  build->listed[task] = fits ? arena_new(&build->memory, uint32_t, listed.count) : NULL;
  if (build->listed[task] && listed.items)
    memcpy(build->listed[task], listed.items, listed.count * sizeof *listed.items);
  free(listed.items);
}

static bool make_pattern(builder *build) {
  correction_matrix *matrix = build->matrix;
  size_t rows = build->map->space->count, tasks = divide_up(rows, ROWS_PER_TASK);
  size_t *first = matrix->first = arena_new(&matrix->memory, size_t, rows + 1);
  matrix->first_close = arena_new(&matrix->memory, size_t, rows + 1);
  build->listed = arena_new(&build->memory, uint32_t *, tasks);
  bool good = parallel_for(matrix->memory.context, tasks, pattern_task, build);
  for (size_t row = 0; good && row < rows; row++) {
    first[row + 1] += first[row];
    matrix->first_close[row + 1] += matrix->first_close[row];
  }
  matrix->columns = good ? arena_allocate_unset(&matrix->memory, first[rows], sizeof *matrix->columns) : NULL;
  for (size_t task = 0; matrix->columns && task < tasks; task++) {
    size_t start = first[task * ROWS_PER_TASK], end = first[min_size(rows, (task + 1) * ROWS_PER_TASK)];
    memcpy(matrix->columns + start, build->listed[task], (end - start) * sizeof *matrix->columns);
  }
  arena_clear(&build->memory);
  if (!matrix->columns) return false;
  matrix->entries = arena_allocate(&matrix->memory, first[rows], matrix->kernels->size);
  matrix->close = arena_new(&matrix->memory, float complex, matrix->first_close[rows]);
  return matrix->entries && matrix->close;
}

/* One row of the matrix, which is node `own` of the face at hand. */
typedef struct {
  const kernel_set *kernels;
  size_t own;
  index_set columns;
  void *entries;
  float complex *close;
  size_t close_count;
  double scale;
} open_row;

static void add_entry(void *user, uint32_t unknown, double complex factor,
                      const double complex *const entries[ROW_PARTS]) {
  const open_row *row = user;
  uint32_t at = index_set_find(&row->columns, unknown);
  if (at == NO_INDEX) return;
  double complex close = row->scale * times(factor, entries[PART_CLOSE][row->own]);
  double complex rest = row->scale * times(factor, entries[PART_REST][row->own]);
  complex_put(row->kernels, row->entries, at, complex_get(row->kernels, row->entries, at) + close + rest);
  if (at < row->close_count) row->close[at] += (float complex)close;
}

static void store_rows(void *user, const face_rows *rows, uint32_t *places) {
  const builder *build = user;
  const correction_matrix *matrix = build->matrix;
  const galerkin_space *space = build->map->space;
  if (build->options->prepare) build->options->prepare(build->options->user, rows, places);
  for (size_t own = 0; own < space->face_nodes; own++) {
    uint32_t node = nodes_of(space, rows->face)[own];
    size_t first = matrix->first[node];
    open_row row = {.kernels = matrix->kernels,
                    .own = own,
                    .columns = {places, matrix->columns + first, matrix->first[node + 1] - first},
                    .entries = complex_at(matrix->kernels, matrix->entries, first),
                    .close = matrix->close + matrix->first_close[node],
                    .close_count = matrix->first_close[node + 1] - matrix->first_close[node],
                    .scale = build->row_scales[node]};
    for (uint32_t at = 0; at < row.columns.count; at++) places[row.columns.items[at]] = at;
    for_each_column(build->map, rows, add_entry, &row);
  }
}

bool correction_open(correction_matrix *matrix, row_request request, const unknown_map *map, const double *row_scales,
                     const correction_options *options) {
  fdbem_context *context = map->space->memory.context;
  *matrix = (correction_matrix){.memory = {context, NULL}, .kernels = request.scheme->kernels};
  builder build = {matrix, map, row_scales, options, {context, NULL}, NULL};
  if (!mesh_find_contacts(map->space->mesh) || !make_pattern(&build)) return false;
  for (size_t row = 0; row < map->space->count; row++) {
    if (!is_idle(map, row)) continue;
    complex_put(matrix->kernels, matrix->entries, matrix->first[row], 1);
    matrix->close[matrix->first_close[row]] = 1;
  }
  request.has_pressure = map->has_pressure;
  request.has_flux = map->has_flux;
  request.visit = store_rows;
  request.user = &build;
  context_span(context, 0.1, 1);
  return rows_visit(&request);
}

void correction_drop_close(correction_matrix *matrix) {
  arena_free(&matrix->memory, matrix->close);
  arena_free(&matrix->memory, matrix->first_close);
  matrix->close = NULL;
  matrix->first_close = NULL;
}
