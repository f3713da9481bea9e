/* Runs one of Slurm's programs from a list of arguments, with no shell. */
#ifndef FDBEM_SLURM_COMMAND_H
#define FDBEM_SLURM_COMMAND_H

#include "proto/problem.h"

enum { COMMAND_MISSING = 500, COMMAND_FAILED = 502 }; /* the problem's status */

/* Returns its standard output, from malloc. If it fails, the problem quotes its standard error. `input` is the
 * descriptor that it gets as standard input. */
char *command_run(const char *const *arguments, int input, api_problem *problem);

#endif
