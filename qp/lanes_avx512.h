/*
 * qp/lanes.h for AVX-512, whose 32 registers, masks and compression pay at 256 bits. Wider vectors
 * lower the clock of many processors by more than they gain.
 */
#ifndef QP_LANES_AVX512_H
#define QP_LANES_AVX512_H

#include "qp/lanes_avx.h"

static inline unsigned lanes_above(lanes a, lanes b)
{
    return _mm256_cmp_pd_mask(a, b, _CMP_GT_OQ);
}

static inline void lanes_store_chosen(double *to, lanes values, unsigned chosen)
{
    lanes_store(to, _mm256_maskz_compress_pd((__mmask8)chosen, values));
}

static inline void lanes_store_first(double *to, lanes values, size_t count)
{
    _mm256_mask_storeu_pd(to, (__mmask8)((1U << count) - 1), values);
}

#endif
