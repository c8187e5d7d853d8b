/* The servo's private structure. */
#ifndef PLANNER_SERVO_SERVO_H
#define PLANNER_SERVO_SERVO_H

#include <faoc/servo.h>

#include "planner/model/spec.h"
#include "planner/servo/path_log.h"
#include "planner/servo/stream.h"
#include "planner/servo/tracker.h"
#include "planner/tool/arms.h"

#define SERVO_FLAGS                                                                                \
    (FAOC_SERVO_IN_STEP | FAOC_SERVO_NO_PREDICT | FAOC_SERVO_WRAP | FAOC_SERVO_KEEP_PATH |         \
     FAOC_SERVO_FREE_ORIENTATION)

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

/* Where the latest segment found the tools to be as near to their last targets as they can come. */
struct arrival {
    bool has_come;
    double positions[FAOC_MAX_JOINTS];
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
    struct arms arms;
    struct arrival arrival;
    struct servo_joint joints[];
};

/* Refuses a time that is not finite, or too large to be in seconds. */
faoc_status servo_check_time(const char *what, double time, faoc_error *error);

/* After the targets or the smoothing have changed. The last target became known at `now`. */
void servo_estimate_stream(faoc_servo *servo, double now);

/* faoc_servo_merge_at, for a chunk that has passed faoc_servo_check. */
void servo_merge_checked(faoc_servo *servo, const faoc_chunk *chunk, double now,
                         const faoc_state *states);

/* Whether to call stream_thin_burst for each target of a chunk, and with what. */
struct thinning {
    bool thins;
    bool repeats;
};

/* Drops the targets that a chunk of positions or poses replaces. */
struct thinning servo_make_way(faoc_servo *servo, const faoc_chunk *chunk, double now);

/* Clamps a target, and counts that. */
double servo_take_position(faoc_servo *servo, size_t joint, double position);

static inline bool is_tool_kind(faoc_target_kind kind)
{
    return kind >= FAOC_TARGET_POSES && kind <= FAOC_TARGET_TOOL_CHANGES;
}

static inline bool is_twist_kind(faoc_target_kind kind)
{
    return kind == FAOC_TARGET_TWISTS || kind == FAOC_TARGET_TOOL_TWISTS;
}

/* The values in a target that are the tools'. */
static inline size_t tool_values(const faoc_servo *servo, faoc_target_kind kind)
{
    return servo->arms.tools * (kind == FAOC_TARGET_POSES ? POSE_SIZE : TWIST_SIZE);
}

/* Of the rows in which targets of a kind are held. */
static inline size_t held_width(const faoc_servo *servo, faoc_target_kind kind)
{
    return is_tool_kind(kind) ? arms_width(&servo->arms) : servo->targets.joints;
}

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
