/* Tells clients and the log what the shield has done, and notices servoing that it has blocked. */
#ifndef DAEMON_CORE_SHIELDING_H
#define DAEMON_CORE_SHIELDING_H

#include "daemon/core/machine.h"

/* Call it after plans may have been published. Without a shield it does nothing. */
void shielding_watch(struct machine *machine);

/* The plans from `first_plan` on have been cut short, or not continued. */
void shielding_note_cut(struct machine *machine, uint64_t first_plan, const char *cause);

/* Writes the present scene's number, and the nearest pair at the present setpoint. */
void shielding_measure(struct machine *machine, faoc_shield_status *status);

/* What goes with the reply to a motion, which also gets its flags; and with a report. */
faoc_shield_status shielding_of_motion(struct machine *machine, faoc_motion *motion);
faoc_shield_status shielding_of_report(struct machine *machine);

#endif
