#include "daemon/core/expiry.h"

#include "base/minmax.h"
#include "daemon/core/interlock.h"

/* Longer than the rate limit holds up any request. */
static const double REQUEST_LIFE_SECONDS = 1;

/* A host that may hold up its controller for this long may do the same to the daemon. */
static uint64_t tolerated_until(const struct machine *machine, uint64_t tick)
{
    const double seconds = min_double(machine->settings->controller_timeout, MAX_STALL_SECONDS);
    return tick + machine->robot->lead_ticks + machine_ticks_in(machine, seconds);
}

faoc_refusal expiry_admit_request(struct machine *machine, double seconds_waited, faoc_error *error)
{
    if (!machine->settings->hardware)
        return ACCEPTED;
    if (seconds_waited > REQUEST_LIFE_SECONDS)
        return refuse(error, STALE,
                      "the request was sent %.1f s ago, and the daemon was held up; send it again "
                      "if it is still wanted",
                      seconds_waited);
    machine->publisher.expiry = tolerated_until(machine, machine_now(machine));
    return ACCEPTED;
}

void expiry_follow_motion(struct machine *machine)
{
    if (!machine->settings->hardware)
        return;
    const struct plan_head *newest = &machine_newest(machine)->head;
    if (newest->end_tick >= publisher_earliest(&machine->publisher))
        machine->ahead_tick = machine_now(machine);
    machine->publisher.expiry =
        later(newest->rest_tick, tolerated_until(machine, machine->ahead_tick));
}

bool expiry_ends_motion(struct machine *machine)
{
    if (!publisher_has_expired(&machine->publisher))
        return false;
    interlock_fault(machine, FAOC_FAULT_STALLED,
                    "the daemon was held up in a motion until the robot had braked to rest");
    return true;
}
