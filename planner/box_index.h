/* Which of many boxes meet a given one: boxes in rows of 16, under the boxes around those rows. */
#ifndef PLANNER_BOX_INDEX_H
#define PLANNER_BOX_INDEX_H

#include <stdbool.h>

#include "mcis/slab.h"

enum {
    BOX_FAN = 16
};

/* Rounding to floats keeps every order, though it may make ties. So boxes that meet still do. */
struct box_fan {
    float low[AXES][BOX_FAN];
    float high[AXES][BOX_FAN];
};

/* Box i is in leaf i / BOX_FAN, and the box around leaf j is in branch j / BOX_FAN. */
struct box_index {
    size_t branch_count;
    struct box_fan *branches;
    struct box_fan *leaves; /* In the memory of `branches`. */
};

/* Makes `count` boxes that nothing meets. False without memory. */
bool box_index_init(struct box_index *index, size_t count);
void box_index_free(struct box_index *index);

void box_index_set(struct box_index *index, size_t place, const struct box *box);

#endif
