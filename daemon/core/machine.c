#include "daemon/core/machine.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

/* Enough to ride out a stall, and all that a crash leaves. */
static const double HORIZON_SECONDS = 0.05;

/* A stream of lines of one kind must not crowd others out of the log. */
static const double LOG_PERIOD_SECONDS = 5;

void machine_log(const struct machine *machine, int priority, const char *format, ...)
{
    char text[sizeof(faoc_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const struct callbacks *callbacks = &machine->publisher.callbacks;
    callbacks->log(callbacks->context, machine_now(machine), priority, text);
}

bool machine_may_log(const struct machine *machine, uint64_t *quiet_until)
{
    if (machine_now(machine) < *quiet_until)
        return false;
    *quiet_until = machine_now(machine) + machine_ticks_in(machine, LOG_PERIOD_SECONDS);
    return true;
}

faoc_refusal machine_check(const struct machine *machine, enum event event, faoc_error *error)
{
    switch (fsm_refusal(machine->state, event)) {
    case ACCEPTED:
        return ACCEPTED;
    case FAOC_REFUSAL_FAULT:
        return refuse(error, FAULT, "a fault must be cleared first: %s", machine->latch->message);
    case FAOC_REFUSAL_STOPPED:
        return refuse(error, STOPPED,
                      "an operator has stopped the robot; it stays so until 'faoc resume'");
    case FAOC_REFUSAL_NO_POSE:
        return refuse(error, NO_POSE,
                      "the daemon does not know where the robot is; send a state, or synchronise");
    case FAOC_REFUSAL_BUSY:
        return refuse(error, BUSY, "the setpoints are still on their way to the measured pose");
    default:
        return refuse(error, CLOSING, "the daemon is shutting down");
    }
}

void machine_count_fallbacks(struct machine *machine)
{
    const struct publisher *publisher = &machine->publisher;
    const uint64_t fallbacks = builder_fallbacks(&publisher->builder) + publisher->withheld;
    if (fallbacks != machine->counters.fallbacks)
        machine_log(machine, LOG_ERR,
                    "the planner fell back on braking in plan %" PRIu64 "; please report this",
                    publisher->request.plan);
    machine->counters.fallbacks = fallbacks;
}

uint64_t machine_horizon(const struct machine *machine)
{
    const uint64_t wanted = machine_ticks_in(machine, HORIZON_SECONDS);
    return wanted < machine_queue_ticks(machine) ? wanted : machine_queue_ticks(machine);
}

void machine_miss_step(struct machine *machine)
{
    machine->counters.missed++;
    machine->step_due = 0;
}
