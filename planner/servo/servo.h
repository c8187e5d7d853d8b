/* The servo's private structure. */
#ifndef PLANNER_SERVO_SERVO_H
#define PLANNER_SERVO_SERVO_H

#include <faoc/servo.h>

#include "planner/model/spec.h"
#include "planner/servo/path_log.h"
#include "planner/servo/stream.h"
#include "planner/servo/tracker.h"

#define SERVO_FLAGS                                                                                \
    (FAOC_SERVO_IN_STEP | FAOC_SERVO_NO_PREDICT | FAOC_SERVO_WRAP | FAOC_SERVO_KEEP_PATH)

/* What the smoothing comes to. All but the tracker are in intervals. */
struct tuning {
    struct tracker tracker;
    size_t horizon;      /* The tracker looks no further ahead. */
    size_t near_horizon; /* A reference that is constant for this long is a goal to rest at. */
    double gentle_ramp;  /* For an approach. */
    double firm_ramp;
};

struct servo_joint {
    char name[SPEC_NAME_SIZE];
    double range[2];     /* In which it can rest. */
    double max_velocity; /* 0 if it is locked. */
    bool is_continuous;
    bool gripper;
    double ends[2]; /* Of its range. A gripper's targets up to these count as not clamped. */
};

struct faoc_servo {
    size_t size; /* In bytes, with the joints, the targets' rows and the corners, which follow. */
    double interval;
    size_t intervals;
    size_t max_targets;
    double smoothing;
    unsigned flags;
    faoc_target_kind kind; /* Of later chunks. */
    size_t width;          /* Of their targets. */
    struct tuning tuning;
    bool keeps_bursts; /* As version 0.2.0 did, whose recordings must replay. */
    uint64_t clamped;
    uint64_t wraps;
    double latest_merge;
    struct targets targets;
    struct stream stream;
    struct path_log path;
    struct servo_joint joints[];
};

/* Refuses a time that is not finite, or too large to be in seconds. */
faoc_status servo_check_time(const char *what, double time, faoc_error *error);

/* After the targets or the smoothing have changed. The last target became known at `now`. */
void servo_estimate_stream(faoc_servo *servo, double now);

/* faoc_servo_merge, for a chunk that has passed faoc_servo_check. */
void servo_merge_checked(faoc_servo *servo, const faoc_chunk *chunk, double now);

/* A kept path's velocities give its shape. They are bounded only so that no product overflows. */
#define PATH_VELOCITY_FACTOR 1e6

/* NaN stays NaN. */
static inline double servo_clamp_velocity(const faoc_servo *servo, size_t joint, double velocity)
{
    const double limit =
        servo->joints[joint].max_velocity * (servo->path.active ? PATH_VELOCITY_FACTOR : 1);
    return fabs(velocity) > limit ? copysign(limit, velocity) : velocity;
}

static inline bool servo_predicts(const faoc_servo *servo)
{
    return !(servo->flags & FAOC_SERVO_NO_PREDICT) && !servo->stream.bursty && !servo->path.active;
}

/* The velocity with which a joint's reference goes on beyond the last target, as seen at `time`. */
static inline double servo_prediction(const faoc_servo *servo, size_t joint, double time)
{
    if (!servo_predicts(servo) || time >= servo->stream.timeout)
        return 0;
    return servo_clamp_velocity(servo, joint, servo->stream.velocities[joint]);
}

static inline double clamp_to(const double range[2], double position)
{
    return position < range[0] ? range[0] : position > range[1] ? range[1] : position;
}

static inline double servo_clamp(const faoc_servo *servo, size_t joint, double position)
{
    return clamp_to(servo->joints[joint].range, position);
}

#endif
