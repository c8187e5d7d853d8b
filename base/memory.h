/* Allocation for data that is read in vectors. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdlib.h>
#include <string.h>

enum {
    CACHE_LINE = 64,
    SMALL_PAGE = 4096
};

/* Like calloc, but on a boundary, and with every page touched so that none faults later. */
static inline void *allocate_on(size_t boundary, size_t count, size_t size)
{
    const size_t bytes = (count * size / boundary + 1) * boundary;
    void *memory = aligned_alloc(boundary, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

static inline void *allocate_aligned(size_t count, size_t size)
{
    return allocate_on(CACHE_LINE, count, size);
}

#endif
