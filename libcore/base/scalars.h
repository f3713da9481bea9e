/* Arithmetic on single complex numbers. */
#ifndef FDBEM_BASE_SCALARS_H
#define FDBEM_BASE_SCALARS_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>

static inline double squared(double complex value) { return creal(value) * creal(value) + cimag(value) * cimag(value); }

static inline bool is_finite(double complex value) { return isfinite(creal(value)) && isfinite(cimag(value)); }

/* a b, without the checks for infinities that keep C's own product out of vector loops. */
static inline double complex times(double complex a, double complex b) {
  return __builtin_complex(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

/* fmin and fmax are library calls, for the sake of NaN. */
static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

#endif
