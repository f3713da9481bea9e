/* The paper's discretisation: constant elements, with collocation at their centres. */
#ifndef FDBEM_BEM_CONSTANT_H
#define FDBEM_BEM_CONSTANT_H

#include "bem/preconditioner.h"

/* The surface and the problem's arrays must outlive it. NULL once the context has stopped. */
/* With `kept`, the preconditioner lives there and outlasts the elements. One that it holds is used if it suits. */
discretisation *constant_create(fdbem_context *context, const fdbem_surface *surface, const fdbem_problem *problem,
                                preconditioner *kept);

#endif
