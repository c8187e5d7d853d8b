#include "daemon/core/timeline.h"

#include <string.h>

#include "base/memory.h"
#include "client/follower/guard.h"
#include "client/protocol/connection.h"

enum {
    /* The slots hold seconds of plans, so that a reader can stall and still catch up. */
    SLOTS_BUDGET = 1 << 22,
    MIN_SLOTS = 64,
    MAX_SLOTS = 1024,
    /* Each failure means that a reader has moved on by a tick, so few ever occur. */
    COMMIT_ATTEMPTS = 8,
    RETIRE_ATTEMPTS = 1000,
};

void timeline_init_header(struct ring_header *header, const faoc_robot *robot, uint64_t session,
                          int64_t epoch)
{
    const size_t slot_size = plan_capacity(robot->joints, robot->intervals);
    const size_t slots = SLOTS_BUDGET / slot_size;
    memset(header, 0, sizeof *header);
    memcpy(header->magic, RING_MAGIC, sizeof header->magic);
    header->version = robot->flags & FAOC_ROBOT_HARDWARE ? RING_HARDWARE_VERSION : RING_VERSION;
    header->slot_count = slots < MIN_SLOTS ? MIN_SLOTS : slots > MAX_SLOTS ? MAX_SLOTS : slots;
    header->slot_size = slot_size;
    header->slots_offset = RING_SLOTS_OFFSET;
    header->session = session;
    header->epoch = epoch;
    header->robot = *robot;
}

/* A controller reads the rules once, when it opens the ring. Without hardware it uses only one. */
static bool same_rules(const struct drive_rules *old, const struct drive_rules *rules,
                       const faoc_robot *robot)
{
    if (robot->flags & FAOC_ROBOT_HARDWARE)
        return memcmp(old, rules, RULES_SIZE(robot->joints)) == 0;
    return rules_max_gap(old, robot->rate) == rules->max_gap_ticks;
}

static bool same_grippers(const faoc_robot *old, const faoc_robot *robot)
{
    for (size_t joint = 0; joint < robot->joints; joint++)
        if (joint_is_gripper(&old->joint[joint]) != joint_is_gripper(&robot->joint[joint]))
            return false;
    return true;
}

bool timeline_can_inherit(const struct ring *ring, const faoc_robot *robot,
                          const struct drive_rules *rules)
{
    const faoc_robot *old = &ring->header->robot;
    const size_t capacity = plan_capacity(robot->joints, robot->intervals);
    if (old->fingerprint != robot->fingerprint || old->joints != robot->joints ||
        robot_names_hash(old) != robot_names_hash(robot) || !same_grippers(old, robot) ||
        !same_rules(&ring->header->rules, rules, robot) || old->rate != robot->rate ||
        old->interval_ticks != robot->interval_ticks || old->flags != robot->flags ||
        ring->slots.slot_size != capacity || ring->slots.slot_count < MIN_SLOTS ||
        ring->slots.slot_count > MAX_SLOTS)
        return false;
    const struct guard guard = guard_for(robot);
    const uint64_t last = ring_plans(ring).last;
    const struct plan *plan = slots_peek(&ring->slots, last);
    return last == 0 || (plan && plan_size(plan->head.piece_count) <= capacity &&
                         plan_is_valid(plan, robot->joints) && guard_admits(&guard, plan));
}

/* A plan with no parent and no pieces, which is in force at once and which no reader can take. */
void timeline_retire(const struct ring *ring)
{
    const uint64_t id = atomic_load(&ring->header->written) + 1;
    const struct plan last = {.head = {.id = id, .rest_tick = UINT64_MAX, .kind = PLAN_STOP}};
    atomic_fetch_or(&ring->header->latched, FAOC_SETPOINT_DETACHED);
    slots_put(&ring->slots, &last);
    atomic_store(&ring->header->written, id);
    uint64_t gate = atomic_load(&ring->ack->gate);
    for (int attempt = 0; attempt < RETIRE_ATTEMPTS; attempt++)
        if (atomic_compare_exchange_strong(&ring->ack->gate, &gate, gate_of(gate_tick(gate), id)))
            return;
}

static void remember(struct timeline *timeline, const struct plan *plan)
{
    slots_put(&timeline->history, plan);
    timeline->newest = slots_peek(&timeline->history, plan->head.id);
}

bool timeline_create(struct timeline *timeline)
{
    const struct slots *shared = &timeline->ring.slots;
    timeline->outgoing = allocate_aligned(1, shared->slot_size);
    timeline->outgoing_parent = allocate_aligned(1, shared->slot_size);
    if (!timeline->outgoing || !timeline->outgoing_parent ||
        !slots_create(&timeline->history, shared->slot_count, shared->slot_size))
        return false;
    const uint64_t inherited = ring_plans(&timeline->ring).last;
    if (slots_get(shared, inherited, timeline->robot->joints, timeline->outgoing))
        remember(timeline, timeline->outgoing);
    timeline_begin_after_newest(timeline);
    return true;
}

bool timeline_recall(struct timeline *timeline, uint64_t tick)
{
    const struct guard guard = guard_for(timeline->robot);
    struct plan *plan = timeline->outgoing;
    uint64_t id = timeline->newest->head.id;
    for (size_t count = 0; count < timeline->history.slot_count; count++, id = plan->head.parent) {
        if (!slots_get(&timeline->ring.slots, id, guard.joints, plan) ||
            !guard_admits(&guard, plan))
            return false;
        plan_slow_down(plan, 1.0 / robot_slowdown(timeline->robot));
        slots_put(&timeline->history, plan);
        if (plan->head.start_tick < tick)
            return true;
    }
    return false;
}

void timeline_begin_after_newest(struct timeline *timeline)
{
    timeline->first_plan = timeline_next_id(timeline);
    atomic_store(&timeline->ring.header->first_plan, timeline->first_plan);
}

void timeline_destroy(struct timeline *timeline)
{
    slots_destroy(&timeline->history);
    free(timeline->outgoing_parent);
    free(timeline->outgoing);
}

uint64_t timeline_now(const struct timeline *timeline)
{
    const uint64_t due = timeline->read_clock ? timeline->read_clock(timeline->context) : 0;
    const uint64_t claimed = ring_claimed(&timeline->ring);
    return due > claimed ? due : claimed;
}

uint64_t timeline_next_id(const struct timeline *timeline)
{
    return timeline->newest ? timeline->newest->head.id + 1 : 1;
}

const struct plan *timeline_at(const struct timeline *timeline, uint64_t tick)
{
    const struct plan *plan = timeline->newest;
    while (plan && plan->head.start_tick >= tick)
        plan = slots_peek(&timeline->history, plan->head.parent);
    return plan;
}

void timeline_sample(const struct timeline *timeline, const struct plan *plan, uint64_t tick,
                     faoc_state *states)
{
    const faoc_robot *robot = timeline->robot;
    const faoc_grid grid = {robot->rate * robot_slowdown(robot), robot->interval_ticks};
    plan_sample(plan, robot->joints, grid, tick, states);
}

void timeline_pose(const struct timeline *timeline, const struct plan *plan, uint64_t tick,
                   double *pose)
{
    faoc_state states[FAOC_MAX_JOINTS];
    timeline_sample(timeline, plan, tick, states);
    for (size_t joint = 0; joint < timeline->robot->joints; joint++)
        pose[joint] = states[joint].position;
}

bool timeline_setpoints(const struct timeline *timeline, uint64_t tick, faoc_state *states)
{
    const struct plan *plan = timeline_at(timeline, tick);
    if (!plan)
        return false;
    timeline_sample(timeline, plan, tick, states);
    for (size_t joint = 0; joint < timeline->robot->joints; joint++)
        states[joint] = state_slowed(states[joint], robot_slowdown(timeline->robot));
    return true;
}

uint64_t timeline_next_knot(const struct timeline *timeline, uint64_t tick)
{
    const struct plan *plan = timeline_at(timeline, tick);
    if (!plan || tick >= plan->head.rest_tick)
        return tick;
    const uint64_t interval = timeline->robot->interval_ticks;
    return tick + (interval - (tick - plan->head.start_tick) % interval) % interval;
}

uint64_t timeline_superseded_at(const struct timeline *timeline, uint64_t id)
{
    uint64_t cut = UINT64_MAX;
    for (const struct plan *plan = timeline->newest; plan && plan->head.id > id;
         plan = slots_peek(&timeline->history, plan->head.parent))
        cut = plan->head.start_tick;
    return cut;
}

bool timeline_has_room(const struct timeline *timeline, enum plan_kind kind)
{
    const uint64_t streaming = atomic_load(&timeline->progress->plan);
    const uint64_t oldest = streaming ? streaming : timeline->first_plan - 1;
    const size_t slots = timeline->ring.slots.slot_count;
    return timeline_next_id(timeline) - oldest < (kind == PLAN_STOP ? slots : slots / 2);
}

/* Under --slow, writes the plan as readers get it to `copy`. */
static bool slow_down(const struct timeline *timeline, const struct plan *plan, struct plan *copy)
{
    const unsigned slowdown = robot_slowdown(timeline->robot);
    if (slowdown == 1)
        return false;
    memcpy(copy, plan, plan_size(plan->head.piece_count));
    plan_slow_down(copy, slowdown);
    return true;
}

bool timeline_admits(const struct timeline *timeline, const struct plan *plan,
                     const struct plan *parent)
{
    const struct guard guard = guard_for(timeline->robot);
    if (slow_down(timeline, plan, timeline->outgoing))
        plan = timeline->outgoing;
    if (parent && slow_down(timeline, parent, timeline->outgoing_parent))
        parent = timeline->outgoing_parent;
    return plan_is_valid(plan, guard.joints) && guard_admits(&guard, plan) &&
           (!parent || guard_joins(&guard, parent, plan));
}

bool timeline_commit(struct timeline *timeline, struct plan *plan)
{
    const struct ring *ring = &timeline->ring;
    const uint64_t start = plan->head.start_tick;
    struct plan *outgoing =
        slow_down(timeline, plan, timeline->outgoing) ? timeline->outgoing : plan;
    outgoing->head.checksum = guard_checksum(outgoing);
    slots_put(&ring->slots, outgoing);
    atomic_store(&ring->header->written, plan->head.id);
    /* Observers cannot claim, so for their sake the clock is read as late as it can be. */
    if (timeline->read_clock && timeline->read_clock(timeline->context) > start)
        return false;
    uint64_t gate = atomic_load(&ring->ack->gate);
    for (int attempt = 0; attempt < COMMIT_ATTEMPTS && gate_tick(gate) <= start; attempt++) {
        if (atomic_compare_exchange_strong(&ring->ack->gate, &gate,
                                           gate_of(gate_tick(gate), plan->head.id))) {
            remember(timeline, plan);
            return true;
        }
    }
    return false;
}
