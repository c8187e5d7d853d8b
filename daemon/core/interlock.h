/* The ways to brake the robot, and what each latches. */
#ifndef DAEMON_CORE_INTERLOCK_H
#define DAEMON_CORE_INTERLOCK_H

#include "daemon/core/machine.h"

/* Takes over what an earlier daemon left latched. */
void interlock_restore(struct machine *machine);

/* Brakes, for EVENT_STOP, EVENT_HALT or EVENT_CLOSE. */
void interlock_brake(struct machine *machine, enum event event);

/* In MOTION_STOPPING: tries again to publish the stop. */
void interlock_publish_stop(struct machine *machine);

/* Brakes, and refuses motion until cleared. Only the first fault is kept. */
void interlock_fault(struct machine *machine, faoc_fault fault, const char *cause);

/* Unlatches a fault for EVENT_CLEAR, or an operator's stop for EVENT_RESUME. */
void interlock_release(struct machine *machine, enum event event);

/* Writes to the ring what is latched, and whether the arm is released. */
void interlock_tell_readers(const struct machine *machine);

#endif
