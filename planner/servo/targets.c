#include "planner/servo/targets.h"

#include <math.h>
#include <string.h>

size_t targets_before(const struct targets *targets, double time)
{
    size_t low = 0;
    size_t high = targets->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (targets_time(targets, middle) < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t targets_append(struct targets *targets, double time)
{
    if (targets->count < targets->capacity)
        targets->count++;
    else if (++targets->first == targets->capacity)
        targets->first = 0;
    *targets_row(targets, targets->count - 1) = time;
    return targets->count - 1;
}

void targets_interpolate(const struct targets *targets, size_t before, double time,
                         double *positions)
{
    const size_t joints = targets->width;
    if (before == 0 || before == targets->count) {
        memcpy(positions, targets_positions(targets, before ? before - 1 : 0),
               joints * sizeof *positions);
        return;
    }
    const double *from = targets_positions(targets, before - 1);
    const double *to = targets_positions(targets, before);
    const double gap = targets_time(targets, before) - targets_time(targets, before - 1);
    const double left = (targets_time(targets, before) - time) / gap;
    for (size_t joint = 0; joint < joints; joint++)
        positions[joint] = to[joint] - left * (to[joint] - from[joint]);
    for (size_t joint = 0; joint < joints && targets->has_velocities; joint++) {
        const double rise = to[joint] - from[joint];
        if (isnan(from[joints + joint] + to[joints + joint]))
            continue;
        /* Hermite's cubic, as its distance from the chord. */
        const double early = gap * from[joints + joint] - rise;
        const double late = rise - gap * to[joints + joint];
        positions[joint] += left * (1 - left) * (left * early + (1 - left) * late);
    }
}

double targets_cubic_velocity(const struct targets *targets, size_t before, double time,
                              size_t joint)
{
    if (before == 0 || before == targets->count)
        return NAN;
    const double gap = targets_time(targets, before) - targets_time(targets, before - 1);
    const double left = (targets_time(targets, before) - time) / gap;
    const double rise =
        targets_positions(targets, before)[joint] - targets_positions(targets, before - 1)[joint];
    return 6 * left * (1 - left) * rise / gap +
           left * (3 * left - 2) * targets_velocities(targets, before - 1)[joint] +
           (1 - left) * (1 - 3 * left) * targets_velocities(targets, before)[joint];
}
