/* The light check on the lower operator's own points: see galerkin/bubbles.h. */
#include "adapt/stage_parts.h"

/* Up to this count, GMRES has met no resonance that would magnify the operator's errors much. Those are harmless up to
 * the next share of the accuracy. */
enum { CALM_ITERATIONS = 40 };
static const double HARMLESS_SHARE = 0.3;
/* What a resonance magnifies is a small part of the residual that the bubbles leave, and GMRES finds it last. */
static const double BUBBLE_GOAL = 0.025;

static bool is_calm(const solver_stage *stage, const fdbem_report *report) {
  return report->iterations <= CALM_ITERATIONS &&
         (report->accurate || report->operator_error <= HARMLESS_SHARE * stage->task->settings.accuracy);
}

/* It has no operator of its own to find the errors of the lower one with, so it is kept to where those are harmless. */
bool takes_bubbles(const solver_stage *stage, const stage_run *runs, size_t count) {
  if (stage->plan.check != CHECK_LIGHT || (stage->high.elements && !has_bubbles(stage)) ||
      system_is_dense(&stage->low) || !bubbles_suit(equation_in(&stage->low)) ||
      !galerkin_sound_far_part(stage->low.elements))
    return false;
  for (size_t i = 0; i < count; i++)
    if (!is_calm(stage, &runs[i].low.report)) return false;
  return true;
}

void close_bubbles(solver_stage *stage) {
  if (!has_bubbles(stage)) return;
  bubbles_close(&stage->bubbles);
  stage_close_system(stage, &stage->high);
}

static bool open_bubbles(solver_stage *stage) {
  if (stage->bubbles_build == stage->low.builds && has_bubbles(stage)) return true;
  double start = seconds_now();
  close_bubbles(stage);
  stage->high.elements = galerkin_create(&stage->mesh, 2, 1, &stage->task->conditions, &stage->low.problem);
  stage->bubbles_build = stage->low.builds;
  bool good = stage->high.elements &&
              bubbles_open(&stage->bubbles, equation_in(&stage->high), galerkin_sound_far_part(stage->low.elements));
  stage->setup_seconds += seconds_now() - start;
  return good;
}

/* What GMRES left, brought to the size that the direct rows found, stands for all errors of the algebra. */
system_run start_algebra_correction(const solver_stage *stage, const system_run *low, arena *memory) {
  system_run run = system_new_run(&stage->low, NULL, memory);
  double factor = low->report.residual > 0 ? fmax(1, low->report.direct_residual / low->report.residual) : 0;
  run.goal = CORRECTION_GOAL;
  for (size_t row = 0; run.side && row < stage->low.elements->size; row++) run.side[row] = factor * low->residual[row];
  return run;
}

static bool correct_bubbles(solver_stage *stage, const stage_run *runs, bubble_run *block, size_t count) {
  arena memory = {stage->mesh.memory.context, NULL};
  system_run corrections[MAX_BLOCK];
  for (size_t i = 0; i < count; i++) {
    corrections[i] = start_algebra_correction(stage, &runs[i].low, &memory);
    corrections[i].is_rough = true;
    corrections[i].goal = BUBBLE_GOAL;
    block[i].residual = corrections[i].side;
  }
  bool good = context_running(memory.context) &&
              bubbles_find_residuals(&stage->bubbles, galerkin_correction_of(stage->low.elements), block, count) &&
              system_solve(&stage->low, corrections, count);
  for (size_t i = 0; good && i < count; i++) good = stage_add_raised(stage, &corrections[i], runs[i].high.unknowns);
  arena_clear(&memory);
  return good;
}

static bool solve_block(solver_stage *stage, stage_run *runs, size_t count, bool rough, arena *memory) {
  bubble_run block[MAX_BLOCK];
  for (size_t i = 0; i < count; i++) {
    runs[i].high = (system_run){.excitation = runs[i].excitation,
                                .unknowns = arena_new(memory, double complex, stage->high.elements->size)};
    block[i] = (bubble_run){runs[i].excitation, runs[i].low.unknowns, runs[i].high.unknowns, NULL};
  }
  bool good = context_running(memory->context) && bubbles_find_amounts(&stage->bubbles, block, count) &&
              (rough || correct_bubbles(stage, runs, block, count));
  for (size_t i = 0; good && i < count; i++) good = stage_add_raised(stage, &runs[i].low, runs[i].high.unknowns);
  return good;
}

bool solve_bubbles(solver_stage *stage, stage_run *runs, size_t count, bool rough, arena *memory) {
  bool good = context_phase(memory->context, "estimate") && open_bubbles(stage);
  size_t block = stage->low.estimate.block_size;
  for (size_t first = 0; good && first < count; first += block)
    good = solve_block(stage, runs + first, min_size(block, count - first), rough, memory);
  return good;
}
