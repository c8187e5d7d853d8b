#include "planner/kernel/kernel.h"

const struct kernel *kernel_available(size_t index)
{
    const struct kernel *kernels[3];
    size_t count = 0;
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                      __builtin_cpu_supports("bmi2");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        kernels[count++] = &kernel_avx512;
    if (avx2)
        kernels[count++] = &kernel_avx2;
#endif
    kernels[count++] = &kernel_portable;
    return index < count ? kernels[index] : NULL;
}
