#include "tests/support/simulation/simulation.h"

#include "base/memory.h"
#include "daemon/core/drives.h"
#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "tests/support/simulation/arm.h"
#include "tests/support/simulation/bystanders.h"
#include "tests/support/simulation/joint_controller.h"
#include "tests/support/simulation/judge.h"
#include "tests/support/simulation/obstacles.h"
#include "tests/support/simulation/operator.h"
#include "tests/support/simulation/policy.h"
#include "tests/support/simulation/request_judge.h"

static void pass_time(struct world *world, uint64_t ticks, bool tick_thread_runs)
{
    for (; ticks > 0; ticks--) {
        world->now++;
        world->rig->clock++;
        bystanders_run(world, tick_thread_runs);
        if (tick_thread_runs && world->scenario.udp)
            lossy_link_send(&world->controller.link, world->rig->clock);
        joint_controller_run(world);
    }
}

/*
 * Mishaps are likeliest in the worst place: with a plan in its slot, and not through the gate. A
 * controller on the ring must not notice them, whereas on UDP they are an outage.
 */
static void after_clock_read(void *context)
{
    struct world *world = context;
    if (!storm_has(world, MISHAP_FREEZE) && !storm_has(world, MISHAP_KILL) &&
        !storm_has(world, MISHAP_SUSPENSION))
        return;
    const struct ring *ring = &world->rig->ring;
    const bool committing = atomic_load(&ring->header->written) != ring_plans(ring).last;
    if (!once_in(world, committing ? 30 : 30 * world->longest_stall))
        return;
    if (world->scenario.udp)
        judge_excuse(world);
    if (storm_has(world, MISHAP_KILL) && once_in(world, 3))
        longjmp(world->death, 1);
    uint64_t ticks = up_to(world, once_in(world, 2) ? 4 : world->longest_stall);
    if (storm_has(world, MISHAP_SUSPENSION) && once_in(world, 3)) {
        ticks = up_to(world, 10 * world->longest_stall);
        TALLY(world, suspensions);
    } else {
        TALLY(world, freezes);
    }
    if (world->scenario.hardware && ticks >= world->timeout / 2)
        judge_excuse(world);
    pass_time(world, ticks, once_in(world, 2));
}

static void check_locks(void *context)
{
    drives_set_locks(machine_of(context), joint_controller_holds_ring(context), false);
}

static bool read_remote(void *context, struct feedback *feedback, uint64_t *heard)
{
    return lossy_link_feedback(context, feedback, heard);
}

static void on_plan_request(void *context, const struct plan_request *request)
{
    judge_plan(context);
    requests_plan(context, request);
}

static void on_log(void *context, const char *text)
{
    trace(context, text);
}

static void start_serving(struct world *world)
{
    struct rig *rig = world->rig;
    world->daemon_lives = true;
    world->policy.peer = world->operator_ = (struct peer){.authorised = true};
    world->policy.pacing_ends = 0;
    rig->context = world;
    rig->on_log = on_log;
    rig->on_plan_request = on_plan_request;
    rig->on_refresh = check_locks;
    machine_of(world)->drives.read_remote = world->scenario.udp ? read_remote : NULL;
    machine_of(world)->drives.context = &world->controller.link;
    check_locks(world);
    rig->after_clock_read = after_clock_read;
}

static void count_publisher(struct world *world)
{
    world->result.races_lost += machine_of(world)->publisher.races;
    world->result.fallbacks += machine_of(world)->publisher.withheld;
    world->result.shielded_segments += machine_of(world)->publisher.shield.changed;
    world->result.deferrals += machine_of(world)->publisher.shield.deferred;
}

/* The dead daemon leaves the next slot half written. The new one may come before the rest does. */
static void restart(struct world *world)
{
    struct rig *rig = world->rig;
    const struct slots *slots = &rig->ring.slots;
    const uint64_t next = ring_plans(&rig->ring).last + 1;
    _Atomic uint64_t *slot = slots->words + next % slots->slot_count * (slots->slot_size / 8);
    for (size_t word = 0, torn = random_below(&world->seed, 2) * 24; word < torn; word++)
        atomic_store(slot + word, word ? random_bits(&world->seed) : 0);
    count_publisher(world);
    TALLY(world, kills);
    judge_death(world);
    world->daemon_lives = false;
    rig->after_clock_read = NULL;
    rig->on_refresh = NULL;
    pass_time(world, random_below(&world->seed, 3 * world->longest_stall), false);
    const bool inherits = joint_controller_holds_ring(world);
    rig_restart(rig, inherits);
    if (!inherits)
        bystanders_reopen(world);
    if (world->scenario.udp)
        lossy_link_restart_sender(&world->controller.link);
    judge_restart(world, inherits);
    requests_restart(world, inherits);
    obstacles_judge_restart(world, inherits);
    start_serving(world);
}

/* A storm has each kind of mishap by chance, so some are harmless. A calm lasts until all is well.
 */
static void change_weather(struct world *world)
{
    if (world->now < world->storm_ends)
        return;
    world->mishaps = 0;
    if (!judge_is_healthy(world))
        return;
    TALLY(world, recoveries);
    const uint64_t odds = 1 + up_to(world, 6);
    const unsigned kinds = world->rig->scene_store ? MISHAPS : MISHAP_SCENE;
    while (!world->mishaps)
        for (unsigned mishap = 0; mishap < kinds; mishap++)
            world->mishaps |= (unsigned)once_in(world, odds) << mishap;
    world->storm_ends = world->now + up_to(world, 60 * world->longest_stall);
}

/* As in the real daemon, the planning thread wakes for every tick only while there is motion. */
static void run_daemon(struct world *world)
{
    struct rig *rig = world->rig;
    pass_time(world, 1, true);
    const bool keeps_house = world->now % ticks_in(&rig->robot, 1.0 / HOUSEKEEPING_RATE) == 0;
    if (keeps_house || !query_at_rest(machine_of(world)))
        service_advance(&rig->service);
    if (keeps_house)
        check_locks(world);
    if (world->now % 997 == 0)
        commands_warm_up(machine_of(world));
    world->result.ticks_blocked += machine_of(world)->shielding.block.is_blocked;
    judge_daemon(world);
}

static void live(struct world *world)
{
    const uint64_t end = (uint64_t)(world->scenario.seconds * world->rig->robot.rate);
    while (world->now < end && !world->result.violations) {
        change_weather(world);
        run_daemon(world);
        policy_act(world);
        operator_act(world);
        obstacles_act(world);
    }
}

/* With the clients gone, all must come to rest of their own accord. */
static void wind_down(struct world *world)
{
    world->mishaps = 0;
    world->result.ticks = world->now;
    client_reconnect(world, &world->operator_);
    interlock_brake(machine_of(world), EVENT_STOP);
    while (!query_at_rest(machine_of(world)) && !world->result.violations)
        run_daemon(world);
    const unsigned *flags = &world->bystanders.listener_flags;
    for (uint64_t left = world->longest_stall; left > 0; left -= !flags_in_motion(*flags))
        pass_time(world, 1, true);
    count_publisher(world);
    world->result.fallbacks += faoc_planner_fallbacks(world->rig->planner);
}

static struct world *create_world(struct scenario scenario)
{
    struct world *world = allocate_aligned(1, sizeof *world);
    if (!world)
        abort();
    char *text = scenario_config(&scenario);
    struct rig *rig = world->rig = rig_create_slow(text, scenario.slowdown ? scenario.slowdown : 1);
    free(text);
    world->scenario = scenario;
    world->seed = scenario.seed;
    world->segment = rig->robot.intervals * rig->robot.interval_ticks;
    world->longest_stall = 6 * world->segment + 8;
    world->timeout = ticks_in(&rig->robot, rig->config->daemon.controller_timeout);
    judge_create(world);
    arm_create(world);
    joint_controller_create(world);
    bystanders_create(world);
    start_serving(world);
    return world;
}

struct simulation_result simulate(struct scenario scenario)
{
    struct world *const world = create_world(scenario);
    if (setjmp(world->death))
        restart(world);
    live(world);
    wind_down(world);
    bystanders_destroy(world);
    joint_controller_destroy(world);
    const struct simulation_result result = world->result;
    rig_destroy(world->rig);
    free(world);
    return result;
}
