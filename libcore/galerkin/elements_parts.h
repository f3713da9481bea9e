/* What the files behind galerkin_create share. */
#ifndef FDBEM_GALERKIN_ELEMENTS_PARTS_H
#define FDBEM_GALERKIN_ELEMENTS_PARTS_H

#include "galerkin/elements.h"
#include "galerkin/schwarz.h"

/* The integrals' shares of the tolerance: in the fast operator, in the whole matrix, and of either in a check. */
#define FAST_SHARE 0.5
#define DENSE_SHARE 0.05
#define CHECK_SHARE 0.1

typedef struct {
  discretisation base;
  arena memory;
  fdbem_problem problem;
  galerkin_equation equation;
  integration_scheme scheme;
  row_form form;
  bool is_fine;   /* against the wavelength, so that the curl form would gain something */
  bool is_even;   /* in size, which the errors of shared points need to cancel */
  bool is_stored; /* the far part, which then gains little from shared points */
  far_part far;
  correction_matrix correction;
  schwarz_inverse inverse;
  double complex *defect; /* [nodes], scaled: see constants.h; NULL where no fluid is small */

  fluid_pass *passes;
  double complex *pressure[MAX_BLOCK], *flux[MAX_BLOCK], *rows[MAX_BLOCK];
} galerkin_elements;

static inline const wall_set *walls_of(const galerkin_elements *own) { return &own->equation.space.mesh->walls; }

/* ---- elements.c ---- */

const kernel_set *galerkin_kernels_at(const galerkin_elements *own, double accuracy);
const kernel_set *galerkin_kernels_of(const galerkin_elements *own, const fda_accuracy *accuracy);
bool galerkin_open_scheme(galerkin_elements *own, const kernel_set *kernels, double accuracy);
bool galerkin_find_defect(galerkin_elements *own);

/* ---- elements_fast.c and elements_dense.c: mostly the methods of discretisation.h ---- */

bool galerkin_lay_out(discretisation *self, const fda_accuracy *accuracy);
void galerkin_drop_layout(discretisation *self);
operator_cost galerkin_predict(const discretisation *self, const fda_accuracy *accuracy);
bool galerkin_build(discretisation *self, const fda_accuracy *accuracy);
void galerkin_release(discretisation *self);
bool galerkin_change_form(discretisation *self);
bool galerkin_add_preconditioner(discretisation *self);
bool galerkin_reserve(discretisation *self, size_t count, arena *memory);
bool galerkin_apply(discretisation *self, void *const *in, void *const *out, size_t count, const double *slacks);
bool galerkin_precondition(discretisation *self, void *const *in, void *const *out, size_t count);
double galerkin_correction_seconds(const galerkin_elements *own, double accuracy);
void galerkin_add_defect(const galerkin_elements *own, const kernel_set *kernels, const double complex *pressure,
                         double factor, void *out);
bool galerkin_assemble(discretisation *self, const fda_accuracy *accuracy, double complex *matrix);

#endif
