/*
 * reply_latency FAOCD CONFIG DIR STEPS PLACEMENT: times a step with its state, from sending to the
 * reply, beside a bare SEQPACKET round trip of the same sizes to a process that only echoes. Each
 * is asked once a segment, as by a real client. They take turns of some seconds, and the daemon
 * rests during the echo's, so that it neither slows nor warms that.
 *
 * Waking another CPU can cost more than the planning. So the daemon and the echo get the same one,
 * which is either `shared` with the client or `apart`. With `free`, the scheduler chooses.
 */
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/stopwatch.h"
#include "cli/common/seeded_actions.h"
#include "client/protocol/wire.h"

enum {
    MAX_STEPS = 100000,
    TURN_STEPS = 100,
    PLANNER_PRIORITY = 79, /* The daemon's default, which the echo is given too. */
};

static struct request request;
static struct reply reply;
static faoc_report report;
static double step_times[MAX_STEPS];
static double bare_times[MAX_STEPS];

static cpu_set_t server_cpus;

/* Moves this process to its own CPU. */
static bool place(const char *placement)
{
    if (sched_getaffinity(0, sizeof server_cpus, &server_cpus) != 0)
        return false;
    const bool apart = strcmp(placement, "apart") == 0;
    if (!apart && strcmp(placement, "shared") != 0)
        return strcmp(placement, "free") == 0;
    int first = -1;
    int last = -1;
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        last = CPU_ISSET(cpu, &server_cpus) ? cpu : last;
        first = first < 0 ? last : first;
    }
    cpu_set_t own;
    CPU_ZERO(&own);
    CPU_SET(apart ? first : last, &own);
    CPU_ZERO(&server_cpus);
    CPU_SET(last, &server_cpus);
    return !(apart && first == last) && sched_setaffinity(0, sizeof own, &own) == 0;
}

static pid_t fork_server(void)
{
    const pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        sched_setaffinity(0, sizeof server_cpus, &server_cpus);
    }
    return child;
}

static int start_echo(size_t reply_size, bool realtime)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) != 0)
        return -1;
    if (fork_server() == 0) {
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

struct trial {
    faoc_client *client;
    int echo;
    int64_t period;
    int64_t next;
    uint64_t seed;
    struct action_source sources[FAOC_MAX_JOINTS];
    double state[FAOC_MAX_STATE_SIZE];
};

/* A random delay keeps the requests from locking to one phase of the daemon's ticks. */
static void await_period(struct trial *trial)
{
    trial->next += trial->period;
    sleep_until(trial->next + (int64_t)random_between(&trial->seed, 0, (double)trial->period / 16));
}

static faoc_status time_step(struct trial *trial, double *time, faoc_error *error)
{
    const faoc_robot *robot = faoc_client_robot(trial->client);
    const size_t each = robot->action_size > robot->joints ? 2 : 1;
    double action[WIRE_MAX_VALUES];
    for (size_t joint = 0; joint < robot->joints; joint++)
        action_source_next(&trial->sources[joint], &trial->seed, each, action + joint * each);
    const faoc_step step = {action, robot->action_size, trial->state,
                            .state_size = robot->state_size};
    faoc_motion motion;
    await_period(trial);
    const uint64_t start = stopwatch_start();
    const faoc_status status = faoc_client_step(trial->client, &step, &motion, error);
    *time = stopwatch_us(start);
    return status;
}

static faoc_status time_echo(struct trial *trial, double *time, faoc_error *error)
{
    const faoc_robot *robot = faoc_client_robot(trial->client);
    const size_t size = sizeof request.head + (robot->action_size + robot->state_size) * 8;
    await_period(trial);
    const uint64_t start = stopwatch_start();
    if (send(trial->echo, &request, size, 0) < 0 || recv(trial->echo, &reply, sizeof reply, 0) <= 0)
        return error_set(error, FAOC_ERROR_IO, "the echo has gone");
    *time = stopwatch_us(start);
    return FAOC_OK;
}

static faoc_status measure(faoc_client *client, size_t steps, faoc_error *error)
{
    const faoc_robot *robot = faoc_client_robot(client);
    if (faoc_client_acquire(client, 0, error) || faoc_client_report(client, &report, error))
        return error->status;
    static struct trial trial = {.seed = 1};
    for (size_t joint = 0; joint < robot->joints; joint++) {
        trial.state[robot->state_positions + joint] = robot->joint[joint].mid_range;
        trial.sources[joint].pattern = ACTIONS_SATURATING;
    }
    trial.client = client;
    trial.echo = start_echo(sizeof reply.head + MOTION_SIZE(robot->joints),
                            report.flags & FAOC_REPORT_REALTIME);
    trial.period = (int64_t)(robot->intervals * robot->interval_ticks * 1e9 / robot->rate);
    trial.next = monotonic_time();
    faoc_status status = FAOC_OK;
    for (size_t first = 0; first < steps; first += TURN_STEPS) {
        const size_t end = first + TURN_STEPS < steps ? first + TURN_STEPS : steps;
        for (size_t i = first; i < end && status == FAOC_OK; i++)
            status = time_step(&trial, &step_times[i], error);
        for (size_t i = first; i < end && status == FAOC_OK; i++)
            status = time_echo(&trial, &bare_times[i], error);
    }
    close(trial.echo);
    return status == FAOC_OK ? faoc_client_report(client, &report, error) : status;
}

static double show(const char *placement, const char *name, double *times, size_t count)
{
    times_sort(times, count);
    printf("%s_%s_p50_us %.1f\n", placement, name, times_quantile(times, count, 0.5));
    printf("%s_%s_p99_us %.1f\n", placement, name, times_quantile(times, count, 0.99));
    return times_quantile(times, count, 0.5);
}

int main(int argc, char **argv)
{
    const size_t steps = argc == 6 ? strtoul(argv[4], NULL, 10) : 0;
    if (steps == 0 || steps > MAX_STEPS || !place(argv[5])) {
        fputs(
            "usage: reply_latency FAOCD CONFIG DIR STEPS shared|apart|free; apart needs two CPUs\n",
            stderr);
        return 2;
    }
    const pid_t daemon = fork_server();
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
    const double reply_time = show(argv[5], "reply", step_times, steps);
    printf("%s_overhead_p50_us %.1f\n", argv[5],
           reply_time - show(argv[5], "bare", bare_times, steps));
    printf("%s_planning_p50_us %.1f\n", argv[5],
           (double)faoc_histogram_quantile(&report.planning_time, 0.5) / 1000);
    printf("%s_realtime %d\n", argv[5], (report.flags & FAOC_REPORT_REALTIME) != 0);
    return 0;
}
