#include "planner/servo/tool_guidance.h"

#include <string.h>

#include "planner/servo/tool_targets.h"
#include "planner/tool/ik.h"

enum {
    STEPS = 11, /* Across the tracker's horizon. */
    SAMPLES = STEPS + 1,
};

/*
 * The arms have come as near as they can if the steps move the tools or remove of their error no
 * more than this, in units of the reach, and this share of what is left.
 */
#define LEAST_GAIN 2e-6
#define LEAST_GAIN_SHARE 0.01

/* In units of the reach. Further off, the tracker keeps the tools nearer to a straight line. */
#define NEAR_GOAL 1e-3

/* The first step takes no time, and corrects the start by this share of another at most. */
#define FIRST_STEP 0.25

/* A servo of joint targets that lasts for one segment. */
union joint_servo {
    faoc_servo servo;
    char with_joints[sizeof(faoc_servo) + FAOC_MAX_JOINTS * sizeof(struct servo_joint)];
};

static struct targets *begin_joint_servo(union joint_servo *copy, const faoc_servo *servo)
{
    const size_t joints = servo->targets.joints;
    memcpy(copy->with_joints, servo, sizeof *servo + joints * sizeof *servo->joints);
    copy->servo.stream = (struct stream){.timeout = -INFINITY};
    copy->servo.targets = (struct targets){.joints = joints, .width = joints, .capacity = SAMPLES};
    return &copy->servo.targets;
}

struct rollout {
    bool stands; /* The tools' reference does, all through the horizon. */
    bool slowed;
    struct ik_outcome first;
    struct ik_outcome last;
};

static struct rollout roll_out(const faoc_servo *servo, struct sweep *sweep,
                               const faoc_state *states, double time, struct targets *targets)
{
    const struct arms *arms = &servo->arms;
    const size_t intervals = (servo->tuning.horizon + STEPS - 1) / STEPS;
    const struct ik ik = {arms, sweep, servo->flags & FAOC_SERVO_FREE_ORIENTATION,
                          (double)intervals * servo->interval};
    const size_t poses = arms->tools * POSE_SIZE;
    double positions[FAOC_MAX_JOINTS];
    double former[FAOC_MAX_JOINTS];
    double wanted[FAOC_MAX_JOINTS];
    double velocities[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < targets->joints; joint++)
        positions[joint] = states[joint].position;
    struct rollout rollout = {.stands = true};
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        const double ahead = (double)sample * ik.duration;
        tool_reference(servo, time, ahead, wanted);
        for (size_t i = 0; i < poses && sample > 0; i++)
            rollout.stands &= wanted[i] == former[i];
        for (size_t i = 0; i < arms->gripper_count; i++)
            positions[arms->grippers[i]] = servo_clamp(servo, arms->grippers[i], wanted[poses + i]);
        for (size_t joint = 0; joint < targets->joints && sample < 2; joint++)
            velocities[joint] = states[joint].velocity;
        struct ik now = ik;
        now.duration *= sample ? 1 : FIRST_STEP;
        rollout.last = ik_step(&now, sample ? former : wanted, wanted, positions, velocities);
        rollout.first = sample ? rollout.first : rollout.last;
        rollout.slowed |= sample && rollout.last.slowed;
        memcpy(former, wanted, poses * sizeof *former);
        memcpy(targets_positions(targets, targets_append(targets, time + ahead)), positions,
               targets->joints * sizeof *positions);
    }
    return rollout;
}

static bool gains_nothing(const struct rollout *rollout, size_t tools)
{
    const double first = rollout->first.error;
    const double last = rollout->last.error;
    const double least = LEAST_GAIN + LEAST_GAIN_SHARE * last;
    double moved = 0;
    for (size_t tool = 0; tool < tools; tool++) {
        const struct twist *from = &rollout->first.errors[tool];
        const struct twist *to = &rollout->last.errors[tool];
        moved += vec3_norm(vec3_sub(to->linear, from->linear)) +
                 vec3_norm(vec3_sub(to->angular, from->angular));
    }
    return rollout->stands && (moved <= least || first * first - last * last <= least * least);
}

/* A goal that is near is approached as such, which ends in exact rest. */
static void aim_at_last(const struct arms *arms, const struct targets *targets)
{
    for (size_t sample = 0; sample < STEPS; sample++)
        for (size_t i = 0; i < arms->joint_count; i++)
            targets_positions(targets, sample)[arms->joints[i].index] =
                targets_positions(targets, STEPS)[arms->joints[i].index];
}

static void stop_arms(faoc_servo *copy, const struct robot_model *robot, const faoc_state *states,
                      double time, struct guidance *guidance)
{
    struct targets *targets = &copy->targets;
    targets->kind = FAOC_TARGET_VELOCITIES;
    targets->count = 0;
    struct guidance stops[FAOC_MAX_JOINTS];
    guidance_plan(copy, robot, states, time, stops);
    for (size_t i = 0; i < copy->arms.joint_count; i++)
        guidance[copy->arms.joints[i].index] = stops[copy->arms.joints[i].index];
}

/* No segment reads the note, so each still depends on the targets and its start alone. */
static void note_arrival(const faoc_servo *servo, const faoc_state *states, const double *goals,
                         bool has_come)
{
    struct arrival *arrival = (struct arrival *)&servo->arrival;
    arrival->has_come = has_come;
    for (size_t joint = 0; joint < servo->targets.joints; joint++)
        arrival->positions[joint] = states[joint].position;
    for (size_t i = 0; i < servo->arms.gripper_count; i++)
        arrival->positions[servo->arms.grippers[i]] = goals[servo->arms.grippers[i]];
}

void tool_guidance_plan(const faoc_servo *servo, const struct robot_model *robot,
                        struct sweep *sweep, const faoc_state *states, double time,
                        struct guidance *guidance)
{
    union joint_servo copy;
    double rows[SAMPLES * (1 + 2 * FAOC_MAX_JOINTS)];
    struct targets *targets = begin_joint_servo(&copy, servo);
    targets->rows = rows;
    const struct rollout rollout = roll_out(servo, sweep, states, time, targets);
    const bool stops = gains_nothing(&rollout, servo->arms.tools);
    note_arrival(servo, states, targets_positions(targets, STEPS),
                 stops && tool_reference_has_ended(servo, time));
    if (rollout.stands && !rollout.slowed && rollout.first.error - rollout.last.error < NEAR_GOAL)
        aim_at_last(&servo->arms, targets);
    guidance_plan(&copy.servo, robot, states, time, guidance);
    if (stops)
        stop_arms(&copy.servo, robot, states, time, guidance);
}

bool tool_has_arrived(const faoc_servo *servo, const faoc_state *states, double time)
{
    for (size_t joint = 0; joint < servo->targets.joints; joint++)
        if (states[joint].position != servo->arrival.positions[joint] ||
            states[joint].velocity != 0 || states[joint].acceleration != 0)
            return false;
    return servo->arrival.has_come && tool_reference_has_ended(servo, time);
}
