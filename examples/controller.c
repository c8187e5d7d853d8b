/*
 * A joint controller's loop on the ring, with a CSV on standard output standing in for the drives.
 * They start at home, and follow perfectly. It carries on across the daemon's restarts. On SIGINT
 * or SIGTERM it ends at the next rest.
 *
 *     cc controller.c -lfaoc-client -o controller && ./controller [RUNTIME_DIR]
 */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include <faoc/ring.h>

static volatile sig_atomic_t ending;

static void on_signal(int number)
{
    (void)number;
    ending = 1;
}

static void sleep_until(int64_t nanoseconds)
{
    const struct timespec time = {nanoseconds / 1000000000, nanoseconds % 1000000000};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
}

struct drives {
    int on;
    double position[FAOC_MAX_JOINTS];
    double velocity[FAOC_MAX_JOINTS];
};

static void command_drives(struct drives *drives, const faoc_robot *robot, uint64_t tick,
                           const faoc_state *setpoints)
{
    printf("%.6f", (double)tick / robot->rate);
    for (uint32_t joint = 0; joint < robot->joints; joint++) {
        drives->position[joint] = setpoints[joint].position;
        drives->velocity[joint] = setpoints[joint].velocity;
        printf(",%.17g", setpoints[joint].position);
    }
    putchar('\n');
}

/*
 * Real drives must brake by themselves, and stay where the arm is. They must not keep to their last
 * setpoint, which after a crash is inside the obstacle. Only a gripper does.
 */
static void stop_drives(struct drives *drives)
{
    memset(drives->velocity, 0, sizeof drives->velocity);
}

/* Returns whether it ended because the daemon has gone another way. */
static int run(faoc_ring *ring, struct drives *drives)
{
    const faoc_robot *robot = faoc_ring_robot(ring);
    const unsigned hardware = robot->flags & FAOC_ROBOT_HARDWARE;
    for (uint64_t tick = faoc_ring_now(ring);; tick++) {
        sleep_until(faoc_ring_tick_time(ring, tick));
        /* Without daemon.hardware, these drives are taken to be wherever the setpoints begin. */
        if (hardware)
            faoc_ring_report(ring, tick, drives->on ? FAOC_DRIVES_ON : 0, drives->position,
                             drives->velocity);
        faoc_state setpoints[FAOC_MAX_JOINTS];
        const unsigned flags = faoc_ring_read(ring, tick, setpoints);
        const unsigned valid = flags & FAOC_SETPOINT_VALID;
        if (valid && (drives->on || !hardware))
            command_drives(drives, robot, tick, setpoints);
        else if (!valid)
            stop_drives(drives);
        /* In a fault they stay on, to carry the arm and keep a jaw closed. */
        drives->on = valid || (drives->on && (flags & FAOC_SETPOINT_FAULT));
        const int rests = !valid || (flags & FAOC_SETPOINT_AT_REST);
        const int stranded =
            (flags & FAOC_SETPOINT_DETACHED) && !(hardware && faoc_ring_alive(ring));
        if (rests && (ending || stranded))
            return stranded;
    }
}

int main(int argc, char **argv)
{
    faoc_error error;
    faoc_ring *ring = faoc_ring_open(argc > 1 ? argv[1] : NULL, FAOC_RING_CONTROL, &error);
    if (!ring) {
        fprintf(stderr, "controller: %s\n", error.message);
        return 1;
    }
    signal(SIGINT, on_signal);
    signal(SIGTERM, on_signal);
    const faoc_robot *robot = faoc_ring_robot(ring);
    struct drives drives = {0};
    fputs("time", stdout);
    for (uint32_t joint = 0; joint < robot->joints; joint++) {
        drives.position[joint] = robot->joint[joint].home;
        const char *name = robot->joint[joint].name;
        printf(",%s%s_pos", strspn(name, "=+-@") ? "'" : "", name); /* Never a formula. */
    }
    putchar('\n');
    const int stranded = run(ring, &drives);
    faoc_ring_report(ring, 0, 0, NULL, NULL);
    faoc_ring_close(ring);
    if (stranded)
        fputs("controller: lost the daemon's plans, and stopped\n", stderr);
    return stranded;
}
