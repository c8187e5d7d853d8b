/* Servo targets that are surely a mistake: in the wrong unit, far from the arm, or long past. */
#ifndef DAEMON_CORE_PLAUSIBILITY_H
#define DAEMON_CORE_PLAUSIBILITY_H

#include "daemon/core/machine.h"

/*
 * Refuses a part of a chunk that `daemon.targets` does not allow, and logs one that is allowed but
 * absurd. What is malformed or not finite is left for the servo to refuse.
 */
faoc_refusal plausibility_check(struct machine *machine, const struct target_part *part,
                                const double *rows, faoc_error *error);

#endif
