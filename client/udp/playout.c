#include "client/udp/playout.h"

#include "base/clock.h"
#include "base/error.h"
#include "base/minmax.h"
#include "client/udp/datagram.h"

enum {
    /* How far behind its delay a receiver may start, to catch a rest that lasts only a tick. */
    JOIN_SLACK_TICKS = 16,
    /*
     * Just before a motion, this many ticks are played rather than skipped. A controller that makes
     * up for a stall would otherwise run ahead by them, and use up its delay.
     */
    CATCH_UP_TICKS = 32,
};

bool playout_create(struct playout *playout, size_t joints, uint64_t delay)
{
    playout->capacity = plan_capacity(joints, PLAN_MAX_SEGMENT_PIECES);
    playout->delay = delay;
    playout->measurement_age = MAX_TICK;
    playout->controller.follower.guard.joints = joints;
    return plan_queue_create(&playout->queue, playout->capacity) &&
           follower_create(&playout->controller.follower, playout->capacity);
}

void playout_destroy(struct playout *playout)
{
    follower_destroy(&playout->controller.follower);
    plan_queue_destroy(&playout->queue);
}

bool playout_is_moving(const struct playout *playout)
{
    const unsigned flags = playout->controller.follower.flags;
    return flags && !(flags & FAOC_SETPOINT_AT_REST);
}

void playout_restart(struct playout *playout)
{
    struct follower *follower = &playout->controller.follower;
    playout->heard = playout->tick = 0;
    playout->queue.count = 0;
    playout->controller.feedback.measured_tick = 0;
    follower_hold(follower);
    follower->flags |= follower->flags ? FAOC_SETPOINT_DETACHED : 0;
}

faoc_status playout_add(struct playout *playout, const struct plan *plan, uint64_t id, size_t size,
                        faoc_error *error)
{
    const struct guard *guard = &playout->controller.follower.guard;
    if (size < sizeof *plan || plan->head.id != id || id >= MAX_TICK ||
        plan_size(plan->head.piece_count) != size || plan->head.rest_tick >= MAX_TICK ||
        !plan_is_valid(plan, guard->joints) || !guard_admits(guard, plan))
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the datagram's plan is damaged, or breaks a limit");
    plan_queue_add(&playout->queue, plan);
    return FAOC_OK;
}

void playout_report(struct playout *playout, unsigned flags, const double *position,
                    const double *velocity)
{
    controller_report(&playout->controller, playout->tick, flags, position, velocity);
    if (position && velocity)
        playout->measurement_age = 0;
}

/* A measurement belongs to the tick played after it, and grows old though the ticks stand still. */
static void date_measurement(struct playout *playout)
{
    struct controller *controller = &playout->controller;
    if (playout->measurement_age == 0)
        controller->feedback.measured_tick = playout->tick;
    else if (playout->measurement_age > controller->rules.max_age_ticks &&
             controller->feedback.measured_tick + controller->rules.max_age_ticks >= playout->tick)
        controller->feedback.measured_tick = 0;
    playout->measurement_age++;
}

static uint64_t ticks_before(uint64_t tick, uint64_t count)
{
    return tick > count ? tick - count : 0;
}

/* Keeps the delay, but stops at the first tick of each plan that it is not too late to begin. */
static uint64_t tick_at_rest(const struct playout *playout)
{
    const struct controller *controller = &playout->controller;
    const uint64_t due = ticks_before(playout->heard, playout->delay);
    const uint64_t slack = !controller->follower.flags ? JOIN_SLACK_TICKS
                           : playout->timed            ? controller->rules.max_gap_ticks
                                                       : MAX_TICK;
    const uint64_t from = later(playout->tick, ticks_before(due, slack));
    const struct plan *next = plan_queue_from(&playout->queue, from);
    if (!next || due <= from)
        return later(from, due);
    const uint64_t goal = playout->timed && next->head.kind != PLAN_HOLD
                              ? later(from + 1, ticks_before(due, CATCH_UP_TICKS))
                              : due;
    return next->head.start_tick < goal ? next->head.start_tick + 1 : goal;
}

static uint64_t ticks_since_last(const struct playout *playout, int64_t now)
{
    const struct tick_clock clock = {playout->played_at,
                                     playout->controller.follower.guard.grid.rate};
    return playout->timed && playout_is_moving(playout) ? clock_tick_at(clock, now) : 0;
}

/* In motion, short stalls add up, and an operator's stop would reach the drives as much later. */
static bool lags_too_far(const struct playout *playout)
{
    const struct controller *controller = &playout->controller;
    const uint64_t allowed = playout->delay + controller->rules.max_gap_ticks +
                             silence_ticks(controller->follower.guard.grid.rate);
    return playout->timed && playout_is_moving(playout) && playout->heard > playout->tick + allowed;
}

unsigned playout_next(struct playout *playout, int64_t now)
{
    struct follower *follower = &playout->controller.follower;
    const uint64_t gap = ticks_since_last(playout, now);
    playout->played_at = now;
    playout->tick = playout_is_moving(playout) ? playout->tick + 1 : tick_at_rest(playout);
    date_measurement(playout);
    struct plan *plan = plan_queue_at(&playout->queue, playout->tick);
    if (plan && plan->head.id > follower->plan->head.id && lags_too_far(playout)) {
        plan = NULL;
        follower->flags |= FAOC_SETPOINT_DETACHED;
    }
    if (controller_awaits_start(&playout->controller) &&
        !plan_queue_only_holds(&playout->queue, playout->tick))
        plan = NULL;
    const uint64_t id = plan ? plan->head.id : 0;
    /* Where a plan's first tick was skipped, it can be taken up only where it rests. */
    if (plan && plan->head.start_tick >= follower->tick &&
        plan->head.start_tick + 1 < playout->tick)
        follower_hold(follower);
    /* The follower is shown no other plan, so it cannot pass over one. */
    const struct slots only = {(_Atomic uint64_t *)plan, 1, playout->capacity};
    return controller_read(&playout->controller, &only, (struct plan_range){id, id}, playout->tick,
                           follower->tick + gap);
}
