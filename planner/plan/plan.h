/*
 * A plan: at most one segment and then a complete stop. It is what the ring and UDP carry. This
 * header has no source file, so that the client library can use it and link nothing of the planner.
 */
#ifndef PLANNER_PLAN_PLAN_H
#define PLANNER_PLAN_PLAN_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>

#include <faoc/robot.h>

enum {
    PLAN_MAX_SEGMENT_PIECES = 16,
    PLAN_MAX_STOP_PIECES = 48,
    FULL_SPEED = 1000000, /* A move's speed is given in millionths of the velocity limits. */
};

enum plan_kind {
    PLAN_HOLD = 1, /* Rest. Without a parent, the setpoints begin anew at its pose. */
    PLAN_ACTION = 2,
    PLAN_WAYPOINT = 3,
    PLAN_STOP = 4,
    PLAN_MOVE = 5,      /* The first segment of a move. */
    PLAN_MOVE_MORE = 6, /* Each later one. */
    PLAN_SERVO = 7,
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
    uint64_t checksum; /* 0 from a daemon of version 0.1. */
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

static inline unsigned robot_slowdown(const faoc_robot *robot)
{
    return robot->slowdown ? robot->slowdown : 1;
}

/* The same point of the same path, travelled `slowdown` times slower. */
static inline faoc_state state_slowed(faoc_state state, double slowdown)
{
    return (faoc_state){state.position, state.velocity / slowdown,
                        state.acceleration / (slowdown * slowdown)};
}

static inline faoc_piece piece_slowed(faoc_piece piece, double slowdown)
{
    return (faoc_piece){piece.first_knot, state_slowed(piece.start, slowdown),
                        piece.jerk / (slowdown * slowdown * slowdown)};
}

/* Scales the pieces to intervals that are `slowdown` times as long as those they were made for. */
static inline void plan_slow_down(struct plan *plan, double slowdown)
{
    for (size_t index = 0; slowdown != 1 && index < plan->head.piece_count; index++)
        plan->pieces[index] = piece_slowed(plan->pieces[index], slowdown);
}

static inline bool plan_begins_stream(const struct plan_head *head)
{
    return head->kind == PLAN_HOLD && head->parent == 0;
}

/* Whether the counts add up and the ticks are in order, so that the plan can be sampled. */
static inline bool plan_is_valid(const struct plan *plan, size_t joints)
{
    const struct plan_head *head = &plan->head;
    size_t pieces = 0;
    for (size_t joint = 0; joint < joints; joint++) {
        if (plan->counts[joint] == 0)
            return false;
        pieces += plan->counts[joint];
    }
    return pieces == head->piece_count && head->parent < head->id &&
           head->start_tick <= head->end_tick && head->end_tick <= head->rest_tick;
}

/* Each joint's state at a tick from `start_tick` on. */
static inline void plan_sample(const struct plan *plan, size_t joints, faoc_grid grid,
                               uint64_t tick, faoc_state *states)
{
    const faoc_piece *pieces = plan->pieces;
    const bool resting = tick >= plan->head.rest_tick;
    for (size_t joint = 0; joint < joints; joint++) {
        const size_t count = plan->counts[joint];
        states[joint] =
            resting ? pieces[count - 1].start
                    : faoc_spline_at_tick(pieces, count, grid, tick - plan->head.start_tick);
        pieces += count;
    }
}

/* The FAOC_SETPOINT_* flags of that sample. */
static inline unsigned plan_flags(const struct plan_head *head, uint64_t tick)
{
    if (tick >= head->rest_tick)
        return FAOC_SETPOINT_VALID | FAOC_SETPOINT_AT_REST;
    return FAOC_SETPOINT_VALID | (tick > head->end_tick ? FAOC_SETPOINT_BRAKING : 0);
}

#endif
