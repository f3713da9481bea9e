/* The command line. */
#include "cli/cli.h"

#include "slurm/task.h"
#include "system/machine.h"

#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const char HELP[] = "Usage: fdbem solve JOB.json [--mesh FILE] --out DIR [OPTION]...\n"
                           "  or:  fdbem evaluate FIELDS.json --from DIR --out DIR [OPTION]...\n"
                           "  or:  fdbem estimate JOB.json [--mesh FILE] [OPTION]...\n"
                           "  or:  fdbem mesh FILE\n"
                           "  or:  fdbem project DIR [OPTION]...\n"
                           "Solve acoustic scattering and radiation on a surface mesh, without a server.\n"
                           "\n"
                           "Commands:\n"
                           "  solve     run a job, and write the files that the server offers for download\n"
                           "  evaluate  find a new field or far field from an earlier run, without solving\n"
                           "  estimate  check a job, and print the memory and time that it will take\n"
                           "  mesh      print a mesh's size, groups, repairs and warnings\n"
                           "  project   solve the unsolved steps of a Mesh2HRTF or Mesh2scattering project\n"
                           "\n"
                           "Options:\n"
                           "  --mesh FILE     the job's mesh, unless that is a shape or written in the job\n"
                           "  --file NAME=PATH\n"
                           "                  the file that a \"motion\" calls NAME; give one for each\n"
                           "  --out DIR       where the results go; those of an earlier run are replaced\n"
                           "  --from DIR      the --out folder of the run to evaluate\n"
                           "  --formats LIST  which of json,vtu,vtk,csv to write for each case, or none\n"
                           "                  (default: all; result.json and a workflow's files are always\n"
                           "                  written); add zip for results.zip\n"
                           "  --resume        keep the cases that an interrupted run of this job finished\n"
                           "  --restart       solve a project's finished steps again\n"
                           "  --elements KIND of a project: auto, constant, linear, quadratic or cubic\n"
                           "  --accuracy E    of a project: the relative error wanted on its grids\n"
                           "  --threads N     default: $OMP_NUM_THREADS, or the cores that it may use\n"
                           "  --memory SIZE   such as 2G; default: most of what the machine or cgroup allows\n"
                           "  --cache FILE    keep translation matrices in this file from run to run\n"
                           "                  (default: ~/.cache/fdbem/matrices.db)\n"
                           "  --no-cache      keep none after this run\n"
                           "  --quiet         print only warnings and errors\n"
                           "  --help          print this text\n"
                           "  --version       print the version\n"
                           "\n"
                           "A JSON file named - is read from standard input.\n"
                           "\n"
                           "Exit status:\n"
                           "  0    every case converged\n"
                           "  1    a case did not converge, or the results could not be written\n"
                           "  2    the command, the job or the mesh was refused\n"
                           "  130  interrupted; the finished cases are kept\n";

typedef struct {
  const char *name, *input;
  int (*run)(const cli_options *options);
  const char *allowed, *required; /* the letters of its options */
} command;

static const command COMMANDS[] = {
    {"solve", "a job file", command_solve, "imoFrtMcCq", "o"},
    {"evaluate", "a file with \"field\" or \"far_field\"", command_evaluate, "foFtMcCq", "fo"},
    {"estimate", "a job file", command_estimate, "imtMcCq", ""},
    {"project", "a project's folder", command_project, "rRkatMcCq", ""},
    {"mesh", "a mesh file", command_mesh, "tMq", ""}};

static const struct option OPTIONS[] = {{"mesh", required_argument, NULL, 'm'},
                                        {"file", required_argument, NULL, 'i'},
                                        {"out", required_argument, NULL, 'o'},
                                        {"from", required_argument, NULL, 'f'},
                                        {"formats", required_argument, NULL, 'F'},
                                        {"resume", no_argument, NULL, 'r'},
                                        {"threads", required_argument, NULL, 't'},
                                        {"memory", required_argument, NULL, 'M'},
                                        {"cache", required_argument, NULL, 'c'},
                                        {"restart", no_argument, NULL, 'R'},
                                        {"elements", required_argument, NULL, 'k'},
                                        {"accuracy", required_argument, NULL, 'a'},
                                        {"quiet", no_argument, NULL, 'q'},
                                        {"help", no_argument, NULL, 'h'},
                                        {"version", no_argument, NULL, 'V'},
                                        {"no-cache", no_argument, NULL, 'C'},
                                        {NULL, 0, NULL, 0}};

static int refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
static int refuse(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  (void)fputs("fdbem: ", stderr);
  (void)vfprintf(stderr, format, arguments);
  (void)fputs("\nTry 'fdbem --help'.\n", stderr);
  va_end(arguments);
  return EXIT_BAD_INPUT;
}

/* `values` is indexed by an option's letter, and holds "" for a flag. */
static int read_values(const char *const *values, cli_options *options) {
  *options = (cli_options){.mesh = values['m'],
                           .out = values['o'],
                           .from = values['f'],
                           .cache = values['c'],
                           .formats = values['F'],
                           .threads = machine_default_threads(),
                           .memory = machine_default_memory(),
                           .no_cache = values['C'],
                           .resume = values['r'],
                           .restart = values['R'],
                           .elements = values['k'],
                           .accuracy = values['a'],
                           .quiet = values['q']};
  if (values['t']) {
    char *end = NULL;
    long threads = strtol(values['t'], &end, 10);
    if (*end || threads < 1 || threads > 4096)
      return refuse("--threads takes a number from 1 to 4096, not '%s'.", values['t']);
    options->threads = (int)threads;
  }
  if (values['M'] && (!size_parse(values['M'], &options->memory) || !options->memory))
    return refuse("--memory takes a size such as 512M or 2G, not '%s'.", values['M']);
  if (options->resume && options->restart) return refuse("give --resume or --restart, not both.");
  if (options->cache && options->no_cache) return refuse("give --cache or --no-cache, not both.");
  if (options->formats && !formats_are_known(options->formats))
    return refuse("--formats takes some of json,vtu,vtk,csv,zip, or none, not '%s'.", options->formats);
  return EXIT_SUCCESS;
}

static int dispatch(const command *chosen, const char *const *values, const char *const *files, int word_count,
                    char **words) {
  for (const struct option *option = OPTIONS; option->name; option++) {
    const char *value = values[option->val];
    if (value && !strchr(chosen->allowed, option->val)) return refuse("%s takes no --%s.", chosen->name, option->name);
    if ((!value || !*value) && strchr(chosen->required, option->val))
      return refuse("%s needs --%s DIR.", chosen->name, option->name);
  }
  if (word_count < 2) return refuse("%s needs %s.", chosen->name, chosen->input);
  if (word_count > 2) return refuse("%s takes one file, and '%s' is a second.", chosen->name, words[2]);
  cli_options options;
  int code = read_values(values, &options);
  options.input = words[1];
  options.files = files;
  fdbem_mesh_set_threads(options.threads);
  return code ? code : chosen->run(&options);
}

int main(int argc, char **argv) {
  if (argc > 1 && strcmp(argv[1], "task") == 0) return task_main(argc - 2, argv + 2);
  const char *values[128] = {NULL}, *files[MAX_FILE_OPTIONS + 1] = {NULL};
  size_t file_count = 0;
  (void)signal(SIGXFSZ, SIG_IGN); /* a file size limit then reads as a full disk */
  for (int letter = 0; (letter = getopt_long(argc, argv, ":h", OPTIONS, NULL)) != -1;) {
    if (letter == 'h') return fputs(HELP, stdout) < 0;
    if (letter == 'V') return printf("fdbem %s\n", fdbem_version()) < 0;
    if (letter == ':') return refuse("%s needs a value.", argv[optind - 1]);
    if (letter == '?' && optopt && strncmp(argv[optind - 1], "--", 2) != 0)
      return refuse("-%c is not an option.", optopt);
    if (letter == '?') return refuse("%s is not an option.", argv[optind - 1]);
    if (letter == 'i' && file_count == MAX_FILE_OPTIONS) return refuse("give at most %d files.", MAX_FILE_OPTIONS);
    if (letter == 'i') files[file_count++] = optarg;
    values[letter] = optarg ? optarg : "";
  }
  if (optind == argc) return refuse("give a command: solve, evaluate, estimate, mesh or project.");
  for (size_t i = 0; i < sizeof COMMANDS / sizeof *COMMANDS; i++)
    if (strcmp(argv[optind], COMMANDS[i].name) == 0)
      return dispatch(&COMMANDS[i], values, files, argc - optind, argv + optind);
  return refuse("'%s' is not a command. They are solve, evaluate, estimate, mesh and project.", argv[optind]);
}
