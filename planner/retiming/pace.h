/*
 * One interval along a path. A segment is a uniform cubic B-spline, so its velocity, acceleration
 * and jerk are bounded by the first three differences of its control points. Those points are taken
 * from the path, and the one choice in an interval is the step: how much of the path's own time
 * lies between the last control point and the next.
 */
#ifndef PLANNER_RETIMING_PACE_H
#define PLANNER_RETIMING_PACE_H

#include "planner/model/robot.h"

/* The most by which the spline may pass inside its control points, across the path. */
#define PACE_TOLERANCE 4e-4

struct path_point {
    double positions[FAOC_MAX_JOINTS];
    double slopes[FAOC_MAX_JOINTS];
    double lengths[2]; /* Along the path, up to the waypoints before and after the point. */
};

/* A path in joint space, as a function of its own time in seconds. */
struct geometry {
    void (*evaluate)(void *context, double time, struct path_point *point);
    void *context;
    double end;
};

/* On the differences of one joint's control points, in the robot's units. */
struct pace_limits {
    double velocity;
    double acceleration;
    double jerk;
    double slack; /* The real limits are wider by twice this. */
};

struct pace_model {
    const struct robot_model *robot;
    struct geometry geometry;
    size_t joints;
    double interval;
    struct pace_limits limits[FAOC_MAX_JOINTS];
};

/* The last control point, and the differences that lead to it. */
struct pace {
    double time;
    double step;
    double earlier[2]; /* The times of the two control points before it, the later first. */
    double length;     /* Up to the next waypoint. */
    double positions[FAOC_MAX_JOINTS];
    double velocities[FAOC_MAX_JOINTS];
    double accelerations[FAOC_MAX_JOINTS];
};

struct pace_choice {
    double throttle; /* 0 brakes, and 1 heads for `speed` as quickly as the limits allow. */
    double speed;    /* Seconds of the path in a second. */
    double leniency; /* The multiple of the slack by which a limit may be passed. Less than 2. */
};

void pace_model_init(struct pace_model *model, const struct robot_model *robot,
                     struct geometry geometry);

/* The control points of these states. The last is meant to be the path's point at `time`. */
void pace_init(struct pace *pace, const struct pace_model *model, const faoc_state *states,
               double time, double step);

/*
 * Puts the path's own points in place of control points that differ from them by rounding alone. A
 * long stop can magnify rounding, so only then is it sure to be the stop that was checked.
 */
void pace_snap_to_path(struct pace *pace, const struct pace_model *model, const double earlier[2]);

/* Adds a control point. False if that breaks a limit, or cuts the path short. */
bool pace_advance(struct pace *pace, const struct pace_model *model, struct pace_choice choice);

bool pace_rests(const struct pace *pace, size_t joints);

/* One joint's state at the knot before the last control point. */
static inline faoc_state pace_state(const struct pace *pace, size_t joint, double interval)
{
    const double velocity = pace->velocities[joint];
    const double acceleration = pace->accelerations[joint];
    return (faoc_state){pace->positions[joint] - velocity + acceleration / 6,
                        (velocity - acceleration / 2) / interval,
                        acceleration / (interval * interval)};
}

#endif
