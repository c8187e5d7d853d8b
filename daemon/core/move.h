/*
 * The state machine's moves. A move is published segment by segment, each with its own stop, so
 * that what a dead daemon leaves is a stop and not the rest of the move.
 */
#ifndef DAEMON_CORE_MOVE_H
#define DAEMON_CORE_MOVE_H

#include "daemon/core/machine.h"

/* Takes over at the next knot. `event` is EVENT_MOVE or EVENT_SYNC. A `speed` of 0 is the
 * configured one. */
faoc_refusal move_begin(struct machine *machine, const double *pose, uint32_t speed,
                        enum event event, faoc_motion *motion, faoc_error *error);

/* Publishes the segments that have become due, and ends the move on arrival. */
void move_work(struct machine *machine);

/*
 * The move of a sync. The shield keeps its margin to an arm that rests in contact too, so that one
 * ends short of the arm, if that is within tracking.position_error.
 */
faoc_refusal move_begin_sync(struct machine *machine, const double *goal, uint32_t speed,
                             faoc_motion *motion, faoc_error *error);

#endif
