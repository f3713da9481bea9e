/* Chooses among the builds of the kernels at run time, so that one binary suits every processor. */
#include "kernels/kernels.h"

#include <string.h>

#define DEFINE_SET(name)                                                                                               \
  extern const kernel_set kernels_##name##_single, kernels_##name##_double;                                            \
  edge_kernel integrate_edges_##name##_double;                                                                         \
  static const instruction_set name = {#name, &kernels_##name##_single, &kernels_##name##_double,                      \
                                       integrate_edges_##name##_double}

DEFINE_SET(portable);
#ifdef __x86_64__
DEFINE_SET(avx2);
DEFINE_SET(avx512);
#endif

static bool wanted(const instruction_set *set, const char *name) { return !name || !*name || !strcmp(name, set->name); }

const instruction_set *instruction_set_find(const char *name) {
#ifdef __x86_64__
  bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  bool has_avx512 = has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  if (has_avx512 && wanted(&avx512, name)) return &avx512;
  if (has_avx2 && wanted(&avx2, name)) return &avx2;
#endif
  return wanted(&portable, name) ? &portable : NULL;
}
