/* A controller on a commander's rig, whose arm follows perfectly unless the test interferes. */
#ifndef TESTS_SUPPORT_TEST_ARM_H
#define TESTS_SUPPORT_TEST_ARM_H

#include "client/ring/handshake.h"
#include "daemon/core/drives.h"
#include "tests/support/commander.h"

static struct {
    struct controller controller;
    struct limit_monitor monitor; /* Of what the drives are sent, from where the arm was. */
    bool closed;                  /* It has let go of the ring. */
    bool on;
    bool driven; /* The drives took the latest setpoint. */
    bool jammed;
    bool mute; /* It reports no measurement. */
    unsigned flags;
    double position[JOINTS];
    double velocity[JOINTS];
} arm;

static inline void arm_show_lock(void *context)
{
    (void)context;
    drives_set_locks(&rig->service.machine, !arm.closed, rig->service.machine.drives.stranded);
}

static inline void arm_open(void)
{
    arm.closed = false;
    rig->on_refresh = arm_show_lock;
    follower_destroy(&arm.controller.follower);
    arm.controller = (struct controller){.follower.guard = guard_for(&rig->robot),
                                         .hardware = rig->config->daemon.hardware};
    require(follower_create(&arm.controller.follower, rig->ring.slots.slot_size));
    handshake_begin(&rig->ring, &arm.controller);
    drives_set_locks(&rig->service.machine, true, false);
}

static inline void arm_create(void)
{
    memset(&arm, 0, sizeof arm);
    arm.on = true;
    arm.monitor.spec = &rig->config->planner;
    memcpy(arm.position, START, sizeof arm.position);
    arm_open();
}

static inline void arm_read(uint64_t tick)
{
    handshake_report(&rig->ring, &arm.controller, tick, arm.on ? FAOC_DRIVES_ON : 0,
                     arm.mute ? NULL : arm.position, arm.velocity);
    arm.flags = handshake_read(&rig->ring, &arm.controller, tick);
    const bool driven = arm.on && (arm.flags & FAOC_SETPOINT_VALID);
    const faoc_state *setpoints = arm.controller.follower.states;
    if (driven && !arm.driven) {
        faoc_state actual[JOINTS];
        for (size_t joint = 0; joint < JOINTS; joint++)
            actual[joint] = (faoc_state){.position = arm.position[joint]};
        limit_monitor_restart(&arm.monitor, actual);
    }
    if (driven)
        limit_monitor_feed_states(&arm.monitor, setpoints);
    arm.driven = driven;
    for (size_t joint = 0; joint < JOINTS; joint++) {
        const bool moves = driven && !arm.jammed;
        arm.position[joint] = moves ? setpoints[joint].position : arm.position[joint];
        arm.velocity[joint] = moves ? setpoints[joint].velocity : 0;
    }
}

static inline void arm_run(uint64_t ticks)
{
    for (; ticks > 0; ticks--) {
        rig_run(rig, 1);
        arm_read(rig->clock);
    }
    service_advance(&rig->service);
}

static inline void arm_run_to_rest(void)
{
    while (!query_at_rest(&rig->service.machine))
        arm_run(1);
    arm_run(20);
}

/* A move that lasts for seconds, and has reached speed. */
static inline void arm_begin_long_move(void)
{
    accepted(try_pose(WIRE_MOVE, (double[]){1.4, -1.5, 30}));
    arm_run(400);
}

static inline void assert_fault(faoc_fault fault, const char *phrase)
{
    assert_int_equal(rig->latch.fault, fault);
    if (!strstr(rig->latch.message, phrase))
        fail_because("'%s' is not in: %s", phrase, rig->latch.message);
}

static inline void arm_end(void)
{
    if (arm.monitor.violations)
        fail_because("at the drives: %s", arm.monitor.first_violation);
    follower_destroy(&arm.controller.follower);
    end();
}

#endif
