/*
 * The race of docs/guide/architecture.md: the daemon's timeline against a controller, the tick
 * thread and an observer. The robot has one joint, and a knot on every tick. `race deep` has larger
 * scenarios.
 */
#include "tests/model/explorer.h"

#include <math.h>
#include <string.h>

#include "client/ring/handshake.h"
#include "daemon/core/timeline.h"

enum {
    PIECES = 4,
    SLOT_SIZE = sizeof(struct plan) + PIECES * sizeof(faoc_piece),
    MAX_SLOTS = 8,
    MAX_PLANS = 8,
    MAX_TICKS = 16,
    BEFORE_WRAP = (1 << GATE_PLAN_BITS) - 2,
};

static const double ROUNDING = 1e-9;

enum role {
    CONTROLLER,
    TICK_THREAD,
    OBSERVER,
    ROLES,
};

/* Each begins at tick 1, with every reader at rest in the first plan. */
struct scenario {
    const char *name;
    const char *leads;        /* A digit for each attempt at a plan: how far ahead it starts. */
    const char *steps[ROLES]; /* A digit for each read: how many ticks the reader moves on. */
    unsigned writer_kills;
    unsigned controller_kills;
    size_t slot_count; /* If set, so few that they are reused. */
    uint64_t first_id;
};

static const struct scenario QUICK[] = {
    {"observer", "00", {"111", NULL, "111"}, .first_id = 1},
    {"replaced plans", "210", {"1111"}, .first_id = 1},
    {"fallback", "00", {"41", "111"}, .first_id = 1},
    {"killed writer", "00", {"111"}, .writer_kills = 1, .first_id = 1},
    {"killed controller", "00", {"11111"}, .controller_kills = 1, .first_id = 1},
    {"wrap", "000", {"1111"}, .first_id = BEFORE_WRAP},
    {"slot reuse", "0000", {NULL, "1111"}, .slot_count = 2, .first_id = 1},
};

static const struct scenario DEEP[] = {
    {"all four", "00", {"11", "2", "11"}, .first_id = BEFORE_WRAP + 1},
    {"observer", "000", {"111", NULL, "111"}, .first_id = BEFORE_WRAP},
    {"fallback", "000", {"41", "111"}, .first_id = BEFORE_WRAP},
    {"killed writer", "00", {"11", NULL, "11"}, .writer_kills = 1, .first_id = BEFORE_WRAP + 1},
    {"killed twice", "000", {"111"}, .writer_kills = 2, .first_id = BEFORE_WRAP},
    {"both killed", "00", {"1111"}, 1, 1, .first_id = BEFORE_WRAP + 1},
};

static const faoc_robot ROBOT = {
    .rate = 1,
    .joints = 1,
    .interval_ticks = 1,
    .joint = {{"joint", -1e6, 1e6, 1e6, 1e6, .max_jerk = 1e6}},
};

static const struct scenario *scenario;
static struct ring ring;

static struct {
    _Atomic uint64_t words[MAX_SLOTS * (SLOT_SIZE / sizeof(uint64_t))];
    struct progress progress;
    struct ring_ack ack;
    struct ring_header header;
} shared;

static struct writer {
    struct thread thread;
    struct timeline timeline;
    size_t attempts;
    /* What it has committed, in all of its lives. */
    size_t plan_count;
    struct plan_head plans[MAX_PLANS];
} writer;

static struct reader {
    struct thread thread;
    enum role role;
    struct controller controller;
    size_t reads;
    uint64_t tick;
    bool left_in_motion;
    uint64_t plan_at[MAX_TICKS]; /* 0 where it had no setpoint. */
} readers[ROLES];

/* The linker puts this in the way of slots_get, so that the guard cannot hide a torn plan. */
__typeof__(slots_get) checked_slots_get __asm__("__wrap_slots_get");
__typeof__(slots_get) real_slots_get __asm__("__real_slots_get");

bool checked_slots_get(const struct slots *slots, uint64_t id, size_t joints, struct plan *plan)
{
    const bool found = real_slots_get(slots, id, joints, plan);
    model_require(!found || plan->head.checksum == guard_checksum(plan), "no plan is torn");
    return found;
}

union any_plan {
    struct plan plan;
    char bytes[SLOT_SIZE];
};

/* One tick of `jerk`, and the two that bring the joint to rest. */
static void add_motion(struct plan *plan, faoc_state state, double jerk)
{
    plan->head.piece_count = plan->counts[0] = PIECES;
    plan->head.end_tick = plan->head.start_tick + 1;
    plan->head.rest_tick = plan->head.start_tick + PIECES - 1;
    for (size_t knot = 0; knot < PIECES - 1; knot++) {
        plan->pieces[knot] = (faoc_piece){knot, state, jerk};
        state = faoc_state_after(state, jerk, 1);
        jerk = knot == 0 ? -state.velocity - 1.5 * state.acceleration : -state.acceleration;
    }
    plan->pieces[PIECES - 1] = (faoc_piece){PIECES - 1, {.position = state.position}, 0};
}

static void commit(struct plan *plan)
{
    if (timeline_commit(&writer.timeline, plan))
        writer.plans[writer.plan_count++] = plan->head;
}

/* As the publisher does. Its plans are stops, which may use all of the slots. */
static void attempt_plan(uint64_t lead)
{
    const struct timeline *timeline = &writer.timeline;
    if (!timeline_has_room(timeline, PLAN_STOP))
        return;
    const uint64_t start = timeline_now(timeline) + lead;
    const struct plan *parent = timeline_at(timeline, start);
    /* After a restart, there is none before the inherited plan. */
    if (!parent)
        return;
    union any_plan any = {.bytes = {0}};
    any.plan.head = (struct plan_head){
        .id = timeline_next_id(timeline),
        .parent = parent->head.id,
        .start_tick = start,
        .last_rest_tick = start < parent->head.rest_tick ? parent->head.last_rest_tick : start,
        .kind = PLAN_STOP,
    };
    faoc_state state;
    timeline_sample(timeline, parent, start, &state);
    add_motion(&any.plan, state, 12 * (double)writer.attempts);
    commit(&any.plan);
}

static void start_writer(void)
{
    writer.timeline = (struct timeline){ring, &ROBOT, .progress = &shared.progress};
    model_require(timeline_create(&writer.timeline), "the timeline is created");
    if (writer.plan_count > 0) {
        const struct plan *newest = writer.timeline.newest;
        const struct plan_head *last = &writer.plans[writer.plan_count - 1];
        model_require(newest && newest->head.id == last->id &&
                          newest->head.start_tick == last->start_tick,
                      "a new daemon inherits the last plan that was committed");
        return;
    }
    union any_plan hold = {.bytes = {0}};
    hold.plan.head = (struct plan_head){scenario->first_id, .kind = PLAN_HOLD, .piece_count = 1};
    hold.plan.counts[0] = 1;
    commit(&hold.plan);
}

static bool operate_writer(struct thread *thread)
{
    (void)thread;
    if (!writer.timeline.robot)
        start_writer();
    else if (scenario->leads[writer.attempts])
        attempt_plan((uint64_t)(scenario->leads[writer.attempts++] - '0'));
    else
        return false;
    return true;
}

/* The attempt is spent, so the next plan with that id is another. */
static void kill_writer(struct thread *thread)
{
    (void)thread;
    writer.attempts += writer.timeline.robot && scenario->leads[writer.attempts];
    memset(&writer.timeline, 0, sizeof writer.timeline);
}

static bool continues(faoc_state last, faoc_state next)
{
    const faoc_state reached = faoc_state_after(last, next.acceleration - last.acceleration, 1);
    return fabs(reached.position - next.position) < ROUNDING &&
           fabs(reached.velocity - next.velocity) < ROUNDING;
}

static void read_tick(struct reader *reader, struct plan_range plans, uint64_t tick)
{
    struct follower *follower = &reader->controller.follower;
    const struct follower last = *follower;
    const unsigned flags = reader->role == CONTROLLER
                               ? handshake_read(&ring, &reader->controller, tick)
                               : follower_read(follower, &ring.slots, plans, tick);
    /* Scratch memory would keep equal states apart. */
    memset(follower->spare, 0, SLOT_SIZE);
    if (!last.flags) {
        model_require(!flags || (flags & FAOC_SETPOINT_AT_REST), "a reader joins at rest");
    } else {
        model_require(flags & FAOC_SETPOINT_VALID, "a reader keeps having setpoints");
        model_require(tick > last.tick + 1 || continues(last.states[0], follower->states[0]),
                      "no setpoint jumps");
    }
    if (reader->role == OBSERVER)
        return;
    model_require(!(flags & FAOC_SETPOINT_DETACHED), "a reader that claims never detaches");
    reader->plan_at[tick] = flags ? follower->plan->head.id : 0;
}

/* A controller leaves out the ticks between. The tick thread claims them at once, as a batch. */
static void read_up_to(struct reader *reader, uint64_t tick)
{
    if (reader->role == TICK_THREAD) {
        const struct plan_range plans = ring_claim(&ring, tick);
        while (reader->tick < tick)
            read_tick(reader, plans, ++reader->tick);
        atomic_store(&shared.progress.plan, reader->controller.follower.plan->head.id);
    } else {
        read_tick(reader, reader->role == OBSERVER ? ring_plans(&ring) : (struct plan_range){0},
                  tick);
    }
    reader->tick = tick;
}

static void start_reader(struct reader *reader)
{
    struct follower *follower = &reader->controller.follower;
    follower->guard = guard_for(&ROBOT);
    follower->observes = reader->role != CONTROLLER;
    model_require(follower_create(follower, SLOT_SIZE), "the follower is created");
    if (reader->role == CONTROLLER)
        handshake_begin(&ring, &reader->controller);
    if (reader->tick == 0)
        read_up_to(reader, 1);
}

static bool operate_reader(struct thread *thread)
{
    struct reader *reader = (struct reader *)thread;
    const char *steps = scenario->steps[reader->role];
    if (!reader->controller.follower.plan)
        start_reader(reader);
    else if (steps[reader->reads])
        read_up_to(reader, reader->tick + (uint64_t)(steps[reader->reads++] - '0'));
    else
        return false;
    return true;
}

static void kill_controller(struct thread *thread)
{
    struct reader *reader = (struct reader *)thread;
    reader->left_in_motion |= flags_in_motion(reader->controller.follower.flags);
    memset(&reader->controller, 0, sizeof reader->controller);
}

static uint64_t plan_in_force(uint64_t tick)
{
    size_t index = writer.plan_count - 1;
    while (writer.plans[index].start_tick >= tick)
        index--;
    return writer.plans[index].id;
}

static bool motion_seen;

static void check_end(void)
{
    for (const struct reader *reader = readers; reader < readers + ROLES; reader++) {
        for (uint64_t tick = 1; tick <= reader->tick; tick++) {
            const uint64_t plan = reader->plan_at[tick];
            model_require(!plan || plan == plan_in_force(tick),
                          "the daemon and all who claim agree on each tick's plan");
            motion_seen |= plan > scenario->first_id + 1;
        }
    }
    model_require(readers[CONTROLLER].left_in_motion == shared.ack.abandoned,
                  "a controller that died in motion, and no other, is reported");
}

static void explore(const struct scenario *explored)
{
    static const char *const NAMES[ROLES] = {"controller", "tick", "observer"};
    scenario = explored;
    memset(&shared, 0, sizeof shared);
    memset(readers, 0, sizeof readers);
    shared.progress.plan = scenario->first_id;
    shared.header.rules.max_gap_ticks = MAX_TICKS;
    const size_t slot_count = scenario->slot_count ? scenario->slot_count : MAX_SLOTS;
    ring =
        (struct ring){&shared.header, &shared.ack, .slots = {shared.words, slot_count, SLOT_SIZE}};
    writer = (struct writer){
        .thread =
            {.size = sizeof writer, "writer", operate_writer, kill_writer, scenario->writer_kills},
    };
    model_run_alone(&writer.thread);
    struct model model = {scenario->name,   &shared,   sizeof shared,
                          {&writer.thread}, check_end, &shared.ack.gate};
    size_t count = 1;
    for (enum role role = 0; role < ROLES; role++) {
        if (!scenario->steps[role])
            continue;
        const unsigned kills = role == CONTROLLER ? scenario->controller_kills : 0;
        readers[role] = (struct reader){
            {.size = sizeof *readers, NAMES[role], operate_reader, kill_controller, kills},
            .role = role,
        };
        model.threads[count++] = &readers[role].thread;
        model_run_alone(&readers[role].thread);
    }
    motion_seen = false;
    model_explore(&model);
    model_require(motion_seen, "in some interleaving, a reader follows a second moving plan");
}

int main(int argc, char **argv)
{
    const bool deep = argc > 1 && strcmp(argv[1], "deep") == 0;
    const size_t count = deep ? sizeof DEEP / sizeof *DEEP : sizeof QUICK / sizeof *QUICK;
    for (size_t index = 0; index < count; index++)
        explore(deep ? &DEEP[index] : &QUICK[index]);
    return 0;
}
