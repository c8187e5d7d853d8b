#include "record/replay.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/error.h"

enum {
    MAX_SLOT_COUNT = 4096,
};

faoc_status replay_create(struct replay *replay, faoc_planner *planner,
                          const struct preamble *preamble, unsigned slowdown, faoc_error *error)
{
    *replay = (struct replay){.joints = faoc_planner_joints(planner)};
    replay->other_version =
        strncmp(preamble->program_version, FAOC_VERSION, sizeof preamble->program_version) != 0;
    if (preamble->slot_count == 0 || preamble->slot_count > MAX_SLOT_COUNT)
        return error_set(error, FAOC_ERROR_FORMAT, "the recording's preamble is damaged");
    if (!slots_create(&replay->slots, preamble->slot_count,
                      plan_capacity(replay->joints, faoc_planner_intervals(planner))))
        return error_out_of_memory(error);
    return builder_create(&replay->builder, planner, slowdown, error);
}

void replay_destroy(struct replay *replay)
{
    builder_destroy(&replay->builder);
    slots_destroy(&replay->slots);
}

static faoc_status malformed(const faoc_record *record, faoc_error *error)
{
    return error_set(error, FAOC_ERROR_FORMAT,
                     "the record of type %u at tick %" PRIu64 " is malformed", record->type,
                     record->tick);
}

static faoc_status replay_plan_request(struct replay *replay, const faoc_record *record,
                                       faoc_error *error)
{
    struct plan_request request;
    if (!request_decode(record->body, record->size, &request) || request.joints != replay->joints ||
        request.value_count != builder_value_count(&replay->builder, request.kind))
        return malformed(record, error);
    if (request.kind == PLAN_MOVE_MORE && request.more.first_plan != replay->builder.move_plan)
        return FAOC_OK; /* The move's start was dropped, so its setpoints count as unchecked. */
    if (request.scene != builder_scene_number(&replay->builder))
        return FAOC_OK; /* So was a change of the scene. */
    if (request.kind == PLAN_SERVO &&
        (replay->lost_targets || request.servo.parts != replay->builder.targets.parts))
        return FAOC_OK;
    const faoc_status status = builder_build(&replay->builder, &request, error);
    if (status != FAOC_OK && replay->other_version)
        return FAOC_OK;
    if (status != FAOC_OK) {
        error_prefix(error, "plan %" PRIu64 " cannot be made again: ", request.plan);
        return status;
    }
    builder_accept(&replay->builder);
    plan_slow_down(replay->builder.plan, replay->builder.slowdown);
    slots_put(&replay->slots, replay->builder.plan);
    replay->plans++;
    return FAOC_OK;
}

/* The daemon recorded the parts that it refused too, and they are refused again here. */
static faoc_status replay_targets(struct replay *replay, const faoc_record *record,
                                  faoc_error *error)
{
    struct target_feed *feed = &replay->builder.targets;
    struct target_part part;
    if (record->size < sizeof part)
        return malformed(record, error);
    memcpy(&part, record->body, sizeof part);
    if (record->size <
        sizeof part + part.count * target_row_size(replay->joints, part.flags) * sizeof(double))
        return malformed(record, error);
    const bool follows = part.number == feed->parts + 1;
    /* A chunk for tools also needs the part before it, which has the setpoints. */
    const bool for_tools = (part.flags >> PART_KIND_SHIFT & UINT8_MAX) >= FAOC_TARGET_POSES;
    replay->lost_targets =
        part.flags & PART_RESTART ? for_tools && !follows : replay->lost_targets || !follows;
    target_feed_add(feed, &part, (const char *)record->body + sizeof part, NULL);
    return FAOC_OK;
}

/* After a part that was dropped, none is expected until a change resets the scene. */
static faoc_status replay_scene(struct replay *replay, const faoc_record *record, faoc_error *error)
{
    struct scene_feed *feed = &replay->builder.scenes;
    struct scene_part part;
    if (!feed->scene || record->size < sizeof part)
        return malformed(record, error);
    memcpy(&part, record->body, sizeof part);
    if (part.count > WIRE_MAX_EDITS ||
        record->size < sizeof part + part.count * sizeof *replay->edits)
        return malformed(record, error);
    if (!scene_feed_expects(feed, &part))
        return FAOC_OK;
    memcpy(replay->edits, (const char *)record->body + sizeof part,
           part.count * sizeof *replay->edits);
    if (scene_feed_add(feed, &part, replay->edits, NULL, error) != FAOC_OK) {
        error_prefix(error, "scene %" PRIu64 " cannot be made again: ", part.number);
        return error->status = FAOC_ERROR_FORMAT;
    }
    if (scene_part_is_last(&part))
        scene_feed_commit(feed);
    return FAOC_OK;
}

static bool agrees(struct replay *replay, const struct plan *plan, uint64_t tick,
                   const faoc_state *recorded)
{
    faoc_state states[FAOC_MAX_JOINTS];
    faoc_grid grid = faoc_planner_grid(replay->builder.planner);
    grid.interval_ticks *= replay->builder.slowdown;
    plan_sample(plan, replay->joints, grid, tick, states);
    for (size_t joint = 0; joint < replay->joints; joint++)
        replay->max_position_error = fmax(replay->max_position_error,
                                          fabs(states[joint].position - recorded[joint].position));
    return memcmp(states, recorded, replay->joints * sizeof *states) == 0;
}

static faoc_status replay_run(struct replay *replay, const faoc_record *record, setpoint_sink *sink,
                              void *context, faoc_error *error)
{
    struct setpoint_run run;
    if (record->size < SETPOINT_RUN_SIZE(replay->joints))
        return malformed(record, error);
    memcpy(&run, record->body, SETPOINT_RUN_SIZE(replay->joints));
    const struct plan *plan = slots_peek(&replay->slots, run.plan);
    if (run.count > MAX_RUN_TICKS || (plan && record->tick <= plan->head.start_tick))
        return malformed(record, error);
    if (!plan && !replay->other_version) {
        replay->unchecked += run.count;
        return FAOC_OK;
    }
    for (uint64_t tick = record->tick; tick - record->tick < run.count; tick++) {
        if (plan && agrees(replay, plan, tick, run.states))
            replay->setpoints++;
        else if (replay->other_version)
            replay->differing++;
        else
            return error_set(error, FAOC_ERROR_NUMERIC,
                             "the setpoint of tick %" PRIu64 " differs from the recorded one",
                             tick);
        const faoc_status status = sink(context, tick, run.states, error);
        if (status != FAOC_OK)
            return status;
    }
    return FAOC_OK;
}

faoc_status replay_record(struct replay *replay, const faoc_record *record, setpoint_sink *sink,
                          void *context, faoc_error *error)
{
    switch (record->type) {
    case RECORD_PLAN_REQUEST:
        return replay_plan_request(replay, record, error);
    case RECORD_SETPOINT:
        return replay_run(replay, record, sink, context, error);
    case RECORD_TARGETS:
        return replay_targets(replay, record, error);
    case RECORD_SCENE:
        return replay_scene(replay, record, error);
    case RECORD_LOSS:
        if (record->size < sizeof replay->records_lost)
            return malformed(record, error);
        memcpy(&replay->records_lost, record->body, sizeof replay->records_lost);
        /* The progress along a path depends on every plan since its start. */
        replay->lost_targets |=
            faoc_servo_flags(replay->builder.targets.servo) & FAOC_SERVO_KEEP_PATH;
        return FAOC_OK;
    case RECORD_END:
        replay->ended = true;
        return FAOC_OK;
    default:
        return FAOC_OK;
    }
}
