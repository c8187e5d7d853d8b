#include "planner/tool/near.h"

#include "multibody/broad_phase.h"
#include "multibody/distance.h"
#include "planner/shield/clearance.h"

/* Pairs that are further beyond their margin, in metres, have no row. */
#define NEAR_RANGE 0.06

/*
 * The gaps to keep beyond the margin, so that the shield has no need to act. Some links are never
 * far apart, so theirs is only a little more than the shield's own.
 */
#define OBSTACLE_GAP 2e-3
#define SELF_GAP (1.2 * STANDOFF)

/* Faverjon and Tournassoud's velocity damper: a step closes at most this share of what is left. */
#define CLOSING_SHARE 0.4

/* A distance is found to this share of its way from the margin. */
#define ACCURACY 0.02

/* In metres a radian. The arms have no hold on a pair whose distance changes by less. */
#define LEAST_SLOPE 1e-4

enum {
    SEARCH_BUDGET = 30000 /* As the shield's budgets. */
};

struct search {
    struct near_rows *rows;
    const struct arms *arms;
    const struct sweep *sweep;
    long budget;
};

static void keep_if_tight(struct near_rows *rows, const double *normal, size_t size, double lower)
{
    size_t slot = rows->count;
    if (slot < MAX_NEAR_ROWS) {
        rows->count++;
    } else {
        slot = 0;
        for (size_t row = 1; row < rows->count; row++)
            slot = rows->lower[row] < rows->lower[slot] ? row : slot;
        if (lower <= rows->lower[slot])
            return;
    }
    rows->lower[slot] = lower;
    memcpy(rows->normals[slot], normal, size * sizeof *normal);
}

static double add_row(void *context, const struct pair *pair,
                      __attribute__((unused)) unsigned steps)
{
    struct search *search = context;
    const struct arms *arms = search->arms;
    if (search->budget <= 0)
        return -INFINITY;
    const struct distance_query query = {0, distance_guess(search->sweep, pair, 0), pair->margin,
                                         ACCURACY};
    const struct separation found = distance_between(search->sweep, pair, query);
    search->budget -= (long)found.work;
    const double room = found.lower - pair->margin;
    if (room > NEAR_RANGE || found.unmeasured)
        return NEAR_RANGE;

    double gradient[FAOC_MAX_JOINTS];
    double normal[MAX_ARM_JOINTS];
    double square = 0;
    distance_gradient(search->sweep, pair, 0, &found, gradient);
    for (size_t i = 0; i < arms->joint_count; i++) {
        normal[i] = gradient[arms->joints[i].index] * arms->joints[i].unit;
        square += normal[i] * normal[i];
    }
    const double slope = sqrt(square);
    if (slope < LEAST_SLOPE)
        return NEAR_RANGE;
    for (size_t i = 0; i < arms->joint_count; i++)
        normal[i] /= slope;
    const bool is_self = pair->solids[1] < arms->tree->shape_count;
    const double lacking = (is_self ? SELF_GAP : OBSTACLE_GAP) - room;
    keep_if_tight(search->rows, normal, arms->joint_count,
                  is_self && lacking > 0 ? 0 : CLOSING_SHARE * lacking / slope);
    return NEAR_RANGE;
}

void near_rows_find(struct near_rows *rows, const struct arms *arms, struct sweep *sweep,
                    const double *positions)
{
    struct search search = {rows, arms, sweep, SEARCH_BUDGET};
    rows->count = 0;
    sweep_hold(sweep, positions);
    broad_phase(sweep, NEAR_RANGE, add_row, &search);
}
