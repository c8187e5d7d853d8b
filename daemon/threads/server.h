/* The planning thread: runs the service on the sockets and in real time, until it has closed. */
#ifndef DAEMON_THREADS_SERVER_H
#define DAEMON_THREADS_SERVER_H

#include "daemon/io/connections.h"
#include "daemon/io/directory.h"
#include "daemon/io/log.h"
#include "daemon/threads/ticker.h"

/* The planning thread's heartbeat and state, which the main thread passes on to systemd. */
struct heartbeat {
    _Atomic uint64_t beats;
    _Atomic uint32_t mode;
    _Atomic uint32_t fault;
    _Atomic uint64_t ticks_to_rest;
    atomic_bool finished;
    atomic_bool failed;
};

struct server {
    /* Set these first, and leave the rest zero. */
    const struct daemon_settings *settings;
    const faoc_robot *robot;
    const struct directory *directory;
    struct ticker *ticker;
    struct recorder *recorder;
    struct log *log;
    sem_t *finish_semaphore;
    uint32_t realtime_flags; /* FAOC_REPORT_*; by the time that the worker starts. */

    struct worker worker;
    struct heartbeat heartbeat;
    atomic_bool close_wanted;
    struct service service;
    struct connections connections;
    ev_io tick_event;
    ev_timer housekeeping;
    ev_prepare before_sleep;
    int64_t warmed_at;
    int64_t awake_at; /* When the core last read an external clock. */
    int udp_error;    /* The errno that was last logged, and when. */
    int64_t udp_error_time;

    uint64_t last_tick; /* And when an external clock last moved. */
    int64_t last_tick_time;
};

/* Destroy the server whether or not this succeeds. */
faoc_status server_create(struct server *server, faoc_planner *planner, faoc_error *error);
void server_destroy(struct server *server);

/* Begins to serve the directory's sockets, once the worker is started. */
faoc_status server_listen(struct server *server, faoc_error *error);

/* From any thread: brake to rest, and then finish. */
void server_close(struct server *server);

#endif
