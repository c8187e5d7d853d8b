/* Moves to a pose, with all joints arriving together. <faoc/path.h> has the calls that plan them.
 */
#ifndef PLANNER_PATH_MOVE_H
#define PLANNER_PATH_MOVE_H

#include <stdbool.h>

#include <faoc/path.h>

/* Whether a joint needs more than `seconds` from `start` to `goal`, even at its velocity limit. */
bool path_move_exceeds(const faoc_planner *planner, size_t joint, double start, double goal,
                       double seconds);

#endif
