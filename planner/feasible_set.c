#include "planner/feasible_set.h"

#include "base/memory.h"

/* The normals of the jerk and acceleration rows, and the jerk bounds, are the same at every step.
 */
static void write_fixed_rows(struct rows *rows, const struct horizon *horizon)
{
    const size_t n = horizon->intervals;
    for (size_t i = 0; i < n; i++) {
        double *column = rows->columns + i * rows->stride;
        column[i] = 1;
        column[n + i] = -1;
        for (size_t knot = i; knot < n; knot++) {
            column[2 * n + knot] = horizon->sum_scale.at[knot];
            column[3 * n + knot] = -horizon->sum_scale.at[knot];
        }
    }
}

bool feasible_set_init(struct feasible_set *set, const struct robot_model *robot)
{
    const size_t n = robot->horizon.intervals;
    /* An odd number of cache lines, so that the columns do not compete for one cache set. */
    const size_t blocks = (4 * n / ROW_BLOCK + 2 * robot->most_blocks + 2) | 1;
    *set = (struct feasible_set){.horizon = &robot->horizon, .rows.stride = blocks * ROW_BLOCK};
    set->rows.columns = allocate_aligned((n + 1) * set->rows.stride, sizeof(double));
    set->near_blocks = allocate_aligned(2 * robot->most_blocks, sizeof *set->near_blocks);
    if (!set->rows.columns || !set->near_blocks)
        return false;
    set->rows.bounds = set->rows.columns + n * set->rows.stride;
    write_fixed_rows(&set->rows, &robot->horizon);
    return true;
}

void feasible_set_free(struct feasible_set *set)
{
    free(set->rows.columns);
    free(set->near_blocks);
}
