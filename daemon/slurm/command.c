#include "slurm/command.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "system/clock.h"
#include "system/lines.h"

enum { TIME_LIMIT_SECONDS = 60 };

typedef struct {
  int pipe[2];
  FILE *stream;
  char *text;
  size_t size;
} captured_output;

static int spawn(const char *const *arguments, int input, const captured_output outputs[2], pid_t *child) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, outputs[0].pipe[1], STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, outputs[1].pipe[1], STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
  int code = posix_spawnp(child, arguments[0], &actions, &attributes, (char *const *)arguments, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return code;
}

/* False when the time is up first. */
static bool collect(captured_output outputs[2]) {
  struct pollfd ends[2] = {{outputs[0].pipe[0], POLLIN, 0}, {outputs[1].pipe[0], POLLIN, 0}};
  for (double deadline = clock_steady() + TIME_LIMIT_SECONDS; ends[0].fd >= 0 || ends[1].fd >= 0;) {
    if (clock_steady() > deadline) return false;
    if (poll(ends, 2, 1000) <= 0) continue;
    for (int i = 0; i < 2; i++) {
      if (!ends[i].revents) continue;
      char block[4096];
      ssize_t count = read(ends[i].fd, block, sizeof block);
      if (count > 0) fwrite(block, 1, (size_t)count, outputs[i].stream);
      if (count <= 0) ends[i].fd = -1;
    }
  }
  return true;
}

static bool execute(const char *const *arguments, int input, captured_output outputs[2], api_problem *problem) {
  pid_t child = 0;
  int code = spawn(arguments, input, outputs, &child), status = 0;
  for (int i = 0; i < 2; i++) {
    close(outputs[i].pipe[1]);
    outputs[i].pipe[1] = -1;
  }
  if (code)
    return problem_set(problem, COMMAND_MISSING, NULL,
                       "Cannot run %s: %s. Slurm's client programs must be on the daemon's PATH.", arguments[0],
                       strerror(code));
  bool timely = collect(outputs);
  if (!timely) kill(child, SIGKILL);
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (!timely)
    return problem_set(problem, COMMAND_FAILED, NULL, "%s gave no answer in %d s.", arguments[0], TIME_LIMIT_SECONDS);
  if (fflush(outputs[0].stream) != 0 || fflush(outputs[1].stream) != 0) return problem_no_memory(problem);
  for (char *end = outputs[1].text; (end = strchr(end, '\n'));) *end = ' ';
  return !status || problem_set(problem, COMMAND_FAILED, NULL, "%s failed: %s", arguments[0],
                                outputs[1].size ? text_trim(outputs[1].text) : "it gave no reason");
}

char *command_run(const char *const *arguments, int input, api_problem *problem) {
  captured_output outputs[2] = {{.pipe = {-1, -1}}, {.pipe = {-1, -1}}};
  bool ran = true;
  for (int i = 0; ran && i < 2; i++)
    ran = pipe2(outputs[i].pipe, O_CLOEXEC) == 0 &&
          (outputs[i].stream = open_memstream(&outputs[i].text, &outputs[i].size));
  if (!ran) problem_format(problem, COMMAND_FAILED, NULL, "Cannot run %s: %s.", arguments[0], strerror(errno));
  ran = ran && execute(arguments, input, outputs, problem);
  for (int i = 0; i < 2; i++) {
    if (outputs[i].stream) fclose(outputs[i].stream);
    for (int end = 0; end < 2; end++)
      if (outputs[i].pipe[end] >= 0) close(outputs[i].pipe[end]);
  }
  free(outputs[1].text);
  if (!ran) free(outputs[0].text);
  return ran ? outputs[0].text : NULL;
}
