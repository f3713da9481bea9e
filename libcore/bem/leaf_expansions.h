/* S2M and L2T: where panels and probes meet the expansions of their leaf, by way of its check points. */
#ifndef FDBEM_BEM_LEAF_EXPANSIONS_H
#define FDBEM_BEM_LEAF_EXPANSIONS_H

#include "bem/layout.h"
#include "bem/quadrature.h"
#include "fda/leaf_basis.h"

/* Stores a row of moments for each panel; or, when `rows` holds one row, for all panels together.
 */
void leaf_store_moments(const fda_plan *plan, const bem_quadrature *quadrature, const fda_leaf *leaf, panel_list list,
                        const row_block *rows, workspace *work);
/* Stores for each probe the row that turns the local coefficients into its reading. */
void leaf_store_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const row_block *rows,
                         workspace *work);
/* Adds the probes' readings of the local coefficients to values[leaf->points.count]. */
void leaf_add_readings(const fda_plan *plan, const fda_leaf *leaf, const probe *probes, const void *coefficients,
                       double complex *values, workspace *work);

#endif
