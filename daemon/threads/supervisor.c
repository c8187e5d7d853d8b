#include "daemon/threads/supervisor.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>

#include "daemon/threads/shutdown.h"

enum {
    MAX_PERIOD_NS = 100000000,
    /* Added to every extension of one of systemd's time limits. */
    GRACE_USEC = 5000000,
    JOINT_USEC = 30000000,
    /* A start that takes longer than this says what it is doing. */
    QUIET_START_NS = 1000000000,
};

/* sd_notifyf would allocate. */
__attribute__((format(printf, 1, 2))) static void notify(const char *format, ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    sd_notify(0, text);
}

void supervisor_show_progress(void *context, size_t joint, size_t joints, const char *name)
{
    (void)context;
    static int64_t began;
    began = began ? began : monotonic_time();
    notify("STATUS=computing the terminal set of %s\nEXTEND_TIMEOUT_USEC=%d", name, JOINT_USEC);
    if (monotonic_time() - began > QUIET_START_NS)
        log_now(LOG_INFO, "computing the terminal set of %s (%zu of %zu)", name, joint + 1, joints);
}

struct seen {
    uint64_t tick_beats;
    uint64_t plan_beats;
    uint32_t mode;
    uint32_t fault;
    bool closing;
};

/* A paused external clock is no fault: what counts is that the tick thread keeps up with it. */
static void feed_watchdog(const struct server *server, struct seen *seen)
{
    const uint64_t tick_beats = atomic_load(&server->ticker->beats);
    const uint64_t plan_beats = atomic_load(&server->heartbeat.beats);
    if (tick_beats == seen->tick_beats || plan_beats == seen->plan_beats)
        return;
    seen->tick_beats = tick_beats;
    seen->plan_beats = plan_beats;
    if (!seen->closing) {
        notify("WATCHDOG=1");
        return;
    }
    const double seconds =
        (double)atomic_load(&server->heartbeat.ticks_to_rest) / server->robot->rate;
    notify("WATCHDOG=1\nEXTEND_TIMEOUT_USEC=%" PRIu64, (uint64_t)(seconds * 1e6) + GRACE_USEC);
}

static void show_status(const struct server *server, struct seen *seen)
{
    const uint32_t mode = atomic_load(&server->heartbeat.mode);
    const uint32_t fault = atomic_load(&server->heartbeat.fault);
    if (mode != seen->mode || fault != seen->fault)
        notify("STATUS=%s%s%s", faoc_mode_name(mode), fault ? ", fault: " : "",
               fault ? faoc_fault_name(fault) : "");
    seen->mode = mode;
    seen->fault = fault;
}

void supervisor_run(struct server *server)
{
    uint64_t watchdog_usec = 0;
    int64_t period = MAX_PERIOD_NS;
    if (sd_watchdog_enabled(0, &watchdog_usec) > 0 && watchdog_usec / 4 < MAX_PERIOD_NS / 1000)
        period = (int64_t)watchdog_usec * 1000 / 4;
    struct seen seen = {.mode = FAOC_MODE_WAITING};
    notify("READY=1\nSTATUS=%s", faoc_mode_name(seen.mode));
    while (!atomic_load(&server->heartbeat.finished)) {
        if (shutdown_has_begun() && !seen.closing) {
            server_close(server);
            seen.closing = true;
            notify("STOPPING=1");
        }
        feed_watchdog(server, &seen);
        show_status(server, &seen);
        const struct timespec until = timespec_of(monotonic_time() + period);
        sem_clockwait(shutdown_semaphore(), CLOCK_MONOTONIC, &until);
    }
}
