/* The functions of one build of the kernels; kernels.h says what each does. */
#ifndef FDBEM_KERNELS_VARIANT_H
#define FDBEM_KERNELS_VARIANT_H

#include "kernels/simd.h"

#define DECLARE_KERNEL(name) __typeof__(*(kernel_set){0}.name) KERNEL(name)
DECLARE_KERNEL(multiply);
DECLARE_KERNEL(translate);
DECLARE_KERNEL(store_row);
DECLARE_KERNEL(add_row_products);
DECLARE_KERNEL(add_scaled_rows);
DECLARE_KERNEL(sum_row);
DECLARE_KERNEL(load_panels);
DECLARE_KERNEL(integrate);
DECLARE_KERNEL(sum_distant);
DECLARE_KERNEL(radiate);
DECLARE_KERNEL(sum_remote);
DECLARE_KERNEL(read_remote);
DECLARE_KERNEL(read_monopoles);
DECLARE_KERNEL(add_points);
DECLARE_KERNEL(read_points);
DECLARE_KERNEL(radiate_points);
DECLARE_KERNEL(check_potentials);
DECLARE_KERNEL(read_check_points);
DECLARE_KERNEL(add_near_matrix);
DECLARE_KERNEL(find_check_rows);
DECLARE_KERNEL(integrate_pairs);
DECLARE_KERNEL(probe_elements);
edge_kernel KERNEL(integrate_edges);

#endif
