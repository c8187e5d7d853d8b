/* A sweep's kernel for each instruction set. */
#ifndef MULTIBODY_KERNEL_KERNEL_H
#define MULTIBODY_KERNEL_KERNEL_H

#include "multibody/sweep.h"

extern const struct sweep_kernel sweep_kernel_portable;
extern const struct sweep_kernel sweep_kernel_avx2;
extern const struct sweep_kernel sweep_kernel_avx512;

#endif
