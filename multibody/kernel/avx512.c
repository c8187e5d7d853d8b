/* The Makefile compiles this file alone for the instruction set that it is named after. */
#if defined(__x86_64__)
#include "multibody/kernel/sweep_lanes.h"

const struct sweep_kernel sweep_kernel_avx512 = SWEEP_KERNEL;
#endif
