#include "planner/kernel/step.h"

const struct kernel kernel_portable = KERNEL_NAMED("portable");
