/* qp/lanes.h for AVX2. */
#ifndef QP_LANES_AVX2_H
#define QP_LANES_AVX2_H

#include "qp/lanes_avx.h"

static inline lanes lanes_max(lanes a, lanes b)
{
    return quad_max(a, b);
}

static inline lanes lanes_min(lanes a, lanes b)
{
    return quad_min(a, b);
}

static inline double lanes_largest(lanes values)
{
    return quad_largest(values);
}

static inline lane_bits lanes_indices(void)
{
    return (lane_bits){0, 1, 2, 3};
}

static inline lanes lanes_from(const double values[LANES])
{
    return (lanes){values[0], values[1], values[2], values[3]};
}

static inline unsigned lanes_above(lanes a, lanes b)
{
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ));
}

static inline void lanes_store_chosen(double *to, lanes values, unsigned chosen)
{
    /* For each choice of lanes, their 32-bit halves in order, and then those of the rest. */
    static const int32_t halves[16][8] = {
        {0, 1, 2, 3, 4, 5, 6, 7}, {0, 1, 2, 3, 4, 5, 6, 7}, {2, 3, 0, 1, 4, 5, 6, 7},
        {0, 1, 2, 3, 4, 5, 6, 7}, {4, 5, 0, 1, 2, 3, 6, 7}, {0, 1, 4, 5, 2, 3, 6, 7},
        {2, 3, 4, 5, 0, 1, 6, 7}, {0, 1, 2, 3, 4, 5, 6, 7}, {6, 7, 0, 1, 2, 3, 4, 5},
        {0, 1, 6, 7, 2, 3, 4, 5}, {2, 3, 6, 7, 0, 1, 4, 5}, {0, 1, 2, 3, 6, 7, 4, 5},
        {4, 5, 6, 7, 0, 1, 2, 3}, {0, 1, 4, 5, 6, 7, 2, 3}, {2, 3, 4, 5, 6, 7, 0, 1},
        {0, 1, 2, 3, 4, 5, 6, 7},
    };
    const __m256i order = _mm256_loadu_si256((const __m256i *)halves[chosen]);
    lanes_store(to, (lanes)_mm256_permutevar8x32_epi32((__m256i)values, order));
}

static inline void lanes_store_first(double *to, lanes values, size_t count)
{
    if (count == LANES)
        lanes_store(to, values);
    else
        _mm256_maskstore_pd(to, (__m256i)(lanes_indices() < (int64_t)count), values);
}

#endif
