#include "daemon/io/recorder.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/memory.h"
#include "daemon/io/log.h"
#include "daemon/io/record_file.h"

enum {
    /* Seconds of the paper's robot, for a disk that stalls. */
    EVENT_QUEUE_SIZE = 1 << 22,
    SETPOINT_QUEUE_SIZE = 1 << 21,
    WRITE_PERIOD_NS = 20000000,
    /* The writer is woken early when one part in so many of a queue is full, */
    WAKE_PARTS = 16,
    /* and here it is behind. The rest is for what is never held back. */
    BEHIND_PARTS = 4,
    /* A writer that has done nothing for this long is not waited for. */
    STALL_NS = 1000000000,
};

struct queued_record {
    struct record_head head;
    union {
        struct request_record request;
        struct setpoint_run run;
        uint64_t state[1 + FAOC_MAX_STATE_SIZE];
        uint64_t targets[sizeof(struct target_part) / sizeof(uint64_t) + WIRE_MAX_SERVO_VALUES];
        uint64_t scene[sizeof(struct scene_part) / sizeof(uint64_t) + WIRE_MAX_SERVO_VALUES];
    } body;
};

struct recorder {
    struct worker worker;
    struct record_file file;
    struct recording_source source;
    struct queue events;
    struct queue setpoints;
    _Atomic uint64_t lost;
    _Atomic uint64_t requested; /* The newest plan whose request has been queued, or lost. */
    _Atomic int64_t active_at;  /* When the writer last woke or wrote. */
    /* The tick thread's. */
    uint64_t run_start;
    struct setpoint_run run;
    /* The writer's. */
    uint64_t lost_on_file;
    uint64_t tick_on_file;
    struct queued_record record;
};

static bool fills(const struct queue *queue, size_t parts)
{
    return queue_fill(queue) > queue->capacity / parts;
}

/* `parts[0]` is left free for the head. */
static void enqueue(struct recorder *recorder, struct queue *queue, struct record_head head,
                    struct iovec *parts, size_t count)
{
    for (size_t part = 1; part < count; part++)
        head.size += (uint32_t)parts[part].iov_len;
    parts[0] = (struct iovec){&head, sizeof head};
    const bool was_woken = fills(queue, WAKE_PARTS);
    if (!queue_push(queue, parts, count))
        atomic_fetch_add(&recorder->lost, 1);
    if (!was_woken && fills(queue, WAKE_PARTS))
        worker_wake(&recorder->worker);
    parts[0].iov_base = NULL;
}

void recorder_plan_request(struct recorder *recorder, uint64_t tick,
                           const struct plan_request *request)
{
    if (!recorder)
        return;
    struct request_record head = request_encode(request);
    struct iovec parts[] = {
        {0},
        {&head, sizeof head},
        {(void *)request->start, request->joints * sizeof *request->start},
        {(void *)request->values, request->value_count * sizeof *request->values},
        {(void *)&request->scene, request->scene ? sizeof request->scene : 0},
    };
    enqueue(recorder, &recorder->events,
            (struct record_head){.type = RECORD_PLAN_REQUEST, .tick = tick}, parts, 5);
    atomic_store(&recorder->requested, request->plan);
}

void recorder_state(struct recorder *recorder, uint64_t tick, uint64_t measured_tick,
                    const double *state)
{
    if (!recorder)
        return;
    struct iovec parts[] = {
        {0},
        {&measured_tick, sizeof measured_tick},
        {(void *)state, recorder->source.robot->state_size * sizeof *state},
    };
    enqueue(recorder, &recorder->events, (struct record_head){.type = RECORD_STATE, .tick = tick},
            parts, 3);
}

void recorder_targets(struct recorder *recorder, uint64_t tick, const struct target_part *part,
                      const double *rows)
{
    if (!recorder)
        return;
    const size_t row_size = target_row_size(recorder->source.robot->joints, part->flags);
    struct iovec parts[] = {
        {0},
        {(void *)part, sizeof *part},
        {(void *)rows, part->count * row_size * sizeof *rows},
    };
    enqueue(recorder, &recorder->events, (struct record_head){.type = RECORD_TARGETS, .tick = tick},
            parts, 3);
}

void recorder_measurement(struct recorder *recorder, uint64_t tick, const struct feedback *feedback)
{
    if (!recorder)
        return;
    const size_t joints = recorder->source.robot->joints;
    double values[2 * FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < joints; joint++) {
        values[joint] = feedback->joint[joint].position;
        values[joints + joint] = feedback->joint[joint].velocity;
    }
    struct iovec parts[] = {
        {0},
        {(void *)&feedback->measured_tick, sizeof feedback->measured_tick},
        {values, 2 * joints * sizeof *values},
    };
    enqueue(recorder, &recorder->events,
            (struct record_head){.type = RECORD_MEASUREMENT, .tick = tick}, parts, 3);
}

void recorder_status(struct recorder *recorder, uint64_t tick, const struct status_head *status,
                     const char *message)
{
    struct iovec parts[] = {
        {0}, {(void *)status, sizeof *status}, {(void *)message, strlen(message) + 1}};
    if (recorder)
        enqueue(recorder, &recorder->events,
                (struct record_head){.type = RECORD_STATUS, .tick = tick}, parts, 3);
}

void recorder_scene(struct recorder *recorder, uint64_t tick, const struct scene_part *part,
                    const faoc_scene_edit *edits)
{
    struct iovec parts[] = {
        {0}, {(void *)part, sizeof *part}, {(void *)edits, part->count * sizeof *edits}};
    if (recorder)
        enqueue(recorder, &recorder->events,
                (struct record_head){.type = RECORD_SCENE, .tick = tick}, parts, 3);
}

void recorder_shield(struct recorder *recorder, uint64_t tick, uint64_t plan,
                     const faoc_shield_status *status)
{
    struct iovec parts[] = {{0}, {&plan, sizeof plan}, {(void *)status, sizeof *status}};
    if (recorder)
        enqueue(recorder, &recorder->events,
                (struct record_head){.type = RECORD_SHIELD, .tick = tick}, parts, 3);
}

void recorder_note(struct recorder *recorder, uint64_t tick, int priority, const char *text)
{
    struct iovec parts[] = {{0}, {(void *)text, strlen(text)}};
    const struct record_head head = {
        .type = RECORD_NOTE, .priority = (uint32_t)priority, .tick = tick};
    if (recorder)
        enqueue(recorder, &recorder->events, head, parts, 2);
}

static void end_run(struct recorder *recorder)
{
    struct iovec parts[] = {{0},
                            {&recorder->run, SETPOINT_RUN_SIZE(recorder->source.robot->joints)}};
    if (recorder->run.count)
        enqueue(recorder, &recorder->setpoints,
                (struct record_head){.type = RECORD_SETPOINT, .tick = recorder->run_start}, parts,
                2);
    recorder->run.count = 0;
}

void recorder_setpoint(struct recorder *recorder, const struct follower *follower)
{
    if (!recorder)
        return;
    struct setpoint_run *run = &recorder->run;
    if (run->plan != follower->plan->head.id)
        end_run(recorder);
    if (run->count++ == 0) {
        recorder->run_start = follower->tick;
        run->plan = follower->plan->head.id;
        memcpy(run->states, follower->states, follower->guard.joints * sizeof *run->states);
    }
    if (!(follower->flags & FAOC_SETPOINT_AT_REST) || run->count == MAX_RUN_TICKS)
        end_run(recorder);
}

bool recorder_is_behind(const struct recorder *recorder)
{
    return recorder &&
           (fills(&recorder->events, BEHIND_PARTS) || fills(&recorder->setpoints, BEHIND_PARTS)) &&
           monotonic_time() - atomic_load(&recorder->active_at) < STALL_NS;
}

void recorder_report(const struct recorder *recorder, faoc_report *report)
{
    if (!recorder)
        return;
    report->counters.records_lost = atomic_load(&recorder->lost);
    if (!atomic_load(&recorder->file.failed))
        report->flags |= FAOC_REPORT_RECORDING;
}

static void write_body(struct recorder *recorder, enum record_type type, const void *body,
                       size_t size)
{
    const struct record_head head = {
        .size = (uint32_t)size, .type = type, .tick = recorder->tick_on_file};
    record_file_add(&recorder->file, head, body);
}

static void write_peeked(struct recorder *recorder, struct queue *queue)
{
    recorder->tick_on_file = recorder->record.head.tick;
    if (!record_file_add(&recorder->file, recorder->record.head, &recorder->record.body))
        atomic_fetch_add(&recorder->lost, 1);
    queue_pop(queue);
    atomic_store(&recorder->active_at, monotonic_time());
}

static void write_setpoints_up_to(struct recorder *recorder, uint64_t plan)
{
    struct queued_record *record = &recorder->record;
    while (queue_peek(&recorder->setpoints, record, sizeof *record) &&
           record->body.run.plan <= plan)
        write_peeked(recorder, &recorder->setpoints);
}

/* Merges the queues so that a setpoint follows its plan's request, and not by much. */
static void write_queued(struct recorder *recorder)
{
    struct queued_record *record = &recorder->record;
    const uint64_t requested = atomic_load(&recorder->requested);
    while (queue_peek(&recorder->events, record, sizeof *record)) {
        const uint64_t plan =
            record->head.type == RECORD_PLAN_REQUEST ? record->body.request.plan : 0;
        if (plan) {
            write_setpoints_up_to(recorder, plan - 1);
            queue_peek(&recorder->events, record, sizeof *record);
        }
        write_peeked(recorder, &recorder->events);
    }
    write_setpoints_up_to(recorder, requested);
    const uint64_t lost = atomic_load(&recorder->lost);
    if (lost != recorder->lost_on_file)
        write_body(recorder, RECORD_LOSS, &lost, sizeof lost);
    recorder->lost_on_file = lost;
}

static void write_recording(void *context)
{
    struct recorder *recorder = context;
    const struct recording_source *source = &recorder->source;
    record_file_begin(&recorder->file, source->slot_count);
    write_body(recorder, RECORD_ROBOT, source->robot, ROBOT_SIZE(source->robot->joints));
    write_body(recorder, RECORD_CONFIG, source->config_text, strlen(source->config_text));
    write_body(recorder, RECORD_CLOCK, &source->epoch, sizeof source->epoch);
    for (bool last = false; !last;) {
        last = atomic_load(&recorder->worker.stopping);
        atomic_store(&recorder->active_at, monotonic_time());
        write_queued(recorder);
        if (last)
            write_body(recorder, RECORD_END, NULL, 0);
        record_file_flush(&recorder->file);
        if (!last)
            worker_sleep(&recorder->worker, monotonic_time() + WRITE_PERIOD_NS);
    }
}

/* With room for two of the longest chunks of targets. */
static size_t event_queue_size(size_t joints)
{
    const size_t chunk = FAOC_SERVO_MAX_TARGETS * target_max_row_size(joints) * sizeof(double);
    size_t size = EVENT_QUEUE_SIZE;
    while (size < 2 * chunk)
        size *= 2;
    return size;
}

faoc_status recorder_create(struct recorder **recorder, const char *path,
                            const struct record_settings *settings, struct recording_source source,
                            faoc_error *error)
{
    *recorder = NULL;
    if (!path && !settings->directory[0])
        return FAOC_OK;
    struct recorder *made = allocate_aligned(1, sizeof *made);
    if (!made)
        return error_out_of_memory(error);
    made->source = source;
    faoc_status status = queue_create(&made->events, event_queue_size(source.robot->joints)) &&
                                 queue_create(&made->setpoints, SETPOINT_QUEUE_SIZE)
                             ? record_file_open(&made->file, path, settings, error)
                             : error_out_of_memory(error);
    if (status == FAOC_OK && made->file.stream)
        status = worker_create(&made->worker, "faocd-record", write_recording, made, error);
    if (made->worker.exists) {
        log_now(LOG_INFO, "recording to %s", made->file.path);
        *recorder = made;
    } else {
        recorder_destroy(made);
    }
    return status;
}

void recorder_start(struct recorder *recorder)
{
    if (!recorder)
        return;
    atomic_store(&recorder->active_at, monotonic_time());
    worker_start(&recorder->worker);
}

bool recorder_destroy(struct recorder *recorder)
{
    if (!recorder)
        return true;
    end_run(recorder);
    if (!worker_finish(&recorder->worker) || !record_file_close(&recorder->file)) {
        log_now(LOG_ERR, "%s does not take the end of the recording", recorder->file.path);
        return false;
    }
    queue_destroy(&recorder->setpoints);
    queue_destroy(&recorder->events);
    free(recorder);
    return true;
}
