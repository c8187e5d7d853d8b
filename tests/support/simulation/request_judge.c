#include "tests/support/simulation/request_judge.h"

#include "base/minmax.h"
#include "daemon/core/request.h"

static struct motion_request *request_at(struct world *world, uint64_t number)
{
    return &world->requests.all[number % MEMORY_REQUESTS];
}

/* Earlier requests have lapsed already, or have been replaced by these. */
static void lapse(struct world *world, uint64_t last, uint64_t tick, const char *why)
{
    struct request_judge *judge = &world->requests;
    for (uint64_t number = last; number > 0 && number + MEMORY_REQUESTS > judge->sent; number--) {
        struct motion_request *request = request_at(world, number);
        if (request->last_tick <= tick)
            return;
        request->last_tick = tick;
        request->why = why;
    }
}

/* The daemon brakes from the next knot that no reader has claimed. */
static void brake(struct world *world, const char *why)
{
    const struct rig *rig = world->rig;
    const uint64_t claimed = later(rig->clock, ring_claimed(&rig->ring));
    const uint64_t knot = claimed + rig->robot.lead_ticks + stop_delay(world);
    lapse(world, world->requests.sent, knot, why);
}

void requests_send(struct world *world, const struct peer *peer, unsigned type)
{
    struct request_judge *judge = &world->requests;
    if (!request_moves(type))
        return;
    *request_at(world, ++judge->sent) =
        (struct motion_request){.peer = peer, .type = type, .last_tick = UINT64_MAX};
}

void requests_answer(struct world *world, const struct peer *peer, unsigned type,
                     faoc_refusal refusal)
{
    struct request_judge *judge = &world->requests;
    struct motion_request *current = request_at(world, judge->current);
    if (refusal) {
        judge->sent -= request_moves(type);
    } else if (request_moves(type)) {
        judge->current = judge->sent;
    } else if (type == WIRE_STOP) {
        brake(world, "a motion went on after a stop");
    } else if (type == WIRE_RELEASE && current->peer == peer && !current->is_rescue) {
        current->peer = NULL;
    }
    if (!refusal && request_moves(type))
        request_at(world, judge->current)->is_rescue = world->rig->service.commander != peer;
}

void requests_plan(struct world *world, const struct plan_request *request)
{
    struct request_judge *judge = &world->requests;
    /* Before it looks at a request, the daemon carries on with the motion that it has. */
    const bool is_new = judge->sent > judge->current && world->rig->admitted;
    judge->of_plan[request->plan % MEMORY_REQUESTS] = is_new ? judge->sent : judge->current;
}

void requests_leave(struct world *world, const struct peer *peer)
{
    const struct motion_request *current = request_at(world, world->requests.current);
    if (current->peer == peer && (world->scenario.hardware || current->type != WIRE_STEP))
        brake(world, "a motion went on after its client had gone");
}

/* A dead daemon's plans are played until a new one cuts them short. */
void requests_restart(struct world *world, bool inherited)
{
    struct request_judge *judge = &world->requests;
    judge->current = judge->sent;
    request_at(world, judge->current)->peer = NULL;
    if (inherited)
        brake(world, "a motion outlived its daemon");
    else
        lapse(world, judge->sent, 0, "a motion outlived its daemon");
}

void requests_dropout(struct world *world)
{
    if (world->scenario.hardware)
        lapse(world, world->requests.current, 0, "a motion from before a dropout was taken up");
}

/* A move or servoing has setpoints in motion until it ends, even where it stands still. */
static void note_rest(struct world *world)
{
    struct request_judge *judge = &world->requests;
    const struct motion_request *current = request_at(world, judge->current);
    const uint64_t tick = world->controller.tick;
    const uint64_t patience = world->timeout + world->rig->robot.interval_ticks + TRANSIT_TICKS;
    if (!judge->resting_since || judge->resting_since > tick)
        judge->resting_since = tick;
    if (world->scenario.hardware && current->has_moved && current->type != WIRE_STEP &&
        tick > judge->resting_since + patience)
        lapse(world, judge->current, tick, "a motion that had run out resumed");
}

/* A sync brings a jaw only from the very end of its range to where it can rest. */
static void check_jaw_stays(struct world *world, const struct motion_request *request)
{
    const faoc_joint *limits = &world->rig->robot.joint[JAW];
    const faoc_state jaw = world->controller.setpoints[JAW];
    const double margin = 0.001 * (limits->max_position - limits->min_position);
    judge_insist(world,
                 !world->scenario.grips || request->type != WIRE_SYNC || jaw.velocity == 0 ||
                     jaw.position < limits->min_position + margin ||
                     jaw.position > limits->max_position - margin,
                 "drives", "a sync moved the jaw");
}

void requests_setpoint(struct world *world)
{
    struct request_judge *judge = &world->requests;
    const struct joint_controller *controller = &world->controller;
    if (controller->flags & FAOC_SETPOINT_AT_REST) {
        note_rest(world);
        return;
    }
    judge->resting_since = 0;
    if (controller->flags & FAOC_SETPOINT_BRAKING)
        return;
    struct motion_request *request =
        request_at(world, judge->of_plan[controller->plan % MEMORY_REQUESTS]);
    request->has_moved = true;
    check_jaw_stays(world, request);
    /* News of a stop may not have reached a receiver. A dropout is the receiver's own news. */
    const bool may_be_cut_off = world->scenario.udp && request->last_tick &&
                                (controller->tick <= world->judge.unstoppable_until ||
                                 (controller->flags & FAOC_SETPOINT_DETACHED));
    judge_insist(world, controller->tick <= request->last_tick || may_be_cut_off, "drives",
                 request->why ? request->why : "a motion that nobody asked for");
    world->result.ticks_traced++;
}
