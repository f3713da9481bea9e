/* NumCalc: a stand-in for the solver of Mesh2HRTF and Mesh2scattering. It starts in a source's folder, reads NC.inp,
 * and writes be.out, a log and Memory.txt as their tools expect. The log goes to standard output too. */
#include "project/flags.h"
#include "project/workshop.h"
#include "system/clock.h"
#include "system/machine.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum { EXIT_BAD_FLAG = 255, EXIT_INTERRUPTED = 130, LOG_NAME_SIZE = 64 };

typedef struct {
  numcalc_flags flags;
  FILE *logs[2]; /* standard output, and the file if there is one */
  size_t log_count;
  const project_source *source;
  size_t first, end; /* steps, from 0 */
  int threads;
  bool has_failed_step;
} numcalc_run;

static char *name_log(const numcalc_flags *flags, char name[LOG_NAME_SIZE]) {
  if (flags->first && flags->last)
    (void)snprintf(name, LOG_NAME_SIZE, "NC%ld-%ld.out", flags->first, flags->last);
  else if (flags->first || flags->last)
    (void)snprintf(name, LOG_NAME_SIZE, "NC%s%ld.out", flags->first ? "from" : "until", flags->first + flags->last);
  else
    (void)snprintf(name, LOG_NAME_SIZE, "NC.out");
  return name;
}

/* An estimate does not replace the log of a solve. */
static bool open_log(numcalc_run *run, api_problem *problem) {
  char name[LOG_NAME_SIZE];
  run->logs[run->log_count++] = stdout;
  name_log(&run->flags, name);
  if (run->flags.estimates && access(name, F_OK) == 0) return true;
  run->logs[1] = fopen(name, "we");
  if (run->logs[1]) run->log_count++;
  return run->logs[1] || problem_set(problem, PROBLEM_INTERNAL, NULL, "Cannot write %s: %s.", name, strerror(errno));
}

static bool flush_log(const numcalc_run *run, api_problem *problem) {
  (void)fflush(stdout);
  if (!run->logs[1] || fflush(run->logs[1]) == 0) return true;
  problem_from_errno(problem, errno, "write the log");
  return false;
}

static bool on_step(void *user, const step_result *result, const json_t *warnings, const api_problem *failure,
                    api_problem *problem) {
  numcalc_run *run = user;
  run->has_failed_step |= failure != NULL;
  for (size_t i = 0; i < run->log_count; i++) {
    if (failure)
      log_write_error(run->logs[i], failure);
    else
      log_write_step(run->logs[i], result, warnings);
  }
  return flush_log(run, problem);
}

static project_part get_step(const numcalc_run *run, size_t step) {
  return (project_part){.sources = &run->source, .source_count = 1, .first_step = step, .step_count = 1};
}

/* With -nitermax 0 the solve stays at its first guess, which is zero. */
static bool store_first_guess(numcalc_run *run, const workshop *shop, size_t step, api_problem *problem) {
  step_result result;
  bool good = result_create(&result, run->source, step, problem);
  result.summary = json_pack("{s:b, s:i, s:i}", "converged", false, "iterations", 0, "residual", 1);
  good = good && workshop_store(shop, &result, problem) && on_step(run, &result, NULL, NULL, problem);
  result_destroy(&result);
  return good;
}

static bool solve_steps(numcalc_run *run, api_problem *problem) {
  workshop_options options = {.root = ".",
                              .settings = run->flags.settings,
                              .threads = run->threads,
                              .memory = machine_default_memory(),
                              .user = run,
                              .report = on_step};
  workshop shop;
  bool good = workshop_open(&shop, &options, problem);
  if (good && !run->flags.first && !run->flags.last) directory_remove("be.out");
  for (size_t step = run->first; good && step < run->end && !workshop_is_interrupted(); step++)
    good = run->flags.max_iterations == 0 ? store_first_guess(run, &shop, step, problem)
                                          : workshop_solve(&shop, get_step(run, step), problem);
  workshop_close(&shop);
  if (good && workshop_is_interrupted()) return problem_set(problem, PROBLEM_CONFLICT, NULL, "Interrupted.");
  return good && (!run->has_failed_step ||
                  problem_set(problem, PROBLEM_WRONG, NULL, "Some steps have no results: see the errors above."));
}

/* A line for each step: its number, its frequency and its memory in units of 1e9 bytes. */
static bool write_estimates(const numcalc_run *run, api_problem *problem) {
  file_draft draft;
  if (!draft_open(&draft, problem)) return false;
  bool good = true;
  for (size_t step = run->first; good && step < run->end; step++) {
    job_estimate estimate;
    job_model *model = project_make_model(get_step(run, step), &run->flags.settings, NULL, problem);
    good = model && model_estimate(model, run->threads, 0, NULL, &estimate, problem);
    if (good)
      (void)fprintf(draft.stream, "%zu %.9g %g\n", step + 1, run->source->input.frequencies[step],
                    (double)estimate.peak_memory_bytes / 1e9);
    model_destroy(model);
  }
  return draft_finish(&draft, good, "Memory.txt", problem);
}

/* fdbem mends the winding in any case. A body that is wound inward throughout is consistent. */
static bool check_normals(const project_source *source, api_problem *problem) {
  const fdbem_mesh_info *info = fdbem_mesh_get_info(source->mesh->mesh);
  for (const fdbem_note *note = info->repairs; note && note < info->repairs + info->repair_count; note++)
    if (strcmp(note->code, "reoriented_triangles") == 0 && note->count < info->geometry.triangle_count)
      return problem_set(problem, PROBLEM_WRONG, NULL,
                         "%s: the normals are inconsistent, with %zu triangles facing into the body. Without "
                         "-check_normals they are turned round.",
                         source->input.element_files.items[0].path, note->count);
  return true;
}

/* The job manager starts a process on each core, each for one step. */
static bool choose_steps(numcalc_run *run, api_problem *problem) {
  const numcalc_flags *flags = &run->flags;
  size_t steps = run->source->input.step_count;
  run->first = flags->first ? (size_t)flags->first - 1 : 0;
  run->end = flags->last && (size_t)flags->last < steps ? (size_t)flags->last : steps;
  run->threads = flags->first && flags->first == flags->last ? 1 : machine_default_threads();
  if (flags->threads) run->threads = (int)flags->threads;
  fdbem_mesh_set_threads(run->threads);
  return run->first < steps ||
         problem_set(problem, PROBLEM_WRONG, NULL, "-istart is %ld, but NC.inp has %zu steps.", flags->first, steps);
}

static bool work_on(numcalc_run *run, const project_source *source, api_problem *problem) {
  run->source = source;
  for (size_t i = 0; i < run->log_count; i++) log_write_head(run->logs[i], source, time(NULL));
  return flush_log(run, problem) && choose_steps(run, problem) &&
         (!run->flags.checks_normals || check_normals(source, problem)) &&
         (run->flags.estimates ? write_estimates(run, problem) : solve_steps(run, problem));
}

/* The log's last line, which tells the job manager that all is done, comes only after success. */
static bool read_and_work(numcalc_run *run, api_problem *problem) {
  double start = clock_steady();
  job_limits limits = job_default_limits();
  numcalc_project project = {0};
  project_files *files = open_log(run, problem) ? project_open_folder(".", problem) : NULL;
  bool good = files && project_read_source(&project, files, &limits, problem) && work_on(run, project.sources, problem);
  if (files) files->close(files);
  project_destroy(&project);
  for (size_t i = 0; i < run->log_count; i++) {
    if (good)
      log_write_end(run->logs[i], clock_steady() - start, time(NULL));
    else
      log_write_error(run->logs[i], problem);
  }
  return good && flush_log(run, problem);
}

int main(int count, char **arguments) {
  numcalc_run run = {0};
  api_problem problem;
  (void)signal(SIGXFSZ, SIG_IGN); /* a file size limit then reads as a full disk */
  (void)signal(SIGPIPE, SIG_IGN); /* the solve goes on when nobody reads its output */
  if (!flags_parse(count, arguments, &run.flags, &problem)) {
    (void)fprintf(stderr, "%s\n", problem.detail);
    return EXIT_BAD_FLAG;
  }
  if (run.flags.wants_help) return fputs(NUMCALC_HELP, stdout) < 0;
  if (run.flags.wants_version) return printf("NumCalc (fdbem) %s\n", fdbem_version()) < 0;
  bool good = read_and_work(&run, &problem);
  if (run.logs[1]) (void)fclose(run.logs[1]);
  if (!good && !isatty(STDOUT_FILENO)) (void)fprintf(stderr, "NumCalc: %s\n", problem.detail);
  return good ? EXIT_SUCCESS : workshop_is_interrupted() ? EXIT_INTERRUPTED : EXIT_FAILURE;
}
