/*
 * The daemon's finite state machine: its states and events. fsm.c has every transition. The two
 * parts of the state change independently.
 */
#ifndef DAEMON_CORE_FSM_H
#define DAEMON_CORE_FSM_H

#include <faoc/client.h>

/* What the daemon is doing with the setpoints. */
enum motion_state {
    MOTION_NO_POSE,  /* There are none yet. */
    MOTION_READY,    /* All that was commanded is published: steps, a stop or rest. */
    MOTION_STOPPING, /* A stop is wanted, and is not yet published. */
    MOTION_MOVING,   /* A move is being published, segment by segment. */
    MOTION_SYNCING,  /* The same, towards the measured pose. */
    MOTION_SERVOING, /* The same, through timed targets. */
};

/* Whether motion may be commanded. */
enum interlock_state {
    INTERLOCK_CLEAR,
    INTERLOCK_FAULT,
    INTERLOCK_HALTED, /* By an operator's stop, on hardware. */
    INTERLOCK_HALTED_FAULT,
    INTERLOCK_CLOSING,
};

struct fsm {
    enum motion_state motion;
    enum interlock_state interlock;
};

enum event {
    EVENT_POSE, /* The stream begins, or begins anew, at rest. */
    EVENT_STEP,
    EVENT_MOVE,
    EVENT_SYNC,
    EVENT_SERVO,
    EVENT_STOP,
    EVENT_DONE, /* The stop is published, or the motion has arrived or cannot go on. */
    EVENT_FAULT,
    EVENT_CLEAR,
    EVENT_HALT,
    EVENT_RESUME,
    EVENT_CLOSE,
};

struct fsm fsm_next(struct fsm state, enum event event);

/* Why a step, move, sync or servoing may not begin in this state; FAOC_REFUSAL_NONE if it may. */
faoc_refusal fsm_refusal(struct fsm state, enum event event);

#endif
