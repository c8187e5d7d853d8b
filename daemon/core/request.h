/* The decoder of the control socket: what can be said of a request without the daemon's state. */
#ifndef DAEMON_CORE_REQUEST_H
#define DAEMON_CORE_REQUEST_H

#include <stdbool.h>

#include "client/protocol/wire.h"

/*
 * Checks a message of `size` bytes, of which `request` has as many as fit. Bytes of the head that
 * did not come are set to zero. If it is accepted, its counts suit the robot.
 */
faoc_refusal request_check(struct request *request, size_t size, const faoc_robot *robot,
                           faoc_error *error);

/* Apart, so that a step's state counts as a measurement even if its action is refused. */
faoc_refusal request_check_values(const struct request *request, const faoc_robot *robot,
                                  faoc_error *error);

static inline bool request_takes_pose(unsigned type)
{
    return type == WIRE_MOVE || type == WIRE_SYNC || type == WIRE_REBASE;
}

/* Whether it asks for setpoints other than those of a stop. */
static inline bool request_moves(unsigned type)
{
    return type == WIRE_STEP || type == WIRE_SERVO || request_takes_pose(type);
}

/* Whether its reply is a faoc_motion. */
static inline bool request_has_motion(unsigned type)
{
    return type == WIRE_STOP || request_moves(type);
}

/* Whether it is a part of a chunk of targets, and not the first. */
bool request_continues_chunk(const struct request *request);

/* Such as "step", for the log. */
const char *request_name(unsigned type);

#endif
