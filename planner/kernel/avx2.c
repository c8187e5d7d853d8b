/* The Makefile compiles this file alone for the instruction set that it is named after. */
#if defined(__x86_64__)
#include "planner/kernel/step.h"

const struct kernel kernel_avx2 = KERNEL_NAMED("avx2", &sweep_kernel_avx2);
#endif
