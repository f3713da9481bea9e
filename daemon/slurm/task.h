/* `fdbem task`: what a node runs. It solves its share of a job folder, and opens none of the daemon's databases. */
#ifndef FDBEM_SLURM_TASK_H
#define FDBEM_SLURM_TASK_H

#include "system/files.h"

enum { TASK_DONE, TASK_FAILED, TASK_BAD_CALL, TASK_DISK_FULL }; /* exit statuses */

/* The arguments after `task`: FOLDER TASKS THREADS MEMORY CACHE_DIR CACHE_SIZE. Its index is $SLURM_ARRAY_TASK_ID. */
int task_main(int count, char **arguments);

/* Where a task says how far it has come. */
char *task_get_progress_path(file_path path, const char *folder, size_t index);

#endif
