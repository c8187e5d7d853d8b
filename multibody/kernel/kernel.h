/* A sweep's kernel for each instruction set. */
#ifndef MULTIBODY_KERNEL_KERNEL_H
#define MULTIBODY_KERNEL_KERNEL_H

#include "multibody/sweep.h"

extern const struct sweep_kernel sweep_kernel_portable;
extern const struct sweep_kernel sweep_kernel_avx2;
extern const struct sweep_kernel sweep_kernel_avx512;

/* The one with this name, or else the portable one. The caller knows what the processor can run. */
static inline const struct sweep_kernel *sweep_kernel_named(const char *name)
{
#if defined(__x86_64__)
    if (strcmp(name, sweep_kernel_avx512.name) == 0)
        return &sweep_kernel_avx512;
    if (strcmp(name, sweep_kernel_avx2.name) == 0)
        return &sweep_kernel_avx2;
#endif
    (void)name;
    return &sweep_kernel_portable;
}

#endif
