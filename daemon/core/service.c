#include "daemon/core/service.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/core/drives.h"
#include "daemon/core/expiry.h"
#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "daemon/core/request.h"
#include "daemon/core/scene_changes.h"
#include "daemon/core/servoing.h"
#include "daemon/core/shielding.h"

enum {
    /* So few that the plans of a move, which may last 3 ticks each, cannot fill the slots. */
    MAX_TICKS_BEYOND_OUTPUTS = 32,
    MAX_ADVANCE_TICKS = 1000000,
};

static void send_reply(struct service *service, struct peer *peer, const struct wire_request *head,
                       faoc_refusal refusal, const faoc_error *error, size_t body_size)
{
    struct reply *reply = &service->reply;
    reply->head = (struct wire_reply){WIRE_VERSION, head->type, refusal, head->sequence,
                                      machine_now(&service->machine)};
    if (refusal) {
        body_size = strlen(error->message);
        memcpy(reply->message, error->message, body_size);
    }
    service->send(service->context, peer, reply, sizeof reply->head + body_size);
}

static faoc_refusal check_rights(const struct service *service, const struct peer *peer,
                                 const struct wire_request *head, faoc_error *error)
{
    const bool observes = head->type == WIRE_STATUS || head->type == WIRE_WAIT ||
                          head->type == WIRE_READ_SCENE || head->type == WIRE_PROGRESS ||
                          (head->type == WIRE_HELLO && !head->flags);
    if (!observes && !peer->authorised)
        return refuse(error, FORBIDDEN,
                      "this user may only observe; see daemon.access in the configuration");
    const struct machine *machine = &service->machine;
    /* So that a policy which keeps taking command cannot shut an operator out of a recovery. */
    const bool recovers =
        head->type == WIRE_SYNC && machine->settings->hardware && machine->latch->fault;
    if ((request_moves(head->type) || head->type == WIRE_PATH_SPEED) && !recovers &&
        service->commander != peer)
        return refuse(error, NOT_COMMANDER, "%s",
                      peer->revoked ? "another client stopped the robot, which ended this one's "
                                      "command"
                                    : "this client has not taken command");
    return ACCEPTED;
}

static faoc_refusal handle_hello(struct service *service, struct peer *peer,
                                 const struct wire_request *head, faoc_error *error)
{
    const faoc_robot *robot = service->machine.robot;
    if (head->argument && head->argument != robot->fingerprint)
        return refuse(error, FINGERPRINT,
                      "the client expects fingerprint %016" PRIx64
                      ", but the daemon's configuration has %016" PRIx64
                      ", so actions would mean something else",
                      head->argument, robot->fingerprint);
    if (head->flags && service->commander && service->commander != peer)
        return refuse(error, NOT_COMMANDER, "process %u is already in command",
                      service->commander->process);
    if (head->flags) {
        service->commander = peer;
        peer->revoked = false;
    }
    memcpy(&service->reply.robot, robot, ROBOT_SIZE(robot->joints));
    return ACCEPTED;
}

/* Otherwise the next step of a policy that is still running would undo an operator's stop. */
static void revoke_command(struct service *service, const struct peer *peer)
{
    if (!service->commander || service->commander == peer)
        return;
    machine_log(&service->machine, LOG_NOTICE, "process %u has ended the command of process %u",
                peer->process, service->commander->process);
    service->commander->revoked = true;
    service->commander = NULL;
}

static faoc_refusal take_state(struct machine *machine, const struct request *request,
                               faoc_error *error)
{
    const struct wire_request *head = &request->head;
    if (head->state_count)
        return commands_measure(machine, request_state(request), head->measured_tick, error);
    if (machine->settings->state.required && !request_continues_chunk(request))
        return refuse(error, MALFORMED, "the %s has no state, but state.required is set",
                      request_name(head->type));
    return ACCEPTED;
}

static faoc_refusal take_step(struct service *service, const struct request *request,
                              faoc_error *error)
{
    struct machine *machine = &service->machine;
    const struct wire_request *head = &request->head;
    faoc_refusal refusal = take_state(machine, request, error);
    if (!refusal)
        refusal = request_check_values(request, machine->robot, error);
    if (refusal)
        return refusal;
    refusal = commands_step(machine, request->numbers, head->flags, head->argument,
                            &service->reply.motion, error);
    if (!refusal)
        service->rescuer = NULL;
    return refusal;
}

static faoc_refusal take_targets(struct service *service, const struct request *request,
                                 faoc_error *error)
{
    struct machine *machine = &service->machine;
    const uint32_t slowing = machine->path_slowing;
    const uint64_t chunks = machine->counters.chunks;
    faoc_refusal refusal = take_state(machine, request, error);
    machine->path_slowing = service->commander ? service->commander->slowing : slowing;
    if (!refusal)
        refusal = commands_servo(machine, request, &service->reply.motion, error);
    /* A path that another client left paused stays so, unless a whole chunk was taken. */
    if (machine->counters.chunks == chunks)
        machine->path_slowing = slowing;
    if (!refusal)
        service->rescuer = NULL;
    return refusal;
}

static faoc_refusal take_path_speed(struct machine *machine, struct peer *peer, uint64_t speed,
                                    faoc_error *error)
{
    if (speed > FULL_SPEED)
        return refuse(error, VALUE, "a path's speed is from 0 to %d millionths", FULL_SPEED);
    peer->slowing = (uint32_t)(FULL_SPEED - speed);
    servoing_slow_path(machine, peer->slowing);
    return ACCEPTED;
}

static faoc_refusal go_to_pose(struct service *service, const struct peer *peer,
                               const struct request *request, faoc_error *error)
{
    struct machine *machine = &service->machine;
    const struct wire_request *head = &request->head;
    const double *pose = head->value_count ? request->numbers : NULL;
    const uint32_t speed = head->flags ? (uint32_t)head->argument : 0;
    faoc_motion *motion = &service->reply.motion;
    faoc_refusal refusal = request_check_values(request, machine->robot, error);
    if (refusal)
        return refusal;
    if (head->type == WIRE_REBASE)
        return commands_rebase(machine, pose, motion, error);
    refusal = (head->type == WIRE_MOVE ? commands_move : commands_sync)(machine, pose, speed,
                                                                        motion, error);
    if (!refusal)
        service->rescuer = peer == service->commander ? NULL : peer;
    return refusal;
}

static faoc_refusal unlatch(struct service *service, const struct peer *peer, unsigned type,
                            faoc_error *error)
{
    struct machine *machine = &service->machine;
    const bool latched = type == WIRE_CLEAR ? machine->latch->fault : machine->latch->stopped;
    const faoc_refusal refusal =
        (type == WIRE_CLEAR ? commands_clear : commands_resume)(machine, error);
    if (latched && !refusal)
        revoke_command(service, peer);
    return refusal;
}

static void fill_report(struct service *service)
{
    faoc_report *report = &service->reply.report;
    memset(report, 0, REPORT_SIZE(service->machine.robot->joints));
    query_report(&service->machine, report);
    report->commander = service->commander ? service->commander->process : 0;
    drives_report(&service->machine, report);
    service->complete(service->context, report);
}

static faoc_refusal begin_waiting(struct service *service, struct peer *peer,
                                  struct wire_request head, faoc_error *error)
{
    if (head.type == WIRE_ADVANCE) {
        if (!service->machine.publisher.timeline.ring.external)
            return refuse(error, UNSUPPORTED,
                          "the daemon keeps its own time; set daemon.clock to external");
        if (head.argument > MAX_ADVANCE_TICKS)
            return refuse(error, VALUE, "the clock advances by at most %d ticks at a time",
                          MAX_ADVANCE_TICKS);
        const uint64_t now = machine_now(&service->machine);
        head.argument += service->clock_goal > now ? service->clock_goal : now;
        service->clock_goal = head.argument;
    }
    if (peer->waiting.type)
        send_reply(service, peer, &peer->waiting,
                   refuse(error, INTERRUPTED, "a later wait has taken this one's place"), error, 0);
    peer->waiting = head;
    return ACCEPTED;
}

/* Leaves the reply's body in `service->reply`. */
static faoc_refusal dispatch(struct service *service, struct peer *peer,
                             const struct request *request, faoc_error *error)
{
    struct machine *machine = &service->machine;
    const struct wire_request *head = &request->head;
    switch (head->type) {
    case WIRE_HELLO:
        return handle_hello(service, peer, head, error);
    case WIRE_STEP:
        return take_step(service, request, error);
    case WIRE_SERVO:
        return take_targets(service, request, error);
    case WIRE_PATH_SPEED:
        return take_path_speed(machine, peer, head->argument, error);
    case WIRE_PROGRESS:
        servoing_progress(machine, &service->reply.progress);
        return ACCEPTED;
    case WIRE_MEASURE:
        return commands_measure(machine, request_state(request), head->measured_tick, error);
    case WIRE_MOVE:
    case WIRE_SYNC:
    case WIRE_REBASE:
        return go_to_pose(service, peer, request, error);
    case WIRE_STOP:
        interlock_brake(machine, machine->settings->hardware && service->commander != peer
                                     ? EVENT_HALT
                                     : EVENT_STOP);
        revoke_command(service, peer);
        query_motion(machine, &service->reply.motion);
        return ACCEPTED;
    case WIRE_CLEAR:
    case WIRE_RESUME:
        return unlatch(service, peer, head->type, error);
    case WIRE_RELEASE:
        if (service->commander == peer) {
            service->commander = NULL;
            machine->step_due = 0;
        }
        return ACCEPTED;
    case WIRE_STATUS:
        fill_report(service);
        return ACCEPTED;
    case WIRE_EDIT_SCENE:
        return scene_changes_take(machine, peer, request, &service->reply.shield, error);
    case WIRE_READ_SCENE:
        return scene_changes_list(machine, head->argument, &service->reply.scene, error);
    default:
        return begin_waiting(service, peer, *head, error);
    }
}

/* Adds the shield's status to a motion or a report, and returns the size of the whole body. */
static size_t finish_body(struct service *service, unsigned type)
{
    struct machine *machine = &service->machine;
    struct reply *reply = &service->reply;
    const size_t joints = machine->robot->joints;
    if (type == WIRE_READ_SCENE)
        return SCENE_SIZE(reply->scene.count);
    if (type == WIRE_PROGRESS)
        return sizeof reply->progress;
    if (type == WIRE_EDIT_SCENE)
        return sizeof reply->shield;
    if (type != WIRE_STATUS && !request_has_motion(type))
        return type == WIRE_HELLO ? ROBOT_SIZE(joints) : 0;
    const size_t size = type == WIRE_STATUS ? REPORT_SIZE(joints) : MOTION_SIZE(joints);
    if (!machine_is_shielded(machine))
        return size;
    const faoc_shield_status status = type == WIRE_STATUS
                                          ? shielding_of_report(machine)
                                          : shielding_of_motion(machine, &reply->motion);
    memcpy((char *)reply + sizeof reply->head + size, &status, sizeof status);
    return size + sizeof status;
}

static void count_refusal(struct service *service, const struct peer *peer, unsigned type,
                          faoc_refusal refusal, const faoc_error *error)
{
    struct machine *machine = &service->machine;
    machine_log(machine, LOG_WARNING, "refused a %s from process %u: %s", request_name(type),
                peer->process, error->message);
    if (type != WIRE_STEP && type != WIRE_SERVO && refusal != FAOC_REFUSAL_VERSION &&
        refusal != FAOC_REFUSAL_MALFORMED)
        return;
    machine->counters.refused++;
    /* A repeated step was played the first time. */
    if (peer == service->commander && type != WIRE_SERVO && refusal != FAOC_REFUSAL_REPEATED)
        machine_miss_step(machine);
}

/* An external clock stands still without its controller, so that one's silence would never show. */
static bool needs_locks(const struct machine *machine, unsigned type)
{
    const bool may_start = machine->settings->hardware && request_moves(type) &&
                           (machine->publisher.timeline.ring.external || query_at_rest(machine));
    return may_start || type == WIRE_STATUS || type == WIRE_CLEAR || type == WIRE_REBASE ||
           machine->drives.stranded;
}

/* Call it after the clock has been read, so that a stall on either side of that is seen. */
static faoc_refusal check_age(struct service *service, unsigned type, faoc_error *error)
{
    if (!request_moves(type) && type != WIRE_CLEAR && type != WIRE_RESUME &&
        type != WIRE_PATH_SPEED)
        return ACCEPTED;
    return expiry_admit_request(&service->machine,
                                service->waited ? service->waited(service->context) : 0, error);
}

void service_handle(struct service *service, struct peer *peer, struct request *request,
                    size_t size)
{
    const struct wire_request *head = &request->head;
    const faoc_robot *robot = service->machine.robot;
    faoc_error error;
    faoc_refusal refusal = request_check(request, size, robot, &error);
    if (!refusal && needs_locks(&service->machine, head->type))
        service->refresh(service->context);
    commands_advance(&service->machine);
    if (!refusal && head->sequence <= peer->sequence)
        refusal = refuse(&error, REPEATED, "sequence number %" PRIu64 " is not above %" PRIu64,
                         head->sequence, peer->sequence);
    const uint64_t last_sequence = peer->sequence;
    if (!refusal) {
        peer->sequence = head->sequence;
        refusal = check_rights(service, peer, head, &error);
    }
    if (!refusal)
        refusal = check_age(service, head->type, &error);
    if (!refusal)
        refusal = dispatch(service, peer, request, &error);
    machine_count_fallbacks(&service->machine);
    /* A request with a bad value may be mended, and sent again under its number. */
    if (refusal == FAOC_REFUSAL_VALUE)
        peer->sequence = last_sequence;
    if (refusal)
        count_refusal(service, peer, head->type, refusal, &error);
    if (refusal || (head->type != WIRE_WAIT && head->type != WIRE_ADVANCE))
        send_reply(service, peer, head, refusal, &error,
                   refusal ? 0 : finish_body(service, head->type));
}

void service_advance(struct service *service)
{
    struct machine *machine = &service->machine;
    const struct timeline *timeline = &machine->publisher.timeline;
    commands_advance(machine);
    if (service->recorder_behind)
        return;
    const uint64_t reach = atomic_load(&timeline->progress->tick) + MAX_TICKS_BEYOND_OUTPUTS;
    for (uint64_t tick = machine_now(machine) + 1; tick <= service->clock_goal && tick <= reach;
         tick++) {
        ring_claim(&timeline->ring, tick);
        commands_advance(machine);
    }
}

void service_poll_wait(struct service *service, struct peer *peer)
{
    const struct wire_request *head = &peer->waiting;
    const struct machine *machine = &service->machine;
    faoc_error error;
    faoc_refusal refusal = ACCEPTED;
    bool over = false;
    if (head->type == WIRE_ADVANCE)
        over = atomic_load(&machine->publisher.timeline.progress->tick) >= head->argument;
    else if (head->type == WIRE_WAIT)
        refusal = query_reached(machine, head->argument, head->flags, &over, &error);
    if (!over && !refusal)
        return;
    send_reply(service, peer, head, refusal, &error, 0);
    peer->waiting.type = 0;
}

/* Without hardware, a client may send its steps and leave. */
static bool needs_its_client(const struct machine *machine)
{
    const struct plan *newest = machine_newest(machine);
    return machine_is_driving(machine) ||
           (machine->settings->hardware && publisher_has_steps(&machine->publisher) &&
            newest->head.end_tick > publisher_earliest(&machine->publisher));
}

void service_leave(struct service *service, struct peer *peer)
{
    struct machine *machine = &service->machine;
    const bool owns_motion = peer == (service->rescuer ? service->rescuer : service->commander);
    if (service->commander == peer)
        service->commander = NULL;
    if (!owns_motion)
        return;
    service->rescuer = NULL;
    commands_advance(machine);
    if (needs_its_client(machine)) {
        interlock_brake(machine, EVENT_STOP);
        machine_log(machine, LOG_WARNING, "braking, as process %u left during its motion",
                    peer->process);
    }
}
