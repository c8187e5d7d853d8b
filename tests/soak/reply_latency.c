/*
 * reply_latency FAOCD CONFIG DIR STEPS: times a step with its state, from sending to the reply,
 * beside a bare SEQPACKET round trip of the same sizes to a process that only echoes. The two take
 * turns, each once a segment, so both find the caches and the CPU's sleep as a real client would.
 */
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/actions.h"
#include "base/stopwatch.h"
#include "client/clock.h"
#include "client/wire.h"

enum {
    MAX_STEPS = 100000,
    PLANNER_PRIORITY = 79, /* The daemon's default, which the echo is given too. */
};

static struct request request;
static struct reply reply;
static faoc_report report;
static double step_times[MAX_STEPS];
static double bare_times[MAX_STEPS];

static pid_t fork_child(void)
{
    const pid_t child = fork();
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGTERM);
    return child;
}

static int start_echo(size_t reply_size, bool realtime)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) != 0)
        return -1;
    if (fork_child() == 0) {
        close(ends[0]);
        if (realtime)
            sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){PLANNER_PRIORITY});
        while (recv(ends[1], &request, sizeof request, 0) > 0)
            send(ends[1], &reply, reply_size, 0);
        _exit(0);
    }
    close(ends[1]);
    return ends[0];
}

static faoc_status measure(faoc_client *client, size_t steps, faoc_error *error)
{
    const faoc_robot *robot = faoc_client_robot(client);
    static double state[FAOC_MAX_STATE_SIZE];
    struct action_source sources[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < robot->joints; joint++) {
        state[robot->state_positions + joint] = robot->joint[joint].mid_range;
        sources[joint] = (struct action_source){.pattern = ACTIONS_SATURATING};
    }
    if (faoc_client_acquire(client, 0, error) || faoc_client_report(client, &report, error))
        return error->status;
    const int echo = start_echo(sizeof reply.head + MOTION_SIZE(robot->joints),
                                report.flags & FAOC_REPORT_REALTIME);
    const size_t size = sizeof request.head + (robot->action_size + robot->state_size) * 8;
    const size_t each = robot->action_size > robot->joints ? 2 : 1;
    const int64_t half = (int64_t)(robot->intervals * robot->interval_ticks * 5e8 / robot->rate);
    uint64_t seed = 1;
    double action[WIRE_MAX_VALUES];
    const faoc_step step = {action, robot->action_size, state, .state_size = robot->state_size};
    int64_t next = monotonic_time();
    for (size_t count = 0; count < steps; count++) {
        for (size_t joint = 0; joint < robot->joints; joint++)
            action_source_next(&sources[joint], &seed, each, action + joint * each);
        faoc_motion motion;
        /* A random delay keeps both from locking to one phase of the daemon's ticks. */
        sleep_until((next += half) + (int64_t)random_below(&seed, (uint64_t)half / 8));
        uint64_t start = stopwatch_start();
        if (faoc_client_step(client, &step, &motion, error) != FAOC_OK)
            return error->status;
        step_times[count] = stopwatch_us(start);
        sleep_until((next += half) + (int64_t)random_below(&seed, (uint64_t)half / 8));
        start = stopwatch_start();
        if (send(echo, &request, size, 0) < 0 || recv(echo, &reply, sizeof reply, 0) <= 0)
            return FAOC_ERROR_IO;
        bare_times[count] = stopwatch_us(start);
    }
    close(echo);
    return faoc_client_report(client, &report, error);
}

static double show(const char *name, double *times, size_t count)
{
    times_sort(times, count);
    printf("%s_p50_us %.1f\n%s_p99_us %.1f\n", name, times_quantile(times, count, 0.5), name,
           times_quantile(times, count, 0.99));
    return times_quantile(times, count, 0.5);
}

int main(int argc, char **argv)
{
    const size_t steps = argc == 5 ? strtoul(argv[4], NULL, 10) : 0;
    if (steps == 0 || steps > MAX_STEPS) {
        fputs("usage: reply_latency FAOCD CONFIG DIR STEPS\n", stderr);
        return 2;
    }
    const pid_t daemon = fork_child();
    if (daemon == 0)
        _exit(execl(argv[1], argv[1], "-c", argv[2], "--runtime-dir", argv[3], NULL));
    faoc_error error = {.message = "the daemon did not start"};
    faoc_client *client = NULL;
    while (!client && daemon > 0 && waitpid(daemon, NULL, WNOHANG) == 0) {
        usleep(50000);
        client = faoc_client_connect(argv[3], &error);
    }
    const bool measured = client && measure(client, steps, &error) == FAOC_OK;
    if (client && kill(daemon, SIGTERM) == 0)
        waitpid(daemon, NULL, 0);
    faoc_client_close(client);
    if (!measured) {
        fprintf(stderr, "reply_latency: %s\n", error.message);
        return 1;
    }
    const double reply_time = show("reply", step_times, steps);
    printf("overhead_p50_us %.1f\n", reply_time - show("bare", bare_times, steps));
    printf("planning_p50_us %.1f\n",
           (double)faoc_histogram_quantile(&report.planning_time, 0.5) / 1000);
    printf("realtime %d\n", (report.flags & FAOC_REPORT_REALTIME) != 0);
    return 0;
}
