/*
 * chaos_arm RUNTIME_DIR ARM_FILE: a controller for test_chaos.py, which judges what its drives are
 * sent. The arm is in a shared file, so it outlives this process and the test can push it about.
 */
#include <fcntl.h>
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include <faoc/ring.h>

#include "base/clock.h"
#include "base/random.h"
#include "bench/harness/limit_monitor.h"

enum {
    JOINTS = 2,
    RETRY_MICROSECONDS = 5000,
};

static const double NOISE = 1e-5; /* Of the encoders, which only hardware reports. */

/* As `Arm` in test_chaos.py. */
struct arm {
    /* The test sets these. */
    _Atomic uint64_t held_off; /* Not 0 keeps the drives off. */
    _Atomic uint64_t reopen;
    _Atomic uint64_t skips;   /* After a long stall it reads the present, and does not catch up. */
    _Atomic uint64_t timeout; /* daemon.controller_timeout, in ticks. */
    /* It may set these while the drives are off. */
    _Atomic double position[JOINTS];

    _Atomic uint64_t acknowledged; /* `held_off`, once it has taken effect. */
    _Atomic uint64_t on;
    _Atomic uint64_t flags; /* Of the latest setpoint if the drives took it, and otherwise 0. */
    _Atomic uint64_t setpoints;
    _Atomic uint64_t commanded; /* Those that were in motion, and not braking. */
    _Atomic uint64_t enablings;
    _Atomic uint64_t violations;
};

struct controller {
    struct arm *arm;
    faoc_ring *ring;
    bool hardware;
    uint64_t seed;
    uint64_t last_tick;
    double velocity[JOINTS];
    struct planner_spec limits;
    struct limit_monitor monitor;
};

static void insist(struct controller *controller, bool condition, const char *what)
{
    if (!condition && controller->arm->violations++ == 0)
        fprintf(stderr, "at the drives: %s\n", what);
}

static struct planner_spec limits_of(const faoc_robot *robot)
{
    struct planner_spec spec = {.rate = robot->rate,
                                .interval_ticks = robot->interval_ticks,
                                .intervals = robot->intervals,
                                .joint_count = JOINTS};
    for (size_t index = 0; index < JOINTS; index++) {
        const faoc_joint *joint = &robot->joint[index];
        spec.joints[index] = (struct joint_spec){.name = "joint",
                                                 .min_position = joint->min_position,
                                                 .max_position = joint->max_position,
                                                 .max_velocity = joint->max_velocity,
                                                 .max_acceleration = joint->max_acceleration,
                                                 .max_jerk = joint->max_jerk};
    }
    return spec;
}

/* `seconds` is how long the arm may have had to get there. */
static bool is_near(const struct controller *controller, const faoc_state *setpoints,
                    double seconds)
{
    for (size_t joint = 0; joint < JOINTS; joint++)
        if (!(fabs(setpoints[joint].position - controller->arm->position[joint]) <=
              2 * NOISE + seconds * controller->limits.joints[joint].max_velocity))
            return false;
    return true;
}

static void judge(struct controller *controller, uint64_t tick, unsigned flags,
                  const faoc_state *setpoints)
{
    struct arm *arm = controller->arm;
    if (arm->flags && tick == controller->last_tick + 1) {
        limit_monitor_feed_states(&controller->monitor, setpoints);
        insist(controller, !controller->monitor.violations, controller->monitor.first_violation);
        return;
    }
    /* A motion may have begun just before the end of a stall at rest. */
    if (arm->flags & FAOC_SETPOINT_AT_REST)
        insist(controller,
               is_near(controller, setpoints, (double)arm->timeout / controller->limits.rate),
               "a jump after a stall");
    else
        insist(controller, (flags & FAOC_SETPOINT_AT_REST) && is_near(controller, setpoints, 0),
               "a first setpoint that is not at rest where the arm is");
    arm->enablings += !arm->flags;
    limit_monitor_restart(&controller->monitor, setpoints);
}

static void report(struct controller *controller, uint64_t tick)
{
    double measured[JOINTS];
    for (size_t joint = 0; joint < JOINTS; joint++)
        measured[joint] =
            controller->arm->position[joint] + random_between(&controller->seed, -NOISE, NOISE);
    faoc_ring_report(controller->ring, tick, controller->arm->on ? FAOC_DRIVES_ON : 0, measured,
                     controller->velocity);
}

static unsigned cycle(struct controller *controller, uint64_t tick)
{
    struct arm *arm = controller->arm;
    const uint64_t held_off = arm->held_off;
    const bool may_be_on = !held_off;
    if (controller->hardware || !may_be_on)
        arm->on = may_be_on;
    if (controller->hardware)
        report(controller, tick);
    faoc_state setpoints[JOINTS];
    const unsigned flags = faoc_ring_read(controller->ring, tick, setpoints);
    /* Without daemon.hardware, this check is left to the controller's author. */
    if (may_be_on && flags == (FAOC_SETPOINT_VALID | FAOC_SETPOINT_AT_REST) &&
        is_near(controller, setpoints, 0))
        arm->on = true;
    const bool driven = arm->on && (flags & FAOC_SETPOINT_VALID);
    if (driven)
        judge(controller, tick, flags, setpoints);
    for (size_t joint = 0; joint < JOINTS; joint++) {
        if (driven)
            arm->position[joint] = setpoints[joint].position;
        controller->velocity[joint] = driven ? setpoints[joint].velocity : 0;
    }
    arm->flags = driven ? flags : 0;
    arm->setpoints += driven;
    arm->commanded += driven && flags == FAOC_SETPOINT_VALID;
    arm->acknowledged = held_off;
    controller->last_tick = tick;
    return flags;
}

/* Until the test wants the ring opened again, or no daemon will ever use this one. */
static void run(struct controller *controller)
{
    struct arm *arm = controller->arm;
    faoc_ring *ring = controller->ring;
    for (uint64_t tick = faoc_ring_now(ring); !atomic_exchange(&arm->reopen, 0); tick++) {
        sleep_until(faoc_ring_tick_time(ring, tick));
        if (arm->skips && faoc_ring_now(ring) > tick + arm->timeout)
            tick = faoc_ring_now(ring);
        const unsigned flags = cycle(controller, tick);
        const bool rests = !(flags & FAOC_SETPOINT_VALID) || (flags & FAOC_SETPOINT_AT_REST);
        /* Without daemon.hardware, a reader that never had a setpoint gets no flag at all. */
        const bool doubts = (flags & FAOC_SETPOINT_DETACHED) || (!flags && !controller->hardware);
        if (rests && doubts && !faoc_ring_alive(ring))
            return;
    }
}

int main(int argc, char **argv)
{
    const int file = argc == 3 ? open(argv[2], O_RDWR) : -1;
    struct arm *arm = mmap(NULL, sizeof *arm, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (arm == MAP_FAILED) {
        fputs("usage: chaos_arm RUNTIME_DIR ARM_FILE\n", stderr);
        return 2;
    }
    for (;;) {
        arm->on = arm->flags = 0;
        arm->acknowledged = arm->held_off;
        faoc_ring *ring = faoc_ring_open(argv[1], FAOC_RING_CONTROL, NULL);
        if (!ring) {
            usleep(RETRY_MICROSECONDS);
            continue;
        }
        const faoc_robot *robot = faoc_ring_robot(ring);
        struct controller controller = {arm, ring, robot->flags & FAOC_ROBOT_HARDWARE,
                                        .seed = arm->setpoints, .limits = limits_of(robot)};
        controller.monitor.spec = &controller.limits;
        run(&controller);
        faoc_ring_close(ring);
    }
}
