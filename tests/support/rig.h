/* A daemon with no threads, sockets or files, on a clock that the test moves. It aborts on error.
 */
#ifndef TESTS_SUPPORT_RIG_H
#define TESTS_SUPPORT_RIG_H

#include "bench/harness/limit_monitor.h"
#include "client/follower/follower.h"
#include "config/parser/config.h"
#include "daemon/core/service.h"

/* Quick to set up, with a linear, a revolute and a continuous joint. Append further sections. */
#define SMALL_ROBOT                                                                                \
    "joint_limits:\n"                                                                              \
    "  slide: {min_position: 0.5, max_position: 1.5, max_velocity: 1, max_acceleration: 10,"       \
    " max_jerk: 800}\n"                                                                            \
    "  elbow: {min_position: -2, max_position: 2, max_velocity: 4, max_acceleration: 60,"          \
    " max_jerk: 2500}\n"                                                                           \
    "  wheel: {has_position_limits: false, max_velocity: 6, max_acceleration: 40,"                 \
    " max_jerk: 3000}\n"

/* A follower whose setpoints are checked against the limits from its first on. */
struct watched {
    struct follower follower;
    struct limit_monitor monitor;
    bool begun;
};

struct rig {
    faoc_config *config;
    faoc_planner *planner;
    faoc_robot robot;
    struct ring ring;
    struct progress progress;
    struct latch latch;
    struct scene_store *scene_store; /* NULL without a shield. */
    struct service service;
    struct watched stream; /* What the tick thread would emit. */
    uint64_t clock;
    bool admitted; /* The daemon has turned from what was due to the latest request. */
    double waited; /* Seconds for which each request has lain unread. */
    bool held_up;  /* On an external clock: the daemon has just woken from a long stall. */
    /* If set, called after the daemon has read the clock and before it uses what it read. */
    void (*after_clock_read)(void *context);
    void (*on_plan_request)(void *context, const struct plan_request *request);
    void (*on_log)(void *context, const char *text);
    void (*on_refresh)(void *context); /* To call drives_set_locks. */
    void *context;
    struct request request;
    struct reply reply; /* The latest, with its message terminated. */
    uint64_t replies;
};

struct rig *rig_create(const char *config_text);
/* The same, as under `faocd --slow`. */
struct rig *rig_create_slow(const char *config_text, unsigned slowdown);
void rig_destroy(struct rig *rig);

/* Whether a new daemon with the rig's present robot and settings could take over the ring. */
bool rig_can_inherit(const struct rig *rig);

/* A new daemon takes over the ring, or with `inherit` false starts on an empty one. */
void rig_restart(struct rig *rig, bool inherit);

/* What the tick thread does when it wakes: emits every tick that is due. */
void rig_emit(struct rig *rig);

/* Moves the clock on tick by tick, with both of the daemon's threads keeping up. */
void rig_run(struct rig *rig, uint64_t ticks);

/*
 * Sends a request, with the version and the next sequence number filled in. A wait gets its reply
 * from a later service_poll_wait.
 */
faoc_refusal rig_ask(struct rig *rig, struct peer *peer, struct wire_request head,
                     const double *values, const double *state);

/* A state of a robot that tracks the stream perfectly. */
void rig_measure(const struct rig *rig, double *state);

void watched_create(struct watched *watched, const struct rig *rig, bool observes);

/* Reads as a controller does if it `claims`, and otherwise as an observer. */
unsigned watched_read(struct watched *watched, const struct ring *ring, uint64_t tick, bool claims);

/* Checks a setpoint that came some other way. */
void watched_check(struct watched *watched, const faoc_state *states);

/* The next setpoint begins a new stream. Violations so far are kept. */
void watched_reopen(struct watched *watched);

#endif
