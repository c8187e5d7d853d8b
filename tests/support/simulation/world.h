/* The state that the simulation's parts share. Times are in ticks. */
#ifndef TESTS_SUPPORT_SIMULATION_WORLD_H
#define TESTS_SUPPORT_SIMULATION_WORLD_H

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "cli/common/seeded_actions.h"
#include "client/follower/controller.h"
#include "tests/support/lossy_link.h"
#include "tests/support/rig.h"
#include "tests/support/simulation/scenario.h"

enum mishap {
    MISHAP_FREEZE, /* Of the daemon, as are the next two. */
    MISHAP_KILL,
    MISHAP_SUSPENSION,
    MISHAP_SHORT_STALL, /* Of the controller, as are the next three. */
    MISHAP_LONG_STALL,
    MISHAP_SKIP,
    MISHAP_CRASH,
    MISHAP_DRIVES_OFF,
    MISHAP_JAM,
    MISHAP_GRASP,
    MISHAP_ENCODERS,
    MISHAP_NETWORK,
    MISHAP_BAD_STATE,
    MISHAP_OPERATOR,
    MISHAP_SCENE, /* Last, as it is only for a scenario with a shield. */
    MISHAPS,
};

enum {
    /* Longer than any stall, so that the stream and the controller can be compared tick by tick. */
    MEMORY_TICKS = 1 << 14,
    MEMORY_REQUESTS = 1 << 12, /* And plans. */
    /* For news to pass between the controller and the daemon, on a sound link. */
    TRANSIT_TICKS = 12,
    UDP_DELAY_TICKS = 4,
    UDP_HISTORY_TICKS = 16,
    HOUSEKEEPING_RATE = 100,
    BALLS = 5,
    JAW = 0, /* The joint that is a gripper, if the scenario has one. */
};

enum ailment {
    AILMENT_NONE,
    AILMENT_JAM,
    AILMENT_MUTE, /* Of the encoders, as are the rest. */
    AILMENT_FROZEN,
    AILMENT_NAN,
};

struct arm {
    bool on;
    bool holds; /* The drives have had a setpoint since they came on. Until then they give way. */
    uint64_t off_until;
    uint64_t guided_for; /* Ticks left, in which a hand takes it to `goal`. */
    enum ailment ailment;
    uint64_t ailment_ends;
    double part; /* The jaw cannot close beyond this, */
    uint64_t part_stays_until;
    double resolution[FAOC_MAX_JOINTS];
    double position[FAOC_MAX_JOINTS];
    double velocity[FAOC_MAX_JOINTS];
    double target[FAOC_MAX_JOINTS]; /* Of the drives. */
    double goal[FAOC_MAX_JOINTS];
    double measured_position[FAOC_MAX_JOINTS];
    double measured_velocity[FAOC_MAX_JOINTS];
};

/* The process that reads setpoints and runs the drives. */
struct joint_controller {
    bool open;
    bool cautious; /* It has the drives on only while it gets setpoints. */
    bool skips;    /* After this stall it reads the present. */
    bool driving;  /* The drives took the latest setpoint. */
    uint64_t wakes;
    uint64_t lead;
    uint64_t tick; /* The latest that it read, and what it got. */
    uint64_t plan;
    unsigned flags;
    faoc_state setpoints[FAOC_MAX_JOINTS];
    struct controller reader; /* On the ring. */
    struct lossy_link link;   /* Or on UDP. */
    uint64_t link_mends;
};

enum pacing {
    PACING_LOCKSTEP,  /* Each step once the last has begun, after some thought. */
    PACING_OWN_CLOCK, /* Up to 1 % fast or slow. */
    PACING_BURSTS,
    PACING_SILENT,
    PACINGS,
};

struct policy {
    struct peer peer;
    bool eager;   /* When refused, it reconnects and tries again on the next tick. */
    bool servoes; /* It sends chunks of targets in place of steps. */
    bool idles;   /* Most of its steps ask the arm to stay where it is. */
    enum pacing pacing;
    uint64_t pacing_ends;
    double period;
    double next_step;
    struct action_source sources[FAOC_MAX_JOINTS];
};

/* Readers that feed no drives. */
struct bystanders {
    struct watched observer;
    bool listens; /* A receiver of UDP version 1, which is on a bad network. */
    struct watched listener;
    struct lossy_link link;
    unsigned listener_flags;
    faoc_state listener_states[FAOC_MAX_JOINTS];
    struct {
        uint64_t tick;
        uint64_t plan;
    } played[MEMORY_TICKS];
};

struct judge {
    struct planner_spec limits; /* As slowed down. */
    struct limit_monitor monitor;
    double max_run_on[FAOC_MAX_JOINTS];
    faoc_state last[FAOC_MAX_JOINTS]; /* The drives' latest setpoint, its tick and its time. */
    unsigned last_flags;
    uint64_t last_tick;
    uint64_t last_time;
    uint64_t
        excused_for; /* A mishap may still cause a fault for this many of the daemon's ticks. */
    bool asked;      /* A motion was accepted, and not all of it is published. */
    uint64_t asked_until; /* The last tick of those that are. */
    /* No stop reaches a dead daemon's queue, nor that of a receiver which is cut off. */
    uint64_t unstoppable_until;
    uint64_t braking_from; /* While something is latched; otherwise 0. */
    bool faulted;
    bool off_track;
    bool fault_is_owed;
    uint64_t unheeded_for;
    uint64_t idle_for;
    uint64_t pressed_for; /* The daemon's ticks in which the drives followed into a jam. */
    struct {
        double position;   /* As measured at the drives' latest setpoint. */
        bool may_hold;     /* It seemed blocked then, and has not been moved far since. */
        uint64_t held_for; /* Setpoints for which it has surely held the part. */
    } jaw;
};

/* A step, a chunk, a move or a sync. */
struct motion_request {
    const struct peer *peer; /* NULL once its client may leave. */
    unsigned type;
    bool is_rescue; /* A sync by a client without command. */
    bool has_moved;
    uint64_t last_tick; /* On which it may move the arm, */
    const char *why;    /* and what it means if it does so later. */
};

struct request_judge {
    struct motion_request all[MEMORY_REQUESTS]; /* By their numbers, from 1. */
    uint64_t of_plan[MEMORY_REQUESTS];
    uint64_t sent;
    uint64_t current; /* The latest that was accepted. */
    uint64_t resting_since;
};

/* An obstacle, as perception has told it to the daemon. */
struct ball {
    faoc_scene_edit added; /* All zeros if it is not there. */
    faoc_scene_edit former;
    uint64_t new_until; /* The last tick that the daemon could not keep clear of it, or 0. */
    double floor;       /* Of the tip's distance. */
    uint64_t clear_for;
};

struct world {
    struct scenario scenario;
    struct simulation_result result;
    struct rig *rig;
    uint64_t seed;
    uint64_t now; /* Unlike the rig's clock, it never begins anew. */
    uint64_t segment;
    uint64_t longest_stall;
    uint64_t timeout; /* daemon.controller_timeout. */
    unsigned mishaps; /* A bit for each that this storm has. None in a calm. */
    uint64_t storm_ends;
    bool daemon_lives;
    jmp_buf death;
    struct arm arm;
    struct joint_controller controller;
    struct policy policy;
    struct peer operator_;
    struct bystanders bystanders;
    struct judge judge;
    struct request_judge requests;
    struct ball balls[BALLS];
};

static inline bool once_in(struct world *world, uint64_t count)
{
    return random_bits(&world->seed) <= UINT64_MAX / count;
}

static inline uint64_t up_to(struct world *world, uint64_t count)
{
    return 1 + random_below(&world->seed, count);
}

static inline bool storm_has(const struct world *world, enum mishap mishap)
{
    return world->mishaps >> mishap & 1;
}

/* Ask once a tick. */
static inline bool strikes(struct world *world, enum mishap mishap)
{
    return storm_has(world, mishap) && once_in(world, 12 * world->longest_stall);
}

static inline struct machine *machine_of(const struct world *world)
{
    return &world->rig->service.machine;
}

/* A stop begins at a knot, but the shield may put it off until the segment's end. */
static inline uint64_t stop_delay(const struct world *world)
{
    return world->rig->scene_store ? world->segment : world->rig->robot.interval_ticks;
}

static inline const struct tracking_settings *tracking_of(const struct world *world)
{
    return &world->rig->config->daemon.tracking;
}

static inline bool is_jaw(const struct world *world, size_t joint)
{
    return world->scenario.grips && joint == JAW;
}

static inline void trace(const struct world *world, const char *text)
{
    if (world->scenario.trace)
        fprintf(world->scenario.trace, "%llu (tick %llu): %s\n", (unsigned long long)world->now,
                (unsigned long long)world->rig->clock, text);
}

/* Counts a violation, unless `condition` holds. */
static inline void judge_insist(struct world *world, bool condition, const char *who,
                                const char *what)
{
    if (!condition && !world->result.violations++)
        snprintf(world->result.first_violation, sizeof world->result.first_violation,
                 "after %llu ticks, %s: %.400s", (unsigned long long)world->now, who, what);
}

#define TALLY(world, name) ((world)->result.name++, trace(world, #name))

#endif
