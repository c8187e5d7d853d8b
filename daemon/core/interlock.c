#include "daemon/core/interlock.h"

#include <stdio.h>

void interlock_tell_readers(const struct machine *machine)
{
    const struct latch *latch = machine->latch;
    atomic_store(&machine->publisher.timeline.ring.header->latched,
                 (latch->fault ? FAOC_SETPOINT_FAULT : 0) |
                     (latch->stopped ? FAOC_SETPOINT_STOPPED : 0) |
                     (machine->supervision.release.until ? FAOC_SETPOINT_RELEASED : 0));
}

static void dispatch(struct machine *machine, enum event event)
{
    machine_dispatch(machine, event);
    interlock_tell_readers(machine);
}

void interlock_restore(struct machine *machine)
{
    struct latch *latch = machine->latch;
    latch->message[sizeof latch->message - 1] = '\0';
    dispatch(machine, latch->fault ? EVENT_FAULT : EVENT_CLEAR);
    dispatch(machine, latch->stopped ? EVENT_HALT : EVENT_RESUME);
    if (latch->fault)
        machine_log(machine, LOG_ERR, "a fault is still latched: %s", latch->message);
    if (latch->stopped)
        machine_log(machine, LOG_NOTICE, "an operator's stop is still latched");
}

/* Every plan ends in a stop, so a new one is needed only to brake sooner than that. */
void interlock_publish_stop(struct machine *machine)
{
    struct publisher *publisher = &machine->publisher;
    const uint64_t knot = timeline_next_knot(&publisher->timeline, publisher_earliest(publisher));
    const struct plan_head *newest = &machine_newest(machine)->head;
    publisher_prepare(publisher, PLAN_STOP, NULL);
    if (newest->end_tick <= knot ||
        publisher_publish(publisher, PLACE_AT_ONCE, 0, NULL) == ACCEPTED)
        machine_dispatch(machine, EVENT_DONE);
}

void interlock_brake(struct machine *machine, enum event event)
{
    machine->step_due = 0;
    machine->chunk_is_void = true;
    machine->latch->stopped |= event == EVENT_HALT;
    dispatch(machine, event);
    if (machine->state.motion == MOTION_STOPPING)
        interlock_publish_stop(machine);
}

void interlock_fault(struct machine *machine, faoc_fault fault, const char *cause)
{
    struct latch *latch = machine->latch;
    /* A stranded controller is the one fault that clears itself, so it must hide no other. */
    if (!latch->fault || (latch->fault == FAOC_FAULT_STRANDED && fault != FAOC_FAULT_STRANDED)) {
        snprintf(latch->message, sizeof latch->message, "%.255s", cause);
        latch->fault = fault;
        interlock_brake(machine, EVENT_FAULT);
        machine->counters.faults++;
        machine_log(machine, LOG_ERR, "fault: %s", cause);
    } else if (machine->settings->hardware && machine->state.motion == MOTION_SYNCING) {
        interlock_brake(machine, EVENT_FAULT);
        machine_log(machine, LOG_ERR, "braking the sync: %s", cause);
    }
}

void interlock_release(struct machine *machine, enum event event)
{
    *(event == EVENT_CLEAR ? &machine->latch->fault : &machine->latch->stopped) = 0;
    dispatch(machine, event);
    machine_log(machine, LOG_NOTICE, "%s",
                event == EVENT_CLEAR ? "the fault is cleared" : "the operator's stop is lifted");
}
