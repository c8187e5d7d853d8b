/* Boxes side by side, so that one pass over vectors finds those that meet another. */
#ifndef PLANNER_BOX_FAN_H
#define PLANNER_BOX_FAN_H

#include "mcis/slab.h"

enum {
    BOX_FAN = 16
};

/* Rounding to floats keeps every order, though it may make ties. So boxes that meet still do. */
struct box_fan {
    float low[AXES][BOX_FAN];
    float high[AXES][BOX_FAN];
};

/* Nothing meets a NaN, whereas an infinite state would meet an empty box of infinities. */
static inline void box_fan_clear(struct box_fan *fan)
{
    for (int axis = 0; axis < AXES; axis++)
        for (size_t lane = 0; lane < BOX_FAN; lane++)
            fan->low[axis][lane] = fan->high[axis][lane] = NAN;
}

static inline void box_fan_widen(struct box_fan *fan, size_t lane, const struct box *box)
{
    for (int axis = 0; axis < AXES; axis++) {
        fan->low[axis][lane] = fminf(fan->low[axis][lane], (float)box->low[axis]);
        fan->high[axis][lane] = fmaxf(fan->high[axis][lane], (float)box->high[axis]);
    }
}

#endif
