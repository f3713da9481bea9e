/* The Burton-Miller matrix in its fast form: stored near rows, stored S2M and L2T rows, and the translations.
 * Its vectors are in the tree's target order and the plan's precision. */
#ifndef FDBEM_BEM_OPERATOR_H
#define FDBEM_BEM_OPERATOR_H

#include "bem/boundary.h"
#include "bem/discretisation.h"
#include "bem/fast_sum.h"

/* Which rows are not stored, but made again in every application. Each step adds to those before it. */
typedef enum { THRIFT_NONE, THRIFT_DISTANT, THRIFT_READINGS, THRIFT_MOMENTS, THRIFT_CLOSE } row_thrift;

/* What holds at every accuracy. A triangle's stiffness is the size of its diagonal entry, which is large for a sliver
 * or a triangle much smaller than the coupling. Such rows cancel, and magnify every error by about that much. */
typedef struct {
  arena memory;
  bem_layout layout;
  uint32_t *row_of;      /* [triangles] */
  float *leaf_stiffness; /* [target leaves], RMS */
  double stiffness;      /* RMS */
  double grading;        /* the standard deviation of the triangles' areas over their mean */
  row_thrift thrift;
  double close_chunks; /* see split_rows_survey */
} operator_layout;

typedef struct {
  arena memory;
  const operator_layout *rows;
  const bem_boundary *boundary;
  bem_quadrature quadrature, distant; /* see split_rows.h */
  fda_plan plan;
  row_block *moment_rows;              /* [source leaves]; like the next, without data where they are not stored */
  row_block *near_rows, *reading_rows; /* [target leaves] */
  void *diagonal;
  uint32_t *unknown_of_source; /* in the tree's source order */
} fast_operator;

static inline bool splits_near_rows(const operator_layout *rows) {
  return rows->thrift >= THRIFT_DISTANT && rows->thrift < THRIFT_CLOSE;
}

/* Leaves in a row share most of their near panels, so a thread that makes rows again keeps the last that it measured.
 */
enum { RECENT_PANELS = 2048 };
typedef struct {
  panel panels[RECENT_PANELS];
  uint32_t places[RECENT_PANELS]; /* among the tree's sources, plus one */
} recent_panels;

/* Work space for applying the operator to up to `count` vectors. */
typedef struct {
  fda_expansions expansions;
  void *by_source;       /* [count][sources] */
  recent_panels *recent; /* [threads], for split rows */
} operator_buffers;

/* These start from zeroed structs, which must be closed whatever the outcome. */
bool operator_layout_open(operator_layout *rows, const bem_model *model, size_t near_limit);
void operator_layout_close(operator_layout *rows);
bool operator_open(fast_operator *op, const operator_layout *rows, const bem_boundary *boundary,
                   const fda_accuracy *accuracy);
void operator_close(fast_operator *op);
/* These make the rows of one leaf in a block of their shape. The second also sets the leaf's part of the diagonal. */
void operator_make_moments(const fast_operator *op, size_t leaf, const row_block *rows, workspace *work);
void operator_make_near(const fast_operator *op, size_t leaf, const probe *probes, const row_block *rows,
                        workspace *work);

typedef struct {
  size_t stored_bytes, buffer_bytes; /* the latter for one vector */
  size_t work_bytes;                 /* held before any of those */
  size_t near_entries;
  double matrix_seconds, pass_seconds; /* of the translations */
  const kernel_set *kernels;
} operator_size;

operator_size operator_predict(const operator_layout *rows, const fda_accuracy *accuracy);

bool operator_buffers_allocate(operator_buffers *buffers, const fast_operator *op, size_t count, arena *memory);
bool operator_apply(const fast_operator *op, const operator_buffers *buffers, void *const *in, void *const *out,
                    size_t count);

static inline fast_engine operator_engine(const fast_operator *op) {
  return (fast_engine){&op->rows->layout, &op->plan, &op->quadrature};
}

#endif
