/* What a controller tells the daemon, and the rules that the daemon gives it in return. */
#ifndef CLIENT_FOLLOWER_FEEDBACK_H
#define CLIENT_FOLLOWER_FEEDBACK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include <faoc/robot.h>

/* From the daemon's configuration. This is its layout in the ring. */
struct drive_rules {
    uint32_t max_gap_ticks; /* A controller may leave out this many ticks of a motion. */
    uint32_t max_age_ticks; /* Of a measurement. */
    struct joint_rules {
        double period;        /* Of an encoder that wraps, or 0. */
        double enable_error;  /* The drives may come on this far from the setpoint, */
        double rest_velocity; /* and at this speed. */
    } joint[FAOC_MAX_JOINTS];
};

#define RULES_SIZE(joints)                                                                         \
    (offsetof(struct drive_rules, joint) + (joints) * sizeof(struct joint_rules))

/* A daemon of version 0.1 gives no rules, and its controllers allow a quarter of a second. */
static inline uint32_t rules_max_gap(const struct drive_rules *rules, double rate)
{
    return rules->max_gap_ticks ? rules->max_gap_ticks : (uint32_t)(rate / 4);
}

enum drive_state {
    DRIVES_OFF,
    DRIVES_ON,        /* But the controller has no setpoint that agrees with the arm. */
    DRIVES_FOLLOWING, /* On, and following the setpoints. */
};

/*
 * In the feedback's flags: a jaw holds a part. Until the drives follow, each gripper's `setpoint`
 * is then where its setpoints must begin. A reader of version 0.2 never sets this.
 */
#define FEEDBACK_GRIPS (UINT64_C(1) << 32)

static inline bool joint_is_gripper(const faoc_joint *joint)
{
    return joint->flags & FAOC_JOINT_GRIPPER;
}

struct feedback {
    uint64_t tick; /* The controller's latest setpoint. */
    uint64_t plan;
    uint64_t flags;
    uint64_t drives;        /* A drive_state. */
    uint64_t dropouts;      /* How often the drives have ceased to follow. */
    uint64_t measured_tick; /* 0 if there is no measurement. */
    struct joint_feedback {
        double position;
        double velocity;
        double setpoint;
    } joint[FAOC_MAX_JOINTS];
};

/* Feedback under a seqlock, for one writer. Neither it nor a reader waits. */
struct feedback_cell {
    _Atomic uint64_t sequence; /* Odd while the words are being written. */
    _Atomic uint64_t words[sizeof(struct feedback) / sizeof(uint64_t)];
};

void feedback_store(struct feedback_cell *cell, const struct feedback *feedback, size_t joints);

/* Returns false, and leaves `feedback` alone, if the writer is at work. */
bool feedback_load(const struct feedback_cell *cell, struct feedback *feedback, size_t joints);

/* The position nearest to `reference` that is whole periods from `position`. 0 is no period. */
double unwrap(double position, double reference, double period);

#endif
