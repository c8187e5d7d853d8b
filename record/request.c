#include "record/request.h"

#include <string.h>

struct request_record request_encode(const struct plan_request *request)
{
    struct request_record record = {
        .plan = request->plan,
        .parent = request->parent,
        .start_tick = request->start_tick,
        .last_rest_tick = request->last_rest_tick,
        .kind = request->kind,
        .joints = request->joints,
        .value_count = request->value_count,
    };
    if (request->kind == PLAN_ACTION || request->kind == PLAN_WAYPOINT) {
        record.flags = request->step.flags;
    } else if (request->kind == PLAN_MOVE) {
        record.flags = request->move.speed < FULL_SPEED ? request->move.speed : 0;
    } else if (request->kind == PLAN_MOVE_MORE) {
        record.source = request->more.first_plan;
        record.offset = request->more.knot;
    } else if (request->kind == PLAN_SERVO) {
        record.flags = request->servo.slowing;
        record.source = request->servo.parts;
        record.offset = request->servo.origin;
    }
    return record;
}

static void decode_head(const struct request_record *record, struct plan_request *request)
{
    *request = (struct plan_request){
        .kind = record->kind,
        .plan = record->plan,
        .parent = record->parent,
        .start_tick = record->start_tick,
        .last_rest_tick = record->last_rest_tick,
        .joints = record->joints,
        .value_count = record->value_count,
    };
    if (request->kind == PLAN_ACTION || request->kind == PLAN_WAYPOINT) {
        request->step.flags = record->flags;
    } else if (request->kind == PLAN_MOVE) {
        request->move.speed = record->flags ? record->flags : FULL_SPEED;
    } else if (request->kind == PLAN_MOVE_MORE) {
        request->more.first_plan = record->source;
        request->more.knot = record->offset;
    } else if (request->kind == PLAN_SERVO) {
        request->servo.slowing = record->flags;
        request->servo.parts = record->source;
        request->servo.origin = record->offset;
    }
}

bool request_decode(const void *body, size_t size, struct plan_request *request)
{
    struct request_record record;
    if (size < sizeof record)
        return false;
    memcpy(&record, body, sizeof record);
    const size_t states = record.joints * sizeof *request->start;
    const size_t values = record.value_count * sizeof *request->values;
    if (record.kind < PLAN_HOLD || record.kind > PLAN_SERVO || states > sizeof request->start ||
        values > sizeof request->values || size < sizeof record + states + values)
        return false;
    decode_head(&record, request);
    memcpy(request->start, (const char *)body + sizeof record, states);
    memcpy(request->values, (const char *)body + sizeof record + states, values);
    const size_t used = sizeof record + states + values;
    if (size >= used + sizeof request->scene)
        memcpy(&request->scene, (const char *)body + used, sizeof request->scene);
    return true;
}
