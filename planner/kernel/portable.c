#include "planner/kernel/step.h"

const struct kernel kernel_portable = KERNEL_NAMED("portable", &sweep_kernel_portable);
