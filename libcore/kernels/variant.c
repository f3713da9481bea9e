#include "kernels/variant.h"

const kernel_set KERNEL(kernels) = {
    .size = 2 * sizeof(real),
    .multiply = KERNEL(multiply),
    .translate = KERNEL(translate),
    .store_row = KERNEL(store_row),
    .add_row_products = KERNEL(add_row_products),
    .add_scaled_rows = KERNEL(add_scaled_rows),
    .load_panels = KERNEL(load_panels),
    .integrate = KERNEL(integrate),
    .radiate = KERNEL(radiate),
    .sum_remote = KERNEL(sum_remote),
    .read_remote = KERNEL(read_remote),
};
