/*
 * Puts a chunk of servo targets together from its parts, and merges it. A long chunk fits in
 * neither one message nor one record. The daemon and a replay feed the same parts, so their servos
 * agree.
 */
#ifndef PLANNER_PLAN_TARGET_FEED_H
#define PLANNER_PLAN_TARGET_FEED_H

#include <faoc/servo.h>

/* A part's flags. All but those from bit 16 to 23 are those of the wire. */
enum {
    PART_VELOCITIES = 1,
    PART_IN_STEP = 2,
    PART_OUT_OF_STEP = 4,
    PART_OPTIONS = 0xf8,         /* FAOC_SERVO_* */
    PART_KIND_SHIFT = 8,         /* To a byte that holds a faoc_target_kind. */
    PART_WIDTH_SHIFT = 24,       /* To one that holds the values in a target; 0 for one a joint. */
    PART_RESTART = 1 << 16,      /* Earlier targets are forgotten. */
    PART_THINS_BURSTS = 1 << 17, /* Missing in recordings from before version 0.3.0. */
    /* No targets, but one row with the setpoints, from which the next chunk for tools starts. */
    PART_SETPOINTS = 1 << 23,
};

#define PART_FORM (PART_VELOCITIES | 0xffU << PART_KIND_SHIFT | 0xffU << PART_WIDTH_SHIFT)
#define PART_WIRE_FLAGS (PART_FORM | PART_IN_STEP | PART_OUT_OF_STEP | PART_OPTIONS)

/*
 * Followed by `count` rows: a time, the values and perhaps the velocities. All but `number`,
 * `first` and `count` is taken from a chunk's first part.
 */
struct target_part {
    uint64_t number; /* Parts are counted from 1, so that a replay notices a lost one. */
    double now;      /* On the servo's clock, as is `base`. */
    double base;     /* Is added to each time. */
    uint32_t flags;
    uint32_t count;
    uint32_t total; /* Rows in the chunk. */
    uint32_t first;
    uint64_t without_velocity;
    double smoothing; /* Negative for the configuration's. */
};

struct target_feed {
    faoc_servo *servo;
    size_t joints;
    double default_smoothing;
    unsigned default_flags;
    uint64_t parts;           /* The number of the latest. */
    struct target_part chunk; /* Its `count` is the rows so far. */
    faoc_state setpoints[FAOC_MAX_JOINTS];
    double *times;
    double *positions;
    double *velocities;
};

/* Destroy the feed whether or not this succeeds. */
faoc_status target_feed_create(struct target_feed *feed, const faoc_planner *planner,
                               faoc_error *error);
void target_feed_destroy(struct target_feed *feed);

static inline size_t target_width(size_t joints, uint32_t flags)
{
    return flags >> PART_WIDTH_SHIFT ? flags >> PART_WIDTH_SHIFT : joints;
}

static inline size_t target_row_size(size_t joints, uint32_t flags)
{
    return 1 + target_width(joints, flags) + (flags & PART_VELOCITIES ? joints : 0);
}

static inline size_t target_max_row_size(size_t joints)
{
    return 1 + FAOC_SERVO_MAX_WIDTH + joints;
}

/*
 * Merges the chunk if this is its last part. A failure drops the chunk, and changes no target:
 * FAOC_ERROR_REFUSED if there is no room for it yet, and otherwise FAOC_ERROR_ARGUMENT.
 */
faoc_status target_feed_add(struct target_feed *feed, const struct target_part *part,
                            const void *rows, faoc_error *error);

#endif
