/*
 * The daemon's core: its state, and the data that go with it. It knows no socket and no clock but
 * the timeline's, and allocates nothing once created.
 */
#ifndef DAEMON_CORE_MACHINE_H
#define DAEMON_CORE_MACHINE_H

#include "client/protocol/wire.h"
#include "daemon/core/description.h"
#include "daemon/core/fsm.h"
#include "daemon/core/latch.h"
#include "daemon/core/publisher.h"
#include "daemon/core/scene_store.h"
#include "daemon/core/tracking.h"

struct move_task {
    double pose[FAOC_MAX_JOINTS];
    double distance[FAOC_MAX_JOINTS]; /* From where the setpoint was to rest before. */
    uint32_t speed;
    uint64_t plan;      /* Its first, by which clients know it. */
    uint64_t next_knot; /* Of the builder's path: the first that is not yet published. */
    bool settling;
    bool arrived;
};

struct servo_task {
    uint64_t origin; /* The tick of time 0 on the servo's clock. */
    uint64_t plan;   /* Its latest segment, */
    bool finished;   /* which ends at rest on the last target, */
    bool is_stale;   /* or was planned before the latest chunk. */
    uint64_t chunk_tick;
    uint64_t hurried_until;
    uint64_t set_out_tick;    /* When it last left rest, */
    faoc_departure departure; /* and its worst since. */
};

struct supervision {
    uint64_t from;        /* Earlier measurements are from before a sync or a re-seat. */
    faoc_error off_track; /* Why the latest measurement failed, or FAOC_OK. */
    uint64_t off_track_tick;
    struct release {
        uint64_t since; /* Of the controller's being told to let go. */
        uint64_t until; /* 0 while it is not. */
        bool unheeded;
    } release;
    struct freeze_check {
        uint64_t since; /* The measured positions have been the same from this tick on. */
        double position[FAOC_MAX_JOINTS];
        double setpoint[FAOC_MAX_JOINTS];
        double travel[FAOC_MAX_JOINTS]; /* Of the setpoint, in that time. */
    } freeze;
};

struct drives {
    /* May be NULL. False until a controller has acknowledged over UDP. */
    bool (*read_remote)(void *context, struct feedback *feedback, uint64_t *heard);
    void *context;

    uint64_t names; /* robot_names_hash. A UDP receiver of version 0.2 does not compare them. */
    bool locked;    /* As drives_set_locks last gave them. */
    bool stranded;
    bool is_remote;
    struct feedback feedback;
    uint64_t heard;         /* The daemon's tick when the controller gave that. */
    uint64_t measured_tick; /* Of the last measurement that was taken from it. */
    uint64_t unread_since;
};

/* The latest hold with which the stream began, or began anew. */
struct seat {
    uint64_t plan;
    uint64_t tick;
    faoc_error failure; /* Why the arm's pose cannot be held, or FAOC_OK. */
};

/* The ticks before which no further absurd target of each kind is logged. */
struct target_warnings {
    uint64_t outside;
    uint64_t stale;
};

/* Servoing counts as blocked once the shield has kept it still for this long. */
#define BLOCKED_SECONDS 1.0

struct shielding {
    struct scene_store *store; /* Set it as the latch is, if there is a shield. */
    const void *editor;        /* The client that began the latest change of the scene. */
    struct cut {
        uint64_t first_plan;
        uint64_t last_plan;
        bool is_news; /* No reply has told of it. */
        char cause[512];
    } cut;
    struct block {
        uint64_t plan;  /* The latest that was looked at, or 0 if there is no servoing. */
        uint64_t since; /* From this tick on, its segments have led to rest near `pose`. */
        double pose[FAOC_MAX_JOINTS];
        bool is_blocked;
    } block;
    uint64_t logged_changes;
    uint64_t quiet_until; /* For machine_may_log: of changed segments, and of changed scenes. */
    uint64_t change_quiet_until;
    faoc_scene_edit edits[WIRE_MAX_EDITS]; /* Of one part of a change. */
};

/* What the recorder was last told. */
struct telemetry {
    struct status_head status;
    uint64_t tick;   /* Of that status. */
    uint64_t faults; /* Counted by then. */
    uint64_t measured_tick;
};

struct machine {
    struct publisher publisher;
    const faoc_robot *robot;
    const struct daemon_settings *settings;
    struct latch *latch;
    struct fsm state;
    struct move_task move;
    struct servo_task servo;
    uint32_t path_slowing; /* FULL_SPEED less the speed of a kept path. */
    uint64_t step_due;   /* Where the commander's next step should start; 0 if none is expected. */
    uint64_t ahead_tick; /* The latest at which a move or servoing was published ahead. */
    bool chunk_is_void;  /* The robot has been braked since the latest chunk's first part. */
    struct target_warnings warnings;
    bool has_measurement;
    struct measurement measurement;
    struct supervision supervision;
    struct drives drives;
    struct seat seat;
    struct telemetry telemetry;
    struct shielding shielding;

    faoc_counters counters;
};

/* Whether the state allows a step, move or sync. */
faoc_refusal machine_check(const struct machine *machine, enum event event, faoc_error *error);

/* Counts and logs any fallback of the planner, and any plan that the publisher has withheld. */
void machine_count_fallbacks(struct machine *machine);

/* How far ahead the segments of a move or of servoing are published. */
uint64_t machine_horizon(const struct machine *machine);

/* The commander's step was refused. Its deadline is not counted a second time. */
void machine_miss_step(struct machine *machine);

__attribute__((format(printf, 3, 4), cold)) void machine_log(const struct machine *machine,
                                                             int priority, const char *format, ...);

/* For a line that could come in a stream: true once in a few seconds. */
bool machine_may_log(const struct machine *machine, uint64_t *quiet_until);

static inline void machine_dispatch(struct machine *machine, enum event event)
{
    machine->state = fsm_next(machine->state, event);
}

static inline bool machine_has_pose(const struct machine *machine)
{
    return machine->state.motion != MOTION_NO_POSE;
}

static inline bool machine_is_moving_to_pose(const struct machine *machine)
{
    return machine->state.motion == MOTION_MOVING || machine->state.motion == MOTION_SYNCING;
}

/* Whether the daemon publishes segment after segment by itself. */
static inline bool machine_is_driving(const struct machine *machine)
{
    return machine_is_moving_to_pose(machine) || machine->state.motion == MOTION_SERVOING;
}

/* Whether a stop or a segment is still to be published. */
static inline bool machine_is_busy(const struct machine *machine)
{
    return machine->state.motion == MOTION_STOPPING || machine_is_driving(machine);
}

static inline bool machine_is_shielded(const struct machine *machine)
{
    return machine->publisher.builder.scenes.scene;
}

static inline bool machine_is_closing(const struct machine *machine)
{
    return machine->state.interlock == INTERLOCK_CLOSING;
}

static inline uint64_t machine_now(const struct machine *machine)
{
    return machine->publisher.now;
}

static inline const struct plan *machine_newest(const struct machine *machine)
{
    return machine->publisher.timeline.newest;
}

static inline uint64_t machine_ticks_in(const struct machine *machine, double seconds)
{
    return ticks_in(machine->robot, seconds);
}

static inline uint64_t machine_blocked_ticks(const struct machine *machine)
{
    return machine_ticks_in(machine, BLOCKED_SECONDS * robot_slowdown(machine->robot));
}

/* The ticks that the most steps which may wait would take. */
static inline uint64_t machine_queue_ticks(const struct machine *machine)
{
    const faoc_robot *robot = machine->robot;
    return (uint64_t)FAOC_MAX_WAITING_STEPS * robot->intervals * robot->interval_ticks;
}

#endif
