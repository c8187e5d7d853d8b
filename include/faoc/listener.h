/* The stream of a daemon's setpoint socket: every tick, paced by the daemon. */
#ifndef FAOC_LISTENER_H
#define FAOC_LISTENER_H

#include <faoc/robot.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_listener faoc_listener;

typedef struct faoc_setpoint {
    uint64_t tick;
    uint64_t skipped; /* Ticks lost just before this one, because the listener was too slow. */
    uint64_t plan;
    uint32_t flags; /* FAOC_SETPOINT_* */
    uint32_t joints;
    faoc_state state[FAOC_MAX_JOINTS];
} faoc_setpoint;

/* If the robot is moving, begin where it last rested, provided that the daemon still has that. */
#define FAOC_LISTEN_FROM_REST 1U

/* Returns NULL on failure. */
faoc_listener *faoc_listener_connect(const char *runtime_dir, unsigned flags, faoc_error *error);
void faoc_listener_close(faoc_listener *listener);

const faoc_robot *faoc_listener_robot(const faoc_listener *listener);

/*
 * Waits for the next setpoint, for `seconds`, or for ever if that is negative. Gives
 * FAOC_ERROR_TIMEOUT if none came, and FAOC_ERROR_CLOSED at the stream's end.
 */
faoc_status faoc_listener_next(faoc_listener *listener, faoc_setpoint *setpoint, double seconds,
                               faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
