#include <faoc/client.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "client/protocol/connection.h"
#include "planner/plan/plan.h"

/* A scene of several pages is read again if it changes meanwhile. */
enum {
    READ_ATTEMPTS = 20
};

struct faoc_client {
    int connection;
    pid_t commander; /* The process that last asked for command or for a motion, or 0. */
    uint64_t sequence;
    double timeout;
    uint64_t speed; /* In millionths, or 0. */
    faoc_refusal refusal;
    uint64_t tick;
    faoc_robot robot;
    struct reply reply;
    size_t reply_size;
    double smoothing;
    uint32_t servo_flags;
    faoc_shield_status shield;            /* Its scene is 0 if there is none. */
    double packed[WIRE_MAX_SERVO_VALUES]; /* Targets or edits, as a request has them. */
};

/* A request, with the numbers that follow its head. */
struct call {
    struct wire_request head;
    const double *values;
    size_t value_count;
    const double *state;
    size_t state_count;
};

static faoc_status send_call(faoc_client *client, struct call *call, faoc_error *error)
{
    if ((call->value_count && !call->values) || (call->state_count && !call->state))
        return error_set(error, FAOC_ERROR_ARGUMENT, "an array that has a size is NULL");
    if ((call->value_count > WIRE_MAX_VALUES && call->values != client->packed) ||
        call->state_count > FAOC_MAX_STATE_SIZE)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "%zu values and a state of %zu are too many; the most are %d and %d",
                         call->value_count, call->state_count, WIRE_MAX_VALUES,
                         FAOC_MAX_STATE_SIZE);
    call->head.version = WIRE_VERSION;
    call->head.sequence = ++client->sequence;
    call->head.value_count = (uint32_t)call->value_count;
    call->head.state_count = (uint32_t)call->state_count;
    struct iovec parts[] = {
        {&call->head, sizeof call->head},
        {(void *)call->values, call->value_count * sizeof(double)},
        {(void *)call->state, call->state_count * sizeof(double)},
    };
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = 3};
    ssize_t sent;
    do
        sent = sendmsg(client->connection, &message, MSG_NOSIGNAL);
    while (sent < 0 && errno == EINTR);
    /* A daemon that has closed the connection may have said why, so go on to receive. */
    if (sent >= 0 || errno == EPIPE || errno == ECONNRESET)
        return FAOC_OK;
    return error_set(error, errno == EAGAIN ? FAOC_ERROR_TIMEOUT : FAOC_ERROR_IO,
                     "cannot send to the daemon: %s", strerror(errno));
}

/* Skips replies to requests that timed out. Sequence number 0 refuses the connection itself. */
static faoc_status exchange(faoc_client *client, struct call call, double seconds,
                            faoc_error *error)
{
    client->refusal = FAOC_REFUSAL_NONE;
    const struct wire_reply *head = &client->reply.head;
    faoc_status status = send_call(client, &call, error);
    const int64_t deadline = deadline_after(seconds);
    while (status == FAOC_OK) {
        status = connection_receive(client->connection, deadline, &client->reply,
                                    &client->reply_size, error);
        if (status == FAOC_OK && (head->sequence == client->sequence || head->sequence == 0))
            break;
    }
    if (status != FAOC_OK)
        return status;
    client->tick = head->tick;
    client->refusal = (faoc_refusal)head->refusal;
    return head->refusal ? reply_refusal(&client->reply, client->reply_size, error) : FAOC_OK;
}

static faoc_status ask(faoc_client *client, struct call call, void *body, size_t size,
                       faoc_error *error)
{
    const faoc_status status = exchange(client, call, client->timeout, error);
    if (status != FAOC_OK)
        return status;
    return reply_body(&client->reply, client->reply_size, body, size, error);
}

/* For a reply in which the shield's status follows the body, if the daemon has a shield. */
static faoc_status ask_shielded(faoc_client *client, struct call call, void *body, size_t size,
                                faoc_error *error)
{
    const faoc_status status = ask(client, call, body, size, error);
    faoc_shield_status *shield = &client->shield;
    if (status != FAOC_OK || client->reply_size < size + sizeof *shield)
        return status;
    memcpy(shield, (const char *)&client->reply + sizeof client->reply.head + size, sizeof *shield);
    for (int side = 0; side < 2; side++) {
        shield->nearest[side][FAOC_SCENE_NAME_SIZE - 1] = '\0';
        shield->blocked_by[side][FAOC_SCENE_NAME_SIZE - 1] = '\0';
    }
    return FAOC_OK;
}

static faoc_status ask_motion(faoc_client *client, struct call call, faoc_motion *motion,
                              faoc_error *error)
{
    if (call.head.type != WIRE_STOP)
        client->commander = getpid();
    return ask_shielded(client, call, motion, MOTION_SIZE(client->robot.joints), error);
}

/* Nothing is awaited before the stop is sent, so a daemon that is held up finds it on waking. */
static faoc_status stop_first(faoc_client *client, faoc_error *error)
{
    const faoc_status status = ask(client, (struct call){.head.type = WIRE_STOP}, NULL, 0, error);
    if (status == FAOC_ERROR_TIMEOUT)
        return error_set(error, FAOC_ERROR_TIMEOUT,
                         "the daemon does not answer; the stop was sent, and counts when it wakes");
    return status;
}

static faoc_client *connect_client(const char *runtime_dir, bool stops, faoc_error *error)
{
    faoc_client *client = calloc(1, sizeof *client);
    if (!client) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    client->connection = -1;
    client->timeout = REPLY_SECONDS;
    client->smoothing = -1;
    if (connection_open(runtime_dir, CONTROL_SOCKET, &client->connection, error) != FAOC_OK ||
        (stops && stop_first(client, error) != FAOC_OK) ||
        ask(client, (struct call){.head.type = WIRE_HELLO}, NULL, 0, error) != FAOC_OK ||
        reply_robot(&client->reply, client->reply_size, &client->robot, error) != FAOC_OK) {
        faoc_client_close(client);
        return NULL;
    }
    return client;
}

faoc_client *faoc_client_connect(const char *runtime_dir, faoc_error *error)
{
    return connect_client(runtime_dir, false, error);
}

faoc_client *faoc_client_connect_and_stop(const char *runtime_dir, faoc_error *error)
{
    return connect_client(runtime_dir, true, error);
}

void faoc_client_close(faoc_client *client)
{
    /* A forked child has the socket too. Its own close must not end its parent's command. */
    if (client && client->commander == getpid())
        shutdown(client->connection, SHUT_RDWR);
    if (client && client->connection >= 0)
        close(client->connection);
    free(client);
}

const faoc_robot *faoc_client_robot(const faoc_client *client)
{
    return &client->robot;
}

faoc_refusal faoc_client_refusal(const faoc_client *client)
{
    return client->refusal;
}

uint64_t faoc_client_tick(const faoc_client *client)
{
    return client->tick;
}

void faoc_client_set_timeout(faoc_client *client, double seconds)
{
    client->timeout = seconds;
}

faoc_status faoc_client_acquire(faoc_client *client, uint64_t fingerprint, faoc_error *error)
{
    const struct call call = {
        .head = {.type = WIRE_HELLO, .flags = WIRE_HELLO_COMMAND, .argument = fingerprint},
    };
    client->commander = getpid();
    return ask(client, call, NULL, 0, error);
}

faoc_status faoc_client_release(faoc_client *client, faoc_error *error)
{
    return ask(client, (struct call){.head.type = WIRE_RELEASE}, NULL, 0, error);
}

faoc_status faoc_client_step(faoc_client *client, const faoc_step *step, faoc_motion *motion,
                             faoc_error *error)
{
    const struct call call = {
        .head = {.type = WIRE_STEP,
                 .flags = step->flags,
                 .argument = step->latest_start,
                 .measured_tick = step->measured_tick},
        .values = step->action,
        .value_count = step->action_size,
        .state = step->state,
        .state_count = step->state_size,
    };
    return ask_motion(client, call, motion, error);
}

void faoc_client_configure_servo(faoc_client *client, double smoothing, int in_step)
{
    client->smoothing = smoothing;
    client->servo_flags = in_step < 0 ? 0 : in_step ? WIRE_SERVO_IN_STEP : WIRE_SERVO_OUT_OF_STEP;
}

/* Packs as many rows from `*next` on as one request takes, and returns the number of values. */
static size_t pack_targets(faoc_client *client, const faoc_targets *targets, size_t *next)
{
    const size_t joints = client->robot.joints;
    const size_t width = targets->width ? targets->width : joints;
    const size_t row_size = 1 + width + (targets->velocities ? joints : 0);
    const struct wire_servo head = {(uint32_t)targets->count, (uint32_t)*next,
                                    targets->without_velocity, client->smoothing};
    memcpy(client->packed, &head, sizeof head);
    size_t size = WIRE_SERVO_WORDS;
    for (; *next < targets->count && size + row_size <= WIRE_MAX_SERVO_VALUES;
         size += row_size, ++*next) {
        double *row = client->packed + size;
        row[0] = targets->times ? targets->times[*next] : 0;
        memcpy(row + 1, targets->positions + *next * width, width * sizeof *row);
        if (targets->velocities)
            memcpy(row + 1 + width, targets->velocities + *next * joints, joints * sizeof *row);
    }
    return size;
}

faoc_status faoc_client_servo(faoc_client *client, const faoc_targets *targets, faoc_motion *motion,
                              faoc_error *error)
{
    if (!targets->positions || targets->count == 0 || targets->count > UINT32_MAX ||
        (!targets->times && targets->count > 1))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "a chunk needs at least one position, and times if it has more");
    if (targets->kind > UINT8_MAX || targets->width > UINT8_MAX ||
        targets->flags & ~(uint32_t)WIRE_SERVO_OPTIONS)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "there are no targets of kind %u and width %u with the flags %#x",
                         targets->kind, targets->width, targets->flags);
    struct call call = {
        .head = {.type = WIRE_SERVO,
                 .flags = client->servo_flags | (targets->velocities ? WIRE_SERVO_VELOCITIES : 0) |
                          targets->flags | (uint32_t)targets->kind << WIRE_SERVO_KIND_SHIFT |
                          (uint32_t)targets->width << WIRE_SERVO_WIDTH_SHIFT,
                 .argument = targets->tick,
                 .measured_tick = targets->measured_tick},
        .values = client->packed,
        .state = targets->state,
        .state_count = targets->state_size,
    };
    faoc_status status = FAOC_OK;
    for (size_t next = 0; next < targets->count && status == FAOC_OK; call.state_count = 0) {
        call.value_count = pack_targets(client, targets, &next);
        status = ask_motion(client, call, motion, error);
    }
    return status;
}

faoc_status faoc_client_set_path_speed(faoc_client *client, double speed, faoc_error *error)
{
    if (!(speed >= 0 && speed <= 1))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the path's speed is %g, and must be from 0 (paused) to 1 (as timed)",
                         speed);
    const struct call call = {
        .head = {.type = WIRE_PATH_SPEED, .argument = (uint64_t)(speed * FULL_SPEED + 0.5)}};
    return ask(client, call, NULL, 0, error);
}

faoc_status faoc_client_progress(faoc_client *client, faoc_path_progress *path,
                                 faoc_departure *departure, faoc_error *error)
{
    struct wire_progress progress;
    const struct call call = {.head.type = WIRE_PROGRESS};
    const faoc_status status = ask(client, call, &progress, sizeof progress, error);
    if (status != FAOC_OK)
        return status;
    if (progress.departure.joint >= client->robot.joints)
        return error_set(error, FAOC_ERROR_FORMAT, "the daemon's progress is malformed");
    if (path)
        *path = progress.path;
    if (departure)
        *departure = progress.departure;
    return FAOC_OK;
}

faoc_status faoc_client_set_speed(faoc_client *client, double share, faoc_error *error)
{
    if (!(share == 0 || (share >= 0.001 && share <= 1)))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the speed is a share of the limits, from 0.001 to 1, not %g", share);
    client->speed = (uint64_t)(share * FULL_SPEED);
    return FAOC_OK;
}

static struct call pose_call(enum wire_type type, uint64_t speed, const double *pose, size_t joints)
{
    return (struct call){
        .head = {.type = type, .flags = speed ? WIRE_MOVE_SPEED : 0, .argument = speed},
        .values = pose,
        .value_count = joints,
    };
}

faoc_status faoc_client_move(faoc_client *client, const double *pose, size_t joints,
                             faoc_motion *motion, faoc_error *error)
{
    return ask_motion(client, pose_call(WIRE_MOVE, client->speed, pose, joints), motion, error);
}

faoc_status faoc_client_sync(faoc_client *client, const double *pose, size_t joints,
                             faoc_motion *motion, faoc_error *error)
{
    return ask_motion(client, pose_call(WIRE_SYNC, client->speed, pose, joints), motion, error);
}

faoc_status faoc_client_rebase(faoc_client *client, const double *pose, size_t joints,
                               faoc_motion *motion, faoc_error *error)
{
    return ask_motion(client, pose_call(WIRE_REBASE, 0, pose, joints), motion, error);
}

faoc_status faoc_client_resume(faoc_client *client, faoc_error *error)
{
    return ask(client, (struct call){.head.type = WIRE_RESUME}, NULL, 0, error);
}

faoc_status faoc_client_stop(faoc_client *client, faoc_motion *motion, faoc_error *error)
{
    return ask_motion(client, (struct call){.head.type = WIRE_STOP}, motion, error);
}

faoc_status faoc_client_clear(faoc_client *client, faoc_error *error)
{
    return ask(client, (struct call){.head.type = WIRE_CLEAR}, NULL, 0, error);
}

faoc_status faoc_client_measure(faoc_client *client, const double *state, size_t state_size,
                                uint64_t tick, faoc_error *error)
{
    const struct call call = {
        .head = {.type = WIRE_MEASURE, .measured_tick = tick},
        .state = state,
        .state_count = state_size,
    };
    return ask(client, call, NULL, 0, error);
}

faoc_status faoc_client_wait(faoc_client *client, uint64_t plan, faoc_stage stage, double seconds,
                             faoc_error *error)
{
    const struct call call = {.head = {.type = WIRE_WAIT, .flags = stage, .argument = plan}};
    return exchange(client, call, seconds, error);
}

faoc_status faoc_client_advance(faoc_client *client, uint64_t ticks, faoc_error *error)
{
    const struct call call = {.head = {.type = WIRE_ADVANCE, .argument = ticks}};
    return ask(client, call, NULL, 0, error);
}

faoc_status faoc_client_report(faoc_client *client, faoc_report *report, faoc_error *error)
{
    const struct call call = {.head.type = WIRE_STATUS};
    const faoc_status status =
        ask_shielded(client, call, report, REPORT_SIZE(client->robot.joints), error);
    if (status == FAOC_OK)
        report->fault_message[sizeof report->fault_message - 1] = '\0';
    return status;
}

const faoc_shield_status *faoc_client_shield_status(const faoc_client *client)
{
    return client->shield.scene ? &client->shield : NULL;
}

faoc_status faoc_client_edit_scene(faoc_client *client, const faoc_scene_edit *edits, size_t count,
                                   unsigned flags, uint64_t expected, faoc_error *error)
{
    if (count && !edits)
        return error_set(error, FAOC_ERROR_ARGUMENT, "an array that has a size is NULL");
    if (count > FAOC_MAX_SCENE_EDITS)
        return error_set(error, FAOC_ERROR_ARGUMENT, "%zu edits are too many; the most are %d",
                         count, FAOC_MAX_SCENE_EDITS);
    struct call call = {.head = {.type = WIRE_EDIT_SCENE, .flags = flags, .argument = expected},
                        .values = client->packed};
    struct wire_edits head = {.version = WIRE_SCENE_VERSION, .total = (uint32_t)count};
    faoc_status status;
    do {
        const size_t part =
            count - head.first < WIRE_MAX_EDITS ? count - head.first : WIRE_MAX_EDITS;
        memcpy(client->packed, &head, sizeof head);
        if (part)
            memcpy(client->packed + WIRE_EDITS_WORDS, edits + head.first, part * sizeof *edits);
        call.value_count = WIRE_EDITS_WORDS + part * WIRE_EDIT_WORDS;
        status = ask_shielded(client, call, NULL, 0, error);
        head.first += (uint32_t)part;
    } while (status == FAOC_OK && head.first < count);
    return status;
}

/* Leaves the page in the client's reply. */
static faoc_status read_page(faoc_client *client, size_t first, faoc_error *error)
{
    const struct call call = {.head = {.type = WIRE_READ_SCENE, .argument = first}};
    const struct wire_scene *page = &client->reply.scene;
    const faoc_status status = ask(client, call, NULL, SCENE_SIZE(0), error);
    if (status != FAOC_OK)
        return status;
    if (page->version != WIRE_SCENE_VERSION || page->count > WIRE_MAX_EDITS ||
        (page->count == 0 && first < page->info.edits))
        return error_set(error, FAOC_ERROR_FORMAT, "the daemon's scene is of another version");
    return reply_body(&client->reply, client->reply_size, NULL, SCENE_SIZE(page->count), error);
}

faoc_status faoc_client_read_scene(faoc_client *client, faoc_scene_info *info,
                                   faoc_scene_edit *edits, size_t capacity, faoc_error *error)
{
    if (!info || (capacity && !edits))
        return error_set(error, FAOC_ERROR_ARGUMENT, "the place for the scene is NULL");
    const struct wire_scene *page = &client->reply.scene;
    size_t next = 0;
    for (int attempt = 0; attempt < READ_ATTEMPTS;) {
        const faoc_status status = read_page(client, next, error);
        if (status != FAOC_OK)
            return status;
        if (next > 0 && page->info.number != info->number) {
            next = 0;
            attempt++;
            continue;
        }
        *info = page->info;
        for (size_t i = 0; i < page->count && next < capacity; i++, next++) {
            edits[next] = page->edits[i];
            edits[next].name[FAOC_SCENE_NAME_SIZE - 1] = '\0';
            edits[next].link[FAOC_SCENE_NAME_SIZE - 1] = '\0';
        }
        if (next >= capacity || next >= info->edits)
            return FAOC_OK;
    }
    return error_set(error, FAOC_ERROR_TIMEOUT, "the scene changes faster than it can be read");
}
