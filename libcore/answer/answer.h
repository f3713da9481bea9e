/* The inside of an answer. */
#ifndef FDBEM_ANSWER_ANSWER_H
#define FDBEM_ANSWER_ANSWER_H

#include "answer/field.h"
#include "bem/discretisation.h"

/* All that it points to is from malloc, but the surface. */
struct fdbem_answer {
  fdbem_answer_info info;
  fdbem_field field; /* its arrays are the solution's */
  surface_solution solution;
  _Atomic double far_integral; /* see sound_field; the one thing that reading an answer changes */
  bool without_distant_images; /* only in a passing copy: see model_drop_distant_images */
};

/* With zeros on the surface, and a copy of the sources. NULL when memory runs out. */
fdbem_answer *answer_new(const fdbem_surface *surface, double wavenumber, double tolerance, const fdbem_source *sources,
                         size_t source_count);
/* From the unknowns of a solve. NULL once the context has stopped. */
fdbem_answer *answer_from_run(const discretisation *elements, const bem_model *model, double tolerance,
                              const fdbem_excitation *excitation, const double complex *unknowns,
                              const fdbem_report *report);
/* Fills in what `info` says of the elements, once the solution is there. */
void answer_describe(fdbem_answer *answer);

typedef bool field_user(void *user, const sound_field *field);
/* Calls `use` with the answer's field, inside a context that has begun. */
bool answer_use_field(fdbem_context *context, const fdbem_answer *answer, field_user *use, void *user);

#endif
