/* What a servo remembers of its way along a kept path. */
#ifndef PLANNER_SERVO_PATH_LOG_H
#define PLANNER_SERVO_PATH_LOG_H

#include "planner/retiming/retiming.h"

enum {
    PATH_MARKS = 32
};

/* At the end of a segment. All but `clock` and `state` are in the path's time, from its origin. */
struct path_mark {
    double clock;
    double time; /* Of the last control point, which is an interval ahead of the robot. */
    double step;
    double earlier[2]; /* As in a pace. */
    struct path_stop stop;
    double state; /* A faoc_path_state, as a double so that a snapshot is a copy. */
};

struct path_log {
    bool active; /* The targets are a kept path. */
    double speed;
    double origin; /* The time of its first target. */
    size_t count;
    struct path_mark marks[PATH_MARKS]; /* The oldest first. A segment may start from any. */
    double planned_from;
    bool planned_on_path;
    struct path_mark planned; /* Of the latest candidate. */
};

/* One for each place of the targets' ring. */
struct corner {
    double blend;  /* The rounding reaches this many seconds to each side. */
    double length; /* Of the lines up to here. */
};

#endif
