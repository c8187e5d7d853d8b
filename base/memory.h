/* Allocation for data that is read in vectors. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdlib.h>
#include <string.h>

enum {
    CACHE_LINE = 64
};

/* Like calloc, but on a cache line, and with every page touched so that none faults later. */
static inline void *allocate_aligned(size_t count, size_t size)
{
    const size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
    void *memory = aligned_alloc(CACHE_LINE, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

#endif
