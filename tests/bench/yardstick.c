/* Prints, as JSON, the benchmark's unit of time for this machine:
 *
 *   R per triangle = 100 kflop / (single-precision peak) + 4 kB / (memory bandwidth),   both on all cores.
 *
 * Build it with -march=native. Each rate is the best of a few rounds, since other programs can only slow one down. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

typedef float floats __attribute__((vector_size(VECTOR_BYTES)));

enum {
  WIDTH = VECTOR_BYTES / sizeof(float),
  ACCUMULATORS = 12, /* enough independent multiply-adds to hide their latency, few enough to stay in registers */
  REPEATS = 1 << 25,
  ARRAY_LENGTH = (1 << 30) / VECTOR_BYTES, /* far larger than any cache */
  ROUNDS = 5
};

/* Read and written around each loop, so that the compiler can neither precompute the work nor drop it. */
static volatile float opaque = 0.5F;

static void keep(floats value) {
  float total = 0;
  for (int lane = 0; lane < WIDTH; lane++) total += value[lane];
  if (total < 0) opaque = total;
}

static void multiply_and_add(void) {
  floats half = opaque + (floats){0}, state[ACCUMULATORS];
  for (int j = 0; j < ACCUMULATORS; j++) state[j] = half + (float)j;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
#pragma GCC unroll 12
    for (int j = 0; j < ACCUMULATORS; j++) state[j] = half + half * state[j];
  }
  for (int j = 0; j < ACCUMULATORS; j++) keep(state[j]);
}

static void read_share(const floats *array) {
  floats even = {0}, odd = {0};
#pragma omp for schedule(static)
  for (long pair = 0; pair < ARRAY_LENGTH / 2; pair++) {
    even += array[2 * pair];
    odd += array[2 * pair + 1];
  }
  keep(even + odd);
}

int main(void) {
  floats *array = aligned_alloc(VECTOR_BYTES, ARRAY_LENGTH * sizeof *array);
  if (!array) {
    perror("yardstick: cannot allocate 1 GiB");
    return EXIT_FAILURE;
  }
#pragma omp parallel for schedule(static)
  for (long i = 0; i < ARRAY_LENGTH; i++) array[i] = 1 + (floats){0};

  double arithmetic_seconds = INFINITY, reading_seconds = INFINITY;
  for (int round = 0; round < ROUNDS; round++) {
    double begun = omp_get_wtime();
#pragma omp parallel
    multiply_and_add();
    double between = omp_get_wtime();
#pragma omp parallel
    read_share(array);
    reading_seconds = fmin(reading_seconds, omp_get_wtime() - between);
    arithmetic_seconds = fmin(arithmetic_seconds, between - begun);
  }
  free(array);

  int threads = omp_get_max_threads();
  double peak = 2.0 * REPEATS * ACCUMULATORS * WIDTH * threads / arithmetic_seconds;
  double bandwidth = (double)ARRAY_LENGTH * VECTOR_BYTES / reading_seconds;
  printf("{\"threads\": %d, \"flops\": %.4g, \"bytes_per_second\": %.4g, \"r_per_triangle\": %.4g}\n", threads, peak,
         bandwidth, 100e3 / peak + 4e3 / bandwidth);
  return EXIT_SUCCESS;
}
