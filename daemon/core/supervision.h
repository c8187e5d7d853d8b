/* Judges measurements against the setpoints of their ticks, and latches a fault if they differ. */
#ifndef DAEMON_CORE_SUPERVISION_H
#define DAEMON_CORE_SUPERVISION_H

#include "daemon/core/machine.h"

void supervision_judge(struct machine *machine, const struct measurement *measurement);

/* On hardware: the same for each new `machine->measurement`, which must also not freeze. */
void supervision_judge_drives(struct machine *machine);

/* Refuses if the arm was off its setpoint when last measured, and no sync has mended that. */
faoc_refusal supervision_check(const struct machine *machine, faoc_error *error);

/* Lets the drives follow again, once a released arm has had time to settle. */
void supervision_end_release(struct machine *machine);

#endif
