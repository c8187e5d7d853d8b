/* Timing and quantiles for benchmarks. */
#ifndef BASE_STOPWATCH_H
#define BASE_STOPWATCH_H

#include <stdint.h>
#include <stdlib.h>
#include <time.h>

static inline uint64_t stopwatch_start(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

static inline double stopwatch_us(uint64_t start)
{
    return (double)(stopwatch_start() - start) / 1000;
}

static inline int times_compare(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

static inline void times_sort(double *times, size_t count)
{
    qsort(times, count, sizeof *times, times_compare);
}

static inline double times_quantile(const double *sorted, size_t count, double share)
{
    return sorted[(size_t)(share * (double)(count - 1) + 0.5)];
}

/* Sorts them. */
static inline double times_median(double *times, size_t count)
{
    times_sort(times, count);
    return times_quantile(times, count, 0.5);
}

#endif
