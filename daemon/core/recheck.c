#include "daemon/core/recheck.h"

#include <inttypes.h>

#include "base/minmax.h"
#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "daemon/core/shielding.h"

/* The first plan with ticks after `knot` that is not shown to be clear from there on, or NULL. */
static const struct plan *find_blocked(struct publisher *publisher, uint64_t knot,
                                       faoc_error *cause)
{
    const struct timeline *timeline = &publisher->timeline;
    for (uint64_t from = knot; from != UINT64_MAX;) {
        const struct plan *plan = timeline_at(timeline, from + 1);
        if (plan && from < plan->head.rest_tick &&
            builder_check(&publisher->builder, plan,
                          (from - plan->head.start_tick) / timeline->robot->interval_ticks, NULL,
                          cause) != FAOC_OK)
            return plan;
        from = timeline_superseded_at(timeline, plan ? plan->head.id : 0);
    }
    return NULL;
}

static bool is_move_blocked(struct machine *machine, faoc_error *cause)
{
    const struct builder *builder = &machine->publisher.builder;
    return machine_is_moving_to_pose(machine) &&
           faoc_planner_check_path(builder->planner, NULL, builder->move, machine->move.next_knot,
                                   cause) != FAOC_OK;
}

/* Returns whether the way to rest is shown to be clear. */
static bool cut_at(struct machine *machine, uint64_t tick)
{
    struct publisher *publisher = &machine->publisher;
    const uint64_t deferred = publisher->shield.deferred;
    if (publisher_cut(publisher, tick) != ACCEPTED) {
        interlock_brake(machine, EVENT_STOP);
        return false;
    }
    machine->step_due = 0;
    machine->servo.is_stale |= machine->state.motion == MOTION_SERVOING;
    /* A race may cost a knot, as the lead does. More of a blocked plan than that is not clear. */
    const struct plan_head *stop = &machine_newest(machine)->head;
    return !(publisher_shield_status(publisher, stop->id)->flags & FAOC_SHIELD_UNPROVEN) &&
           publisher->shield.deferred == deferred &&
           stop->start_tick <= tick + machine->robot->interval_ticks;
}

static void report_unproven(struct machine *machine, faoc_shield_status *status, const char *cause)
{
    status->flags |= FAOC_SHIELD_UNPROVEN;
    machine->counters.shield_unproven++;
    machine_log(machine, LOG_ERR, "no stop is shown to clear scene %" PRIu64 ": %s",
                builder_scene_number(&machine->publisher.builder), cause);
}

void recheck_motion(struct machine *machine, faoc_shield_status *status)
{
    struct publisher *publisher = &machine->publisher;
    publisher_update_now(publisher);
    if (!machine_has_pose(machine)) {
        if (!query_at_rest(machine))
            report_unproven(machine, status, "the controller is playing an earlier daemon's plans");
        return;
    }
    faoc_error cause;
    const uint64_t knot = timeline_next_knot(&publisher->timeline, publisher_earliest(publisher));
    const struct plan *blocked = find_blocked(publisher, knot, &cause);
    if (!blocked && !is_move_blocked(machine, &cause))
        return;
    status->flags = FAOC_SHIELD_CHANGED | FAOC_SHIELD_BRAKED;
    status->change = 1;
    builder_name_obstruction(&publisher->builder, status->blocked_by);
    const bool is_move = machine_is_moving_to_pose(machine);
    const uint64_t first_plan = blocked && !is_move ? blocked->head.id : machine->move.plan;
    const bool is_clear = !blocked || cut_at(machine, later(knot, blocked->head.start_tick));
    if (is_move)
        interlock_brake(machine, EVENT_STOP);
    shielding_note_cut(machine, first_plan, cause.message);
    if (!is_clear)
        report_unproven(machine, status, cause.message);
}
