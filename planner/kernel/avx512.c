/* The Makefile compiles this file alone for the instruction set that it is named after. */
#if defined(__x86_64__)
#include "planner/kernel/step.h"

const struct kernel kernel_avx512 = KERNEL_NAMED("avx512", &sweep_kernel_avx512);
#endif
