#include "tests/support/allocations.h"

#include <stdatomic.h>
#include <stddef.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#elif defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SANITIZED
#endif

static atomic_uint_fast64_t allocations;

#ifdef SANITIZED

/* A sanitizer owns the allocator, and reports to hooks. */
int install_hooks(void (*)(const volatile void *, size_t), void (*)(const volatile void *)) __asm__(
    "__sanitizer_install_malloc_and_free_hooks");

static void on_allocation(__attribute__((unused)) const volatile void *memory,
                          __attribute__((unused)) size_t size)
{
    allocations++;
}

static void on_release(__attribute__((unused)) const volatile void *memory)
{
}

__attribute__((constructor)) static void watch_allocator(void)
{
    install_hooks(on_allocation, on_release);
}

#else

/* glibc lets a program replace these functions, and keeps its own under other names. */
void *libc_malloc(size_t size) __asm__("__libc_malloc");
void *libc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *libc_realloc(void *memory, size_t size) __asm__("__libc_realloc");
void *libc_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");
void *counting_malloc(size_t size) __asm__("malloc");
void *counting_calloc(size_t count, size_t size) __asm__("calloc");
void *counting_realloc(void *memory, size_t size) __asm__("realloc");
void *counting_aligned_alloc(size_t alignment, size_t size) __asm__("aligned_alloc");

void *counting_malloc(size_t size)
{
    allocations++;
    return libc_malloc(size);
}

void *counting_calloc(size_t count, size_t size)
{
    allocations++;
    return libc_calloc(count, size);
}

void *counting_realloc(void *memory, size_t size)
{
    allocations++;
    return libc_realloc(memory, size);
}

void *counting_aligned_alloc(size_t alignment, size_t size)
{
    allocations++;
    return libc_memalign(alignment, size);
}

#endif

uint64_t allocation_count(void)
{
    return allocations;
}
