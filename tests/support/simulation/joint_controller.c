#include "tests/support/simulation/joint_controller.h"

#include <math.h>

#include "client/ring/handshake.h"
#include "client/udp/session.h"
#include "tests/support/simulation/arm.h"
#include "tests/support/simulation/bystanders.h"
#include "tests/support/simulation/judge.h"
#include "tests/support/simulation/obstacles.h"

enum {
    MTU = 1500,
    MAX_LEAD_TICKS = 2,
};

void joint_controller_create(struct world *world)
{
    struct lossy_link *link = &world->controller.link;
    if (!world->scenario.udp)
        return;
    lossy_link_create(link, &world->rig->ring, UDP_HISTORY_TICKS, UDP_DELAY_TICKS);
    lossy_link_use_version_2(link, MTU, false);
    link->seed = random_bits(&world->seed);
}

void joint_controller_destroy(struct world *world)
{
    struct lossy_link *link = &world->controller.link;
    follower_destroy(&world->controller.reader.follower);
    if (!world->scenario.udp)
        return;
    judge_insist(world, !link->rejected, "receiver", link->error.message);
    judge_insist(world, !link->damage_accepted, "receiver", "took a damaged datagram");
    lossy_link_destroy(link);
}

bool joint_controller_holds_ring(const struct world *world)
{
    return world->controller.open && !world->scenario.udp;
}

const struct follower *joint_controller_follower(const struct world *world)
{
    const struct joint_controller *controller = &world->controller;
    return world->scenario.udp
               ? &receiver_session(controller->link.receiver)->playout.controller.follower
               : &controller->reader.follower;
}

static void open_reader(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    const struct rig *rig = world->rig;
    controller->open = true;
    controller->cautious = once_in(world, 2);
    controller->tick = rig->clock - 1;
    if (world->scenario.udp) {
        lossy_link_restart_receiver(&controller->link);
        return;
    }
    follower_destroy(&controller->reader.follower);
    controller->reader = (struct controller){.follower.guard = guard_for(&rig->robot),
                                             .hardware = world->scenario.hardware};
    if (!follower_create(&controller->reader.follower, rig->ring.slots.slot_size))
        abort();
    handshake_begin(&rig->ring, &controller->reader);
}

/* Returns the flags that say nothing of the latch. */
static unsigned exchange(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    const struct arm *arm = &world->arm;
    const double *position = arm_measure(world) ? arm->measured_position : NULL;
    const unsigned drives = arm->on ? FAOC_DRIVES_ON : 0;
    if (world->scenario.udp) {
        faoc_receiver_report(controller->link.receiver, drives, position, arm->measured_velocity);
        const unsigned flags = lossy_link_receive(&controller->link, controller->setpoints);
        controller->tick = faoc_receiver_tick(controller->link.receiver);
        return flags & ~(FAOC_SETPOINT_FAULT | FAOC_SETPOINT_STOPPED | FAOC_SETPOINT_RELEASED);
    }
    const struct ring *ring = &world->rig->ring;
    const struct follower *follower = &controller->reader.follower;
    controller->tick++;
    handshake_report(ring, &controller->reader, controller->tick, drives, position,
                     arm->measured_velocity);
    const unsigned flags = handshake_read(ring, &controller->reader, controller->tick);
    memcpy(controller->setpoints, follower->states,
           world->rig->robot.joints * sizeof *follower->states);
    if (flags && !(flags & FAOC_SETPOINT_DETACHED) && follower->plan->head.id)
        bystanders_compare(world, follower, "controller");
    return flags;
}

/* Without daemon.hardware, this check is left to the controller's author. */
static bool setpoint_is_at_arm(const struct world *world)
{
    const struct tracking_settings *tracking = tracking_of(world);
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        const double setpoint = world->controller.setpoints[joint].position;
        const double position =
            unwrap(world->arm.measured_position[joint], setpoint, tracking->period.values[joint]);
        if (fabs(position - setpoint) > tracking->enable_error.values[joint])
            return false;
    }
    return world->controller.flags == (FAOC_SETPOINT_VALID | FAOC_SETPOINT_AT_REST);
}

static void cycle(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    struct arm *arm = &world->arm;
    controller->flags = exchange(world);
    controller->plan = joint_controller_follower(world)->plan->head.id;
    const bool valid = controller->flags & FAOC_SETPOINT_VALID;
    if (!world->scenario.hardware && !arm->on && setpoint_is_at_arm(world))
        arm_switch_on(world);
    if (valid && arm->on) {
        judge_setpoint(world);
        obstacles_judge_setpoint(world);
        arm_command(world, controller->setpoints);
    } else if (controller->driving) {
        judge_no_setpoint(world);
    }
    controller->driving = valid && arm->on;
    if (world->scenario.grips)
        judge_jaw(world);
    if (world->scenario.hardware)
        (valid || !controller->cautious ? arm_switch_on : arm_switch_off)(world);
    arm_move(world);
}

void joint_controller_crash(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    judge_drives_off(world);
    controller->open = controller->driving = false;
    controller->flags = 0;
    world->judge.jaw.held_for = 0; /* A new receiver, or a new ring, knows of no grip. */
    controller->wakes = world->now + up_to(world, once_in(world, 2) ? 4 : 3 * world->longest_stall);
    if (!world->scenario.hardware || once_in(world, 2))
        arm_switch_off(world);
    TALLY(world, crashes);
}

static void suffer(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    const uint64_t longest = world->timeout + world->longest_stall;
    controller->skips = false;
    if (strikes(world, MISHAP_SHORT_STALL)) {
        controller->wakes = world->now + up_to(world, world->timeout / 2);
        controller->lead = random_below(&world->seed, MAX_LEAD_TICKS + 1);
        TALLY(world, short_stalls);
    } else if (strikes(world, MISHAP_LONG_STALL)) {
        controller->wakes = world->now + world->timeout / 2 + up_to(world, longest);
        judge_excuse(world);
        TALLY(world, long_stalls);
    } else if (!world->scenario.udp && strikes(world, MISHAP_SKIP)) {
        controller->wakes = world->now + up_to(world, once_in(world, 2) ? world->timeout : longest);
        controller->skips = true;
        judge_excuse(world);
        TALLY(world, skips);
    } else if (strikes(world, MISHAP_CRASH)) {
        joint_controller_crash(world);
    }
}

static void disturb_network(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    struct lossy_link *link = &controller->link;
    if (world->now < controller->link_mends) {
        judge_excuse(world);
        return;
    }
    link->loss = link->return_loss = link->damage = 0;
    link->max_delay = 0;
    if (!strikes(world, MISHAP_NETWORK))
        return;
    controller->link_mends = world->now + up_to(world, 4 * world->longest_stall);
    link->loss = link->return_loss = random_between(&world->seed, 0, 0.3);
    link->damage = random_between(&world->seed, 0, 0.1);
    link->max_delay = random_below(&world->seed, 4);
    if (once_in(world, 2)) {
        TALLY(world, lossy_spells);
        return;
    }
    const uint64_t directions = up_to(world, 3);
    link->loss = directions & 1 ? 1 : 0;
    link->return_loss = directions & 2 ? 1 : 0;
    TALLY(world, outages);
}

void joint_controller_run(struct world *world)
{
    struct joint_controller *controller = &world->controller;
    const uint64_t due = world->rig->clock + controller->lead;
    const bool udp = world->scenario.udp;
    arm_suffer(world);
    if (udp)
        disturb_network(world);
    if (!controller->open && world->now >= controller->wakes && (udp || world->daemon_lives))
        open_reader(world);
    if (!controller->open || world->now < controller->wakes) {
        /* A receiver whose socket's buffer overflows in a stall loses plans. */
        if (world->judge.excused_for || controller->link.out.count == LINK_CAPACITY)
            judge_excuse(world);
        if (udp)
            lossy_link_stall(&controller->link);
        arm_move(world);
        return;
    }
    if (controller->skips && controller->tick < due)
        controller->tick = due - 1;
    if (udp) {
        /* Short stalls in one motion add up, and a receiver that is this late rightly gives up. */
        const faoc_receiver *receiver = controller->link.receiver;
        if (controller->driving && faoc_receiver_heard(receiver) > faoc_receiver_tick(receiver) +
                                                                       UDP_DELAY_TICKS +
                                                                       world->timeout)
            judge_excuse(world);
        cycle(world);
    }
    while (!udp && controller->tick < due)
        cycle(world);
    suffer(world);
}
