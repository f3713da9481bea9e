#include "adapt/outlook.h"

#include "adapt/study.h"

/* A small model with edges, gaps or a resonance ends near this many faces at the default accuracy. Its rounds, with
 * their solves for where to refine, take this many times as long as the last alone. */
static const double HARD_FACES = 4000, ALL_ROUNDS = 4;

static fdbem_estimate predict_faces(const solver_task *task, int degree, double faces, double tolerance) {
  return predict_stage(task, plan_for(task, degree, faces, tolerance), faces);
}

void add_refinement(const solver_task *task, fdbem_estimate *estimate) {
  if (!task_is_automatic(task) || !(task->settings.accuracy > 0)) return;
  solver_start start = choose_start(task);
  if (!start.refines) return;
  double tolerance = fmax(FDBEM_MIN_TOLERANCE, start.plan.tolerance / 4);
  double most_faces = MOST_UNKNOWNS / unknowns_per_face(3);
  double hard_faces = fmin(most_faces, HARD_FACES * sqrt(FDBEM_DEFAULT_ACCURACY / task->settings.accuracy));
  solver_task fast = *task; /* the dense method is given no more unknowns than it solves in the same time */
  fast.problem.method = FDBEM_METHOD_DIRECTIONAL;
  fdbem_estimate grown = predict_faces(&fast, start.plan.degree, MOST_GROWTH * start.faces, start.plan.tolerance);
  fdbem_estimate hard = predict_faces(&fast, 2, hard_faces, tolerance);
  fdbem_estimate bound = predict_faces(&fast, 2, most_faces, start.plan.tolerance);
  estimate->setup_seconds += ALL_ROUNDS * fmax(grown.setup_seconds, hard.setup_seconds);
  estimate->excitation_seconds += ALL_ROUNDS * fmax(grown.excitation_seconds, hard.excitation_seconds);
  size_t most = max_size(grown.peak_memory_bytes, bound.peak_memory_bytes), limit = task->model.context->memory.limit;
  estimate->peak_memory_bytes = max_size(estimate->peak_memory_bytes, limit ? min_size(most, limit) : most);
}
