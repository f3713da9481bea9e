/* The M2M and M2L matrices between bases. Records hold them in the precision of the kernels that will apply them. */
#ifndef FDBEM_FDA_TRANSLATIONS_H
#define FDBEM_FDA_TRANSLATIONS_H

#include "fda/basis.h"
#include "fda/offsets.h"

/* The bases that a translation leads from and to, and the scale of the first. */
typedef struct {
  const kernel_set *kernels;
  int scale;
  loss_band band;
  fda_record *from, *to;
} translation_ends;

/* From a child's moments to its parent's. `matrix` is numbered as in lists.h. */
fda_record *fda_make_m2m(const translation_ends *ends, size_t matrix, arena *memory, workspace *work);
/* From moments to local coefficients, as a product of two thin factors that drops what is below `cut`. It lacks the
 * loss between the cubes' centres, which changes too fast to be interpolated. */
fda_record *fda_make_m2l(const translation_ends *ends, fda_offset offset, double cut, arena *memory, workspace *work);

/* The matrices at the nodes of a band, each times its weight. */
typedef struct {
  size_t count;
  double weights[BAND_NODES];
} node_mix;

size_t fda_translation_entries(const fda_record *record, bool transposed, size_t nodes);
/* Lays out that mix of the record's matrices, or its transpose, for the kernels, in so many entries. */
factored_matrix fda_load_translation(const kernel_set *kernels, const fda_record *record, bool transposed,
                                     const node_mix *mix, void *data);

#endif
