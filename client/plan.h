/* A plan: at most one segment and then a complete stop. It is what the ring and UDP carry. */
#ifndef CLIENT_PLAN_H
#define CLIENT_PLAN_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>

#include <faoc/robot.h>

enum {
    PLAN_MAX_SEGMENT_PIECES = 16,
    PLAN_MAX_STOP_PIECES = 48,
};

enum plan_kind {
    PLAN_HOLD = 1, /* Rest at the first measured pose. */
    PLAN_ACTION = 2,
    PLAN_WAYPOINT = 3,
    PLAN_STOP = 4,
    PLAN_MOVE = 5,      /* The first segment of a move. */
    PLAN_MOVE_MORE = 6, /* Each later one. */
};

/*
 * Plans are numbered from 1 as they are made. The one in force at a tick is the newest that starts
 * before it, so a plan cancels all of an older one that lies after its own start.
 */
struct plan_head {
    uint64_t id;
    uint64_t parent;     /* In force at `start_tick`, where the two agree. 0 for none. */
    uint64_t start_tick; /* Knot 0 of the pieces. */
    uint64_t end_tick;   /* The segment ends and the stop begins. */
    uint64_t rest_tick;
    uint64_t last_rest_tick; /* The latest tick up to `start_tick` at which the robot rests. */
    uint32_t kind;
    uint32_t piece_count;
    uint64_t reserved;
};

struct plan {
    struct plan_head head;
    uint8_t counts[FAOC_MAX_JOINTS];
    faoc_piece pieces[]; /* Joint after joint. The last of each is its rest. */
};

static_assert(sizeof(struct plan_head) == 64 && sizeof(struct plan) == 128, "");
static_assert(sizeof(faoc_piece) == 40, "");

static inline size_t plan_size(size_t piece_count)
{
    return sizeof(struct plan) + piece_count * sizeof(faoc_piece);
}

/* Bytes enough for any plan of a robot with segments of `intervals` intervals. */
static inline size_t plan_capacity(size_t joints, size_t intervals)
{
    return plan_size(joints * (intervals + PLAN_MAX_STOP_PIECES));
}

static inline faoc_grid robot_grid(const faoc_robot *robot)
{
    return (faoc_grid){robot->rate, robot->interval_ticks};
}

/* Whether the counts add up and the ticks are in order, so that the plan can be sampled. */
bool plan_is_sound(const struct plan *plan, size_t joints);

/* Each joint's state at a tick from `start_tick` on. */
void plan_sample(const struct plan *plan, size_t joints, faoc_grid grid, uint64_t tick,
                 faoc_state *states);

/* The FAOC_SETPOINT_* flags of that sample. */
unsigned plan_flags(const struct plan_head *head, uint64_t tick);

#endif
