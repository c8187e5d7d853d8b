/* Counts every heap allocation of the process, those inside libc and other libraries too. */
#ifndef TESTS_SUPPORT_ALLOCATIONS_H
#define TESTS_SUPPORT_ALLOCATIONS_H

#include <stdint.h>

/* Allocations so far. Compare two calls. */
uint64_t allocation_count(void);

#endif
