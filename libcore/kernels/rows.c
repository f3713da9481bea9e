/* Stored rows, plain or packed, times a vector. These loops run at the speed of memory. */
#include "kernels/variant.h"

enum { CHUNK_REALS = 2 * CHUNK, CHUNK_VECTORS = CHUNK_REALS / LANES, READ_AHEAD = 2048 };

static void pack_chunk(const real *parts, packed_chunk *chunk) {
  typedef int16_t shorts __attribute__((vector_size(2 * LANES)));
  vec top = splat(0);
  UNROLLED for (size_t v = 0; v < CHUNK_VECTORS; v++) top = larger(top, magnitude(load(parts + v * LANES)));
  real largest = 1e-30F;
  UNROLLED for (int lane = 0; lane < LANES; lane++) largest = top[lane] > largest ? top[lane] : largest;
  chunk->scale = (float)(largest / INT16_MAX);
  UNROLLED for (size_t v = 0; v < CHUNK_VECTORS; v++) {
    vec rounded = load(parts + v * LANES) * (INT16_MAX / largest) + ROUNDER;
    shorts low_bits = __builtin_convertvector((vec_bits)rounded, shorts);
    memcpy(chunk->parts + v * LANES, &low_bits, sizeof low_bits);
  }
}

void KERNEL(store_row)(const row_block *block, size_t row, const void *entries) {
  size_t first = row * block->chunks;
  if (!block->packed) {
    memcpy((real *)block->data + first * CHUNK_REALS, entries, block->chunks * CHUNK_REALS * sizeof(real));
    return;
  }
  for (size_t chunk = 0; chunk < block->chunks; chunk++)
    pack_chunk((const real *)entries + chunk * CHUNK_REALS, (packed_chunk *)block->data + first + chunk);
}

INLINE vec load_entries(const void *data, size_t chunk, size_t vector, bool packed) {
  if (!packed) return load((const real *)data + chunk * CHUNK_REALS + vector * LANES);
  const packed_chunk *from = (const packed_chunk *)data + chunk;
  if (vector == 0) __builtin_prefetch((const char *)from + READ_AHEAD);
  return load_int16(from->parts + vector * LANES) * (real)from->scale;
}

INLINE void row_products(const row_block *block, const real *x, real *y, bool packed) {
  const void *data = block->data;
  size_t chunks = block->chunks;
  for (size_t row = 0; row < block->count; row++) {
    vec straight[2] = {0}, crossed[2] = {0};
    for (size_t chunk = 0; chunk < chunks; chunk++) {
      UNROLLED for (size_t v = 0; v < CHUNK_VECTORS; v++) {
        vec entries = load_entries(data, row * chunks + chunk, v, packed);
        vec values = load(x + chunk * CHUNK_REALS + v * LANES);
        straight[v % 2] += entries * values;
        crossed[v % 2] += entries * swap_parts(values);
      }
    }
    double complex sum = sum_lanes(-(straight[0] + straight[1]) * (vec){EACH_LANE(SIGN_OF_I)}, crossed[0] + crossed[1]);
    y[2 * row] += (real)creal(sum);
    y[2 * row + 1] += (real)cimag(sum);
  }
}

void KERNEL(add_row_products)(const row_block *block, const void *x, void *y) {
  if (block->packed)
    row_products(block, x, y, true);
  else
    row_products(block, x, y, false);
}

INLINE void scaled_rows(const row_block *block, const real *x, real *y, bool packed) {
  const void *data = block->data;
  size_t chunks = block->chunks;
  for (size_t row = 0; row < block->count; row++) {
    vec re = splat(x[2 * row]), im = x[2 * row + 1] * (vec){EACH_LANE(SIGN_OF_I)};
    for (size_t chunk = 0; chunk < chunks; chunk++) {
      UNROLLED for (size_t v = 0; v < CHUNK_VECTORS; v++) {
        vec entries = load_entries(data, row * chunks + chunk, v, packed);
        real *sum = y + chunk * CHUNK_REALS + v * LANES;
        store(sum, load(sum) + entries * re + swap_parts(entries) * im);
      }
    }
  }
}

void KERNEL(add_scaled_rows)(const row_block *block, const void *x, void *y) {
  if (block->packed)
    scaled_rows(block, x, y, true);
  else
    scaled_rows(block, x, y, false);
}

double complex KERNEL(sum_row)(const void *entries, size_t chunks) {
  vec sum = splat(0);
  for (size_t i = 0; i < chunks * CHUNK_REALS; i += LANES) sum += load((const real *)entries + i);
  vec_mask is_imaginary = (vec){EACH_LANE(SIGN_OF_I)} > 0;
  return sum_lanes(choose(is_imaginary, splat(0), sum), choose(is_imaginary, sum, splat(0)));
}
