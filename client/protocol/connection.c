#include "client/protocol/connection.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/clock.h"
#include "base/error.h"

/* Longer than this is for ever, and would overflow a count of nanoseconds. */
static const double MAX_SECONDS = 1e9;

/*
 * A blocking receive gives up after this long. Its timer is coarse, but much cheaper than that of a
 * poll, so it serves for the start of any wait that is far longer.
 */
enum {
    QUICK_WAIT_US = 20000,
    LONG_WAIT_NS = 100000000
};

const char *runtime_directory(const char *given)
{
    const char *chosen = given ? given : getenv("FAOC_RUNTIME_DIR");
    return chosen && chosen[0] ? chosen : FAOC_DEFAULT_RUNTIME_DIR;
}

struct sockaddr_un socket_address(const char *directory, int handle, const char *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int room = sizeof address.sun_path;
    if (snprintf(address.sun_path, room, "%s/%s", directory, name) >= room)
        snprintf(address.sun_path, room, "/proc/self/fd/%d/%s", handle, name);
    return address;
}

faoc_status daemon_unreachable(const char *directory, const char *name, int cause,
                               faoc_error *error)
{
    if (cause == ENOENT || cause == ECONNREFUSED)
        return error_set(error, FAOC_ERROR_CLOSED, "no daemon is running in %s", directory);
    return error_set(error, FAOC_ERROR_IO, "cannot open %s/%s: %s%s", directory, name,
                     strerror(cause), cause == EACCES ? "; join the daemon's group" : "");
}

faoc_status connection_open(const char *runtime_dir, const char *name, int *connection,
                            faoc_error *error)
{
    const char *directory = runtime_directory(runtime_dir);
    const int handle = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (handle < 0)
        return daemon_unreachable(directory, name, errno, error);
    const struct sockaddr_un address = socket_address(directory, handle, name);
    const struct timeval timeout = {.tv_sec = (time_t)REPLY_SECONDS};
    const struct timeval quick_wait = {.tv_usec = QUICK_WAIT_US};
    *connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    const bool connected =
        *connection >= 0 &&
        setsockopt(*connection, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
        setsockopt(*connection, SOL_SOCKET, SO_RCVTIMEO, &quick_wait, sizeof quick_wait) == 0 &&
        connect(*connection, (const struct sockaddr *)&address, sizeof address) == 0;
    const int cause = errno;
    close(handle);
    if (connected)
        return FAOC_OK;
    if (*connection >= 0)
        close(*connection);
    *connection = -1;
    return daemon_unreachable(directory, name, cause, error);
}

int64_t deadline_after(double seconds)
{
    if (!(seconds >= 0 && seconds < MAX_SECONDS))
        return NO_DEADLINE;
    return monotonic_time() + (int64_t)(seconds * NS_PER_SECOND);
}

static bool becomes_readable(int connection, int64_t deadline)
{
    struct pollfd watch = {.fd = connection, .events = POLLIN};
    int ready;
    do {
        const int64_t left = deadline - monotonic_time();
        const struct timespec timeout = timespec_of(left > 0 ? left : 0);
        ready = ppoll(&watch, 1, deadline == NO_DEADLINE ? NULL : &timeout, NULL);
    } while (ready < 0 && errno == EINTR);
    return ready != 0;
}

faoc_status connection_receive(int connection, int64_t deadline, struct reply *reply, size_t *size,
                               faoc_error *error)
{
    ssize_t received = -1;
    /* A reset is reported once, ahead of messages that were sent before the daemon closed. */
    for (bool quick = deadline - monotonic_time() > LONG_WAIT_NS; received < 0; quick = false) {
        if (!quick && !becomes_readable(connection, deadline))
            return error_set(error, FAOC_ERROR_TIMEOUT, "the daemon sent nothing in time");
        received = recv(connection, reply, sizeof *reply, 0);
        if (received < 0 && errno != EAGAIN && errno != EINTR && errno != ECONNRESET)
            break;
    }
    if (received == 0)
        return error_set(error, FAOC_ERROR_CLOSED, "the daemon has closed the connection");
    if (received < 0)
        return error_set(error, FAOC_ERROR_IO, "cannot receive: %s", strerror(errno));
    if ((size_t)received < sizeof reply->head)
        return error_set(error, FAOC_ERROR_FORMAT, "the daemon sent only %zd bytes", received);
    if (reply->head.version != WIRE_VERSION)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the daemon speaks protocol version %u, and this client version %d",
                         reply->head.version, WIRE_VERSION);
    *size = (size_t)received - sizeof reply->head;
    return FAOC_OK;
}

faoc_status reply_refusal(const struct reply *reply, size_t size, faoc_error *error)
{
    const size_t length = size < sizeof reply->message ? size : sizeof reply->message;
    return error_set(error, FAOC_ERROR_REFUSED, "%.*s", (int)length, reply->message);
}

faoc_status reply_body(const struct reply *reply, size_t size, void *body, size_t expected,
                       faoc_error *error)
{
    if (size < expected)
        return error_set(error, FAOC_ERROR_FORMAT, "the daemon sent %zu bytes where %zu were due",
                         size, expected);
    if (body)
        memcpy(body, (const char *)reply + sizeof reply->head, expected);
    return FAOC_OK;
}

faoc_status reply_robot(const struct reply *reply, size_t size, faoc_robot *robot,
                        faoc_error *error)
{
    if (size < ROBOT_SIZE(0) || reply->robot.joints > FAOC_MAX_JOINTS ||
        reply_body(reply, size, robot, ROBOT_SIZE(reply->robot.joints), NULL) != FAOC_OK ||
        !robot_is_valid(robot))
        return error_set(error, FAOC_ERROR_FORMAT, "the daemon's description is malformed");
    return FAOC_OK;
}

bool robot_is_valid(const faoc_robot *robot)
{
    if (robot->joints == 0 || robot->joints > FAOC_MAX_JOINTS || robot->interval_ticks == 0 ||
        !(robot->rate >= 1 && robot->rate <= NS_PER_SECOND) ||
        robot->action_size > WIRE_MAX_VALUES || robot->state_size > FAOC_MAX_STATE_SIZE)
        return false;
    for (size_t joint = 0; joint < robot->joints; joint++)
        if (!memchr(robot->joint[joint].name, '\0', sizeof robot->joint[joint].name))
            return false;
    return true;
}

uint64_t robot_names_hash(const faoc_robot *robot)
{
    uint64_t hash = 0;
    for (size_t joint = 0; joint < robot->joints; joint++) {
        char name[sizeof robot->joint->name] = {0};
        memcpy(name, robot->joint[joint].name, strnlen(robot->joint[joint].name, sizeof name));
        hash = checksum_add(hash, name, sizeof name);
    }
    return hash ? hash : 1;
}

socklen_t internet_address(const char *text, unsigned port, struct sockaddr_storage *address)
{
    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    struct sockaddr_in6 v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    if (inet_pton(AF_INET, text, &v4.sin_addr) == 1) {
        memcpy(address, &v4, sizeof v4);
        return sizeof v4;
    }
    if (inet_pton(AF_INET6, text, &v6.sin6_addr) == 1) {
        memcpy(address, &v6, sizeof v6);
        return sizeof v6;
    }
    return 0;
}
