#include "multibody/kernel/sweep_lanes.h"

const struct sweep_kernel sweep_kernel_portable = SWEEP_KERNEL;
