#include "planner/kernel/kernel.h"

#include "base/memory.h"

bool scratch_init(struct scratch *scratch, const struct robot_model *robot)
{
    const size_t n = robot->horizon.intervals;

    const size_t rows = 4 * n + 2 * robot->most_blocks * ROW_BLOCK;
    scratch->horizon = &robot->horizon;
    scratch->rows = allocate_aligned(GROUP_SIZE * rows_size(n, rows), sizeof(double));
    return scratch->rows;
}

void scratch_free(struct scratch *scratch)
{
    free(scratch->rows);
}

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
