#include "daemon/threads/server.h"

#include <string.h>
#include <sys/eventfd.h>

#include "daemon/core/drives.h"
#include "daemon/core/expiry.h"
#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "daemon/io/event_loop.h"

enum {
    HOUSEKEEPING_RATE = 100,
    /* A controller takes third differences, so it sees the rest only after this many ticks of it.
     */
    REST_TICKS = 3,
    /* When closing, an external clock that is silent for this long is not waited for. */
    CLOCK_TIMEOUT_NS = 500000000,
    /* Other work can empty the caches in a millisecond, which makes a step three times as slow. */
    WARM_UP_GAP_NS = 750000,
    /* Longer steps get no cache warm-up: it would hold up requests by more than it gains. */
    MAX_WARM_UP_NS = 200000,
};

static const int64_t UDP_ERROR_PERIOD_NS = 10 * NS_PER_SECOND;

static const struct ring *ring_of(const struct server *server)
{
    return &server->directory->ring.ring;
}

static uint64_t read_clock(void *context)
{
    return clock_tick_at(ring_of(context)->clock, monotonic_time());
}

static void on_plan_request(void *context, uint64_t tick, const struct plan_request *request)
{
    recorder_plan_request(((struct server *)context)->recorder, tick, request);
}

static void on_state(void *context, uint64_t tick, uint64_t measured_tick, const double *state)
{
    recorder_state(((struct server *)context)->recorder, tick, measured_tick, state);
}

static void on_targets(void *context, uint64_t tick, const struct target_part *part,
                       const double *rows)
{
    recorder_targets(((struct server *)context)->recorder, tick, part, rows);
}

static void on_status(void *context, uint64_t tick, const struct status_head *status,
                      const char *message)
{
    recorder_status(((struct server *)context)->recorder, tick, status, message);
}

static void on_measurement(void *context, uint64_t tick, const struct feedback *feedback)
{
    recorder_measurement(((struct server *)context)->recorder, tick, feedback);
}

static void on_scene(void *context, uint64_t tick, const struct scene_part *part,
                     const faoc_scene_edit *edits)
{
    recorder_scene(((struct server *)context)->recorder, tick, part, edits);
}

static void on_shield(void *context, uint64_t tick, uint64_t plan, const faoc_shield_status *status)
{
    recorder_shield(((struct server *)context)->recorder, tick, plan, status);
}

static void on_log(void *context, uint64_t tick, int priority, const char *text)
{
    struct server *server = context;
    recorder_note(server->recorder, tick, priority, text);
    log_post(server->log, priority, text);
}

static void on_reply(void *context, struct peer *peer, const struct reply *reply, size_t size)
{
    connections_send(&((struct server *)context)->connections, peer, reply, size);
}

static void check_locks(struct server *server)
{
    const struct directory *directory = server->directory;
    drives_set_locks(&server->service.machine, file_is_locked(directory->ring.ack_file),
                     directory->stranded_ack >= 0 && file_is_locked(directory->stranded_ack));
}

static bool read_remote(void *context, struct feedback *feedback, uint64_t *heard)
{
    return ticker_remote_feedback(((struct server *)context)->ticker, feedback, heard);
}

/* A network that is down fails every send, so each cause is logged only now and then. */
static void log_udp_error(struct server *server)
{
    const int cause = ticker_udp_error(server->ticker);
    const int64_t now = monotonic_time();
    if (!cause ||
        (cause == server->udp_error && now - server->udp_error_time < UDP_ERROR_PERIOD_NS))
        return;
    server->udp_error = cause;
    server->udp_error_time = now;
    machine_log(&server->service.machine, LOG_WARNING, "cannot send UDP to %s: %s",
                server->settings->udp.address, strerror(cause));
}

static bool was_held_up(void *context)
{
    struct server *server = context;
    const int64_t before = server->awake_at;
    server->awake_at = monotonic_time();
    return (double)(server->awake_at - before) > MAX_STALL_SECONDS * NS_PER_SECOND;
}

static double request_waited(void *context)
{
    return message_age(&((struct server *)context)->connections.origin);
}

static void on_refresh(void *context)
{
    check_locks(context);
}

static void on_report(void *context, faoc_report *report)
{
    struct server *server = context;
    connections_report(&server->connections, report);
    ticker_report(server->ticker, report);
    recorder_report(server->recorder, report);
    report->flags |= server->realtime_flags;
}

static void check_ring(struct server *server)
{
    struct machine *machine = &server->service.machine;
    const bool damaged = ring_files_damaged(&server->directory->ring) ||
                         (atomic_load(&server->ticker->flags) & FAOC_SETPOINT_DETACHED);
    if (damaged && !atomic_exchange(&server->heartbeat.failed, true)) {
        machine_log(machine, LOG_CRIT,
                    "another process has damaged " RING_FILE " or " RING_ACK_FILE "; exiting");
        server_close(server);
    }
    atomic_store(&ring_of(server)->header->clock_offset, realtime_offset());
}

static uint64_t last_tick_to_emit(const struct server *server)
{
    const struct machine *machine = &server->service.machine;
    const uint64_t repeats = server->ticker->udp.open ? server->settings->udp.history_ticks : 0;
    return machine_has_pose(machine)
               ? machine_newest(machine)->head.rest_tick + REST_TICKS + repeats
               : 0;
}

/* The ring has the whole stop already. The socket stream gets it only if the clock goes on. */
static void run_out_silent_clock(struct server *server)
{
    struct service *service = &server->service;
    const int64_t now = monotonic_time();
    if (machine_now(&service->machine) != server->last_tick) {
        server->last_tick = machine_now(&service->machine);
        server->last_tick_time = now;
    }
    if (machine_is_closing(&service->machine) && ring_of(server)->external &&
        now - server->last_tick_time > CLOCK_TIMEOUT_NS)
        service->clock_goal = last_tick_to_emit(server) > server->last_tick
                                  ? last_tick_to_emit(server)
                                  : server->last_tick + 1;
}

static void update_heartbeat(struct server *server)
{
    const struct machine *machine = &server->service.machine;
    const uint64_t last = last_tick_to_emit(server);
    const uint64_t now = machine_now(machine);
    atomic_store(&server->heartbeat.mode, query_mode(machine));
    atomic_store(&server->heartbeat.fault, machine->latch->fault);
    atomic_store(&server->heartbeat.ticks_to_rest, last > now ? last - now : 0);
    atomic_fetch_add(&server->heartbeat.beats, 1);
}

static void on_housekeeping(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct server *server = timer->data;
    commands_advance(&server->service.machine);
    connections_renew_quotas(&server->connections);
    stream_reap_listeners(&server->ticker->stream);
    check_locks(server);
    check_ring(server);
    log_udp_error(server);
    run_out_silent_clock(server);
    log_report_suppressed(server->log, false);
    update_heartbeat(server);
}

static bool keeps_warm(const struct server *server)
{
    return server->settings->realtime.keep_warm && !ring_of(server)->external &&
           server->connections.latest_planning_time < MAX_WARM_UP_NS &&
           commands_may_warm_up(&server->service.machine);
}

static void on_tick_event(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    eventfd_t count;
    eventfd_read(watcher->fd, &count);
    struct server *server = watcher->data;
    const int64_t now = monotonic_time();
    if (keeps_warm(server) && now - server->warmed_at >= WARM_UP_GAP_NS) {
        server->warmed_at = now;
        commands_advance(&server->service.machine);
        commands_warm_up(&server->service.machine);
    }
}

static bool has_closed(const struct server *server)
{
    const struct machine *machine = &server->service.machine;
    const unsigned flags = atomic_load(&server->ticker->flags);
    return machine_is_closing(machine) && !machine_is_busy(machine) &&
           (!flags || (flags & FAOC_SETPOINT_AT_REST)) &&
           atomic_load(&server->ticker->progress.tick) >= last_tick_to_emit(server);
}

/* Runs after every event, so that no handler has to do these itself. */
static void before_sleep(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)events;
    struct server *server = watcher->data;
    struct machine *machine = &server->service.machine;
    server->service.recorder_behind = recorder_is_behind(server->recorder);
    service_advance(&server->service);
    if (atomic_load(&server->close_wanted) && !machine_is_closing(machine)) {
        interlock_brake(machine, EVENT_CLOSE);
        machine_log(machine, LOG_INFO, "%s",
                    query_at_rest(machine) ? "exiting" : "braking to rest, and then exiting");
    }
    const bool waits = connections_poll_waits(&server->connections);
    const bool is_supervised = machine->drives.feedback.measured_tick && !query_at_rest(machine);
    atomic_store(&server->ticker->tick_event_wanted,
                 waits || machine_is_busy(machine) || is_supervised ||
                     machine_is_closing(machine) || keeps_warm(server));
    if (ring_of(server)->external &&
        machine_now(machine) > atomic_load(&server->ticker->progress.tick))
        worker_wake(&server->ticker->worker);
    if (has_closed(server))
        ev_break(loop, EVBREAK_ALL);
}

static void serve(void *context)
{
    struct server *server = context;
    check_locks(server);
    ev_run(server->connections.loop, 0);
    log_report_suppressed(server->log, true);
    atomic_store(&server->heartbeat.finished, true);
    sem_post(server->finish_semaphore);
}

faoc_status server_create(struct server *server, faoc_planner *planner, faoc_error *error)
{
    const struct ring *ring = ring_of(server);
    server->service = (struct service){
        .machine = {.robot = server->robot,
                    .settings = server->settings,
                    .latch = server->directory->latch->memory,
                    .drives = {.read_remote = read_remote, .context = server}},
        .context = server,
        .send = on_reply,
        .refresh = on_refresh,
        .waited = request_waited,
        .complete = on_report,
    };
    if (server->directory->scene)
        server->service.machine.shielding.store = server->directory->scene->memory;
    struct publisher *publisher = &server->service.machine.publisher;
    publisher->callbacks =
        (struct callbacks){server,    on_plan_request, on_state, on_log,   on_targets,
                           on_status, on_measurement,  on_scene, on_shield};
    publisher->was_held_up = server->settings->hardware ? was_held_up : NULL;
    publisher->timeline = (struct timeline){
        .ring = *ring,
        .robot = server->robot,
        .progress = &server->ticker->progress,
        .read_clock = ring->external ? NULL : read_clock,
        .context = server,
    };
    const faoc_status status = commands_create(&server->service.machine, planner, error);
    if (status != FAOC_OK)
        return status;
    return worker_create(&server->worker, "faocd-plan", serve, server, error);
}

faoc_status server_listen(struct server *server, faoc_error *error)
{
    const struct directory *directory = server->directory;
    struct connections *connections = &server->connections;
    struct ev_loop *loop = event_loop_create();
    if (!loop)
        return error_set(error, FAOC_ERROR_IO, "cannot create the event loop");
    connections->loop = loop;
    connections->service = &server->service;
    connections->stream = &server->ticker->stream;
    connections->quota = server->settings->max_request_rate / HOUSEKEEPING_RATE;
    connections->limits_time = !ring_of(server)->external || server->settings->hardware;
    connections_open(connections, directory->control.socket, directory->setpoints.socket);
    ev_io_init(&server->tick_event, on_tick_event, server->ticker->tick_event, EV_READ);
    ev_timer_init(&server->housekeeping, on_housekeeping, 0, 1.0 / HOUSEKEEPING_RATE);
    ev_set_priority(&server->tick_event, EV_MINPRI); /* After any request that is waiting. */
    ev_prepare_init(&server->before_sleep, before_sleep);
    server->tick_event.data = server->housekeeping.data = server->before_sleep.data = server;
    ev_io_start(loop, &server->tick_event);
    ev_timer_start(loop, &server->housekeeping);
    ev_prepare_start(loop, &server->before_sleep);
    return access_create(&connections->access, &server->settings->access, directory->handle, error);
}

void server_close(struct server *server)
{
    atomic_store(&server->close_wanted, true);
    eventfd_write(server->ticker->tick_event, 1);
}

void server_destroy(struct server *server)
{
    worker_finish(&server->worker);
    connections_close(&server->connections);
    if (server->connections.loop)
        ev_loop_destroy(server->connections.loop);
    publisher_destroy(&server->service.machine.publisher);
}
