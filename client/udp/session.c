#include "client/udp/session.h"

#include <inttypes.h>
#include <string.h>

#include "base/error.h"
#include "client/protocol/connection.h"

/* Until a daemon has told its own. */
static const double ASSUMED_RATE = 1000;

bool session_create(struct session *session, size_t joints, uint64_t delay, uint64_t receiver_id)
{
    session->offer = (struct link_id){.receiver = receiver_id, .challenge = 1};
    return playout_create(&session->playout, joints, delay) &&
           inbox_create(&session->inbox, session->playout.capacity);
}

void session_destroy(struct session *session)
{
    inbox_destroy(&session->inbox);
    playout_destroy(&session->playout);
}

static struct follower *follower_of(struct session *session)
{
    return &session->playout.controller.follower;
}

static uint64_t patience(struct session *session)
{
    const double rate = follower_of(session)->guard.grid.rate;
    return silence_ticks(rate > 0 ? rate : ASSUMED_RATE);
}

static bool is_silent(struct session *session)
{
    return !session->version || session->silence >= patience(session);
}

#define refuse(session, error, ...)                                                                \
    ((session)->refusing = true, error_set(error, FAOC_ERROR_REFUSED, __VA_ARGS__))

/* The daemon that gave the held pose comes before one that has not yet matched it. */
static faoc_status check_turn(struct session *session, uint64_t id, faoc_error *error)
{
    const bool returns = id == session->followed_id && id != session->id;
    if (!is_silent(session) && !returns)
        return refuse(session, error,
                      "the datagram is from a second daemon or an earlier link, and the receiver's "
                      "own daemon was heard just now");
    if (id != session->id && playout_is_moving(&session->playout))
        return refuse(session, error,
                      "the datagram is from a new daemon, and the old one's stop comes first");
    return FAOC_OK;
}

static faoc_status check_grid(struct session *session, faoc_grid grid, faoc_error *error)
{
    const faoc_grid own = follower_of(session)->guard.grid;
    if (own.rate == 0 || (grid.rate == own.rate && grid.interval_ticks == own.interval_ticks))
        return FAOC_OK;
    return refuse(session, error,
                  "the daemon runs at %g Hz with intervals of %u ticks, and the receiver at %g Hz "
                  "with %u; make a new receiver",
                  grid.rate, (unsigned)grid.interval_ticks, own.rate, (unsigned)own.interval_ticks);
}

static void listen_to(struct session *session, unsigned version, uint64_t id)
{
    if (id != session->id || !session->version)
        playout_restart(&session->playout);
    inbox_clear(&session->inbox);
    session->version = version;
    session->id = id;
    session->silence = 0;
}

/*
 * Returns whether the tick is news. A repeated datagram is no sign of life, and nor is a stream
 * that is let through at under half of its pace, to keep the link up for a motion long past.
 */
static bool hear(struct session *session, uint64_t tick)
{
    if (tick <= session->playout.heard)
        return false;
    const uint64_t credit = session->playout.timed ? 2 * (tick - session->playout.heard) : MAX_TICK;
    session->silence -= credit < session->silence ? credit : session->silence;
    session->playout.heard = tick;
    session->refusing = false;
    return true;
}

static bool same_robot(const faoc_robot *one, const faoc_robot *other)
{
    bool same = one->flags == other->flags && robot_names_hash(one) == robot_names_hash(other);
    for (size_t index = 0; index < one->joints; index++) {
        const faoc_joint *a = &one->joint[index];
        const faoc_joint *b = &other->joint[index];
        same = same && a->min_position == b->min_position && a->max_position == b->max_position &&
               a->max_velocity == b->max_velocity && a->max_acceleration == b->max_acceleration &&
               a->max_jerk == b->max_jerk && a->flags == b->flags;
    }
    return same;
}

static faoc_status take_robot(struct session *session, const char *message, size_t size,
                              faoc_error *error)
{
    struct controller *controller = &session->playout.controller;
    const size_t joints = controller->follower.guard.joints;
    faoc_robot robot = {0};
    memcpy(&robot, message, size < ROBOT_SIZE(joints) ? size : ROBOT_SIZE(joints));
    if (robot.joints != joints)
        return refuse(session, error, "the daemon has %u joints, not %zu", robot.joints, joints);
    if (size != ROBOT_SIZE(joints) + RULES_SIZE(joints) || !robot_is_valid(&robot) ||
        (session->fingerprint && robot.fingerprint != session->fingerprint))
        return error_set(error, FAOC_ERROR_FORMAT, "the daemon's robot is damaged");
    if (check_grid(session, robot_grid(&robot), error) != FAOC_OK)
        return FAOC_ERROR_REFUSED;
    if (session->robot.joints && !same_robot(&session->robot, &robot))
        return refuse(session, error,
                      "the daemon has other limits, joint names, joint order, grippers, clock or "
                      "daemon.hardware than the last; make a new receiver");
    session->robot = robot;
    session->fingerprint = robot.fingerprint;
    session->described = true;
    session->playout.timed = !(robot.flags & FAOC_ROBOT_EXTERNAL_CLOCK);
    memcpy(&controller->rules, message + ROBOT_SIZE(joints), RULES_SIZE(joints));
    /* The daemon reads the rules from its ring, which is all zeros once it has been truncated. */
    if (!controller->rules.max_gap_ticks)
        controller->rules.max_gap_ticks = (uint32_t)silence_ticks(robot.rate);
    controller->follower.guard = guard_for(&session->robot);
    controller->hardware = robot.flags & FAOC_ROBOT_HARDWARE;
    return FAOC_OK;
}

static faoc_status take_part(struct session *session, const struct part *part, const void *bytes,
                             faoc_error *error)
{
    if (part->message_size > session->playout.capacity)
        return error_set(error, FAOC_ERROR_FORMAT, "the datagram is for more than %zu joints",
                         follower_of(session)->guard.joints);
    struct reassembly *whole = inbox_add(&session->inbox, part, bytes);
    if (!whole)
        return FAOC_OK;
    const faoc_status status = part->message == ROBOT_MESSAGE
                                   ? take_robot(session, whole->bytes, part->message_size, error)
                                   : playout_add(&session->playout, whole->bytes, part->message,
                                                 part->message_size, error);
    if (status != FAOC_OK)
        reassembly_clear(whole);
    return status;
}

static faoc_status feed_v1(struct session *session, const char *datagram, size_t size,
                           faoc_error *error)
{
    struct guard *guard = &follower_of(session)->guard;
    struct datagram_v1 head;
    faoc_status status = datagram_parse_v1(datagram, size, guard->joints, &head, error);
    if (status != FAOC_OK)
        return status;
    if (session->version == 2 || session->key.hash || session->fingerprint)
        return refuse(session, error,
                      "the datagram has version 1, which has no key and no fingerprint; set "
                      "udp.version to 2");
    const faoc_grid grid = {head.rate, head.interval_ticks};
    if (check_grid(session, grid, error) != FAOC_OK)
        return FAOC_ERROR_REFUSED;
    if (!session->version || head.session != session->id) {
        if (check_turn(session, head.session, error) != FAOC_OK)
            return FAOC_ERROR_REFUSED;
        guard->grid = grid;
        listen_to(session, 1, head.session);
    }
    const struct part part = part_of_v1(&head);
    if (!plan_queue_has(&session->playout.queue, head.plan))
        status = take_part(session, &part, datagram + sizeof head, error);
    if (status == FAOC_OK)
        hear(session, head.tick);
    return status;
}

static void prompt(struct session *session, enum datagram_type answer)
{
    session->answer = answer;
    session->prompts++;
}

static void renew_offer(struct session *session)
{
    session->offer.challenge++;
    session->offer_age = 0;
}

/* Links to a daemon that has taken up the offer, and makes the offer to one that has not. */
static bool try_link(struct session *session, const struct datagram_v2 *head)
{
    session->offer.sender = head->link.sender;
    session->offer_tick = head->tick;
    if (!link_id_equal(&head->link, &session->offer)) {
        prompt(session, DATAGRAM_HELLO);
        return false;
    }
    listen_to(session, 2, head->session);
    session->link = head->link;
    session->described = false;
    session->answer = 0;
    session->ack.part = (struct part){.message = session->ack.part.message};
    renew_offer(session);
    return true;
}

static bool is_on_link(struct session *session, const struct datagram_v2 *head)
{
    return session->version == 2 && !is_silent(session) && head->session == session->id &&
           link_id_equal(&head->link, &session->link);
}

static faoc_status feed_v2(struct session *session, const char *datagram, size_t size,
                           faoc_error *error)
{
    struct datagram_v2 head;
    faoc_status status = datagram_parse_v2(datagram, size, &session->key, &head, error);
    session->refusing |= status == FAOC_ERROR_REFUSED;
    if (status != FAOC_OK)
        return status;
    if (head.type != DATAGRAM_HEARTBEAT && head.type != DATAGRAM_DATA)
        return error_set(error, FAOC_ERROR_FORMAT, "the datagram is a receiver's, not a daemon's");
    if (session->version == 1)
        return refuse(session, error,
                      "the datagram has version 2, and the receiver began with 1; make a new one");
    if (session->fingerprint && head.fingerprint != session->fingerprint)
        return refuse(session, error,
                      "the daemon's robot has the fingerprint %016" PRIx64 ", not %016" PRIx64,
                      head.fingerprint, session->fingerprint);
    if (!is_on_link(session, &head)) {
        /* The network may have held this one back since before the link was made. */
        if (head.link.sender == session->link.sender && head.tick <= session->playout.heard)
            return FAOC_OK;
        status = check_turn(session, head.session, error);
        if (status != FAOC_OK || !try_link(session, &head))
            return status;
    }
    const bool is_robot = head.part.message == ROBOT_MESSAGE;
    if (head.type == DATAGRAM_DATA && (is_robot || session->described))
        status = take_part(session, &head.part, datagram + sizeof head, error);
    if (session->described && hear(session, head.tick)) {
        session->latched =
            head.latched & (FAOC_SETPOINT_FAULT | FAOC_SETPOINT_STOPPED | FAOC_SETPOINT_RELEASED);
        /* A hello is to the daemon that gave the held pose, which comes first. */
        if (session->answer != DATAGRAM_HELLO)
            prompt(session, DATAGRAM_ACK);
    }
    return status;
}

faoc_status session_feed(struct session *session, const void *datagram, size_t size,
                         faoc_error *error)
{
    unsigned version;
    const faoc_status status = datagram_version(datagram, size, &version, error);
    if (status != FAOC_OK)
        return status;
    return version == 1 ? feed_v1(session, datagram, size, error)
                        : feed_v2(session, datagram, size, error);
}

void session_report(struct session *session, unsigned flags, const double *position,
                    const double *velocity)
{
    const bool was_on = session->playout.controller.feedback.drives != DRIVES_OFF;
    playout_report(&session->playout, flags, position, velocity);
    /* The rest goes with the next tick, but a controller may cease to play once it is off. */
    if (was_on && !(flags & FAOC_DRIVES_ON) && session->described && !is_silent(session))
        session->answer = DATAGRAM_ACK;
}

unsigned session_next(struct session *session, int64_t now, faoc_state *states)
{
    const struct follower *follower = follower_of(session);
    controller_heed(&session->playout.controller, session->latched);
    unsigned flags = playout_next(&session->playout, now);
    if (follower->plan->head.id)
        session->followed_id = session->id;
    session->silence++;
    /* An answer to an old offer may have been held back, and with it a motion long past. */
    if (++session->offer_age >= patience(session))
        renew_offer(session);
    if (flags & FAOC_SETPOINT_VALID)
        memcpy(states, follower->states, follower->guard.joints * sizeof *states);
    const bool unserved = is_silent(session) || (session->version == 2 && !session->described);
    if (flags && session->refusing && unserved)
        flags |= FAOC_SETPOINT_DETACHED;
    return flags | (session->playout.controller.hardware ? session->latched : 0);
}

static void compose_ack(struct session *session)
{
    const size_t feedback_size = FEEDBACK_SIZE(follower_of(session)->guard.joints);
    memcpy(session->ack_message, &session->playout.controller.feedback, feedback_size);
    const size_t size =
        feedback_size + inbox_write_receipts(&session->inbox, session->ack_message + feedback_size);
    session->ack = (struct datagram_v2){
        .type = DATAGRAM_ACK,
        .link = session->link,
        .tick = session->playout.heard,
        .part = {session->ack.part.message + 1, (uint32_t)size, 0, stride_for(MIN_MTU)},
    };
}

size_t session_acknowledge(struct session *session, void *datagram)
{
    const enum datagram_type answer = session->answer;
    session->answer = 0;
    if (answer == DATAGRAM_HELLO) {
        const struct datagram_v2 hello = {
            .type = DATAGRAM_HELLO, .link = session->offer, .tick = session->offer_tick};
        return datagram_write_v2(datagram, hello, NULL, &session->key);
    }
    if (answer == DATAGRAM_ACK)
        compose_ack(session);
    if (part_offset(&session->ack.part) >= session->ack.part.message_size)
        return 0;
    const size_t size =
        datagram_write_v2(datagram, session->ack, session->ack_message, &session->key);
    session->ack.part.index++;
    return size;
}
