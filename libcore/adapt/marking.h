/* Says where to refine. The error that a face causes in an output is about the product of two local errors: that of the
 * solution, and that of the solution for a source at the output (the dual-weighted residual of Becker and Rannacher).
 */
#ifndef FDBEM_ADAPT_MARKING_H
#define FDBEM_ADAPT_MARKING_H

#include "adapt/stage.h"

/* Fills shares[tiles], which sum to one, for the runs whose error is over the accuracy. */
bool find_error_shares(solver_stage *stage, const solver_goal *goal, const stage_run *runs, size_t count,
                       double *shares);
/* Fills sizes[tiles] for tiling_refine, so that the error falls to the share `wanted` of what it is, or as far as one
 * round can take it. */
void choose_sizes(const solver_stage *stage, const stage_run *worst, const double *shares, double wanted, float *sizes);

#endif
