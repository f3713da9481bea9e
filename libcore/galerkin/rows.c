#include "galerkin/rows.h"

#include "base/index_set.h"
#include "galerkin/batches.h"

/* Test faces are taken in groups, whose pairs fill the lanes of the kernels. A group ends early at this many bytes. */
enum { GROUP = 16, GROUP_BYTES = 1 << 20 };

typedef struct {
  const row_request *request;
  const galerkin_space *space;
  const galerkin_mesh *mesh;
  const mirror_image *images; /* of the fluid at hand */
  const uint8_t *point_rungs; /* [faces] */
  workspace *work;
  pair_queue *queue;
  uint32_t *face_places, *node_places;
  const uint32_t *every_node; /* for whole rows: 0, 1, 2... */
} row_maker;

static bool is_set(const bool *flags, size_t face) { return flags && flags[face]; }

/* ---- Which entries are replaced ---- */

/* The faces whose functions meet those of one test face. */
typedef struct {
  index_set faces;    /* first those that are close to a face of some row, then the fringe */
  index_set nodes;    /* those of the first */
  uint16_t *replaced; /* [nodes] */
  /* For each row, the mirror planes that it reaches. Functions on a plane are continuous only with their images, so an
   * entry is replaced for all images in these planes or for none. */
  uint8_t planes[MAX_NODES];
} surroundings;

/* Lists the faces that share a node with the test face, each with the rows that it carries. In the curl form, entries
 * are replaced face by face. */
static index_set find_carriers(const row_maker *maker, size_t face, uint16_t **rows) {
  const galerkin_space *space = maker->space;
  const uint32_t *own = nodes_of(space, face), *first = space->first_support;
  size_t most = 0;
  for (size_t c = 0; c < 3; c++) most += first[own[c] + 1] - first[own[c]];
  index_set carriers = {maker->face_places, workspace_new(maker->work, uint32_t, most), 0};
  *rows = workspace_zeros(maker->work, most, sizeof **rows);
  if (!carriers.items || !*rows) return carriers;
  (*rows)[index_set_add(&carriers, (uint32_t)face)] = UINT16_MAX >> (16 - space->face_nodes);
  for (size_t row = 0; maker->request->form == ROWS_FOR_PLAIN && row < space->face_nodes; row++)
    for (uint32_t i = first[own[row]]; i < first[own[row] + 1]; i++)
      (*rows)[index_set_add(&carriers, space->supports[i])] |= (uint16_t)(1U << row);
  return carriers;
}

static void reach_planes(surroundings *found, unsigned rows, unsigned planes) {
  for (; planes && rows; rows &= rows - 1) found->planes[__builtin_ctz(rows)] |= (uint8_t)planes;
}

static bool add_fringe(const row_maker *maker, surroundings *found) {
  const galerkin_space *space = maker->space;
  size_t most = found->faces.count;
  for (size_t i = 0; i < found->nodes.count; i++)
    most += space->first_support[found->nodes.items[i] + 1] - space->first_support[found->nodes.items[i]];
  uint32_t *items = workspace_new(maker->work, uint32_t, most);
  if (!items) return false;
  found->faces.items = memcpy(items, found->faces.items, found->faces.count * sizeof *items);
  for (const uint32_t *node = found->nodes.items; node < found->nodes.items + found->nodes.count; node++)
    for (uint32_t i = space->first_support[*node]; i < space->first_support[*node + 1]; i++)
      index_set_add(&found->faces, space->supports[i]);
  return true;
}

static bool find_surroundings(const row_maker *maker, size_t face, surroundings *found) {
  const galerkin_space *space = maker->space;
  const contact_list *contacts = maker->mesh->contacts;
  uint16_t *carried = NULL;
  index_set carriers = find_carriers(maker, face, &carried);
  size_t most = 0;
  for (size_t i = 0; i < carriers.count; i++) most += contacts[carriers.items[i]].count;
  *found = (surroundings){.faces = {maker->face_places, workspace_new(maker->work, uint32_t, most), 0}};
  uint16_t *rows = workspace_zeros(maker->work, most, sizeof *rows);
  if (maker->work->failed) return false;
  for (size_t i = 0; i < carriers.count; i++) {
    const contact_list *list = &contacts[carriers.items[i]];
    for (const contact *other = list->items; other < list->items + list->count; other++) {
      rows[index_set_add(&found->faces, other->face)] |= carried[i];
      reach_planes(found, carried[i], maker->images[other->image].flips);
    }
  }
  most = found->faces.count * space->face_nodes;
  found->nodes = (index_set){maker->node_places, workspace_new(maker->work, uint32_t, most), 0};
  found->replaced = workspace_zeros(maker->work, most, sizeof *found->replaced);
  if (maker->work->failed) return false;
  for (size_t i = 0; i < found->faces.count; i++) {
    const uint32_t *nodes = nodes_of(space, found->faces.items[i]);
    for (size_t j = 0; j < space->face_nodes; j++) {
      found->replaced[index_set_add(&found->nodes, nodes[j])] |= rows[i];
      reach_planes(found, rows[i], space->planes[nodes[j]]);
    }
  }
  return maker->request->form == ROWS_FOR_CURLS || add_fringe(maker, found);
}

/* ---- The integrals of one test face ---- */

static bool allocate_entries(const row_maker *maker, face_rows *rows) {
  size_t nodes = maker->space->face_nodes;
  for (int part = 0; part < ROW_PARTS; part++) {
    rows->pressure[part] = workspace_zeros(maker->work, rows->node_count * nodes, sizeof(double complex));
    rows->flux[part] = workspace_zeros(maker->work, rows->flux_count * nodes * nodes, sizeof(double complex));
  }
  return !maker->work->failed;
}

/* The half of p + alpha q that a face adds to the rows of one that it coincides with. */
static void add_jump(const row_maker *maker, const pair_job *job) {
  const wall_set *walls = &maker->mesh->walls;
  const rule_book *book = &maker->request->scheme->book;
  const area_rule *rule = &book->areas[rung_of_degree(2 * book->degree + (walls->middles ? 4 : 0))];
  size_t nodes = maker->space->face_nodes;
  face_map map = face_map_of(walls, job->test, 0, 0);
  double mass[MAX_NODES][MAX_NODES], position[3], normal[3];
  for (size_t j = 0; j < nodes; j++) memset(mass[j], 0, nodes * sizeof(double));
  for (size_t point = 0; point < rule->count; point++) {
    const double *values = rule->values + point * nodes;
    double weight =
        rule->weights[point] * face_locate(&map, rule->places[point][0], rule->places[point][1], position, normal);
    for (size_t j = 0; j < nodes; j++)
      for (size_t i = 0; i < nodes; i++) mass[j][i] += weight * values[j] * values[i];
  }
  double facing = map.sign * face_sign(&walls->faces[job->trial]) * image_sign(job->image->flips);
  for (size_t j = 0; j < nodes; j++) {
    for (size_t i = 0; i < nodes; i++) {
      double half = job->image->sign * mass[j][i] / 2;
      if (job->pressure) job->pressure[job->columns[j] * nodes + i] += half;
      if (job->flux) job->flux[j * nodes + i] += I * (job->coupling * facing * half);
    }
  }
}

/* `columns` and `flux_place` say where the trial face's entries are, or are NULL and NO_INDEX. */
static inline void set_job(pair_job *job, const row_maker *maker, const face_rows *rows, int part, size_t trial,
                           int image, const uint32_t *columns, uint32_t flux_place) {
  size_t nodes = maker->space->face_nodes;
  job->test = (uint32_t)rows->face;
  job->trial = (uint32_t)trial;
  job->image = &maker->images[image];
  job->orders = 0;
  job->coupling = maker->request->couplings[rows->face];
  job->column_rows = NULL;
  job->pressure = columns ? rows->pressure[part] : NULL;
  job->flux = flux_place == NO_INDEX ? NULL : rows->flux[part] + flux_place * nodes * nodes;
  job->columns = columns;
}

static void queue_contact(const row_maker *maker, pair_job *job, contact other) {
  job->orders = other.orders;
  pair_queue_add(maker->queue, job, JOB_EXACT,
                 scheme_contact_rule(maker->request->scheme, maker->mesh, job->test, other));
  if (other.kind == SHARE_ALL) add_jump(maker, job);
}

static rule_name point_rule(const row_maker *maker, const pair_job *job) {
  return (rule_name){RULE_PRODUCT, maker->point_rungs[job->test], maker->point_rungs[job->trial]};
}

/* The columns of each face of the surroundings, and a bit for each of its images that is close to the test face. */
typedef struct {
  uint32_t *columns;
  uint8_t *close_images;
} face_table;

static bool queue_fringe(const row_maker *maker, const face_rows *rows, const surroundings *around, face_table table) {
  const bem_model *model = &fluid_of(&maker->mesh->walls, rows->face)->model;
  size_t nodes = maker->space->face_nodes;
  for (int image = 0; image < model->image_count; image++) {
    uint16_t reached = 0;
    for (size_t row = 0; row < nodes; row++)
      if (!(model->images[image].flips & ~around->planes[row])) reached |= (uint16_t)(1U << row);
    if (!reached) continue;
    pair_job *job = workspace_new(maker->work, pair_job, around->faces.count);
    if (!job) return false;
    for (size_t i = 0; i < around->faces.count; i++) {
      uint32_t trial = around->faces.items[i];
      if (table.close_images[i] >> image & 1 || !maker->request->has_pressure[trial]) continue;
      set_job(job, maker, rows, PART_REST, trial, image, table.columns + i * nodes, NO_INDEX);
      job->rows = reached;
      job->column_rows = around->replaced;
      pair_queue_add(maker->queue, job, JOB_DIFFERENCE, point_rule(maker, job));
      job++;
    }
  }
  return true;
}

/* Lists the close faces whose flux is wanted, and returns where each contact's face is in that list. */
static uint32_t *list_flux_faces(const row_maker *maker, face_rows *rows) {
  const contact_list *list = &maker->mesh->contacts[rows->face];
  index_set faces = {maker->face_places, workspace_new(maker->work, uint32_t, list->count), 0};
  uint32_t *places = workspace_new(maker->work, uint32_t, list->count);
  for (size_t i = 0; faces.items && places && i < list->count; i++)
    places[i] =
        is_set(maker->request->has_flux, list->items[i].face) ? index_set_add(&faces, list->items[i].face) : NO_INDEX;
  rows->flux_faces = faces.items;
  rows->flux_count = faces.count;
  return places;
}

static bool start_corrections(const row_maker *maker, face_rows *rows) {
  const contact_list *list = &maker->mesh->contacts[rows->face];
  const bool *has_pressure = maker->request->has_pressure;
  size_t nodes = maker->space->face_nodes;
  const uint32_t *flux_places = list_flux_faces(maker, rows);
  surroundings around = {0};
  if (!flux_places || (has_pressure && !find_surroundings(maker, rows->face, &around))) return false;
  rows->nodes = around.nodes.items;
  rows->node_count = around.nodes.count;

  face_table table = {workspace_new(maker->work, uint32_t, around.faces.count * nodes),
                      workspace_zeros(maker->work, around.faces.count, 1)};
  pair_job *jobs = workspace_new(maker->work, pair_job, 2 * (size_t)list->count);
  if (!allocate_entries(maker, rows)) return false;
  for (size_t i = 0; i < around.faces.count; i++)
    for (size_t j = 0; j < nodes; j++)
      table.columns[i * nodes + j] = index_set_find(&around.nodes, nodes_of(maker->space, around.faces.items[i])[j]);
  for (size_t i = 0; i < list->count; i++) {
    contact other = list->items[i];
    uint32_t place = is_set(has_pressure, other.face) ? index_set_find(&around.faces, other.face) : NO_INDEX;
    const uint32_t *columns = place == NO_INDEX ? NULL : table.columns + place * nodes;
    if (!columns && flux_places[i] == NO_INDEX) continue;
    if (columns) table.close_images[place] |= (uint8_t)(1U << other.image);
    pair_job *exact = &jobs[2 * i], *plain = exact + 1;
    set_job(exact, maker, rows, PART_CLOSE, other.face, other.image, columns, flux_places[i]);
    set_job(plain, maker, rows, PART_REST, other.face, other.image, columns, flux_places[i]);
    queue_contact(maker, exact, other);
    pair_queue_add(maker->queue, plain, maker->request->form == ROWS_FOR_CURLS ? JOB_CURL_POINTS : JOB_PLAIN_POINTS,
                   point_rule(maker, plain));
  }
  return !has_pressure || maker->request->form == ROWS_FOR_CURLS || queue_fringe(maker, rows, &around, table);
}

/* Judges the gap by balls around the two faces. */
static rule_name distant_rule(const row_maker *maker, const pair_job *job) {
  const wall_set *walls = &maker->mesh->walls;
  const wall_face *test = &walls->faces[job->test], *trial = &walls->faces[job->trial];
  double centres[2][3];
  for (int axis = 0; axis < 3; axis++) {
    centres[0][axis] = test->corners[0][axis] + test->corners[1][axis] + test->corners[2][axis];
    centres[1][axis] = trial->corners[0][axis] + trial->corners[1][axis] + trial->corners[2][axis];
  }
  reflect(centres[1], job->image->flips);
  double gap = greater(CLOSE_GAP * greater(test->size, trial->size),
                       distance3(centres[0], centres[1]) / 3 - 0.4 * (test->size + trial->size));
  return (rule_name){RULE_PRODUCT, (uint8_t)scheme_rung(maker->request->scheme, walls, job->test, gap),
                     (uint8_t)scheme_rung(maker->request->scheme, walls, job->trial, gap)};
}

static bool start_whole_rows(const row_maker *maker, face_rows *rows) {
  const row_request *request = maker->request;
  const wall_fluid *fluid = fluid_of(&maker->mesh->walls, rows->face);
  const contact_list *list = &maker->mesh->contacts[rows->face];
  size_t images = (size_t)fluid->model.image_count;
  index_set flux = {maker->face_places, workspace_new(maker->work, uint32_t, fluid->count), 0};
  const contact **contacts = workspace_zeros(maker->work, fluid->count * images, sizeof(contact *));
  pair_job *job = workspace_new(maker->work, pair_job, fluid->count * images);
  if (maker->work->failed) return false;
  for (size_t face = fluid->first; face < fluid->first + fluid->count; face++)
    if (is_set(request->has_flux, face)) index_set_add(&flux, (uint32_t)face);
  *rows = (face_rows){.face = rows->face,
                      .node_count = request->has_pressure ? maker->space->count : 0,
                      .flux_count = flux.count,
                      .nodes = maker->every_node,
                      .flux_faces = flux.items};
  if (!allocate_entries(maker, rows)) return false;
  for (const contact *other = list->items; other < list->items + list->count; other++)
    contacts[(other->face - fluid->first) * images + other->image] = other;
  for (size_t i = 0; i < fluid->count * images; i++) {
    uint32_t trial = (uint32_t)(fluid->first + i / images);
    const uint32_t *columns = is_set(request->has_pressure, trial) ? nodes_of(maker->space, trial) : NULL;
    set_job(job, maker, rows, PART_CLOSE, trial, (int)(i % images), columns, index_set_find(&flux, trial));
    if (!job->pressure && !job->flux) continue;
    if (contacts[i])
      queue_contact(maker, job, *contacts[i]);
    else
      pair_queue_add(maker->queue, job, JOB_EXACT, distant_rule(maker, job));
    job++;
  }
  return true;
}

typedef struct {
  const row_request *request;
  const uint8_t *point_rungs;
} row_run;

static bool open_maker(row_maker *maker, const row_run *run, size_t face, workspace *work) {
  const row_request *request = run->request;
  const galerkin_space *space = request->space;
  *maker = (row_maker){.request = request,
                       .space = space,
                       .mesh = space->mesh,
                       .images = fluid_of(&space->mesh->walls, face)->model.images,
                       .point_rungs = run->point_rungs,
                       .work = work,
                       .face_places = workspace_new(work, uint32_t, space->mesh->walls.count),
                       .node_places = workspace_new(work, uint32_t, space->count),
                       .queue = pair_queue_open(&space->mesh->walls, request->scheme, work)};
  uint32_t *every_node = request->form == ROWS_WHOLE ? workspace_new(work, uint32_t, space->count) : NULL;
  for (uint32_t node = 0; every_node && node < space->count; node++) every_node[node] = node;
  maker->every_node = every_node;
  return !work->failed;
}

/* Takes one group of faces from `first`, all of one fluid, and returns where the next starts. */
static size_t visit_group(const row_run *run, size_t first, size_t end, workspace *work) {
  const row_request *request = run->request;
  const wall_face *faces = request->space->mesh->walls.faces;
  row_maker maker;
  face_rows group[GROUP];
  size_t count = 0, face = first;
  if (!open_maker(&maker, run, first, work)) return end;
  for (size_t limit = work->wanted + GROUP_BYTES;
       face < end && count < GROUP && work->wanted < limit && faces[face].fluid == faces[first].fluid; face++) {
    if (request->chosen && !request->chosen[face]) continue;
    face_rows *made = &group[count++];
    *made = (face_rows){.face = face};
    if (!(request->form == ROWS_WHOLE ? start_whole_rows(&maker, made) : start_corrections(&maker, made))) return end;
  }
  pair_queue_run(maker.queue);
  for (size_t i = 0; i < count; i++) request->visit(request->user, &group[i], maker.node_places);
  return face;
}

static void rows_task(void *user, size_t first, size_t end, workspace *work) {
  while (first < end && context_poll(work->memory.context)) {
    first = visit_group(user, first, end, work);
    workspace_reset(work);
  }
}

bool rows_visit(const row_request *request) {
  const wall_set *walls = &request->space->mesh->walls;
  arena memory = {walls->memory.context, NULL};
  uint8_t *rungs = arena_new(&memory, uint8_t, walls->count);
  for (size_t face = 0; rungs && face < walls->count; face++)
    rungs[face] = (uint8_t)scheme_point_rung(request->scheme, walls, face);
  bool good = rungs && mesh_find_contacts(request->space->mesh) &&
              for_each_face(request->space, rows_task, &(row_run){request, rungs});
  arena_clear(&memory);
  return good;
}
