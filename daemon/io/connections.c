#include "daemon/io/connections.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Of the planning thread's time in one period of the rate limit, which is 10 ms. */
enum {
    TIME_BUDGET_NS = 3000000,
    BACKGROUND_BUDGET_NS = 100000,
    /* Whatever others have used, a client gets enough for a stop, and the commander for a step. */
    GUARANTEED_BACKGROUND_REQUESTS = 2,
    GUARANTEED_REQUESTS = 8,
    /* While the recorder is behind. The longest part of a chunk has more. */
    GUARANTEED_NUMBERS = WIRE_MAX_SERVO_VALUES / 2,
    MAX_ACCEPTS = 16,
};

static void drop(struct connections *connections, struct connection *client)
{
    ev_io_stop(connections->loop, &client->watcher);
    close(client->watcher.fd);
    client->open = false;
    service_leave(connections->service, &client->peer);
}

void connections_send(struct connections *connections, struct peer *peer, const struct reply *reply,
                      size_t size)
{
    struct connection *client = (struct connection *)peer;
    const int64_t planned_at = monotonic_time();
    if (send(client->watcher.fd, reply, size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
        client->broken = true;
        if (errno == EAGAIN)
            machine_log(&connections->service->machine, LOG_WARNING,
                        "cutting off process %u, which does not read its replies", peer->process);
    }
    if (reply->head.type == WIRE_STEP && !reply->head.refusal) {
        connections->latest_planning_time = planned_at - connections->received_at;
        histogram_add(&connections->planning_time, connections->latest_planning_time);
    }
}

/* Counts the request just served, and says whether its client must wait for the next period. */
static bool exceeds_budget(struct connections *connections, struct connection *client)
{
    const int64_t time = monotonic_time() - connections->received_at;
    const unsigned type = connections->request.head.type;
    const bool is_background =
        &client->peer != connections->service->commander &&
        (!client->peer.authorised || (type != WIRE_MEASURE && type != WIRE_ADVANCE));
    connections->time_used += time;
    connections->background_time_used += is_background ? time : 0;
    const struct wire_request *head = &connections->request.head;
    client->numbers =
        (client->requests ? client->numbers : 0) + head->value_count + head->state_count;
    if (++client->requests >= connections->quota ||
        (connections->service->recorder_behind && client->numbers >= GUARANTEED_NUMBERS))
        return true;
    if (!connections->limits_time)
        return false;
    if (is_background)
        return client->requests >= GUARANTEED_BACKGROUND_REQUESTS &&
               connections->background_time_used > BACKGROUND_BUDGET_NS;
    return client->requests >= GUARANTEED_REQUESTS && connections->time_used > TIME_BUDGET_NS;
}

static void on_request(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct connections *connections = watcher->data;
    struct connection *client =
        (struct connection *)((char *)watcher - offsetof(struct connection, watcher));
    const ssize_t size = recv(watcher->fd, &connections->request, sizeof connections->request,
                              MSG_DONTWAIT | MSG_TRUNC);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (size <= 0) {
        drop(connections, client);
        return;
    }
    connections->received_at = monotonic_time();
    service_handle(connections->service, &client->peer, &connections->request, (size_t)size);
    if (exceeds_budget(connections, client))
        ev_io_stop(loop, watcher);
}

/* Sends a message that answers no request, from the service's buffer. */
static bool announce(struct connections *connections, int socket, faoc_refusal refusal, size_t size)
{
    struct reply *reply = &connections->service->reply;
    reply->head = (struct wire_reply){WIRE_VERSION, WIRE_HELLO, refusal, 0,
                                      machine_now(&connections->service->machine)};
    return send(socket, reply, sizeof reply->head + size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
}

static void reject(struct connections *connections, int socket, int limit, const char *what)
{
    struct reply *reply = &connections->service->reply;
    const int size = snprintf(reply->message, sizeof reply->message,
                              "the daemon already has %d %s, which is the most", limit, what);
    announce(connections, socket, FAOC_REFUSAL_BUSY, (size_t)size);
    machine_log(&connections->service->machine, LOG_WARNING, "refused a connection: %s",
                reply->message);
    close(socket);
}

/* A socket that cannot be accepted from stays readable, so it is left until the next period. */
static int accept_one(struct connections *connections, ev_io *watcher)
{
    const int socket = accept4(watcher->fd, NULL, NULL, SOCK_CLOEXEC);
    const bool failed = socket < 0 && errno != EAGAIN && errno != EINTR && errno != ECONNABORTED;
    if (failed && !connections->accept_failed)
        machine_log(&connections->service->machine, LOG_ERR, "cannot accept a connection: %s",
                    strerror(errno));
    connections->accept_failed = failed;
    if (failed || ++connections->accepts >= MAX_ACCEPTS)
        ev_io_stop(connections->loop, watcher);
    return socket;
}

static void on_client(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct connections *connections = watcher->data;
    const int socket = accept_one(connections, watcher);
    if (socket < 0)
        return;
    struct peer peer = {0};
    peer.authorised = access_admits_peer(&connections->access, socket, &peer.process);
    struct connection *place = NULL;
    int observers = 0;
    for (struct connection *client = connections->clients;
         client < connections->clients + MAX_CLIENTS; client++) {
        place = client->open ? place : client;
        observers += client->open && !client->peer.authorised;
    }
    if (!place) {
        reject(connections, socket, MAX_CLIENTS, "clients");
    } else if (!peer.authorised && observers >= MAX_OBSERVING_CLIENTS) {
        reject(connections, socket, MAX_OBSERVING_CLIENTS, "clients that may only observe");
    } else {
        *place = (struct connection){.peer = peer, .open = true};
        ev_io_init(&place->watcher, on_request, socket, EV_READ);
        place->watcher.data = connections;
        ev_io_start(loop, &place->watcher);
    }
}

static void on_listener(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct connections *connections = watcher->data;
    const int socket = accept_one(connections, watcher);
    if (socket < 0)
        return;
    if (!stream_has_room(connections->stream)) {
        reject(connections, socket, MAX_LISTENERS, "listeners");
        return;
    }
    const faoc_robot *robot = connections->service->machine.robot;
    memcpy(&connections->service->reply.robot, robot, ROBOT_SIZE(robot->joints));
    if (announce(connections, socket, ACCEPTED, ROBOT_SIZE(robot->joints)))
        stream_add_listener(connections->stream, socket);
    else
        close(socket);
}

void connections_open(struct connections *connections, int control, int setpoints)
{
    ev_io_init(&connections->control_watcher, on_client, control, EV_READ);
    ev_io_init(&connections->setpoint_watcher, on_listener, setpoints, EV_READ);
    connections->control_watcher.data = connections->setpoint_watcher.data = connections;
    ev_io_start(connections->loop, &connections->control_watcher);
    ev_io_start(connections->loop, &connections->setpoint_watcher);
}

void connections_close(struct connections *connections)
{
    for (size_t index = 0; index < MAX_CLIENTS; index++)
        if (connections->clients[index].open)
            close(connections->clients[index].watcher.fd);
}

bool connections_poll_waits(struct connections *connections)
{
    bool waiting = false;
    for (size_t index = 0; index < MAX_CLIENTS; index++) {
        struct connection *client = &connections->clients[index];
        if (client->open && client->peer.waiting.type)
            service_poll_wait(connections->service, &client->peer);
        if (client->open && client->broken)
            drop(connections, client);
        waiting = waiting || (client->open && client->peer.waiting.type);
    }
    return waiting;
}

void connections_renew_quotas(struct connections *connections)
{
    connections->time_used = connections->background_time_used = 0;
    connections->accepts = 0;
    ev_io_start(connections->loop, &connections->control_watcher);
    ev_io_start(connections->loop, &connections->setpoint_watcher);
    for (size_t index = 0; index < MAX_CLIENTS; index++) {
        struct connection *client = &connections->clients[index];
        client->requests = 0;
        if (client->open)
            ev_io_start(connections->loop, &client->watcher);
    }
}

void connections_report(const struct connections *connections, faoc_report *report)
{
    for (size_t index = 0; index < MAX_CLIENTS; index++)
        report->clients += connections->clients[index].open;
    histogram_copy(&connections->planning_time, &report->planning_time);
}
