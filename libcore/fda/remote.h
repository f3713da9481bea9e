/* The field at points beyond all interaction lists, and at infinity, straight from the moments of one level. */
#ifndef FDBEM_FDA_REMOTE_H
#define FDBEM_FDA_REMOTE_H

#include "fda/plan.h"

/* For a plan on a `remote` tree whose moments are complete. Every point must be separated from every cube of the
 * remote level. With `at_infinity` the points are unit vectors, and the values far-field amplitudes. */
bool fda_evaluate_remote(const fda_plan *plan, const fda_expansions *expansions, const double (*points)[3],
                         size_t count, bool at_infinity, double complex *values);

#endif
