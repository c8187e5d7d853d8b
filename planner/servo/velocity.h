/*
 * Targets that are joint velocities. Each holds from its time until the next one's, or until it
 * lapses. A row keeps them in the place of positions, and then the time at which they lapse.
 */
#ifndef PLANNER_SERVO_VELOCITY_H
#define PLANNER_SERVO_VELOCITY_H

#include "planner/model/robot.h"
#include "planner/servo/approach.h"
#include "planner/servo/servo.h"

static inline double *velocity_lapse(const struct targets *targets, size_t index)
{
    return targets_velocities(targets, index);
}

/* Before a target is appended at `time`: has the last one, which lapses at `*lapse`, go on until
 * then. */
void velocity_renew(const struct targets *targets, double time, double now, double *lapse);

/* When the last target lapses, if it came at `now` and is not renewed. */
double velocity_first_lapse(const struct targets *targets, double now);

void velocity_merge(faoc_servo *servo, const faoc_chunk *chunk, double now);

/* Whether the last target asks for any motion at `time`. */
bool velocity_goes_on(const faoc_servo *servo, double time);

/* The target of each interval of a segment: a velocity for each joint, or NULL if it has lapsed. */
struct velocity_schedule {
    const double *targets[FAOC_MAX_INTERVALS];
    size_t intervals;
};

struct velocity_schedule velocity_schedule(const faoc_servo *servo, double time);

struct velocity_joint {
    size_t index;
    const struct joint_limits *limits;
    const struct approach *approach;
    const faoc_state *state;
    const double *range; /* The two positions between which it can rest. */
};

/* What a joint does instead, if its velocity would take it out of its range. */
struct range_end {
    double position; /* To rest at, in the robot's units. */
    double speed;    /* Not to be exceeded on the way, in planner units. */
};

/* Writes the segment's jerks, or returns false and writes `end`. */
bool velocity_plan(const struct velocity_schedule *schedule, const struct velocity_joint *joint,
                   double *jerks, struct range_end *end);

#endif
