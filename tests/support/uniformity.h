/* How evenly points cover a convex polygon. */
#ifndef TESTS_SUPPORT_UNIFORMITY_H
#define TESTS_SUPPORT_UNIFORMITY_H

#include <stddef.h>

enum {
    UNIFORMITY_CELLS = 64
};

/* Pearson's statistic exceeds this once in a million uniform samples, at 63 degrees of freedom. */
static const double UNIFORMITY_LIMIT = 131.4;

/*
 * Pearson's chi-squared for `count` points, [count][2], in an anticlockwise polygon. The cells are
 * 8 upright strips of equal area, each cut into 8 along the height: they owe nothing to any centre.
 */
double uniformity_statistic(size_t corners, const double *vertices, size_t count,
                            const double *points);

#endif
