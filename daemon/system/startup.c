/* What has to happen before main. Every program that depends on `common` gets this, and calls nothing. */
#include <malloc.h>
#include <math.h>

#include "system/machine.h"

/* OpenBLAS's own variables; their addresses are NULL in a build that hides them. */
extern int blas_cpu_number __attribute__((weak));
extern int blas_num_threads __attribute__((weak));
extern int blas_server_avail __attribute__((weak));

/* As it loads, OpenBLAS sets up a thread and 128 MiB for each core, and hangs if the address space is too small for
 * them. The solver never uses those threads, so this tells it that they are set up already, and that there is one.
 * Its environment variables cannot do that: the C library discards what is set this early. */
__attribute__((no_sanitize("address", "thread", "undefined"))) static void keep_openblas_small(void) {
  if (!&blas_cpu_number || !&blas_num_threads || !&blas_server_avail) return;
  blas_cpu_number = 1;
  blas_num_threads = 1;
  blas_server_avail = 1;
}

/* The loader runs this section before the constructors of all shared libraries. */
__attribute__((section(".preinit_array"), used)) static void (*const before_libraries)(void) = keep_openblas_small;

/* malloc maps 64 MiB for each thread that uses it, which costs nothing unless the address space has a limit. */
__attribute__((constructor)) static void keep_malloc_small(void) {
  if (isfinite(machine_address_limit())) mallopt(M_ARENA_MAX, 1);
}

/* Each frequency frees and takes again some megabytes in small blocks. Left to itself, malloc would give them back to
 * the system every time, and touching them anew is slow. */
__attribute__((constructor)) static void keep_small_blocks_mapped(void) {
  mallopt(M_MMAP_THRESHOLD, 1 << 20);
  mallopt(M_TRIM_THRESHOLD, 3 << 20);
}
