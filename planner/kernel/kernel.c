#include "planner/kernel/kernel.h"

#include "base/memory.h"

bool scratch_init(struct scratch *scratch, const struct robot_model *robot)
{
    const size_t n = robot->horizon.intervals;

    const size_t leaves = 2 * robot->most_leaves; /* With their mirror images. */
    scratch->horizon = &robot->horizon;
    scratch->rows =
        allocate_aligned(GROUP_SIZE * rows_size(n, 4 * n + leaves * BOX_FAN), sizeof(double));
    scratch->leaves = allocate_aligned(GROUP_SIZE * leaves + LISTED_BITS, sizeof(uint32_t));
    scratch->near = allocate_aligned(GROUP_SIZE * leaves, sizeof(struct near_leaf));
    scratch->reached = allocate_aligned(GROUP_SIZE * leaves * BOX_FAN, sizeof(uint32_t));
    return scratch->rows && scratch->leaves && scratch->near && scratch->reached;
}

void scratch_free(struct scratch *scratch)
{
    free(scratch->rows);
    free(scratch->leaves);
    free(scratch->near);
    free(scratch->reached);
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
