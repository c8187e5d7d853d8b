#include "daemon/core/servoing.h"

#include <string.h>

#include "daemon/core/expiry.h"
#include "daemon/core/plausibility.h"
#include "daemon/core/query.h"
#include "planner/servo/servo.h"

static struct target_feed *feed_of(struct machine *machine)
{
    return &machine->publisher.builder.targets;
}

/* Targets are kept through a rest on the last of them, but not through any other motion. */
static bool is_continued(const struct machine *machine)
{
    return machine->state.motion == MOTION_SERVOING || query_rests_on_target(machine);
}

static faoc_refusal publish_segment(struct machine *machine, enum placement placement,
                                    faoc_error *error)
{
    struct publisher *publisher = &machine->publisher;
    struct servo_task *servo = &machine->servo;
    publisher_prepare(publisher, PLAN_SERVO, NULL);
    publisher->request.servo.parts = feed_of(machine)->parts;
    publisher->request.servo.origin = servo->origin;
    publisher->request.servo.slowing = machine->path_slowing;
    const faoc_refusal refusal = publisher_publish(publisher, placement, 0, error);
    if (refusal)
        return refusal;
    const struct plan_head *head = &machine_newest(machine)->head;
    servo->plan = head->id;
    servo->is_stale = false;
    const faoc_state *end = faoc_planner_state(publisher->builder.planner);
    const double end_time = builder_servo_time(&publisher->builder, servo->origin, head->end_tick);
    servo->finished = faoc_servo_finished(feed_of(machine)->servo, end, end_time);
    faoc_servo_note_departures(1, &feed_of(machine)->servo, end, &end_time, &servo->departure);
    return ACCEPTED;
}

void servoing_work(struct machine *machine)
{
    struct servo_task *servo = &machine->servo;
    for (int count = 0; count < FAOC_MAX_WAITING_STEPS; count++) {
        const struct plan_head *newest = &machine_newest(machine)->head;
        expiry_follow_motion(machine);
        if (servo->finished && !servo->is_stale) {
            if (newest->rest_tick <= machine_now(machine))
                machine_dispatch(machine, EVENT_DONE);
            return;
        }
        /* While chunks come in quick succession, each would replace all that is published ahead. */
        const bool hurried = machine_now(machine) < servo->hurried_until;
        const uint64_t ahead = hurried ? machine->robot->interval_ticks : machine_horizon(machine);
        if (!servo->is_stale && newest->end_tick >= publisher_earliest(&machine->publisher) + ahead)
            return;
        if (expiry_ends_motion(machine))
            return;
        faoc_error error;
        const faoc_refusal refusal = publish_segment(
            machine, servo->is_stale ? PLACE_NEXT_SEGMENT : PLACE_QUEUED_SEGMENT, &error);
        if (refusal && !refusal_is_for_now(refusal)) {
            machine_log(machine, LOG_ERR, "braking, as servoing cannot go on: %s", error.message);
            machine_dispatch(machine, EVENT_STOP);
        }
        if (refusal)
            return;
    }
}

static struct target_part describe_part(struct machine *machine, const struct request *request)
{
    const struct builder *builder = &machine->publisher.builder;
    const struct wire_request *head = &request->head;
    struct wire_servo wire;
    memcpy(&wire, request->numbers, sizeof wire);
    const uint64_t now = machine_now(machine);
    const bool restarts = wire.first == 0 && !is_continued(machine);
    if (restarts)
        machine->servo = (struct servo_task){.origin = now};
    const uint64_t origin = machine->servo.origin;
    return (struct target_part){
        .number = feed_of(machine)->parts + 1,
        .now = builder_servo_time(builder, origin, now),
        .base = builder_servo_time(builder, origin, head->argument ? head->argument : now),
        .flags = head->flags | PART_THINS_BURSTS | (restarts ? PART_RESTART : 0),
        .count = (uint32_t)((head->value_count - WIRE_SERVO_WORDS) /
                            target_row_size(machine->robot->joints, head->flags)),
        .total = wire.total,
        .first = wire.first,
        .without_velocity = wire.without_velocity,
        .smoothing = wire.smoothing,
    };
}

static faoc_refusal follow_chunk(struct machine *machine, faoc_motion *motion, faoc_error *error)
{
    struct servo_task *servo = &machine->servo;
    const bool was_servoing = machine->state.motion == MOTION_SERVOING;
    if (!was_servoing) {
        servo->set_out_tick = machine_now(machine);
        servo->departure = (faoc_departure){0};
    }
    const faoc_refusal refusal =
        publish_segment(machine, was_servoing ? PLACE_NEXT_SEGMENT : PLACE_AT_ONCE, error);
    /* The chunk has been merged, so a motion that is under way will follow it when it can. */
    if (refusal && !was_servoing) {
        servo->finished = false;
        return refusal;
    }
    servo->is_stale = refusal != ACCEPTED;
    const uint64_t now = machine_now(machine);
    const uint64_t interval = machine->robot->interval_ticks;
    if (was_servoing && now < servo->chunk_tick + interval)
        servo->hurried_until = now + interval;
    servo->chunk_tick = now;
    machine_dispatch(machine, EVENT_SERVO);
    machine->step_due = 0;
    machine->counters.chunks++;
    query_motion(machine, motion);
    servoing_work(machine);
    return ACCEPTED;
}

static faoc_status feed_part(struct machine *machine, const struct target_part *part,
                             const double *rows, faoc_error *error)
{
    const struct callbacks *callbacks = &machine->publisher.callbacks;
    if (callbacks->targets)
        callbacks->targets(callbacks->context, machine_now(machine), part, rows);
    return target_feed_add(feed_of(machine), part, rows, error);
}

/* They are recorded as a part, so that a replay starts a tool's targets from the same pose. */
static void feed_setpoints(struct machine *machine, uint64_t number)
{
    faoc_state setpoints[FAOC_MAX_JOINTS] = {{0}};
    timeline_setpoints(&machine->publisher.timeline, query_present_tick(machine), setpoints);
    double row[1 + FAOC_MAX_JOINTS] = {0};
    for (size_t joint = 0; joint < machine->robot->joints; joint++)
        row[1 + joint] = setpoints[joint].position;
    const struct target_part part = {number, .flags = PART_SETPOINTS, .count = 1, .total = 1};
    feed_part(machine, &part, row, NULL);
}

faoc_refusal servoing_take(struct machine *machine, const struct request *request,
                           faoc_motion *motion, faoc_error *error)
{
    struct target_feed *feed = feed_of(machine);
    struct target_part part = describe_part(machine, request);
    machine->chunk_is_void &= part.first > 0;
    if (machine->chunk_is_void ||
        (part.first > 0 && !(feed->chunk.flags & PART_RESTART) && !is_continued(machine)))
        return refuse(error, INTERRUPTED, "the motion was stopped before the chunk was whole");
    const double *rows = request->numbers + WIRE_SERVO_WORDS;
    /* Before it is recorded, as a replay would merge it. */
    const faoc_refusal implausible = plausibility_check(machine, &part, rows, error);
    machine->chunk_is_void = implausible != ACCEPTED;
    if (implausible)
        return implausible;
    if (part.first == 0 && is_tool_kind(part.flags >> PART_KIND_SHIFT & UINT8_MAX))
        feed_setpoints(machine, part.number++);
    const uint64_t wraps = faoc_servo_wraps(feed->servo);
    const faoc_status status = feed_part(machine, &part, rows, error);
    if (status != FAOC_OK)
        return status == FAOC_ERROR_REFUSED ? FAOC_REFUSAL_BUSY : FAOC_REFUSAL_VALUE;
    if (part.first + part.count < part.total) {
        query_motion(machine, motion);
        return ACCEPTED;
    }
    const faoc_refusal refusal = follow_chunk(machine, motion, error);
    const uint64_t clamped = faoc_servo_clamped(feed->servo);
    motion->flags = clamped != machine->counters.clamped_targets ? FAOC_MOTION_CLAMPED : 0;
    motion->flags |= faoc_servo_wraps(feed->servo) != wraps ? FAOC_MOTION_WRAPPED : 0;
    machine->counters.clamped_targets = clamped;
    return refusal;
}

static faoc_path_progress path_progress(struct machine *machine)
{
    faoc_path_progress path;
    faoc_servo_path_progress(feed_of(machine)->servo,
                             builder_servo_time(&machine->publisher.builder, machine->servo.origin,
                                                machine_now(machine)),
                             &path);
    if (!is_continued(machine))
        path = (faoc_path_progress){0};
    path.speed = 1 - (double)machine->path_slowing / FULL_SPEED;
    return path;
}

void servoing_slow_path(struct machine *machine, uint32_t slowing)
{
    const bool changes = slowing != machine->path_slowing;
    machine->path_slowing = slowing;
    if (!changes || machine->state.motion != MOTION_SERVOING || !path_progress(machine).state)
        return;
    machine->servo.is_stale = true;
    servoing_work(machine);
}

void servoing_progress(struct machine *machine, struct wire_progress *progress)
{
    const struct servo_task *servo = &machine->servo;
    *progress = (struct wire_progress){path_progress(machine), servo->departure};
    if (servo->departure.error > 0)
        progress->departure.time -=
            builder_servo_time(&machine->publisher.builder, servo->origin, servo->set_out_tick);
}
