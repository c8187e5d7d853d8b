#include "tests/support/simulation/arm.h"

#include <math.h>

#include "base/minmax.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/simulation/judge.h"

static const double SERVO_GAIN = 0.5;  /* The share of its error that a drive removes in a tick. */
static const double BRAKE_FACTOR = 3;  /* Over the acceleration limit. */
static const double FAR_OUTSIDE = 0.1; /* A share of the range, at which no plan may begin. */

static bool is_continuous(const struct world *world, size_t joint)
{
    return isinf(world->rig->robot.joint[joint].max_position);
}

/* Near the bound of a continuous joint, rounding is at its worst. */
static double start_position(struct world *world, size_t joint)
{
    const struct scenario *scenario = &world->scenario;
    if (!is_continuous(world, joint) || scenario->wraps || scenario->slowdown ||
        !scenario->hardware)
        return robot_rest_position(world->rig->planner, joint, &world->seed);
    const struct joint_limits *limits = &world->rig->planner->robot->joints[joint].limits;
    return limits->step_bound * limits->unit[POSITION] * random_between(&world->seed, 0.99, 1);
}

void arm_create(struct world *world)
{
    struct arm *arm = &world->arm;
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        arm->resolution[joint] = encoder_resolution(&world->rig->config->planner, joint);
        arm->position[joint] = start_position(world, joint);
    }
}

void arm_switch_off(struct world *world)
{
    judge_drives_off(world);
    world->arm.on = world->arm.holds = world->controller.driving = false;
}

/* Nobody enables drives whose encoders are known to be stuck. */
void arm_switch_on(struct world *world)
{
    struct arm *arm = &world->arm;
    if (arm->on || world->now < arm->off_until || arm->ailment == AILMENT_FROZEN)
        return;
    arm->on = true;
    memcpy(arm->target, arm->position, sizeof arm->target);
}

void arm_command(struct world *world, const faoc_state *setpoints)
{
    struct arm *arm = &world->arm;
    arm->holds = true;
    arm->guided_for = 0;
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++)
        arm->target[joint] = setpoints[joint].position;
}

static double outside_position(struct world *world, size_t joint)
{
    const faoc_joint *limits = &world->rig->robot.joint[joint];
    if (once_in(world, 4))
        return limits->max_position + FAR_OUTSIDE * (limits->max_position - limits->min_position);
    return robot_outside_position(world->rig->planner, joint, &world->seed);
}

void arm_guide(struct world *world)
{
    struct arm *arm = &world->arm;
    const size_t joints = world->rig->robot.joints;
    const size_t pushed = random_below(&world->seed, joints);
    for (size_t joint = 0; joint < joints; joint++) {
        const double reach = 200 * tracking_of(world)->position_error.values[joint];
        arm->goal[joint] = is_continuous(world, joint)
                               ? arm->position[joint] + random_between(&world->seed, -reach, reach)
                               : robot_rest_position(world->rig->planner, joint, &world->seed);
        if (!joint_limits_admit(&world->rig->planner->robot->joints[joint].limits,
                                arm->goal[joint]))
            arm->goal[joint] = start_position(world, joint);
    }
    if (world->mishaps && world->scenario.hardware && !is_continuous(world, pushed) &&
        once_in(world, 2)) {
        arm->goal[pushed] = outside_position(world, pushed);
        TALLY(world, guidings_outside);
    }
    arm_switch_off(world);
    arm->part_stays_until = 0;
    arm->guided_for = up_to(world, 3 * world->longest_stall);
    TALLY(world, hand_guidings);
}

static void fall_ill(struct world *world, enum ailment ailment)
{
    world->arm.ailment = ailment;
    world->arm.ailment_ends =
        world->now + up_to(world, (once_in(world, 2) ? 1 : 10) * world->longest_stall);
    if (ailment == AILMENT_JAM)
        TALLY(world, jams);
    else if (ailment == AILMENT_MUTE)
        TALLY(world, mute_encoders);
    else if (ailment == AILMENT_FROZEN)
        TALLY(world, frozen_encoders);
    else
        TALLY(world, nan_encoders);
}

static void press_the_button(struct world *world)
{
    if (world->controller.flags & FAOC_SETPOINT_AT_REST)
        TALLY(world, drives_off_at_rest);
    else
        TALLY(world, emergency_stops);
    arm_switch_off(world);
    world->arm.off_until = world->now + up_to(world, once_in(world, 2) ? 4 : world->longest_stall);
    if (once_in(world, 2))
        arm_guide(world);
    if (!world->arm.ailment && once_in(world, 4))
        fall_ill(world, AILMENT_MUTE); /* The encoders may share the drives' bus. */
}

static void put_part_in_jaw(struct world *world)
{
    struct arm *arm = &world->arm;
    arm->part = arm->position[JAW];
    arm->part_stays_until = world->now + up_to(world, 30 * world->longest_stall);
    TALLY(world, grasps);
}

void arm_suffer(struct world *world)
{
    struct arm *arm = &world->arm;
    const bool hardware = world->scenario.hardware;
    const bool driving = world->controller.driving;
    if (arm->ailment && world->now >= arm->ailment_ends)
        arm->ailment = AILMENT_NONE;
    /* It is worst when no daemon is there to cancel the steps that wait. */
    const bool is_unwatched = !world->daemon_lives && world->policy.idles && driving;
    if (hardware && arm->on &&
        (strikes(world, MISHAP_DRIVES_OFF) || (is_unwatched && once_in(world, world->segment))))
        press_the_button(world);
    if (!arm->ailment && strikes(world, MISHAP_JAM))
        fall_ill(world, AILMENT_JAM);
    if (world->scenario.grips && driving && world->now >= arm->part_stays_until &&
        strikes(world, MISHAP_GRASP))
        put_part_in_jaw(world);
    if (hardware && !arm->ailment && strikes(world, MISHAP_ENCODERS))
        fall_ill(world, (enum ailment)(AILMENT_MUTE + random_below(&world->seed, 3)));
    if (arm->ailment == AILMENT_FROZEN && arm->on && !driving)
        arm_switch_off(world);
    if (arm->ailment || !driving)
        judge_excuse(world);
}

static double next_velocity(const struct world *world, size_t joint)
{
    const struct arm *arm = &world->arm;
    const double rate = world->rig->robot.rate;
    if (arm->ailment == AILMENT_JAM)
        return 0;
    if (arm->guided_for)
        return (arm->goal[joint] - arm->position[joint]) / (double)arm->guided_for * rate;
    if (arm->holds) {
        const double target = unwrap(arm->target[joint], arm->position[joint],
                                     tracking_of(world)->period.values[joint]);
        return SERVO_GAIN * (target - arm->position[joint]) * rate;
    }
    const faoc_joint *limits = &world->rig->robot.joint[joint];
    const double braking = BRAKE_FACTOR * limits->max_acceleration / rate;
    const double speed = min_double(fabs(arm->velocity[joint]), limits->max_velocity);
    return copysign(max_double(speed - braking, 0), arm->velocity[joint]);
}

void arm_move(struct world *world)
{
    struct arm *arm = &world->arm;
    const double period = 1 / world->rig->robot.rate;
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        arm->velocity[joint] = next_velocity(world, joint);
        arm->position[joint] += arm->velocity[joint] * period;
    }
    if (world->now < arm->part_stays_until && arm->position[JAW] < arm->part) {
        arm->position[JAW] = arm->part;
        arm->velocity[JAW] = 0;
    }
    if (arm->guided_for && --arm->guided_for == 0)
        memset(arm->velocity, 0, sizeof arm->velocity);
}

bool arm_measure(struct world *world)
{
    struct arm *arm = &world->arm;
    if (arm->ailment == AILMENT_MUTE || arm->ailment == AILMENT_FROZEN)
        return arm->ailment == AILMENT_FROZEN;
    const struct tracking_settings *tracking = tracking_of(world);
    const size_t joints = world->rig->robot.joints;
    for (size_t joint = 0; joint < joints; joint++) {
        const double noise = random_between(&world->seed, -1, 1);
        const double period = tracking->period.values[joint];
        const double counts = unwrap(arm->position[joint], 0, period) / arm->resolution[joint];
        const double position = rint(counts + noise) * arm->resolution[joint];
        world->result.encoder_wraps +=
            period > 0 && fabs(position - arm->measured_position[joint]) > period / 2;
        arm->measured_position[joint] = position;
        arm->measured_velocity[joint] =
            arm->velocity[joint] + noise * tracking->rest_velocity.values[joint] / 4;
    }
    if (arm->ailment == AILMENT_NAN)
        (arm->ailment_ends % 2 ? arm->measured_position : arm->measured_velocity)[joints - 1] = NAN;
    return true;
}
