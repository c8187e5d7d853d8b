/*
 * Servoing to targets. Like a move, it is published segment by segment, each with its own stop. A
 * new chunk replaces the segments that have not begun.
 */
#ifndef DAEMON_CORE_SERVOING_H
#define DAEMON_CORE_SERVOING_H

#include "client/protocol/wire.h"
#include "daemon/core/machine.h"

/*
 * Takes a SERVO request. Its times count from its argument's tick, or from now. After a chunk's
 * last part, `motion` is the first segment that follows the chunk.
 */
faoc_refusal servoing_take(struct machine *machine, const struct request *request,
                           faoc_motion *motion, faoc_error *error);

/* Publishes the segments that have become due, and ends at rest on the last target. */
void servoing_work(struct machine *machine);

/* Sets the speed of a kept path to FULL_SPEED less this, from the next segment on. */
void servoing_slow_path(struct machine *machine, uint32_t slowing);

void servoing_progress(struct machine *machine, struct wire_progress *progress);

#endif
