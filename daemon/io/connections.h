/* The sockets' side of the planning thread: accepting, and carrying messages for the service. */
#ifndef DAEMON_IO_CONNECTIONS_H
#define DAEMON_IO_CONNECTIONS_H

#include <ev.h>

#include "client/protocol/histogram.h"
#include "daemon/core/service.h"
#include "daemon/io/access.h"
#include "daemon/io/sender.h"
#include "daemon/io/stream.h"

enum {
    MAX_CLIENTS = 32,
    /* So that users who may only observe cannot keep out one who would stop the robot. */
    MAX_OBSERVING_CLIENTS = 16,
    /* Beyond MAX_CLIENTS, this many may connect in order to stop the robot. */
    RESERVE_CLIENTS = 8,
    MAX_CONNECTIONS = MAX_CLIENTS + RESERVE_CLIENTS,
};

struct connection {
    struct peer peer; /* First, so that the service's peer is also its connection. */
    ev_io watcher;
    /* A forked child keeps the socket open, so the process that commands is watched as well. */
    ev_io process_watcher;
    bool watches_process;
    bool open;
    bool broken;
    bool in_reserve;
    bool has_stopped;
    int64_t opened_at;
    size_t requests; /* In this period, */
    size_t numbers;  /* and the values and states in them. */
};

struct connections {
    struct ev_loop *loop;
    struct service *service;
    struct stream *stream;
    struct access access;
    size_t quota;     /* Requests of one client between two renewals. */
    bool limits_time; /* Whether there is also a budget for the thread's time. */
    ev_io control_watcher;
    ev_io setpoint_watcher;
    struct connection clients[MAX_CONNECTIONS];
    int64_t
        time_used; /* In this period, in ns: by all requests, and by those that command nothing. */
    int64_t background_time_used;
    size_t accepts;
    bool accept_failed;
    struct request request;
    struct origin origin;
    int64_t received_at;
    int64_t latest_planning_time; /* In ns. */
    struct histogram planning_time;
};

/* Set the fields down to `limits_time` first. The two listening sockets stay the caller's. */
void connections_open(struct connections *connections, int control, int setpoints);
void connections_close(struct connections *connections);

/* The service's `send`. A client whose replies pile up unread is cut off. */
void connections_send(struct connections *connections, struct peer *peer, const struct reply *reply,
                      size_t size);

/* Answers the waits that are over, and drops broken connections. Says if any wait is left. */
bool connections_poll_waits(struct connections *connections);

/* Begins a new period of the rate limit, and drops the clients whose time or process has ended. */
void connections_renew_quotas(struct connections *connections);

void connections_report(const struct connections *connections, faoc_report *report);

#endif
