/*
 * The ring's files against both of their ends. The daemon's core runs, with a controller and an
 * observer, while the input damages the header, the acknowledgement page and the slots. Its first
 * byte chooses daemon.hardware, and the rest is a series of incidents. Whatever happens, no valid
 * setpoint may break a limit.
 */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include <faoc/ring.h>

#include "base/memory.h"
#include "bench/harness/scratch_ring.h"
#include "daemon/core/description.h"
#include "daemon/core/drives.h"
#include "tests/support/rig.h"

enum incident_kind {
    RUN,
    STALL, /* The readers leave out these ticks. */
    STEP,
    RECOVER,
    OPEN_READERS,
    RESTART_DAEMON,
    DAMAGE_HEADER,
    DAMAGE_ACK,
    DAMAGE_SLOT,
    FORGE_PLAN, /* Damage with a correct checksum, as from a faulty daemon. */
    INCIDENT_KINDS,
};

struct __attribute__((packed)) incident {
    uint8_t kind;
    uint8_t detail;
    uint16_t word;
    uint64_t value;
};

enum {
    JOINTS = 3,
    MAX_INCIDENTS = 64,
    LAST_TICKS = 64,
    SLOT_COUNT = 64, /* The least that a daemon inherits. More would only slow each start. */
};

/* The tolerance of client/follower/guard.c. A tick can cross both a knot and a change of plan. */
static const double ROUNDING = 2 * 256 * DBL_EPSILON;
static const faoc_state RESIDUE = {2e-13, 2e-10, 2e-8};

struct reader {
    faoc_ring *ring;
    uint64_t tick; /* Of the latest setpoint; 0 if the next begins a stream. */
    faoc_state first[FAOC_MAX_JOINTS];
    faoc_state last[FAOC_MAX_JOINTS];
};

static struct rig *rig;
static struct scratch_ring scratch;
static struct reader controller, observer;
static struct peer commander;
static bool plans_damaged;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check(bool condition, const char *failure)
{
    if (condition)
        return;
    fprintf(stderr, "tick %llu: %s\n", (unsigned long long)rig->clock, failure);
    abort();
}

/* A damaged header can give any limits. One that is negative or not a number allows only rest. */
static bool within(double value, double limit, double tolerance)
{
    return fabs(value) <= fmax(limit, 0) * (1 + ROUNDING) + tolerance;
}

static void check_setpoint(const struct reader *reader, size_t joint, faoc_state next)
{
    const faoc_robot *robot = faoc_ring_robot(reader->ring);
    const faoc_joint *limits = &robot->joint[joint];
    const faoc_state last = reader->last[joint];
    const double time = (double)(rig->clock - reader->tick) / robot->rate;
    /* The terms that the guard sums are no greater than the true limits allow in a second. */
    const faoc_joint *truth = &rig->robot.joint[joint % JOINTS];
    const faoc_state terms = faoc_state_after(
        (faoc_state){fabs(next.position), truth->max_velocity, truth->max_acceleration},
        truth->max_jerk, 1);
    const faoc_state slack = {ROUNDING * terms.position + RESIDUE.position,
                              ROUNDING * terms.velocity + RESIDUE.velocity,
                              ROUNDING * terms.acceleration + RESIDUE.acceleration};
    const double first = reader->first[joint].position;
    check(isfinite(next.position), "a position is not finite");
    check(!(next.position < limits->min_position - slack.position &&
            next.position < first - slack.position) &&
              !(next.position > limits->max_position + slack.position &&
                next.position > first + slack.position),
          "a position is out of range");
    check(within(next.velocity, limits->max_velocity, slack.velocity), "too much velocity");
    check(within(next.acceleration, limits->max_acceleration, slack.acceleration),
          "too much acceleration");
    if (!reader->tick)
        return;
    const double gain = next.acceleration - last.acceleration;
    check(within(gain, limits->max_jerk * time, slack.acceleration), "too much jerk");
    if (rig->clock == reader->tick + 1) {
        const faoc_state reached = faoc_state_after(last, gain / time, time);
        check(within(next.position - reached.position, 0,
                     slack.position + time * (slack.velocity + time * slack.acceleration)) &&
                  within(next.velocity - reached.velocity, 0,
                         slack.velocity + time * slack.acceleration),
              "a jump");
    } else {
        check(within(next.position - last.position, limits->max_velocity * time, slack.position) &&
                  within(next.velocity - last.velocity, limits->max_acceleration * time,
                         slack.velocity),
              "a jump across ticks that were left out");
    }
}

static void read_setpoint(struct reader *reader)
{
    if (!reader->ring)
        return;
    const size_t joints = faoc_ring_robot(reader->ring)->joints;
    double position[FAOC_MAX_JOINTS], velocity[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < joints; joint++) {
        position[joint] = reader->last[joint].position;
        velocity[joint] = reader->tick ? reader->last[joint].velocity : 0;
    }
    faoc_ring_report(reader->ring, rig->clock, FAOC_DRIVES_ON, position, velocity);
    faoc_state states[FAOC_MAX_JOINTS];
    const unsigned flags = faoc_ring_read(reader->ring, rig->clock, states);
    if (!(flags & FAOC_SETPOINT_VALID) || (flags & FAOC_SETPOINT_RESEATED))
        reader->tick = 0;
    check(reader == &observer || !(flags & FAOC_SETPOINT_RESEATED), "a controller was re-seated");
    if (!(flags & FAOC_SETPOINT_VALID))
        return;
    if (!reader->tick)
        memcpy(reader->first, states, joints * sizeof *states);
    for (size_t joint = 0; joint < joints; joint++)
        check_setpoint(reader, joint, states[joint]);
    memcpy(reader->last, states, joints * sizeof *states);
    reader->tick = rig->clock;
}

static void run(unsigned ticks)
{
    for (; ticks > 0; ticks--) {
        rig_run(rig, 1);
        read_setpoint(&controller);
        read_setpoint(&observer);
    }
}

static void open_reader(struct reader *reader, bool wanted, unsigned flags)
{
    faoc_ring_close(reader->ring);
    reader->ring = wanted ? faoc_ring_open(scratch.directory, flags, NULL) : NULL;
    reader->tick = 0;
    if (reader->ring)
        faoc_ring_last_rest(reader->ring);
}

static void open_readers(unsigned left_out)
{
    open_reader(&controller, !(left_out & 1), FAOC_RING_CONTROL);
    open_reader(&observer, !(left_out & 2), 0);
    drives_set_locks(&rig->service.machine, controller.ring, false);
}

static void recover(void)
{
    const struct wire_request requests[] = {
        {.type = WIRE_CLEAR},
        {.type = WIRE_HELLO, .flags = WIRE_HELLO_COMMAND},
        {.type = WIRE_SYNC, .value_count = JOINTS},
    };
    double pose[JOINTS];
    for (size_t joint = 0; joint < JOINTS; joint++)
        pose[joint] = controller.last[joint].position;
    for (size_t index = 0; index < sizeof requests / sizeof *requests; index++)
        rig_ask(rig, &commander, requests[index], pose, NULL);
}

static void step(uint64_t bytes)
{
    double action[2 * JOINTS];
    for (size_t index = 0; index < sizeof action / sizeof *action; index++, bytes >>= 8)
        action[index] = (double)(bytes & 0xff) / 127.5 - 1;
    rig_ask(rig, &commander, (struct wire_request){.type = WIRE_STEP, .value_count = 2 * JOINTS},
            action, NULL);
}

/* Sets a word, or adds to it, which makes small changes to a tick or a double. */
static void damage(void *memory, size_t size, const struct incident *incident)
{
    uint64_t *word = (uint64_t *)memory + incident->word % (size / sizeof *word);
    *word = (incident->detail & 1 ? *word : 0) + incident->value;
}

static void damage_plan(const struct incident *incident)
{
    const struct slots *slots = &rig->ring.slots;
    const uint64_t id = timeline_next_id(&rig->service.machine.publisher.timeline) - 1;
    const size_t slot = (id - incident->detail / 2 % 4) % slots->slot_count;
    struct plan *plan = (struct plan *)((char *)slots->words + slot * slots->slot_size);
    const size_t used = plan_size(plan->head.piece_count);
    damage(plan, used < slots->slot_size ? used : slots->slot_size, incident);
    if (incident->kind % INCIDENT_KINDS == FORGE_PLAN &&
        plan_size(plan->head.piece_count) <= slots->slot_size)
        plan->head.checksum = guard_checksum(plan);
    plans_damaged = true;
}

static void handle(const struct incident *incident)
{
    switch (incident->kind % INCIDENT_KINDS) {
    case RUN:
        run(incident->detail % 64);
        break;
    case STALL:
        rig_run(rig, incident->detail % 64);
        break;
    case STEP:
        step(incident->value);
        break;
    case RECOVER:
        recover();
        break;
    case OPEN_READERS:
        open_readers(incident->detail);
        break;
    case RESTART_DAEMON:
        if (rig_can_inherit(rig)) {
            rig_restart(rig, true);
            commander = (struct peer){.authorised = true};
        }
        break;
    case DAMAGE_HEADER:
        damage(rig->ring.header, sizeof *rig->ring.header, incident);
        break;
    case DAMAGE_ACK:
        damage(rig->ring.ack, offsetof(struct ring_ack, feedback.words[6 + 3 * JOINTS]), incident);
        break;
    default:
        damage_plan(incident);
    }
}

static void begin(bool hardware)
{
    static struct rig *rigs[2];
    if (!rigs[0]) {
        rigs[0] = rig_create(SMALL_ROBOT);
        rigs[1] = rig_create(SMALL_ROBOT "daemon: {hardware: true, tracking: {position_error: 1}}");
        scratch = scratch_ring_create(&rigs[0]->robot, &rigs[0]->config->daemon);
        scratch.ring.slots.slot_count = SLOT_COUNT;
    }
    rig = rigs[hardware];
    static struct ring unused[2]; /* Keeps the rigs' own memory from looking like a leak. */
    if (!unused[hardware].header)
        unused[hardware] = rig->ring;
    rig->ring = scratch.ring;
    rig->ring.header->session = 0;
    memset(&rig->latch, 0, sizeof rig->latch);
    rig_restart(rig, false);
    rig->ring.header->slot_count = SLOT_COUNT;
    rig->ring.ack->session = rig->ring.session;
    drive_rules_describe(&rig->ring.header->rules, &rig->robot, &rig->config->daemon);
    plans_damaged = false;
    commander = (struct peer){.authorised = true};
    controller = observer = (struct reader){.last[0].position = 1};
    open_readers(0);
    check(controller.ring && observer.ring, "the readers cannot open a sound ring");
    recover();
    run(20);
    check(controller.tick && observer.tick, "the readers have no setpoints from a sound ring");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    begin(data[0] & 1);
    struct incident incident;
    for (size_t index = 0; index < (size - 1) / sizeof incident && index < MAX_INCIDENTS; index++) {
        memcpy(&incident, data + 1 + index * sizeof incident, sizeof incident);
        handle(&incident);
    }
    run(LAST_TICKS);
    open_readers(3);
    /* The daemon's own plans must keep the limits with no tolerance but that of the positions. */
    struct limit_monitor *monitor = &rig->stream.monitor;
    check(plans_damaged || !monitor->violations, monitor->first_violation);
    monitor->violations = 0;
    return 0;
}
