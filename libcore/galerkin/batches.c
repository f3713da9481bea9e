#include "galerkin/batches.h"

enum { MAX_LANES = 16, VECTOR_BYTES = 64 };

pair_queue *pair_queue_open(const wall_set *walls, integration_scheme *scheme, workspace *work) {
  size_t entries = 2 * node_count(scheme->book.degree) * node_count(scheme->book.degree);
  pair_queue *queue = workspace_new(work, pair_queue, 1);
  void *rows = workspace_take(work, PAIR_ROWS, VECTOR_BYTES);
  void *dipoles = workspace_take(work, entries, VECTOR_BYTES), *monopoles = workspace_take(work, entries, VECTOR_BYTES);
  if (work->failed) return NULL;
  queue->walls = walls;
  queue->scheme = scheme;
  queue->bucket_count = queue->last_used = 0;
  queue->rows = rows;
  queue->dipoles = dipoles;
  queue->monopoles = monopoles;
  return queue;
}

/* Sorts buckets so that those which may share a batch follow each other, the finest first. */
static uint32_t key_of(job_kind kind, rule_name rule) {
  return (uint32_t)kind << 24 | (uint32_t)rule.kind << 16 | (uint32_t)rule.first << 8 | rule.second;
}

static uint32_t bucket_key(const job_bucket *bucket) { return key_of(bucket->kind, bucket->rule); }

void pair_queue_add(pair_queue *queue, pair_job *job, job_kind kind, rule_name rule) {
  uint32_t key = key_of(kind, rule);
  size_t at = queue->last_used;
  if (at >= queue->bucket_count || bucket_key(&queue->buckets[at]) != key) {
    if (queue->bucket_count == MAX_BUCKETS) pair_queue_run(queue);
    for (at = 0; at < queue->bucket_count && bucket_key(&queue->buckets[at]) > key;) at++;
    if (at == queue->bucket_count || bucket_key(&queue->buckets[at]) != key) {
      memmove(queue->buckets + at + 1, queue->buckets + at, (queue->bucket_count++ - at) * sizeof *queue->buckets);
      queue->buckets[at] = (job_bucket){kind, rule, NULL};
    }
  }
  job->next = queue->buckets[at].jobs;
  queue->buckets[at].jobs = job;
  queue->last_used = at;
}

void lane_put_map(const kernel_set *kernels, void *rows, size_t first_row, size_t lane, const face_map *map,
                  const double origin[3], bool curved) {
  const double *numbers = map->c[0];
  size_t lanes = kernels->lanes, at = first_row * lanes + lane;
  for (size_t i = 0; i < 3; i++) real_put(kernels, rows, at + i * lanes, numbers[i] - origin[i]);
  for (size_t i = 3; i < (curved ? 18 : 9); i++) real_put(kernels, rows, at + i * lanes, map->c[i / 3][i % 3]);
}

typedef struct {
  job_kind kind;
  rule_name rule;
  size_t count;
  const pair_job *jobs[MAX_LANES];
} job_batch;

static bool is_of_points(job_kind kind) { return kind == JOB_PLAIN_POINTS || kind == JOB_CURL_POINTS; }

/* What lane_put_map writes of a flat face, and its sign. Most pairs come this way, with no map made in between. */
static inline double put_flat_face(const kernel_set *kernels, void *rows, size_t at, const wall_face *face, int order,
                                   unsigned flips, const double origin[3]) {
  const uint8_t *corner = CORNER_ORDERS[order];
  const double *first = face->corners[corner[0]], *second = face->corners[corner[1]], *third = face->corners[corner[2]];
  for (size_t axis = 0; axis < 3; axis++, at += kernels->lanes) {
    double side = flips >> axis & 1 ? -1 : 1;
    real_put(kernels, rows, at, side * first[axis] - origin[axis]);
    real_put(kernels, rows, at + 3 * kernels->lanes, side * (second[axis] - first[axis]));
    real_put(kernels, rows, at + 6 * kernels->lanes, side * (third[axis] - first[axis]));
  }
  return face_sign(face) * image_sign(flips) * (order < 3 ? 1 : -1);
}

static inline double put_face(const pair_queue *queue, const kernel_set *kernels, size_t row, size_t lane, size_t face,
                              int order, unsigned flips, const double origin[3]) {
  if (!queue->walls->middles)
    return put_flat_face(kernels, queue->rows, row * kernels->lanes + lane, &queue->walls->faces[face], order, flips,
                         origin);
  face_map map = face_map_of(queue->walls, face, order, flips);
  lane_put_map(kernels, queue->rows, row, lane, &map, origin, true);
  return map.sign;
}

/* Returns the sign of the trial face's normal. */
static inline double load_lane(const pair_queue *queue, const kernel_set *kernels, const job_batch *batch,
                               const pair_job *job, size_t lane) {
  const wall_face *faces = queue->walls->faces;
  const double *origin = faces[job->test].corners[CORNER_ORDERS[job->orders / 6][0]];
  double test_sign = put_face(queue, kernels, PAIR_TEST, lane, job->test, job->orders / 6, 0, origin);
  real_put(kernels, queue->rows, PAIR_COUPLING * kernels->lanes + lane, test_sign * job->coupling);
  if (is_of_points(batch->kind))
    real_put(kernels, queue->rows, PAIR_FLOOR * kernels->lanes + lane,
             point_floor(&faces[job->trial], &queue->scheme->book.areas[batch->rule.second]));
  return put_face(queue, kernels, PAIR_TRIAL, lane, job->trial, job->orders % 6, job->image->flips, origin);
}

/* Adds `factor` times one lane of results[trial][test] to a job's entries. Without `columns`, they come in order. */
static inline __attribute__((always_inline)) void add_lane(const pair_queue *queue, const kernel_set *kernels,
                                                           size_t nodes, const pair_job *job, const void *results,
                                                           size_t lane, double factor, const uint32_t *columns,
                                                           double complex *entries) {
  const rule_book *book = &queue->scheme->book;
  const uint8_t *test = book->node_orders[job->orders / 6], *trial = book->node_orders[job->orders % 6];
  const double masked[2] = {0, factor}; /* a branch on the bits could not be predicted */
  for (size_t j = 0; j < nodes; j++) {
    size_t column = columns ? columns[trial[j]] : trial[j];
    if (column == NO_INDEX) continue;
    unsigned rows = job->column_rows ? job->rows & job->column_rows[column] : UINT16_MAX;
    for (size_t i = 0; i < nodes; i++)
      entries[column * nodes + test[i]] += masked[rows >> i & 1] * lane_get(kernels, results, j * nodes + i, lane);
  }
}

/* `kernels` has only the size and the lanes. The compiler is to see those, and the nodes of the usual elements. */
static inline __attribute__((always_inline)) void run_batch_with(const pair_queue *queue, const kernel_set *kernels,
                                                                 size_t nodes, job_batch *batch) {
  pair_batch call = {.rule = rule_book_find(&queue->scheme->book, queue->scheme->kernels, batch->rule),
                     .form = batch->kind == JOB_PLAIN_POINTS ? FORM_PLAIN
                             : batch->kind == JOB_DIFFERENCE ? FORM_DIFFERENCE
                                                             : FORM_CURL,
                     .floored = is_of_points(batch->kind),
                     .curved = queue->walls->middles != NULL,
                     .wavenumber =
                         model_wavenumber(&queue->walls->fluids[queue->walls->faces[batch->jobs[0]->test].fluid].model),
                     .rows = queue->rows};
  double signs[MAX_LANES];
  for (size_t lane = 0; lane < kernels->lanes; lane++) {
    const pair_job *job = batch->jobs[lane < batch->count ? lane : 0];
    signs[lane] = load_lane(queue, kernels, batch, job, lane);
    if (job->pressure) call.dipoles = queue->dipoles;
    if (job->flux) call.monopoles = queue->monopoles;
  }
  if (call.rule) queue->scheme->kernels->integrate_pairs(&call);
  for (size_t lane = 0; call.rule && lane < batch->count; lane++) {
    const pair_job *job = batch->jobs[lane];
    double factor = (is_of_points(batch->kind) ? -1 : 1) * job->image->sign / (4 * M_PI);
    if (job->pressure)
      add_lane(queue, kernels, nodes, job, call.dipoles, lane, -factor * signs[lane], job->columns, job->pressure);
    if (job->flux) add_lane(queue, kernels, nodes, job, call.monopoles, lane, factor, NULL, job->flux);
  }
  batch->count = 0;
}

static void run_batch(const pair_queue *queue, job_batch *batch) {
  const kernel_set *kernels = queue->scheme->kernels;
  if (!batch->count) return;
  const kernel_set single = {.size = sizeof(float complex), .lanes = kernels->lanes};
  size_t nodes = node_count(queue->scheme->book.degree);
  if (kernels->size != single.size)
    run_batch_with(queue, &(const kernel_set){.size = sizeof(double complex), .lanes = kernels->lanes}, nodes, batch);
  else if (nodes == node_count(1))
    run_batch_with(queue, &single, node_count(1), batch);
  else if (nodes == node_count(2))
    run_batch_with(queue, &single, node_count(2), batch);
  else
    run_batch_with(queue, &single, nodes, batch);
}

/* An exact integral may take a finer rule than it needs, which fills the lanes. The others must keep theirs. */
static bool may_share(const job_batch *batch, const job_bucket *bucket) {
  return bucket->kind == JOB_EXACT && batch->kind == JOB_EXACT && bucket->rule.kind == batch->rule.kind &&
         bucket->rule.kind != RULE_FANS;
}

void pair_queue_run(pair_queue *queue) {
  job_batch batch = {0};
  for (const job_bucket *bucket = queue->buckets; bucket < queue->buckets + queue->bucket_count; bucket++) {
    if (queue->scheme->repeatable || !may_share(&batch, bucket)) run_batch(queue, &batch);
    if (bucket->rule.second > batch.rule.second) batch.rule.second = bucket->rule.second;
    for (const pair_job *job = bucket->jobs; job; job = job->next) {
      if (!batch.count) {
        batch.kind = bucket->kind;
        batch.rule = bucket->rule;
      }
      batch.jobs[batch.count++] = job;
      if (batch.count == queue->scheme->kernels->lanes) run_batch(queue, &batch);
    }
  }
  run_batch(queue, &batch);
  queue->bucket_count = 0;
}
