/* The inner loops. Each is written once, on vector types, and compiled for every instruction set in single and double
 * precision. A `void *` here is an array of complex numbers in the precision of the set, unless said otherwise. */
#ifndef FDBEM_KERNELS_H
#define FDBEM_KERNELS_H

#include "base/gauss.h"

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
  CHUNK = 16,     /* rows and panels come in whole chunks, padded with zeros */
  ROW_STEP = 8,   /* a matrix's height is a multiple of this */
  MAX_RANK = 256, /* of a factored matrix */
  RADIATED_PHASE = 2,
  PANEL_REALS = 18 /* numbers in a loaded panel */
};

/* A flat triangle with constant strengths. Its potential is dipole * D + monopole * S. */
typedef struct {
  double corners[3][3], centre[3], normal[3];
  double area, radius; /* the radius reaches from the centre to the farthest corner */
  double complex dipole, monopole;
} panel;

/* Reads a potential u as u + i du/dslope at a position: the slope is the normal times the size of the coupling. */
typedef struct {
  double position[3], slope[3];
} probe;

/* left * right, or `left` alone when rank is 0. Column-major; right's height is the rank rounded up to ROW_STEP. */
typedef struct {
  size_t height, rank, width;
  const void *left, *right;
} factored_matrix;

typedef struct {
  uint32_t from, to;
} slot_pair;

/* Columns in slots that lie a stride apart. The matrices' rows, factors and columns are in falling order of importance,
 * and the shares say how many of each to use. */
typedef struct {
  const void *in;
  void *out;
  size_t in_stride, out_stride;
  float height_share, rank_share, width_share;
} translation_run;

/* A chunk of a row in 16-bit integers with a shared scale: good to 1.5e-5 of the chunk's largest entry. */
typedef struct {
  float scale;
  int16_t parts[2 * CHUNK];
} packed_chunk;

/* `count` rows of `chunks` chunks each, one after another. */
typedef struct {
  void *data;
  size_t count, chunks;
  bool packed;
} row_block;

/* Panels in the layout of the vector loops, relative to an origin so that single precision holds them. */
typedef struct {
  void *data; /* reals: [chunks][PANEL_REALS][CHUNK] */
  size_t count;
  double origin[3];
  double wavenumber;
  const triangle_rule *rule;
  const triangle_rule *far_rule; /* a cheaper one for panels beyond far_factor times their reach */
  double far_factor;
  double reach;      /* the rule fails for a probe within this many radii of a panel's centre... */
  double max_radius; /* ...and for every probe on a panel larger than this */
} loaded_panels;

/* See points.h and pairs.h. */
typedef struct point_arrays point_arrays;
typedef struct point_batch point_batch;
typedef struct point_terms point_terms;
typedef struct near_matrix near_matrix;
typedef struct check_frame check_frame;
typedef struct pair_batch pair_batch;

typedef struct {
  size_t size;  /* of one complex number */
  size_t lanes; /* reals in a vector */

  /* out[c] = matrix * in[c] for `count` columns. The entries of an input column lie `step` apart, and the columns
   * start `in_stride` and `out_stride` apart. */
  void (*multiply)(const factored_matrix *matrix, const void *in, size_t step, size_t in_stride, void *out,
                   size_t out_stride, size_t count);
  /* out[pair.to] += matrix * in[pair.from] for each pair; no two pairs have the same `to`. */
  void (*translate)(const translation_run *run, const factored_matrix *matrix, const slot_pair *pairs, size_t count);

  void (*store_row)(const row_block *block, size_t row, const void *entries);
  void (*add_row_products)(const row_block *block, const void *x, void *y); /* y += B x */
  void (*add_scaled_rows)(const row_block *block, const void *x, void *y);  /* y += B^T x */
  double complex (*sum_row)(const void *entries, size_t chunks);

  void (*load_panels)(const loaded_panels *loaded, const panel *panels);
  /* Fills a row with each panel's potential at the probe. Lists the panels on which the rule fails, whose entries
   * are to be replaced, and returns their number. The list needs room for whole chunks. */
  size_t (*integrate)(const loaded_panels *loaded, const probe *at, void *row, uint32_t *close);
  /* Lists the panels on which the far rule fails, and returns their number. Sums the potentials of the others by that
   * rule, unless `sum` is NULL. */
  size_t (*sum_distant)(const loaded_panels *loaded, const probe *at, uint32_t *close, double complex *sum);
  /* The panels' far-field amplitudes along a unit vector and against it, with phases from their origin. It takes no
   * rule, but each radius times the wavenumber must be at most RADIATED_PHASE. */
  void (*radiate)(const loaded_panels *loaded, const double direction[3], double complex amplitudes[2]);
  /* R exp(-ikR) sum_j strengths[j] exp(ikr_j) / r_j, seen from R times a unit vector; 1 / R may be 0.
   * Reals: points[chunks][3][CHUNK] and strengths[chunks][2][CHUNK]. */
  double complex (*sum_remote)(const void *points, const void *strengths, size_t chunks, double wavenumber,
                               const double direction[3], double inverse_distance);
  /* The same geometry the other way round: row[j] = what a probe near the origin reads of R exp(-ikR) exp(ikr) / r,
   * for a monopole at R times a unit vector. Reals: monopoles[chunks][4][CHUNK], the unit vector and then 1 / R. */
  void (*read_remote)(const void *monopoles, size_t chunks, double wavenumber, const probe *at, void *row);

  /* row[j] = what the probe reads of strength exp(ikr) / r. Reals: points[chunks][4][CHUNK], the last the strength. */
  void (*read_monopoles)(const void *points, size_t chunks, double complex wavenumber, const probe *at, void *row);
  /* Appends `count` sources to a batch. */
  void (*add_points)(point_batch *batch, size_t first, size_t count);
  /* These two add to readings[vectors][count], and to the amplitudes of the first vector, which must have dipoles. */
  void (*read_points)(const point_batch *batch, const probe *probes, size_t count, double complex *readings);
  void (*radiate_points)(const point_batch *batch, const double (*directions)[3], size_t count,
                         double complex *amplitudes);
  /* potentials[vectors][chunks * CHUNK] of `count` sources at the check points, in the form of read_remote, times 4 pi
   * and the width. */
  void (*check_potentials)(const check_frame *frame, const point_arrays *arrays, size_t first, size_t count,
                           void *potentials);
  /* The transpose: adds what the probes read of such strengths at the check points to readings[vectors][count]. */
  void (*read_check_points)(const check_frame *frame, const point_arrays *arrays, const void *strengths,
                            const probe *probes, size_t count, double complex *readings);

  /* The same sums as matrices. The second sets rows[row_count][chunks * CHUNK], aligned like arena memory, and leaves
   * out the 4 pi and the width. */
  void (*add_near_matrix)(const near_matrix *matrix);
  void (*find_check_rows)(const check_frame *frame, const probe *points, size_t count, const point_terms *terms,
                          size_t row_count, void *rows);

  void (*integrate_pairs)(const pair_batch *batch);
  /* The same for a probe at the origin in place of the test element, whose first three rows hold its slope. The results
   * are [nodes][2][lanes], and both are wanted. */
  void (*probe_elements)(const pair_batch *batch);
} kernel_set;

/* For an edge that is seen under a narrow angle and is short against the wavelength, and for the others. */
typedef struct {
  line_rule narrow, wide;
} edge_rules;

/* entries[i] = the potential of panels[chosen[i]] at the probe, by integrals along the edges, which hold at any
 * distance. On a panel itself, it is the limit from the side of the normal. `entries` has room for whole chunks. */
typedef void edge_kernel(const panel *panels, const uint32_t *chosen, size_t count, const probe *at, double wavenumber,
                         const edge_rules *rules, double complex *entries);

typedef struct {
  const char *name;
  const kernel_set *single, *full;
  edge_kernel *integrate_edges;
} instruction_set;

/* The named set, or the best one for NULL or "". NULL if this processor cannot run it. */
const instruction_set *instruction_set_find(const char *name);

static inline size_t row_bytes(const kernel_set *kernels, size_t chunks, bool packed) {
  return chunks * (packed ? sizeof(packed_chunk) : CHUNK * kernels->size);
}

/* In whole cache lines. */
static inline size_t block_bytes(const kernel_set *kernels, const row_block *block) {
  return (block->count * row_bytes(kernels, block->chunks, block->packed) + 63) / 64 * 64;
}

static inline void *complex_at(const kernel_set *kernels, const void *array, size_t index) {
  return (char *)array + index * kernels->size;
}

static inline double complex complex_get(const kernel_set *kernels, const void *array, size_t index) {
  if (kernels->size == sizeof(double complex)) return ((const double complex *)array)[index];
  return ((const float complex *)array)[index];
}

static inline void complex_put(const kernel_set *kernels, void *array, size_t index, double complex value) {
  if (kernels->size == sizeof(double complex))
    ((double complex *)array)[index] = value;
  else
    ((float complex *)array)[index] = (float complex)value;
}

static inline void real_put(const kernel_set *kernels, void *reals, size_t index, double value) {
  if (kernels->size == sizeof(double complex))
    ((double *)reals)[index] = value;
  else
    ((float *)reals)[index] = (float)value;
}

static inline double real_get(const kernel_set *kernels, const void *reals, size_t index) {
  return kernels->size == sizeof(double complex) ? ((const double *)reals)[index] : ((const float *)reals)[index];
}

/* Writes number `part` of item `index` in an array of reals laid out as [chunks][parts][CHUNK]. */
static inline void chunked_put(const kernel_set *kernels, void *reals, size_t parts, size_t index, size_t part,
                               double value) {
  real_put(kernels, reals, (index / CHUNK * parts + part) * CHUNK + index % CHUNK, value);
}

#endif
