/* Measures a solution against directly integrated rows.
 *
 * A few dozen rows stand for all. Half are spread evenly and half go where errors are likely to be largest, and each is
 * weighted by its chance of being drawn, so the estimate of the norm is unbiased. */
#ifndef FDBEM_SOLVE_AUDIT_H
#define FDBEM_SOLVE_AUDIT_H

#include "solve/system.h"

/* Sets direct_residual and operator_error in the reports of those runs of a block that ask for it. `residuals` are the
 * fast operator's, relative to the right-hand sides and in its precision; NULL after LU. */
bool audit_runs(const discretisation *elements, system_run *runs, const void *const *residuals, size_t count);

#endif
