#include "solve/gmres.h"

#include <math.h>
#include <string.h>

enum { RATE_WINDOW = 3, SLAB_BYTES = 6 << 20, MAX_SLAB_VECTORS = 16 };

typedef struct {
  gmres_run *run;
  size_t size;  /* iterations of this cycle */
  void **basis; /* [restart + 1] */
  void *spare;
  double complex *upper; /* the Hessenberg matrix after rotation: column j starts at j (j + 1) / 2 */
  double complex *right; /* [restart + 1] */
  double complex *sines, *scratch;
  double *cosines;
} krylov;

static bool open_krylov(krylov *space, const gmres_system *system, gmres_run *run, arena *memory) {
  size_t most = (size_t)system->restart + 1;
  *space = (krylov){.run = run,
                    .basis = arena_new(memory, void *, most),
                    .spare = vector_new(&system->space, memory),
                    .upper = arena_new(memory, double complex, (most + 1) * most / 2),
                    .right = arena_new(memory, double complex, most),
                    .sines = arena_new(memory, double complex, most),
                    .scratch = arena_new(memory, double complex, most),
                    .cosines = arena_new(memory, double, most)};
  if (!space->basis || !space->right || !context_running(memory->context)) return false;
  space->basis[0] = run->residual;
  space->right[0] = run->norm;
  return vectors_combine(&system->space, NULL, NULL, 0, 1 / run->norm, run->residual);
}

static double complex *column_of(const krylov *space, size_t j) { return space->upper + j * (j + 1) / 2; }

/* Classical Gram-Schmidt reads the basis in few sweeps, and done twice it is as stable as the modified form.
 * Returns the length of what is left. */
static double orthogonalise(const vector_space *vectors, krylov *space) {
  size_t count = space->size + 1;
  void *w = space->basis[count];
  double complex *column = column_of(space, space->size);
  for (int sweep = 0; sweep < 2; sweep++) {
    vectors_project(vectors, space->basis, count, w, space->scratch);
    for (size_t i = 0; i < count; i++) {
      column[i] += space->scratch[i];
      space->scratch[i] = -space->scratch[i];
    }
    vectors_combine(vectors, space->basis, space->scratch, count, 1, w);
  }
  double length = vector_norm(vectors, w);
  if (length > 0) vectors_combine(vectors, NULL, NULL, 0, 1 / length, w);
  return length;
}

static void extend(const vector_space *vectors, krylov *space) {
  double below = orthogonalise(vectors, space);
  size_t j = space->size++;
  double complex *column = column_of(space, j);
  for (size_t i = 0; i < j; i++) {
    double complex first = space->cosines[i] * column[i] + space->sines[i] * column[i + 1];
    column[i + 1] = space->cosines[i] * column[i + 1] - conj(space->sines[i]) * column[i];
    column[i] = first;
  }
  double size = cabs(column[j]), length = hypot(size, below);
  double complex phase = size > 0 ? column[j] / size : 1;
  space->cosines[j] = size / length;
  space->sines[j] = phase * (below / length);
  column[j] = phase * length;
  space->right[j + 1] = -conj(space->sines[j]) * space->right[j];
  space->right[j] *= space->cosines[j];
  space->run->history[space->run->iterations++] = space->run->norm = cabs(space->right[j + 1]);
}

static bool seems_slow(const gmres_system *system, const krylov *space) {
  const gmres_run *run = space->run;
  if (!system->patience || space->size <= RATE_WINDOW + 1) return false;
  double rate = log(run->history[run->iterations - 1 - RATE_WINDOW] / run->norm) / RATE_WINDOW;
  return log(run->norm / run->tolerance) > rate * system->patience;
}

/* Short vectors are allocated several at a time: a large block gets huge pages, which all threads touch first. */
static void *next_vector(const vector_space *vectors, const krylov *space, arena *memory) {
  size_t bytes = round_up(vectors->length * vectors->kernels->size, 64);
  size_t slab = min_size(MAX_SLAB_VECTORS, divide_up(SLAB_BYTES, bytes));
  return space->size % slab ? (char *)space->basis[space->size] + bytes : arena_allocate_unset(memory, slab, bytes);
}

/* One iteration of every space. */
static bool iterate(const gmres_system *system, krylov *const *spaces, size_t count, arena *memory) {
  fdbem_context *context = system->space.context;
  void *last[GMRES_MAX_RUNS], *spare[GMRES_MAX_RUNS], *next[GMRES_MAX_RUNS];
  double weights[GMRES_MAX_RUNS];
  for (size_t i = 0; i < count; i++) {
    weights[i] = spaces[i]->run->norm / spaces[i]->run->goal;
    last[i] = spaces[i]->basis[spaces[i]->size];
    spare[i] = spaces[i]->spare;
    next[i] = spaces[i]->basis[spaces[i]->size + 1] = next_vector(&system->space, spaces[i], memory);
  }
  if (!context_running(context) || (system->precondition && !system->precondition(system->user, last, spare, count)) ||
      !system->apply(system->user, system->precondition ? spare : last, next, count, weights))
    return false;
  double worst = 0;
  for (size_t i = 0; i < count; i++) {
    extend(&system->space, spaces[i]);
    worst = fmax(worst, spaces[i]->run->norm);
    if (spaces[i]->run->iterations > context->progress.iteration)
      context->progress.iteration = spaces[i]->run->iterations;
  }
  context->progress.residual = worst;
  context->progress.fraction = fmin(1, fmax(0, log(worst) / log(spaces[0]->run->goal)));
  return context_report(context);
}

/* The rotations leave the residual as the last unit vector times the last entry of `right`. Undone, they give its
 * factors on the basis. */
static bool find_residual(const gmres_system *system, const krylov *space, void *kept) {
  double complex *factors = space->scratch;
  factors[space->size] = space->right[space->size];
  for (size_t j = space->size; j-- > 0;) {
    factors[j] = -space->sines[j] * factors[j + 1];
    factors[j + 1] *= space->cosines[j];
  }
  return vectors_combine(&system->space, space->basis, factors, space->size + 1, 0, kept);
}

static bool update_solution(const gmres_system *system, const krylov *space) {
  double complex *weights = space->right;
  for (size_t j = space->size; j-- > 0;) {
    weights[j] /= column_of(space, j)[j];
    for (size_t i = 0; i < j; i++) weights[i] -= column_of(space, j)[i] * weights[j];
  }
  const double complex one = 1;
  void *step = space->spare;
  if (!vectors_combine(&system->space, space->basis, weights, space->size, 0, step)) return false;
  if (system->precondition) {
    if (!system->precondition(system->user, &space->spare, space->basis, 1)) return false;
    step = space->basis[0];
  }
  return vectors_combine(&system->space, &step, &one, 1, 1, space->run->solution);
}

bool gmres_cycle(const gmres_system *system, gmres_run *const *runs, size_t count) {
  arena memory = {system->space.context, NULL};
  krylov spaces[GMRES_MAX_RUNS];
  bool good = true, slow = false;
  for (size_t i = 0; good && i < count; i++) good = open_krylov(&spaces[i], system, runs[i], &memory);
  for (int step = 0; good && !slow && step < system->restart; step++) {
    krylov *active[GMRES_MAX_RUNS];
    size_t running = 0;
    for (size_t i = 0; i < count; i++)
      if (!gmres_is_done(system, runs[i], runs[i]->goal)) active[running++] = &spaces[i];
    if (!running) break;
    good = iterate(system, active, running, &memory);
    for (size_t i = 0; good && i < running; i++) slow |= seems_slow(system, active[i]);
  }
  void *kept = good && system->gives_residuals ? vector_new(&system->space, &memory) : NULL;
  for (size_t i = 0; good && i < count; i++) {
    good = (!kept || find_residual(system, &spaces[i], kept)) && update_solution(system, &spaces[i]);
    if (good && kept) memcpy(runs[i]->residual, kept, system->space.length * system->space.kernels->size);
  }
  arena_clear(&memory);
  return good;
}
