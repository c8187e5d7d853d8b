/* Rows that keep a step of the arms' joints from closing the gap to what is near. */
#ifndef PLANNER_TOOL_NEAR_H
#define PLANNER_TOOL_NEAR_H

#include "multibody/sweep.h"
#include "planner/tool/arms.h"

enum {
    MAX_NEAR_ROWS = 16
};

/* normal . step >= lower, in the joints' units. A `lower` above 0 widens a gap that is too small.
 */
struct near_rows {
    size_t count;
    double lower[MAX_NEAR_ROWS];
    double normals[MAX_NEAR_ROWS][MAX_ARM_JOINTS];
};

/* The tightest rows that a bounded search finds. The shield still checks whatever it misses. */
void near_rows_find(struct near_rows *rows, const struct arms *arms, struct sweep *sweep,
                    const double *positions);

#endif
