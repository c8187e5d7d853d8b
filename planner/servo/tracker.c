#include "planner/servo/tracker.h"

/* The Riccati recursion's error falls by e in each 1 / bandwidth, so this exhausts a double. */
#define RICCATI_SPAN 40

/* B' v */
static double jerk_part(const double vector[AXES])
{
    return vector[POSITION] / 6 + vector[VELOCITY] / 2 + vector[ACCELERATION];
}

/* Overwrites a vector v with A' v. */
static void carry_back(double vector[AXES])
{
    vector[ACCELERATION] += vector[POSITION] / 2 + vector[VELOCITY];
    vector[VELOCITY] += vector[POSITION];
}

/* One step of the Riccati recursion on the symmetric cost P, which also gives the gains. */
static void riccati_step(struct tracker *tracker, double cost[AXES][AXES])
{
    double coupling[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        coupling[axis] = jerk_part(cost[axis]);
        carry_back(cost[axis]);
    }
    tracker->compliance = 1 / (1 + jerk_part(coupling));
    carry_back(coupling);
    for (int axis = 0; axis < AXES; axis++) {
        double column[AXES] = {cost[0][axis], cost[1][axis], cost[2][axis]};
        carry_back(column);
        tracker->gains[axis] = coupling[axis] * tracker->compliance;
        for (int row = 0; row < AXES; row++)
            cost[row][axis] = column[row] - coupling[row] * tracker->gains[axis];
    }
    /* Rounding that is not symmetric would grow. */
    for (int row = 1; row < AXES; row++)
        for (int axis = 0; axis < row; axis++)
            cost[row][axis] = cost[axis][row];
    cost[POSITION][POSITION] += tracker->weight;
}

struct tracker tracker_design(double bandwidth)
{
    const double cube = bandwidth * bandwidth * bandwidth;
    struct tracker tracker = {.weight = cube * cube};
    double cost[AXES][AXES] = {{0}};
    const size_t steps = (size_t)(RICCATI_SPAN / fmin(bandwidth, 1));
    for (size_t step = 0; step < steps; step++)
        riccati_step(&tracker, cost);
    return tracker;
}

struct tracker tracker_critically_damped(double rate)
{
    /* The bilinear transform of the pole, so that no library's exp decides a bit of a plan. */
    const double step = fmin(1, rate / (1 + rate / 2));
    const double position = step * step * step;
    const double velocity = 3 * step * step - position;
    return (struct tracker){.gains = {position, velocity, 3 * step - position / 6 - velocity / 2}};
}
