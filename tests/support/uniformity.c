#include "tests/support/uniformity.h"

#include <math.h>

enum {
    CUTS = 8
};

static size_t cut_of(double share)
{
    return (size_t)fmin(fmax(share * CUTS, 0), CUTS - 1);
}

/* By the area to the left of the point, and its place between the floor and the ceiling. */
static size_t cell_of(size_t corners, const double *vertices, const double *point)
{
    double total = 0;
    double left = 0;
    double heights[2] = {0};
    for (size_t i = 0; i < corners; i++) {
        const double *from = vertices + 2 * i;
        const double *to = vertices + 2 * ((i + 1) % corners);
        if (from[0] == to[0])
            continue;
        double slope = (to[1] - from[1]) / (to[0] - from[0]);
        double start = fmin(from[0], point[0]);
        double end = fmin(to[0], point[0]);
        total -= (to[0] - from[0]) * ((from[1] + to[1]) / 2 - point[1]);
        left -= (end - start) * (from[1] - point[1] + slope * ((start + end) / 2 - from[0]));
        if ((from[0] <= point[0]) != (to[0] <= point[0]))
            heights[to[0] < from[0]] = from[1] + slope * (point[0] - from[0]);
    }
    return CUTS * cut_of(left / total) +
           cut_of((point[1] - heights[0]) / (heights[1] - heights[0]));
}

double uniformity_statistic(size_t corners, const double *vertices, size_t count,
                            const double *points)
{
    double seen[UNIFORMITY_CELLS] = {0};
    for (size_t i = 0; i < count; i++)
        seen[cell_of(corners, vertices, points + 2 * i)]++;
    double expected = (double)count / UNIFORMITY_CELLS;
    double sum = 0;
    for (size_t cell = 0; cell < UNIFORMITY_CELLS; cell++)
        sum += (seen[cell] - expected) * (seen[cell] - expected) / expected;
    return sum;
}
