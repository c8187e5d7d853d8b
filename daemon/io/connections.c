#include "daemon/io/connections.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/core/request.h"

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
    /* More than a socket's buffer holds, unless its owner enlarges that. */
    MAX_UNREAD_REQUESTS = 1024,
};

/* A client of the reserve has this long to send its stop. */
static const int64_t RESERVE_NS = NS_PER_SECOND;

struct census {
    int ordinary; /* Clients outside the reserve. */
    int observers;
    struct connection *free;
    struct connection *oldest_in_reserve;
};

static struct census take_census(struct connections *connections)
{
    struct census census = {0};
    for (struct connection *client = connections->clients;
         client < connections->clients + MAX_CONNECTIONS; client++) {
        if (!client->open)
            census.free = client;
        else if (!client->in_reserve)
            census.ordinary++;
        else if (!census.oldest_in_reserve ||
                 client->opened_at < census.oldest_in_reserve->opened_at)
            census.oldest_in_reserve = client;
        census.observers += client->open && !client->peer.authorised;
    }
    return census;
}

/* It leaves the reserve as soon as there is room. */
static bool is_in_reserve(struct connections *connections, struct connection *client)
{
    client->in_reserve = client->in_reserve && take_census(connections).ordinary >= MAX_CLIENTS;
    return client->in_reserve;
}

static ssize_t receive(struct connections *connections, const struct connection *client)
{
    const ssize_t size = sender_receive(client->watcher.fd, &connections->request,
                                        sizeof connections->request, &connections->origin);
    connections->received_at = monotonic_time();
    return size;
}

static bool has_type(const struct connections *connections, ssize_t size, enum wire_type type)
{
    return size >= (ssize_t)sizeof connections->request.head &&
           connections->request.head.type == type;
}

/* A stop counts, though its sender has given up waiting for the reply. Nothing else does. */
static void serve_unread_stop(struct connections *connections, struct connection *client)
{
    for (int count = 0; count < MAX_UNREAD_REQUESTS && client->peer.authorised; count++) {
        const ssize_t size = receive(connections, client);
        if (has_type(connections, size, WIRE_STOP))
            service_handle(connections->service, &client->peer, &connections->request,
                           (size_t)size);
        /* A reset is reported once, ahead of what was sent before it. */
        if (size == 0 || (size < 0 && errno != ECONNRESET))
            return;
    }
}

static void unwatch_process(struct connections *connections, struct connection *client)
{
    if (ev_is_active(&client->process_watcher)) {
        ev_io_stop(connections->loop, &client->process_watcher);
        close(client->process_watcher.fd);
    }
    client->watches_process = false;
}

static void drop(struct connections *connections, struct connection *client)
{
    serve_unread_stop(connections, client);
    unwatch_process(connections, client);
    ev_io_stop(connections->loop, &client->watcher);
    close(client->watcher.fd);
    client->open = false;
    service_leave(connections->service, &client->peer);
}

static void on_process_end(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    drop(watcher->data,
         (struct connection *)((char *)watcher - offsetof(struct connection, process_watcher)));
}

/* That is the one which last asked for command or for a motion. It need not have connected. */
static void watch_process(struct connections *connections, struct connection *client)
{
    const struct wire_request *head = &connections->request.head;
    const pid_t process = connections->origin.process;
    if (!service_depends_on(connections->service, &client->peer)) {
        unwatch_process(connections, client);
        return;
    }
    const bool commands = request_moves(head->type) || (head->type == WIRE_HELLO && head->flags);
    const bool is_another = commands && process && (uint32_t)process != client->peer.process;
    if (client->watches_process && !is_another)
        return;
    unwatch_process(connections, client);
    client->peer.process = is_another ? (uint32_t)process : client->peer.process;
    client->watches_process = true;
    const int descriptor = sender_open(client->watcher.fd, (pid_t)client->peer.process);
    if (descriptor < 0) {
        client->broken |= sender_is_gone((pid_t)client->peer.process);
        return;
    }
    ev_io_init(&client->process_watcher, on_process_end, descriptor, EV_READ);
    client->process_watcher.data = connections;
    ev_io_start(connections->loop, &client->process_watcher);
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

/* Sends a message that answers no request, from the service's buffer. */
static bool announce(struct connections *connections, int socket, faoc_refusal refusal, size_t size)
{
    struct reply *reply = &connections->service->reply;
    reply->head = (struct wire_reply){WIRE_VERSION, WIRE_HELLO, refusal, 0,
                                      machine_now(&connections->service->machine)};
    return send(socket, reply, sizeof reply->head + size, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
}

static void refuse_connection(struct connections *connections, int socket, int limit,
                              const char *what)
{
    struct reply *reply = &connections->service->reply;
    const int size = snprintf(reply->message, sizeof reply->message,
                              "the daemon already has %d %s, which is the most", limit, what);
    announce(connections, socket, FAOC_REFUSAL_BUSY, (size_t)size);
    machine_log(&connections->service->machine, LOG_WARNING, "refused a connection: %s",
                reply->message);
}

/* Any stop that it has sent still counts. */
static void dismiss_from_reserve(struct connections *connections, struct connection *client)
{
    refuse_connection(connections, client->watcher.fd, MAX_CLIENTS, "clients");
    drop(connections, client);
}

/* Enough for a client to connect, to stop the robot and to wait until it rests. */
static bool suits_reserve(const struct connections *connections, struct connection *client,
                          ssize_t size)
{
    client->has_stopped |= has_type(connections, size, WIRE_STOP);
    return has_type(connections, size, WIRE_STOP) ||
           (has_type(connections, size, WIRE_HELLO) && !connections->request.head.flags) ||
           (has_type(connections, size, WIRE_WAIT) && client->has_stopped);
}

static void on_request(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct connections *connections = watcher->data;
    struct connection *client =
        (struct connection *)((char *)watcher - offsetof(struct connection, watcher));
    const ssize_t size = receive(connections, client);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (size <= 0) {
        drop(connections, client);
        return;
    }
    if (is_in_reserve(connections, client) && !suits_reserve(connections, client, size)) {
        dismiss_from_reserve(connections, client);
        return;
    }
    service_handle(connections->service, &client->peer, &connections->request, (size_t)size);
    watch_process(connections, client);
    if (exceeds_budget(connections, client))
        ev_io_stop(loop, watcher);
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
    const struct census census = take_census(connections);
    const bool full = census.ordinary >= MAX_CLIENTS || !census.free;
    if (!peer.authorised && (full || census.observers >= MAX_OBSERVING_CLIENTS)) {
        refuse_connection(connections, socket, full ? MAX_CLIENTS : MAX_OBSERVING_CLIENTS,
                          full ? "clients" : "clients that may only observe");
        close(socket);
        return;
    }
    struct connection *place = census.free ? census.free : census.oldest_in_reserve;
    if (place->open)
        dismiss_from_reserve(connections, place);
    *place = (struct connection){
        .peer = peer, .open = true, .in_reserve = full, .opened_at = monotonic_time()};
    sender_ask_for_origins(socket);
    ev_io_init(&place->watcher, on_request, socket, EV_READ);
    place->watcher.data = connections;
    ev_io_start(loop, &place->watcher);
}

static void on_listener(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct connections *connections = watcher->data;
    const int socket = accept_one(connections, watcher);
    if (socket < 0)
        return;
    if (!stream_has_room(connections->stream)) {
        refuse_connection(connections, socket, MAX_LISTENERS, "listeners");
        close(socket);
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
    sender_ask_for_origins(control);
    ev_io_init(&connections->control_watcher, on_client, control, EV_READ);
    ev_io_init(&connections->setpoint_watcher, on_listener, setpoints, EV_READ);
    connections->control_watcher.data = connections->setpoint_watcher.data = connections;
    ev_io_start(connections->loop, &connections->control_watcher);
    ev_io_start(connections->loop, &connections->setpoint_watcher);
}

void connections_close(struct connections *connections)
{
    for (size_t index = 0; index < MAX_CONNECTIONS; index++) {
        struct connection *client = &connections->clients[index];
        unwatch_process(connections, client);
        if (client->open)
            close(client->watcher.fd);
    }
}

bool connections_poll_waits(struct connections *connections)
{
    bool waiting = false;
    for (size_t index = 0; index < MAX_CONNECTIONS; index++) {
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
    for (size_t index = 0; index < MAX_CONNECTIONS; index++) {
        struct connection *client = &connections->clients[index];
        client->requests = 0;
        if (!client->open)
            continue;
        ev_io_start(connections->loop, &client->watcher);
        if (client->watches_process && !ev_is_active(&client->process_watcher))
            client->broken |= sender_is_gone((pid_t)client->peer.process);
        if (is_in_reserve(connections, client) && !client->has_stopped &&
            monotonic_time() > client->opened_at + RESERVE_NS)
            dismiss_from_reserve(connections, client);
    }
}

void connections_report(const struct connections *connections, faoc_report *report)
{
    for (size_t index = 0; index < MAX_CLIENTS; index++)
        report->clients += connections->clients[index].open;
    histogram_copy(&connections->planning_time, &report->planning_time);
}
