#include "client/follower/controller.h"

#include <math.h>

static void drop_out(struct feedback *feedback, enum drive_state state)
{
    feedback->dropouts += feedback->drives == DRIVES_FOLLOWING;
    feedback->drives = state;
}

static bool has_gripper_at(const struct controller *controller, size_t joint)
{
    const faoc_joint *limits = controller->follower.guard.limits;
    return controller->hardware && limits && joint_is_gripper(&limits[joint]);
}

static void watch_grip(struct controller *controller, size_t joint, uint64_t patience)
{
    grip_watch(&controller->grips[joint], &controller->feedback.joint[joint],
               &controller->follower.guard.limits[joint], &controller->rules.joint[joint],
               controller->feedback.tick, patience);
}

static double start_position(const struct controller *controller, size_t joint)
{
    return grip_start(&controller->grips[joint], controller->feedback.joint[joint].position);
}

static void update_grips(struct controller *controller)
{
    struct feedback *feedback = &controller->feedback;
    for (size_t joint = 0; joint < controller->follower.guard.joints; joint++) {
        if (!has_gripper_at(controller, joint))
            continue;
        if (feedback->drives == DRIVES_FOLLOWING) {
            watch_grip(controller, joint, controller->rules.max_age_ticks);
        } else {
            grip_check(&controller->grips[joint], feedback->joint[joint].position);
            feedback->joint[joint].setpoint = start_position(controller, joint);
        }
        feedback->flags |= controller->grips[joint].holds ? FEEDBACK_GRIPS : 0;
    }
}

void controller_take_over(struct controller *controller, const struct feedback *last)
{
    struct feedback *feedback = &controller->feedback;
    feedback->dropouts = last->dropouts + (last->drives == DRIVES_FOLLOWING);
    feedback->flags = last->flags & FEEDBACK_GRIPS;
    for (size_t joint = 0; feedback->flags && joint < controller->follower.guard.joints; joint++) {
        if (!has_gripper_at(controller, joint))
            continue;
        feedback->joint[joint] = last->joint[joint];
        watch_grip(controller, joint, 0);
    }
}

void controller_heed(struct controller *controller, unsigned latched)
{
    controller->released = controller->hardware && (latched & FAOC_SETPOINT_RELEASED);
    if (controller->released && controller->feedback.drives == DRIVES_FOLLOWING)
        drop_out(&controller->feedback, DRIVES_ON);
}

void controller_report(struct controller *controller, uint64_t tick, unsigned flags,
                       const double *position, const double *velocity)
{
    struct feedback *feedback = &controller->feedback;
    if (!(flags & FAOC_DRIVES_ON))
        drop_out(feedback, DRIVES_OFF);
    else if (feedback->drives == DRIVES_OFF)
        feedback->drives = DRIVES_ON;
    if (!position || !velocity)
        return;
    feedback->measured_tick = tick;
    controller->measured = true;
    for (size_t joint = 0; joint < controller->follower.guard.joints; joint++) {
        feedback->joint[joint].position = position[joint];
        feedback->joint[joint].velocity = velocity[joint];
    }
}

static bool has_long_gap(const struct controller *controller, const struct slots *slots,
                         struct plan_range range, uint64_t gap_end)
{
    const struct follower *follower = &controller->follower;
    const uint64_t allowed = controller->rules.max_gap_ticks;
    return follower->flags && !controller->lost && gap_end > follower->tick + allowed &&
           gap_end > follower_still_until(follower, slots, range, gap_end) + allowed;
}

static bool agrees_with_arm(const struct controller *controller, uint64_t tick)
{
    const struct feedback *feedback = &controller->feedback;
    if (!feedback->measured_tick ||
        feedback->measured_tick + controller->rules.max_age_ticks < tick)
        return false;
    for (size_t joint = 0; joint < controller->follower.guard.joints; joint++) {
        const struct joint_rules *rules = &controller->rules.joint[joint];
        const double setpoint = controller->follower.states[joint].position;
        /* Not modulo a period: drives that are told their own angle plus a turn make that turn. */
        if (!(fabs(start_position(controller, joint) - setpoint) <= rules->enable_error &&
              fabs(feedback->joint[joint].velocity) <= rules->rest_velocity))
            return false;
    }
    return true;
}

/*
 * The daemon's setpoint is from an earlier measurement. So that the drives start with no step at
 * all, they hold one made since the last read, and the daemon re-seats on that.
 */
static void start_at_arm(struct controller *controller, uint64_t tick)
{
    struct follower *follower = &controller->follower;
    bool differs = false;
    for (size_t joint = 0; joint < follower->guard.joints; joint++) {
        double *setpoint = &follower->states[joint].position;
        const double position = start_position(controller, joint);
        differs |= position != *setpoint;
        *setpoint = position;
    }
    if (differs) {
        follower_hold(follower);
        follower->tick = tick;
    }
}

/*
 * Drives that do not follow have no last setpoint. They need one at rest, where the arm is, and
 * with no motion behind it: that was asked for before they ceased to follow.
 */
static unsigned read_afresh(struct controller *controller, const struct slots *slots,
                            struct plan_range range, uint64_t tick)
{
    controller->follower.flags = 0;
    const unsigned flags = follower_read(&controller->follower, slots, range, tick);
    range.first = controller->follower.plan->head.id + 1;
    if (!flags || controller->released || !slots_only_hold(slots, range) ||
        !agrees_with_arm(controller, tick))
        return 0;
    if (controller->feedback.drives == DRIVES_ON) {
        if (!controller->measured)
            return 0;
        controller->feedback.drives = DRIVES_FOLLOWING;
        start_at_arm(controller, tick);
    }
    return flags;
}

static unsigned read_on(struct controller *controller, const struct slots *slots,
                        struct plan_range range, uint64_t tick, uint64_t gap_end)
{
    struct follower *follower = &controller->follower;
    if (has_long_gap(controller, slots, range, gap_end)) {
        follower_hold(follower);
        controller->lost = true;
    }
    const unsigned flags = follower_read(follower, slots, range, tick);
    controller->lost = controller->lost && follower->plan->head.id == 0;
    if (!controller->lost)
        return flags;
    if (controller->hardware) {
        drop_out(&controller->feedback, DRIVES_ON);
        controller->lost = false;
    }
    return FAOC_SETPOINT_AT_REST | FAOC_SETPOINT_DETACHED;
}

unsigned controller_read(struct controller *controller, const struct slots *slots,
                         struct plan_range range, uint64_t tick, uint64_t gap_end)
{
    struct feedback *feedback = &controller->feedback;
    const struct follower *follower = &controller->follower;
    const unsigned flags = controller_awaits_start(controller)
                               ? read_afresh(controller, slots, range, tick)
                               : read_on(controller, slots, range, tick, gap_end);
    controller->measured = false;
    feedback->tick = tick;
    feedback->plan = follower->plan->head.id;
    feedback->flags = flags;
    for (size_t joint = 0; joint < follower->guard.joints; joint++)
        feedback->joint[joint].setpoint = follower->states[joint].position;
    update_grips(controller);
    const bool is_starting = feedback->drives == DRIVES_FOLLOWING && feedback->plan == 0;
    return is_starting ? flags & ~FAOC_SETPOINT_DETACHED : flags;
}
