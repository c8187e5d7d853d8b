#include "tests/support/simulation/policy.h"

#include <math.h>

#include "daemon/core/query.h"
#include "tests/support/simulation/judge.h"
#include "tests/support/simulation/request_judge.h"

enum {
    MAX_CHUNK_ROWS = 8,
};

faoc_refusal client_tell(struct world *world, struct peer *peer, enum wire_type type,
                         uint32_t flags)
{
    const struct wire_request head = {.type = type, .flags = flags};
    return judge_request(world, peer, head, NULL, NULL);
}

void client_reconnect(struct world *world, struct peer *peer)
{
    service_leave(&world->rig->service, peer);
    requests_leave(world, peer);
    *peer = (struct peer){.authorised = true};
    world->result.disconnects++;
}

static void spoil(struct world *world, struct wire_request *head, double *action)
{
    const faoc_robot *robot = &world->rig->robot;
    switch (random_below(&world->seed, 1000)) {
    case 0:
        action[random_below(&world->seed, robot->action_size)] = NAN;
        break;
    case 1:
        action[random_below(&world->seed, robot->action_size)] = 1.5;
        break;
    case 2:
        head->value_count--;
        break;
    case 3:
        head->argument = 1;
        break;
    default:
        break;
    }
}

/* The controller passes on what it last measured. A bad state is all zeros, as at a start-up. */
static void add_state(struct world *world, struct wire_request *head, double *state)
{
    const faoc_robot *robot = &world->rig->robot;
    const struct joint_controller *controller = &world->controller;
    const bool has_pose = machine_has_pose(machine_of(world));
    if (!controller->open || world->arm.ailment == AILMENT_MUTE ||
        (has_pose && (!controller->driving || controller->tick > world->rig->clock)))
        return;
    memset(state, 0, robot->state_size * sizeof *state);
    head->state_count = robot->state_size;
    head->measured_tick = has_pose ? controller->tick : 0;
    if (storm_has(world, MISHAP_BAD_STATE) && once_in(world, has_pose ? 100 : 2)) {
        judge_excuse(world);
        TALLY(world, bad_states);
        return;
    }
    memcpy(state + robot->state_positions, world->arm.measured_position,
           robot->joints * sizeof *state);
    memcpy(state + robot->state_velocities, world->arm.measured_velocity,
           robot->joints * sizeof *state);
}

/* They are mostly out of reach, and so refused or moved to the edge of what is feasible. */
static void aim_at_waypoints(struct world *world, struct wire_request *head, double *values)
{
    const faoc_robot *robot = &world->rig->robot;
    head->flags |= FAOC_STEP_WAYPOINT | (once_in(world, 10) ? 0 : FAOC_STEP_NEAREST);
    head->value_count = 2 * robot->joints;
    for (size_t joint = 0; joint < robot->joints; joint++) {
        const faoc_state *now = &world->rig->stream.follower.states[joint];
        const double speed = robot->joint[joint].max_velocity;
        values[2 * joint] = now->position + speed * random_between(&world->seed, -0.03, 0.03);
        values[2 * joint + 1] = now->velocity + speed * random_between(&world->seed, -0.3, 0.3);
    }
}

/* Such a step ends at rest, so a reader could join a queue there. */
static void stay_still(struct world *world, struct wire_request *head, double *values)
{
    const size_t joints = world->rig->robot.joints;
    double pose[FAOC_MAX_JOINTS] = {0};
    query_rest_pose(machine_of(world), pose);
    head->flags |= FAOC_STEP_WAYPOINT | FAOC_STEP_NEAREST;
    head->value_count = 2 * joints;
    for (size_t joint = 0; joint < joints; joint++) {
        values[2 * joint] = pose[joint];
        values[2 * joint + 1] = 0;
    }
}

static faoc_refusal send_step(struct world *world, uint32_t flags)
{
    struct policy *policy = &world->policy;
    const faoc_robot *robot = &world->rig->robot;
    const size_t each = robot->action_size / robot->joints;
    double action[WIRE_MAX_VALUES];
    double state[FAOC_MAX_STATE_SIZE];
    for (size_t joint = 0; joint < robot->joints; joint++)
        action_source_next(&policy->sources[joint], &world->seed, each, action + joint * each);
    struct wire_request head = {
        .type = WIRE_STEP, .flags = flags, .value_count = robot->action_size};
    if (once_in(world, 2))
        add_state(world, &head, state);
    if (policy->idles && random_below(&world->seed, 16))
        stay_still(world, &head, action);
    else if (once_in(world, 20))
        aim_at_waypoints(world, &head, action);
    spoil(world, &head, action);
    const faoc_refusal refusal = judge_request(world, &policy->peer, head, action, state);
    if (refusal)
        return refusal;
    const faoc_motion *motion = &world->rig->reply.motion;
    world->result.steps++;
    world->result.late_steps += motion->flags == FAOC_MOTION_LATE;
    world->result.replaced_steps += motion->flags == FAOC_MOTION_REPLACED;
    head = (struct wire_request){
        .type = WIRE_WAIT, .flags = FAOC_UNTIL_BEGUN, .argument = motion->plan};
    if (policy->pacing == PACING_LOCKSTEP)
        judge_request(world, &policy->peer, head, NULL, NULL);
    return ACCEPTED;
}

static faoc_refusal send_chunk(struct world *world)
{
    const faoc_robot *robot = &world->rig->robot;
    const uint32_t rows = (uint32_t)up_to(world, MAX_CHUNK_ROWS);
    const double spacing = (double)up_to(world, 3 * world->segment) / robot->rate;
    double values[WIRE_SERVO_WORDS + MAX_CHUNK_ROWS * (1 + FAOC_MAX_JOINTS)];
    double state[FAOC_MAX_STATE_SIZE];
    memcpy(values, &(struct wire_servo){.total = rows, .smoothing = -1}, sizeof(struct wire_servo));
    double *value = values + WIRE_SERVO_WORDS;
    for (uint32_t row = 1; row <= rows; row++) {
        *value++ = row * spacing;
        for (size_t joint = 0; joint < robot->joints; joint++) {
            double share;
            action_source_next(&world->policy.sources[joint], &world->seed, 1, &share);
            *value++ = world->rig->stream.follower.states[joint].position +
                       share * robot->joint[joint].max_velocity * row * spacing;
        }
    }
    struct wire_request head = {.type = WIRE_SERVO, .value_count = (uint32_t)(value - values)};
    if (once_in(world, 2))
        add_state(world, &head, state);
    const faoc_refusal refusal = judge_request(world, &world->policy.peer, head, values, state);
    world->result.chunks += !refusal;
    return refusal;
}

static void change_pacing(struct world *world)
{
    struct policy *policy = &world->policy;
    uint64_t *seed = &world->seed;
    policy->pacing = (enum pacing)random_below(seed, PACINGS);
    policy->eager = once_in(world, 6);
    policy->servoes = once_in(world, 4);
    policy->idles = world->mishaps && once_in(world, policy->pacing == PACING_BURSTS ? 2 : 8);
    policy->pacing_ends = world->now + world->segment * up_to(world, 100);
    policy->period = (double)world->segment * random_between(seed, 0.99, 1.01);
    policy->next_step = (double)world->now;
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++)
        policy->sources[joint].pattern = (enum action_pattern)random_below(seed, ACTION_PATTERNS);
    if (once_in(world, 2))
        client_reconnect(world, &policy->peer);
}

static void send_steps(struct world *world)
{
    struct policy *policy = &world->policy;
    const bool bursts = policy->pacing == PACING_BURSTS;
    const uint32_t flags = bursts && once_in(world, 2) ? FAOC_STEP_QUEUE : 0;
    faoc_refusal refusal = ACCEPTED;
    for (uint64_t count = bursts ? up_to(world, 20) : 1; count > 0 && !refusal; count--)
        refusal = policy->servoes ? send_chunk(world) : send_step(world, flags);
    if (refusal && policy->eager)
        client_reconnect(world, &policy->peer);
    if (refusal && (policy->eager || once_in(world, 4)))
        client_tell(world, &policy->peer, WIRE_HELLO, WIRE_HELLO_COMMAND);
    if (refusal && policy->eager)
        policy->next_step = (double)world->now;
    else
        policy->next_step += policy->period * (bursts ? random_between(&world->seed, 0, 12) : 1);
}

void policy_act(struct world *world)
{
    struct policy *policy = &world->policy;
    const double now = (double)world->now;
    if (world->now >= policy->pacing_ends || (!world->mishaps && policy->pacing == PACING_SILENT))
        change_pacing(world);
    if (policy->peer.waiting.type) {
        service_poll_wait(&world->rig->service, &policy->peer);
        const double thought = random_between(&world->seed, 0, once_in(world, 10) ? 3 : 0.9);
        policy->next_step = now + thought * (double)world->segment;
    }
    if (!policy->peer.waiting.type && now >= policy->next_step && policy->pacing != PACING_SILENT)
        send_steps(world);
}
