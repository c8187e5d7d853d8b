/*
 * On hardware, a daemon that was held up does not act on what it was asked before: it starts no
 * motion from an old request, and does not take up one that has come to rest for want of plans.
 */
#ifndef DAEMON_CORE_EXPIRY_H
#define DAEMON_CORE_EXPIRY_H

#include "daemon/core/machine.h"

/* A stall of the daemon this long is never ridden out, whatever the clock and the timeouts. */
#define MAX_STALL_SECONDS 0.25

/* Refuses a request that has waited for too long, and otherwise gives its plan time to be made. */
faoc_refusal expiry_admit_request(struct machine *machine, double seconds_waited,
                                  faoc_error *error);

/* Gives the next segment of a move or of servoing until the robot would rest without it. */
void expiry_follow_motion(struct machine *machine);

/* Whether that time has passed. If so, it latches a fault. */
bool expiry_ends_motion(struct machine *machine);

#endif
