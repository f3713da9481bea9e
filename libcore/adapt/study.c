#include "adapt/study.h"

#include "adapt/marking.h"
#include "adapt/sweep.h"
#include "answer/answer.h"

/* Shares of the accuracy: what refinement aims for; from where the algebra's error is cut, to what, and below what it
 * may grow again. */
static const double AIM = 0.9, AIM_IN_SWEEP = 0.6; /* the latter leaves room for the next frequency */
static const double ALGEBRA_ALLOWED = 0.4, ALGEBRA_AIM = 0.25, ALGEBRA_IDLE = 0.015;
/* An algebraic error of this many tolerances is a sign of leaks in the plain form. */
static const double LEAKING = 8;
static const double SOUND_ROWS = 2; /* tolerances */
/* Linear elements give way to quadratic ones when they are this far from the accuracy. */
static const double RAISE_FROM = 5;
/* A round takes away about this share of the error. Estimates above the next figure say nothing of later ones, which
 * are raised by no more than the last. */
static const double CHANGE_SHOWS = 0.7, MEANINGLESS = 0.3, MOST_DISTRUST = 3;
/* A block whose first round is within this share of the accuracy did not need what earlier blocks added. */
static const double OVERDONE = 0.1;
/* A refined tiling is kept for a wavenumber within this factor, unless its first round was within this share. */
static const double NEAR_WAVENUMBER = 1.3, OVERDONE_IN_SWEEP = 0.2;
/* Its estimates have shown it to be good, and any cut would cost the solutions that predict the next. */
static const double KEPT_LEEWAY = 1.2;
enum { MOST_DENSE_UNKNOWNS = 8000, FEWEST_KEPT_FACES = 4000 };

/* A kept tiling makes an answer depend on the frequencies before it, which is only worth it where rounds are long. */
static bool keeps_tilings(const solver_study *study) {
  return study->task->settings.sweep && study->start.faces >= FEWEST_KEPT_FACES;
}

static void close_stage(solver_study *study) {
  stage_close(&study->stage);
  study->is_open = false;
}

static void drop_tiling(solver_study *study) {
  arena_clear(&study->tiles.memory);
  study->tiles = (tiling){.count = 0};
}

void study_close(solver_study *study) {
  close_stage(study);
  fdbem_sweep *sweep = study->is_worth_keeping ? study->task->settings.sweep : NULL;
  if (sweep) {
    sweep->refined = (kept_tiling){study->tiles, study->plan, study->start.plan.degree, study->task->model.wavenumber};
    study->tiles = (tiling){.count = 0};
  }
  study->is_worth_keeping = false;
  drop_tiling(study);
}

/* Makes the study's tiling from a given one, whose tiles are cut where the wavelength or the curvature asks for it,
 * once they are too large by some factor. */
static bool resolve_waves(solver_study *study, tiling *given, double leeway) {
  const solver_task *task = study->task;
  float *sizes = arena_new(&given->memory, float, given->count);
  bool any = given->tiles != NULL;
  for (size_t t = 0; sizes && t < given->count; t++) {
    tile piece = tile_of(given->tiles, t);
    sizes[t] = (float)(leeway * first_size(task, study->plan.degree, piece.parent));
    any |= sizes[t] < 2 * task->model.info->longest_edge && tile_size(given->surface, &piece, NULL) > sizes[t];
  }
  bool good = sizes && (any ? tiling_refine(&study->tiles, given, sizes, INT32_MAX / MAX_NODES)
                            : tiling_open(&study->tiles, task->model.context, given->surface));
  if (!good) drop_tiling(study);
  return good;
}

/* Starts where the last frequency ended, if that was near. */
static bool take_kept_tiling(solver_study *study) {
  const solver_task *task = study->task;
  if (!task->settings.sweep) return true;
  kept_tiling kept = task->settings.sweep->refined;
  task->settings.sweep->refined.tiles = (tiling){.count = 0};
  bool good = true;
  if (kept.tiles.count && study->start.refines && kept.first_degree == study->start.plan.degree &&
      fabs(log(task->model.wavenumber / kept.wavenumber)) <= log(NEAR_WAVENUMBER)) {
    study->plan = kept.plan;
    /* What asked for a finer tolerance may be past, and no round would show that. */
    study->plan.tolerance = fmin(4 * kept.plan.tolerance, study->start.plan.tolerance);
    study->has_moved = true;
    good = resolve_waves(study, &kept.tiles, KEPT_LEEWAY);
  }
  arena_clear(&kept.tiles.memory);
  return good;
}

static bool make_first_tiling(solver_study *study, const solver_start *start) {
  const solver_task *task = study->task;
  fdbem_context *context = task->model.context;
  if (!start->refines) return tiling_open(&study->tiles, context, task->model.surface);
  if (start->faces > INT32_MAX / MAX_NODES)
    return context_fail(
        context, FDBEM_ERROR_LIMIT,
        "The model is so many wavelengths wide that it needs about %.2g elements. Check the frequency and "
        "the units.",
        start->faces);
  tiling given = {0};
  bool good = tiling_open(&given, context, task->model.surface) && resolve_waves(study, &given, 1);
  arena_clear(&given.memory);
  return good;
}

static bool open_stage(solver_study *study) {
  if (!study->tiles.count && !make_first_tiling(study, &study->start)) return false;
  if (!study->is_open) study->is_open = stage_open(&study->stage, study->task, &study->tiles, study->plan);
  return study->is_open;
}

static double count_unknowns(double faces, int degree) { return faces * unknowns_per_face(degree + 1); }

bool study_open(solver_study *study, const solver_task *task) {
  solver_start start = choose_start(task);
  *study = (solver_study){.task = task, .plan = start.plan, .start = start, .block_size = start.estimate.block_size};
  double fewest = task->problem.method == FDBEM_METHOD_DENSE ? MOST_DENSE_UNKNOWNS : MOST_UNKNOWNS;
  double growth = task->problem.method == FDBEM_METHOD_DENSE ? 1 : MOST_GROWTH;
  study->most_unknowns = fmax(fewest, growth * count_unknowns(start.faces, start.plan.degree));
  if (!task_is_automatic(task)) study->limit = FDBEM_SHORTFALL_ELEMENTS;
  if (task_is_automatic(task) && !start.refines) study->limit = FDBEM_SHORTFALL_MEMORY;
  return (start.plan.check == CHECK_NONE || goal_open(&study->goal, task)) && take_kept_tiling(study) &&
         open_stage(study) && system_build(&study->stage.low);
}

/* ---- One round ---- */

typedef struct {
  arena memory;
  stage_run *runs;
  size_t count;
  const stage_run *worst;
  bool converged;
} study_round;

/* The change from the last round's answer shows how wrong that was. If its estimate was too low, this one is taken to
 * be so too. */
static bool estimate_run(solver_study *study, stage_run *run, goal_values *change) {
  double before = run->bare_estimate;
  *change = run->answer;
  if (!stage_estimate(&study->stage, &study->goal, run)) return false;
  run->bare_estimate = run->error.size;
  if (!(before > 0 && before < MEANINGLESS)) return true;
  for (size_t i = 0; i < study->goal.first[GOAL_GROUPS]; i++) change->values[i] -= run->answer.values[i];
  change->surface = 0;
  double shortfall = goal_measure(&study->goal, &run->answer, change).size / (CHANGE_SHOWS * before);
  run->error.size *= fmin(MOST_DISTRUST, fmax(1, shortfall));
  return true;
}

/* Without the memory for an estimate, the lower solution is still an answer. */
static bool solve_round(solver_study *study, study_round *round, bool has_answers) {
  solver_stage *stage = &study->stage;
  goal_values *change = arena_new(&round->memory, goal_values, 1);
  bool good = change && open_stage(study) && stage_solve(stage, round->runs, round->count, false, &round->memory);
  for (size_t i = 0; good && i < round->count; i++) good = estimate_run(study, &round->runs[i], change);
  if (good || has_answers || study->plan.check == CHECK_NONE || !context_recover_memory(round->memory.context))
    return good;
  close_stage(study);
  study->plan =
      (stage_plan){.degree = study->plan.degree, .check = CHECK_NONE, .tolerance = study->task->problem.tolerance};
  study->limit = FDBEM_SHORTFALL_MEMORY;
  return open_stage(study) && stage_solve(stage, round->runs, round->count, false, &round->memory);
}

/* Keeps the better of each run's answer and the one that it had. */
static bool keep_answers(const solver_study *study, study_round *round, int number, fdbem_answer **answers) {
  const solver_stage *stage = &study->stage;
  const solver_task *task = study->task;
  round->worst = round->runs;
  round->converged = true;
  for (size_t i = 0; i < round->count; i++) {
    const stage_run *run = &round->runs[i];
    const system_run *solved = stage->plan.gives_higher ? &run->high : &run->low;
    bool converged = solved->report.converged || solved->report.residual <= task->problem.tolerance;
    round->converged &= converged;
    if (run->error.size > round->worst->error.size) round->worst = run;
    if (answers[i]) answers[i]->info.rounds = number;
    /* On a coarse tiling an estimate may be small by chance, so the finer answer wins unless it is clearly worse. */
    if (answers[i] && (!converged || run->error.size > 3 * answers[i]->info.error_estimate)) continue;
    bool is_higher = stage->plan.gives_higher || run->is_corrected;
    fdbem_answer *made =
        answer_from_run((is_higher ? &stage->high : &stage->low)->elements, &task->model, stage->plan.tolerance,
                        solved->excitation, (is_higher ? &run->high : &run->low)->unknowns, &solved->report);
    if (!made) return false;
    made->info.report.converged = converged;
    made->info.report.accurate |= task_is_automatic(task) && run->error.size <= task->settings.accuracy;
    made->info.operator_short_of_memory = (stage->plan.gives_higher ? &stage->high : &stage->low)->short_of_memory;
    made->info.error_estimate = run->error.size;
    made->info.rounds = number;
    fdbem_answer_destroy(answers[i]);
    answers[i] = made;
  }
  return true;
}

/* ---- The next round ---- */

typedef struct {
  stage_plan plan;
  tiling tiles; /* of no tiles if they stay */
} next_round;

static double faces_per_tile(const solver_study *study) {
  return (double)study->stage.mesh.walls.count / (double)study->tiles.count;
}

static bool refine(solver_study *study, const study_round *round, double wanted, tiling *finer) {
  arena memory = {round->memory.context, NULL};
  double *shares = arena_new(&memory, double, study->tiles.count);
  float *sizes = arena_new(&memory, float, study->tiles.count);
  bool good = shares && sizes && find_error_shares(&study->stage, &study->goal, round->runs, round->count, shares) &&
              context_phase(memory.context, "refinement");
  double most = study->most_unknowns / count_unknowns(faces_per_tile(study), study->plan.degree);
  if (good) choose_sizes(&study->stage, round->worst, shares, wanted, sizes);
  good = good && tiling_refine(finer, &study->tiles, sizes, (size_t)most);
  arena_clear(&memory);
  return good;
}

static double finer_tolerance(double tolerance, double factor) {
  for (int steps = 0; steps < 2 && factor > 1 && tolerance > FDBEM_MIN_TOLERANCE; steps++, factor /= 4)
    tolerance = fmax(FDBEM_MIN_TOLERANCE, tolerance / 4);
  return tolerance;
}

static bool may_raise(const solver_study *study) {
  double faces = (double)study->stage.mesh.walls.count;
  fdbem_estimate cost = predict_stage(study->task, plan_for(study->task, 2, faces, study->plan.tolerance), faces);
  return study->plan.degree == 1 && 2 * count_unknowns(faces, 2) <= study->most_unknowns &&
         fits_budget(study->task, &cost);
}

/* An echo near a null magnifies errors that the rows show to be of the usual size. A finer tolerance mends that for
 * much less than the curl form would cost. */
static bool is_faint_echo(const solver_study *study, const stage_run *run) {
  const system_run *solved = study->plan.gives_higher ? &run->high : &run->low;
  return run->error.group == GOAL_ECHO && solved->report.operator_error <= SOUND_ROWS * study->plan.tolerance;
}

/* Returns what stands in the way, if anything does. */
static fdbem_shortfall plan_next(solver_study *study, const study_round *round, next_round *next) {
  double accuracy = study->task->settings.accuracy, of_elements = 0, of_algebra = 0, tolerance = study->plan.tolerance;
  if (!stage_split_error(&study->stage, &study->goal, round->worst, &of_elements, &of_algebra))
    return FDBEM_SHORTFALL_MEMORY;
  bool must_tighten = of_algebra > ALGEBRA_ALLOWED * accuracy && of_algebra > 0.4 * of_elements;
  bool leaks = must_tighten && of_algebra > LEAKING * tolerance && !study->plan.tight_walls &&
               stage_may_leak(&study->stage) && !is_faint_echo(study, round->worst);
  if (must_tighten && !leaks) tolerance = finer_tolerance(tolerance, of_algebra / (ALGEBRA_AIM * accuracy));
  /* Slivers may have asked for a tolerance that their halves no longer need. */
  if (of_algebra < ALGEBRA_IDLE * accuracy) tolerance = fmin(4 * tolerance, study->start.plan.tolerance);
  bool tightens = leaks || tolerance < study->plan.tolerance;
  if (!tightens && of_algebra > accuracy && of_algebra > 2 * of_elements) return FDBEM_SHORTFALL_TOLERANCE;
  int degree = study->plan.degree;
  double error = tightens ? of_elements : round->worst->error.size;
  if (error > RAISE_FROM * accuracy && may_raise(study)) {
    degree++;
  } else if (error > AIM * accuracy) {
    double aim = keeps_tilings(study) ? AIM_IN_SWEEP : AIM;
    if (!refine(study, round, aim * accuracy / error, &next->tiles)) return FDBEM_SHORTFALL_MEMORY;
    if (next->tiles.count == study->tiles.count && !tightens) return FDBEM_SHORTFALL_EFFORT;
  }
  double faces = faces_per_tile(study) * (double)max_size(next->tiles.count, study->tiles.count);
  next->plan = plan_for(study->task, degree, faces, tolerance);
  next->plan.tight_walls = study->plan.tight_walls || leaks;
  fdbem_estimate cost = predict_stage(study->task, next->plan, faces);
  return fits_budget(study->task, &cost) ? FDBEM_SHORTFALL_NONE : FDBEM_SHORTFALL_MEMORY;
}

/* Exchanges the study's plan and tiling with those of `other`. */
static void exchange(solver_study *study, next_round *other) {
  next_round own = {study->plan, other->tiles.count ? study->tiles : (tiling){.count = 0}};
  close_stage(study);
  sweep_clear_trails(study->task);
  study->plan = other->plan;
  if (other->tiles.count) study->tiles = other->tiles;
  *other = own;
}

/* Returns what ended the rounds before the accuracy was met. `other` holds the round before the present one. */
static fdbem_shortfall run_rounds(solver_study *study, study_round *round, next_round *other, fdbem_answer **answers) {
  fdbem_context *context = round->memory.context;
  for (int number = 1;; number++) {
    arena_clear(&round->memory);
    context->progress.round = number;
    if (!solve_round(study, round, number > 1) || !keep_answers(study, round, number, answers)) {
      if (number == 1 || !context_recover_memory(context)) return FDBEM_SHORTFALL_NONE;
      exchange(study, other);
      return study->limit = FDBEM_SHORTFALL_MEMORY;
    }
    if (study->limit || !(round->worst->error.size > study->task->settings.accuracy)) return study->limit;
    if (!round->converged) return number > 1 ? FDBEM_SHORTFALL_EFFORT : FDBEM_SHORTFALL_NONE;
    if (number == MOST_ROUNDS) return FDBEM_SHORTFALL_EFFORT;
    arena_clear(&other->tiles.memory);
    *other = (next_round){0};
    fdbem_shortfall obstacle = plan_next(study, round, other);
    context_recover_memory(context);
    if (obstacle) return obstacle;
    study->has_moved = true;
    exchange(study, other);
  }
}

static void complete_info(const solver_study *study, fdbem_shortfall shortfall, double seconds,
                          fdbem_answer_info *info) {
  const solver_stage *stage = &study->stage;
  const solver_task *task = study->task;
  fdbem_report *report = &info->report;
  bool falls_short = task->settings.accuracy > 0 && !(info->error_estimate <= task->settings.accuracy);
  if (falls_short) info->shortfall = shortfall;
  report->accurate &= !falls_short;
  report->setup_seconds =
      (stage->setup_seconds + stage->low.setup_seconds + stage->high.setup_seconds) / (double)task->problem.excitations;
  report->total_seconds = report->setup_seconds + seconds;
  report->peak_memory_bytes = task->model.context->memory.peak;
  report->cache_hits = stage->cache_hits + stage->low.cache_hits + stage->high.cache_hits;
  report->cache_misses = stage->cache_misses + stage->low.cache_misses + stage->high.cache_misses;
}

static double seconds_but_for_setup(const solver_stage *stage) {
  return seconds_now() - stage->setup_seconds - stage->low.setup_seconds - stage->high.setup_seconds;
}

/* One faint echo may have asked for far more than the angles after it need. */
static bool is_overdone(const solver_study *study, const fdbem_answer *first, const study_round *round, double share) {
  return study->has_moved && !study->limit && first->info.rounds == 1 && round->worst &&
         round->worst->error.size < share * study->task->settings.accuracy;
}

/* For the next frequency, which must find room below the bound on effort for refinement of its own. */
static bool is_good_start(const solver_study *study, const fdbem_answer *first, const study_round *round) {
  return keeps_tilings(study) && study->has_moved && round->converged &&
         !is_overdone(study, first, round, OVERDONE_IN_SWEEP) &&
         2 * count_unknowns((double)study->stage.mesh.walls.count, study->plan.degree) <= study->most_unknowns;
}

static void return_to_start(solver_study *study) {
  study_close(study);
  study->plan = study->start.plan;
  study->has_moved = false;
}

bool study_answer(solver_study *study, const fdbem_excitation *excitations, size_t count, fdbem_answer **answers) {
  fdbem_context *context = study->task->model.context;
  double start = seconds_but_for_setup(&study->stage);
  arena memory = {context, NULL};
  study_round round = {.memory = {context, NULL}, .runs = arena_new(&memory, stage_run, count), .count = count};
  next_round other = {0};
  for (size_t i = 0; round.runs && i < count; i++) {
    round.runs[i].excitation = &excitations[i];
    round.runs[i].trail = sweep_trail(study->task, i, count);
  }
  fdbem_shortfall shortfall = round.runs ? run_rounds(study, &round, &other, answers) : FDBEM_SHORTFALL_NONE;
  double seconds = (seconds_but_for_setup(&study->stage) - start) / (double)count;
  for (size_t i = 0; context_running(context) && i < count; i++)
    complete_info(study, shortfall, seconds, &answers[i]->info);
  study->is_worth_keeping = context_running(context) && !shortfall && is_good_start(study, answers[0], &round);
  if (!context_running(context))
    close_stage(study);
  else if (is_overdone(study, answers[0], &round, OVERDONE))
    return_to_start(study);
  arena_clear(&other.tiles.memory);
  arena_clear(&round.memory);
  arena_clear(&memory);
  return context_running(context);
}
