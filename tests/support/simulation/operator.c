#include "tests/support/simulation/operator.h"

#include "bench/harness/robots.h"
#include "daemon/core/drives.h"
#include "daemon/core/query.h"
#include "tests/support/simulation/arm.h"
#include "tests/support/simulation/joint_controller.h"
#include "tests/support/simulation/judge.h"
#include "tests/support/simulation/policy.h"

static const unsigned STRANDED = FAOC_SETPOINT_DETACHED | FAOC_SETPOINT_AT_REST;

static faoc_refusal tell(struct world *world, enum wire_type type)
{
    return client_tell(world, &world->operator_, type, 0);
}

/* Has the policy hand over, and asks for a move or a sync. */
static void go(struct world *world, enum wire_type type, const double *pose)
{
    client_tell(world, &world->policy.peer, WIRE_RELEASE, 0);
    client_tell(world, &world->operator_, WIRE_HELLO, WIRE_HELLO_COMMAND);
    const struct wire_request head = {.type = type,
                                      .value_count = pose ? world->rig->robot.joints : 0};
    if (judge_request(world, &world->operator_, head, pose, NULL) != ACCEPTED)
        return;
    if (type == WIRE_MOVE)
        TALLY(world, moves);
    else
        TALLY(world, syncs);
}

static void move_anywhere(struct world *world, enum wire_type type)
{
    double pose[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++)
        pose[joint] = robot_rest_position(world->rig->planner, joint, &world->seed);
    go(world, type, pose);
}

/* Returns false if the setpoints cannot be made to rest there, so near is it to a limit. */
static bool sync_to_held(struct world *world, const faoc_state *held)
{
    const size_t joints = world->rig->robot.joints;
    double pose[FAOC_MAX_JOINTS] = {0};
    double nearest[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < joints; joint++)
        pose[joint] = held[joint].position;
    if (faoc_planner_nearest_pose(world->rig->planner, pose, nearest, NULL) != FAOC_OK)
        return false;
    for (size_t joint = 0; joint < joints; joint++)
        if (nearest[joint] != pose[joint])
            return false;
    go(world, WIRE_SYNC, pose);
    return true;
}

static void recover_on_hardware(struct world *world)
{
    faoc_error error;
    if (!world->arm.guided_for && drives_check(machine_of(world), &error) &&
        strstr(error.message, "cannot begin where the arm is"))
        arm_guide(world);
    if (world->rig->latch.stopped && tell(world, WIRE_RESUME) == ACCEPTED)
        TALLY(world, resumes);
    if (world->rig->latch.fault && tell(world, WIRE_CLEAR) == FAOC_REFUSAL_FAULT &&
        tell(world, WIRE_SYNC) == ACCEPTED)
        TALLY(world, syncs);
}

static void recover_without_hardware(struct world *world)
{
    const struct joint_controller *controller = &world->controller;
    const struct machine *machine = machine_of(world);
    if (!query_at_rest(machine))
        return;
    if ((controller->flags & STRANDED) == STRANDED) {
        if (!sync_to_held(world, joint_controller_follower(world)->states)) {
            joint_controller_crash(world);
            arm_guide(world);
        }
    } else if (!world->arm.on || !machine_has_pose(machine) ||
               (world->rig->latch.fault && tell(world, WIRE_CLEAR) == FAOC_REFUSAL_FAULT)) {
        go(world, WIRE_SYNC, world->arm.measured_position);
        if (!world->arm.on && once_in(world, 20))
            arm_guide(world); /* It may be too near to a limit for a setpoint to rest there. */
    } else if ((world->bystanders.listener_flags & STRANDED) == STRANDED && world->mishaps &&
               once_in(world, 8)) {
        sync_to_held(world, world->bystanders.listener_states);
    }
}

static void interfere(struct world *world)
{
    switch (random_below(&world->seed, 6)) {
    case 0:
    case 1:
        client_tell(world, once_in(world, 2) ? &world->operator_ : &world->policy.peer, WIRE_STOP,
                    0);
        TALLY(world, stops);
        break;
    case 2:
    case 3:
        move_anywhere(world, WIRE_MOVE);
        break;
    case 4:
        go(world, WIRE_SYNC, NULL);
        break;
    default:
        client_reconnect(world, once_in(world, 2) ? &world->operator_ : &world->policy.peer);
        break;
    }
}

void operator_act(struct world *world)
{
    if (storm_has(world, MISHAP_OPERATOR) && once_in(world, 3 * world->longest_stall))
        interfere(world);
    if (!once_in(world, 2 * world->segment))
        return;
    const struct machine *machine = machine_of(world);
    if (machine->state.motion == MOTION_MOVING && once_in(world, 30))
        tell(world, WIRE_STOP);
    if (world->rig->service.commander == &world->operator_ && query_at_rest(machine))
        tell(world, WIRE_RELEASE);
    (world->scenario.hardware ? recover_on_hardware : recover_without_hardware)(world);
}
