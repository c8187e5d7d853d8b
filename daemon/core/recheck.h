/* Checks what is published, and the rest of a move, in a scene that has just changed. */
#ifndef DAEMON_CORE_RECHECK_H
#define DAEMON_CORE_RECHECK_H

#include "daemon/core/machine.h"

/*
 * Cuts the motion short before the first plan that is blocked. `status` then gets the pair, and
 * FAOC_SHIELD_CHANGED and FAOC_SHIELD_BRAKED; also FAOC_SHIELD_UNPROVEN if no stop clears the
 * scene.
 */
void recheck_motion(struct machine *machine, faoc_shield_status *status);

#endif
