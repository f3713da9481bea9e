/* Near rows in little memory. Only the entries of the panels close to each probe are stored. The others, which take the
 * cheapest Gauss rule, are summed anew in every application. The same kernel finds the close panels each time, so no
 * column numbers are kept. */
#ifndef FDBEM_BEM_SPLIT_ROWS_H
#define FDBEM_BEM_SPLIT_ROWS_H

#include "bem/operator.h"

/* That of the distant entries. */
bem_quadrature split_rows_quadrature(const bem_model *model, double accuracy);
/* The mean length of a stored row, from a sample of the leaves. */
bool split_rows_survey(const operator_layout *rows, double accuracy, double *chunks);
/* Makes `close` from the leaf's whole near rows, which are plain. */
void split_rows_store(const fast_operator *op, const fda_leaf *leaf, const probe *probes, const row_block *whole,
                      row_block *close, arena *memory, workspace *work);
/* Adds the product of the leaf's near rows with `near`, which has the unknown of each column, to `out`. */
void split_rows_apply(const fast_operator *op, const fda_leaf *leaf, const probe *probes, const row_block *close,
                      const void *near, double slack, recent_panels *recent, void *out, workspace *work);

#endif
