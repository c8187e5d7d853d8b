/* Finds the facets whose extents or zones meet a box of end states. */
#ifndef PLANNER_KERNEL_NEARBY_H
#define PLANNER_KERNEL_NEARBY_H

#include "planner/kernel/group.h"

/* A box for each joint, and its mirror image. */
struct joint_boxes {
    float low[2][AXES][GROUP_SIZE];
    float high[2][AXES][GROUP_SIZE];
};

static inline void joint_boxes_set(struct joint_boxes *boxes, size_t part, int axis, lanes low,
                                   lanes high)
{
    lanes_store_floats(boxes->low[0][axis] + part * LANES, low);
    lanes_store_floats(boxes->high[0][axis] + part * LANES, high);
    lanes_store_floats(boxes->low[1][axis] + part * LANES, -high);
    lanes_store_floats(boxes->high[1][axis] + part * LANES, -low);
}

/*
 * A bit for each of the fan's boxes that meets the joint's. A zone is open upwards on nearly all
 * axes, so it is not worth asking where those end.
 */
static inline unsigned fan_meeting(const struct box_fan *fan, bool open,
                                   const struct joint_boxes *boxes, size_t side, size_t joint)
{
    unsigned meeting = 0;
    for (size_t first = 0; first < BOX_FAN; first += FLOAT_LANES) {
        float_choice met = FLOATS_ALL;
        for (int axis = 0; axis < AXES; axis++) {
            met = floats_at_least(floats_all(boxes->high[side][axis][joint]),
                                  floats_load(fan->low[axis] + first), met);
            if (!open)
                met = floats_at_least(floats_load(fan->high[axis] + first),
                                      floats_all(boxes->low[side][axis][joint]), met);
        }
        meeting |= floats_chosen(met) << first;
    }
    return meeting;
}

/* The leaves of a branch that meet the joint's box, and then those that meet its mirror image. */
static inline unsigned leaves_meeting(const struct box_fan *branch, bool open,
                                      const struct joint_boxes *boxes, size_t joint)
{
    return fan_meeting(branch, open, boxes, 0, joint) | fan_meeting(branch, open, boxes, 1, joint)
                                                            << BOX_FAN;
}

/* The heights of a state along a vector of the block's normals. */
static inline lanes block_heights(const struct row_block *block, size_t first,
                                  const union by_joint state[AXES], size_t joint)
{
    return lanes_load(block->normal[POSITION] + first) * state[POSITION].at[joint] +
           lanes_load(block->normal[VELOCITY] + first) * state[VELOCITY].at[joint] +
           lanes_load(block->normal[ACCELERATION] + first) * state[ACCELERATION].at[joint];
}

#endif
