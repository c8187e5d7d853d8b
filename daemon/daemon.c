#include "daemon/daemon.h"

#include <errno.h>
#include <inttypes.h>

#include "client/protocol/connection.h"
#include "config/parser/config.h"
#include "daemon/core/description.h"
#include "daemon/io/ring_setup.h"
#include "daemon/threads/realtime.h"
#include "daemon/threads/shutdown.h"
#include "daemon/threads/supervisor.h"
#include "planner/api/near_pairs.h"

struct daemon {
    faoc_config *config;
    faoc_planner *planner;
    faoc_robot robot;
    struct directory directory;
    struct log log;
    struct recorder *recorder;
    struct ticker ticker;
    struct server server;
};

/*
 * A restart cannot mend a configuration, but may find memory. Libraries report a failed allocation
 * in many ways, so errno is asked too.
 */
static faoc_status blame(const faoc_error *error)
{
    return error->status == FAOC_ERROR_MEMORY || errno == ENOMEM ? FAOC_ERROR_MEMORY
                                                                 : FAOC_ERROR_CONFIG;
}

static faoc_status create_planner(struct daemon *daemon, unsigned slowdown, faoc_error *error)
{
    errno = 0;
    daemon->planner =
        faoc_planner_create_with_progress(daemon->config, supervisor_show_progress, NULL, error);
    if (!daemon->planner)
        return blame(error);
    robot_describe(&daemon->robot, daemon->planner, &daemon->config->daemon,
                   slowdown ? slowdown : 1);
    return FAOC_OK;
}

/* In ns since 1970. An external clock is taken to have kept time until now. */
static int64_t wall_clock_epoch(const struct ring *ring)
{
    const struct tick_clock clock = ring->clock;
    const int64_t elapsed = clock_time_of((struct tick_clock){0, clock.rate}, ring_claimed(ring));
    return realtime_offset() + (ring->external ? monotonic_time() - elapsed : clock.epoch);
}

static faoc_status create_threads(struct daemon *daemon, const char *record, faoc_error *error)
{
    const struct daemon_settings *settings = &daemon->config->daemon;
    const struct ring *ring = &daemon->directory.ring.ring;
    const struct recording_source source = {&daemon->robot, faoc_config_text(daemon->config),
                                            ring->slots.slot_count, wall_clock_epoch(ring)};
    struct server *server = &daemon->server;
    server->finish_semaphore = shutdown_semaphore();
    faoc_status status = log_create(&daemon->log, error);
    if (status == FAOC_OK)
        status = recorder_create(&daemon->recorder, record, &settings->record, source, error);
    if (status == FAOC_OK)
        status = ticker_create(&daemon->ticker, ring, &daemon->robot, &settings->udp,
                               daemon->recorder, error);
    if (status != FAOC_OK)
        return status;
    server->settings = settings;
    server->robot = &daemon->robot;
    server->directory = &daemon->directory;
    server->ticker = &daemon->ticker;
    server->recorder = daemon->recorder;
    server->log = &daemon->log;
    return server_create(server, daemon->planner, error);
}

/* The sockets come last, so that a client which can connect finds the daemon ready. */
static faoc_status set_up(struct daemon *daemon, const struct daemon_options *options,
                          faoc_error *error)
{
    struct server *server = &daemon->server;
    faoc_status status =
        directory_lock(&daemon->directory, runtime_directory(options->runtime_dir), error);
    if (status == FAOC_OK)
        status = create_planner(daemon, options->slowdown, error);
    if (status == FAOC_OK)
        status = ring_setup(&daemon->directory, &daemon->robot, &daemon->config->daemon, error);
    if (status == FAOC_OK)
        status = ring_setup_scene(&daemon->directory, daemon->config->planner.shielded, error);
    if (status == FAOC_OK)
        status = create_threads(daemon, options->record, error);
    if (status == FAOC_OK)
        status = realtime_enter(&daemon->config->daemon.realtime, &daemon->ticker.worker,
                                &server->worker, &server->realtime_flags, error);
    if (status == FAOC_OK)
        status = directory_listen(&daemon->directory, error);
    return status == FAOC_OK ? server_listen(server, error) : status;
}

static void log_warning(const char *sentence)
{
    log_now(LOG_WARNING, "%s", sentence);
}

static void warn_of_near_pairs(struct daemon *daemon)
{
    double home[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < daemon->robot.joints; joint++)
        home[joint] = daemon->robot.joint[joint].home;
    near_pairs_warn(daemon->planner, home, "at home", log_warning);
}

static faoc_status run(struct daemon *daemon, faoc_error *error)
{
    const struct daemon_settings *settings = &daemon->config->daemon;
    log_now(LOG_INFO, "ready in %s: %u joints at %g Hz on %s clock, fingerprint %016" PRIx64,
            daemon->directory.path, daemon->robot.joints, daemon->robot.rate,
            settings->clock == CLOCK_SOURCE_EXTERNAL ? "an external" : "its own",
            daemon->robot.fingerprint);
    if (daemon->robot.slowdown)
        log_now(LOG_NOTICE, "every motion is %u times slower than planned", daemon->robot.slowdown);
    if (!settings->hardware)
        log_now(LOG_NOTICE,
                "without daemon.hardware, motion needs no controller, the drives and lost "
                "measurements are not watched, and a stop does not latch%s",
                tracking_is_supervised(&settings->tracking) ? "" : "; tracking is not supervised");
    warn_of_near_pairs(daemon);
    shutdown_wait_for(&daemon->server);
    worker_start(&daemon->log.worker);
    recorder_start(daemon->recorder);
    worker_start(&daemon->ticker.worker);
    worker_start(&daemon->server.worker);
    supervisor_run(&daemon->server);
    shutdown_begin();
    if (atomic_load(&daemon->server.heartbeat.failed))
        return error_set(error, FAOC_ERROR_IO, "the setpoints could not follow the ring");
    return FAOC_OK;
}

/* A thread that is stuck keeps all that it uses, until the process ends a moment later. */
static void tear_down(struct daemon *daemon)
{
    server_destroy(&daemon->server);
    if (!ticker_destroy(&daemon->ticker))
        return;
    directory_close(&daemon->directory);
    const bool recorded = recorder_destroy(daemon->recorder);
    log_destroy(&daemon->log);
    faoc_planner_destroy(daemon->planner);
    if (recorded)
        faoc_config_destroy(daemon->config);
}

faoc_status daemon_run(const struct daemon_options *options, faoc_error *error)
{
    static struct daemon daemon;
    if (shutdown_catch_signals(error) != FAOC_OK)
        return error->status;
    errno = 0;
    daemon.config = faoc_config_load(options->config, error);
    if (!daemon.config || daemon_settings_check_host(&daemon.config->daemon, error) != FAOC_OK)
        return blame(error);
    faoc_status status = set_up(&daemon, options, error);
    if (status == FAOC_OK)
        status = run(&daemon, error);
    tear_down(&daemon);
    return status;
}
