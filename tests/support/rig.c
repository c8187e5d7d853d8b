#include "tests/support/rig.h"

#include <stdio.h>

#include "base/memory.h"
#include "daemon/core/description.h"

static void insist(bool condition, const char *what)
{
    if (condition)
        return;
    fprintf(stderr, "rig: %s\n", what);
    abort();
}

static uint64_t read_clock(void *context)
{
    struct rig *rig = context;
    const uint64_t tick = rig->clock;
    if (rig->after_clock_read)
        rig->after_clock_read(rig->context);
    return tick;
}

static void on_plan_request(void *context, uint64_t tick, const struct plan_request *request)
{
    (void)tick;
    const struct rig *rig = context;
    if (rig->on_plan_request)
        rig->on_plan_request(rig->context, request);
}

static void on_state(void *context, uint64_t tick, uint64_t measured_tick, const double *state)
{
    (void)context, (void)tick, (void)measured_tick, (void)state;
}

static void on_log(void *context, uint64_t tick, int priority, const char *text)
{
    (void)tick, (void)priority;
    const struct rig *rig = context;
    if (rig->on_log)
        rig->on_log(rig->context, text);
}

static void on_reply(void *context, struct peer *peer, const struct reply *reply, size_t size)
{
    (void)peer;
    struct rig *rig = context;
    memcpy(&rig->reply, reply, size);
    if (reply->head.refusal)
        rig->reply.message[size - sizeof reply->head] = '\0';
    rig->replies++;
}

static void on_report(void *context, faoc_report *report)
{
    (void)context, (void)report;
}

static void on_refresh(void *context)
{
    const struct rig *rig = context;
    if (rig->on_refresh)
        rig->on_refresh(rig->context);
}

static double request_waited(void *context)
{
    struct rig *rig = context;
    rig->admitted = true;
    return rig->waited;
}

static bool was_held_up(void *context)
{
    struct rig *rig = context;
    const bool held_up = rig->held_up;
    rig->held_up = false;
    return held_up;
}

bool rig_can_inherit(const struct rig *rig)
{
    struct drive_rules rules;
    drive_rules_describe(&rules, &rig->robot, &rig->config->daemon);
    return timeline_can_inherit(&rig->ring, &rig->robot, &rules);
}

void rig_restart(struct rig *rig, bool inherit)
{
    if (inherit) {
        insist(rig_can_inherit(rig), "the ring cannot be inherited");
    } else {
        const uint64_t session = rig->ring.header->session + 1;
        timeline_init_header(rig->ring.header, &rig->robot, session, 0);
        memset(rig->ring.ack, 0, sizeof *rig->ring.ack);
        slots_clear(&rig->ring.slots);
        rig->clock = 0;
        rig->ring.session = session;
    }
    struct publisher *publisher = &rig->service.machine.publisher;
    publisher_destroy(publisher);
    rig->service = (struct service){
        .machine = {.robot = &rig->robot, .settings = &rig->config->daemon, .latch = &rig->latch},
        .context = rig,
        .send = on_reply,
        .complete = on_report,
        .refresh = on_refresh,
        .waited = request_waited,
    };
    rig->service.machine.shielding.store = rig->scene_store;
    publisher->was_held_up = was_held_up;
    publisher->callbacks = (struct callbacks){
        .context = rig, .request = on_plan_request, .state = on_state, .log = on_log};
    publisher->timeline = (struct timeline){
        .ring = rig->ring,
        .robot = &rig->robot,
        .progress = &rig->progress,
        .read_clock = rig->ring.external ? NULL : read_clock,
        .context = rig,
    };
    atomic_store(&rig->progress.tick, rig->clock);
    atomic_store(&rig->progress.plan, 0);
    watched_reopen(&rig->stream);
    faoc_error error;
    insist(commands_create(&rig->service.machine, rig->planner, &error) == FAOC_OK, error.message);
    on_refresh(rig);
}

struct rig *rig_create(const char *config_text)
{
    return rig_create_slow(config_text, 1);
}

struct rig *rig_create_slow(const char *config_text, unsigned slowdown)
{
    faoc_error error;
    struct rig *rig = allocate_aligned(1, sizeof *rig);
    insist(rig, "out of memory");
    rig->config = faoc_config_parse(config_text, strlen(config_text), "the rig's robot", &error);
    insist(rig->config, error.message);
    rig->planner = faoc_planner_create(rig->config, &error);
    insist(rig->planner, error.message);
    robot_describe(&rig->robot, rig->planner, &rig->config->daemon, slowdown);
    if (rig->config->planner.shielded) {
        rig->scene_store = allocate_aligned(1, sizeof *rig->scene_store);
        insist(rig->scene_store, "out of memory");
    }

    struct ring_header header;
    timeline_init_header(&header, &rig->robot, 0, 0);
    rig->ring.header = allocate_aligned(1, ring_size(&header));
    rig->ring.ack = allocate_aligned(1, sizeof *rig->ring.ack);
    insist(rig->ring.header && rig->ring.ack, "out of memory");
    memcpy(rig->ring.header, &header, sizeof header);
    insist(ring_attach(&rig->ring, ring_size(&header), &error) == FAOC_OK, error.message);
    watched_create(&rig->stream, rig, true);
    rig_restart(rig, false);
    return rig;
}

void rig_destroy(struct rig *rig)
{
    follower_destroy(&rig->stream.follower);
    publisher_destroy(&rig->service.machine.publisher);
    free(rig->scene_store);
    free(rig->ring.ack);
    free(rig->ring.header);
    faoc_planner_destroy(rig->planner);
    faoc_config_destroy(rig->config);
    free(rig);
}

void rig_emit(struct rig *rig)
{
    const uint64_t due = rig->ring.external ? ring_claimed(&rig->ring) : rig->clock;
    for (uint64_t tick = atomic_load(&rig->progress.tick) + 1; tick <= due; tick++) {
        watched_read(&rig->stream, &rig->ring, tick, true);
        atomic_store(&rig->progress.plan, rig->stream.follower.plan->head.id);
        atomic_store(&rig->progress.tick, tick);
    }
}

void rig_run(struct rig *rig, uint64_t ticks)
{
    for (; ticks > 0; ticks--) {
        ring_claim(&rig->ring, ++rig->clock);
        rig_emit(rig);
        service_advance(&rig->service);
    }
}

faoc_refusal rig_ask(struct rig *rig, struct peer *peer, struct wire_request head,
                     const double *values, const double *state)
{
    struct request *request = &rig->request;
    request->head = head;
    request->head.version = WIRE_VERSION;
    request->head.sequence = peer->sequence + 1;
    if (values)
        memcpy(request->numbers, values, head.value_count * sizeof *values);
    if (state)
        memcpy(request->numbers + head.value_count, state, head.state_count * sizeof *state);
    rig->reply.head.refusal = ACCEPTED;
    rig->admitted = false;
    service_handle(&rig->service, peer, request, request_size(&head));
    return rig->reply.head.refusal;
}

void rig_measure(const struct rig *rig, double *state)
{
    const faoc_robot *robot = &rig->robot;
    memset(state, 0, robot->state_size * sizeof *state);
    for (size_t joint = 0; joint < robot->joints; joint++) {
        state[robot->state_positions + joint] = rig->stream.follower.states[joint].position;
        state[robot->state_velocities + joint] = rig->stream.follower.states[joint].velocity;
    }
}

void watched_create(struct watched *watched, const struct rig *rig, bool observes)
{
    *watched = (struct watched){
        .follower = {.guard = guard_for(&rig->robot), .observes = observes},
        .monitor.spec = &rig->config->planner,
    };
    insist(follower_create(&watched->follower, rig->ring.slots.slot_size), "out of memory");
}

void watched_check(struct watched *watched, const faoc_state *states)
{
    if (watched->begun)
        limit_monitor_feed_states(&watched->monitor, states);
    else
        limit_monitor_restart(&watched->monitor, states);
    watched->begun = true;
}

unsigned watched_read(struct watched *watched, const struct ring *ring, uint64_t tick, bool claims)
{
    const struct plan_range plans = claims ? ring_claim(ring, tick) : ring_plans(ring);
    const unsigned flags = follower_read(&watched->follower, &ring->slots, plans, tick);
    if (flags & FAOC_SETPOINT_RESEATED)
        watched->begun = false;
    if (flags)
        watched_check(watched, watched->follower.states);
    return flags;
}

void watched_reopen(struct watched *watched)
{
    watched->begun = false;
    watched->follower.flags = 0;
    follower_hold(&watched->follower);
}
