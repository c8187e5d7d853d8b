#include "tests/support/simulation/judge.h"

#include <float.h>
#include <math.h>

#include "client/udp/session.h"
#include "daemon/core/query.h"
#include "tests/support/simulation/request_judge.h"

static uint64_t ticks_of(const struct world *world, double seconds)
{
    return ticks_in(&world->rig->robot, seconds);
}

static uint64_t reaction_ticks(const struct world *world)
{
    return world->timeout + ticks_of(world, tracking_of(world)->timeout) +
           ticks_of(world, 1.0 / HOUSEKEEPING_RATE) + TRANSIT_TICKS;
}

static void slow_down(struct joint_spec *joint, double slowdown)
{
    joint->max_velocity /= slowdown;
    joint->max_acceleration /= slowdown * slowdown;
    joint->max_jerk /= slowdown * slowdown * slowdown;
    joint->envelope.gain /= slowdown * slowdown;
    joint->envelope.offset /= slowdown;
}

/* A frozen daemon's queue is played out, and then comes a stop from top speed. */
static double max_run_on(const struct world *world, size_t index)
{
    const struct joint_spec *joint = &world->judge.limits.joints[index];
    const uint64_t ticks = reaction_ticks(world) + machine_queue_ticks(machine_of(world)) +
                           4 * world->segment + world->longest_stall;
    const double seconds = (double)ticks / world->rig->robot.rate +
                           joint->max_velocity / joint->max_acceleration +
                           2 * joint->max_acceleration / joint->max_jerk;
    return tracking_of(world)->position_error.values[index] + joint->max_velocity * seconds;
}

void judge_create(struct world *world)
{
    struct judge *judge = &world->judge;
    const unsigned slowdown = robot_slowdown(&world->rig->robot);
    judge->limits = world->rig->config->planner;
    judge->limits.interval_ticks *= slowdown;
    judge->monitor.spec = &judge->limits;
    for (size_t joint = 0; joint < judge->limits.joint_count; joint++) {
        slow_down(&judge->limits.joints[joint], slowdown);
        judge->max_run_on[joint] = max_run_on(world, joint);
    }
}

void judge_excuse(struct world *world)
{
    world->judge.excused_for =
        2 * silence_ticks(world->rig->robot.rate) + reaction_ticks(world) + world->longest_stall;
}

void judge_drives_off(struct world *world)
{
    judge_excuse(world);
    if (world->controller.driving)
        requests_dropout(world);
    world->judge.fault_is_owed |= world->rig->latch.following && world->controller.driving;
}

static double distance(const struct world *world, size_t joint, double one, double other)
{
    return fabs(unwrap(one, other, tracking_of(world)->period.values[joint]) - other);
}

/* However far outside its range the arm is, it may be held there. */
static void restart_monitor(struct world *world, const faoc_state *setpoints)
{
    struct limit_monitor *monitor = &world->judge.monitor;
    limit_monitor_restart(monitor, setpoints);
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        monitor->range[joint][0] = fmin(monitor->range[joint][0], setpoints[joint].position);
        monitor->range[joint][1] = fmax(monitor->range[joint][1], setpoints[joint].position);
    }
}

void judge_jaw(struct world *world)
{
    const struct arm *arm = &world->arm;
    struct judge *judge = &world->judge;
    const faoc_joint *limits = &world->rig->robot.joint[JAW];
    const double measured = arm->measured_position[JAW];
    const bool on_part = world->now < arm->part_stays_until && arm->position[JAW] == arm->part;
    const double squeeze = arm->part - judge->last[JAW].position;
    if (!on_part || arm->ailment || squeeze < 2 * tracking_of(world)->enable_error.values[JAW])
        judge->jaw.held_for = 0;
    else
        judge->jaw.held_for += world->controller.driving;
    /* A jaw that has only just come free has not yet been seen to move. */
    if (world->controller.driving && !isnan(measured) && (on_part || arm->ailment)) {
        judge->jaw.may_hold = true;
        judge->jaw.position = measured;
    }
    if (fabs(measured - judge->jaw.position) >
        0.051 * (limits->max_position - limits->min_position))
        judge->jaw.may_hold = false;
}

/* Returns whether the jaw gets its last setpoint again, as only one that holds a part may. */
static bool check_grip(struct world *world, double setpoint)
{
    const struct judge *judge = &world->judge;
    const bool kept = setpoint == judge->last[JAW].position && judge->jaw.may_hold &&
                      setpoint != world->arm.measured_position[JAW];
    const bool holds = world->now < world->arm.part_stays_until && !world->arm.ailment &&
                       judge->jaw.held_for > 2 * ticks_of(world, tracking_of(world)->timeout);
    judge_insist(world, kept || !holds, "drives", "the jaw let go of its part");
    world->result.grips_kept += kept;
    world->result.grips_given_up += !kept && judge->last[JAW].position < world->arm.part;
    return kept;
}

/* Without daemon.hardware, drives that stayed on hold their last setpoint, and must get that. */
static void check_first(struct world *world, const faoc_state *setpoints)
{
    const struct arm *arm = &world->arm;
    const bool hardware = world->scenario.hardware;
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        const faoc_state first = setpoints[joint];
        const double from = hardware ? arm->position[joint] : arm->target[joint];
        const double allowed = 2 * arm->resolution[joint] + 4 * DBL_EPSILON * fabs(from) +
                               (hardware ? 0 : tracking_of(world)->enable_error.values[joint]);
        const bool grips = is_jaw(world, joint) && check_grip(world, first.position);
        judge_insist(world, grips || distance(world, joint, from, first.position) <= allowed,
                     "drives", "the first setpoint is not where the arm is");
        judge_insist(world, grips || !hardware || first.position == arm->measured_position[joint],
                     "drives", "the first setpoint is not the reported position");
        judge_insist(world, first.velocity == 0 && first.acceleration == 0, "drives",
                     "the first setpoint is in motion");
        judge_insist(world,
                     !hardware || fabs(arm->velocity[joint]) <=
                                      2 * tracking_of(world)->rest_velocity.values[joint],
                     "drives", "the first setpoint came while the arm moved");
    }
    restart_monitor(world, setpoints);
    TALLY(world, enablings);
}

/* Ticks were left out. A curve within the limits must join the two setpoints in the time allowed.
 */
static void check_gap(struct world *world, const faoc_state *setpoints, uint64_t gap)
{
    struct judge *judge = &world->judge;
    const double time =
        (double)(gap < world->timeout ? gap : world->timeout) / world->rig->robot.rate;
    for (size_t joint = 0; joint < judge->limits.joint_count; joint++) {
        const struct joint_spec *limits = &judge->limits.joints[joint];
        const faoc_state last = judge->last[joint];
        const double position = setpoints[joint].position;
        const double rounding = 8 * DBL_EPSILON * (fabs(position) + limits->max_velocity * time);
        judge_insist(world,
                     fabs(position - last.position) <= limits->max_velocity * time + rounding &&
                         fabs(position - faoc_state_after(last, 0, time).position) <=
                             limits->max_jerk * time * time * time / 6 + rounding,
                     "drives", "the setpoint jumped across a gap");
    }
    restart_monitor(world, setpoints);
}

/* Drives that are left without setpoints hold the last, and may be given that again, as rounded. */
static bool is_held(const struct world *world, const faoc_state *setpoints)
{
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        const double held = world->judge.last[joint].position;
        if (fabs(setpoints[joint].position - held) > 2 * DBL_EPSILON * fabs(held))
            return false;
    }
    return world->controller.flags & FAOC_SETPOINT_AT_REST;
}

static void check_continuation(struct world *world, const faoc_state *setpoints)
{
    struct judge *judge = &world->judge;
    const uint64_t gap = world->controller.tick - judge->last_tick;
    /* A receiver leaves out no tick of a motion, but falls behind. */
    const bool udp = world->scenario.udp;
    const bool is_late =
        udp ? world->now - judge->last_time > world->timeout + 1 : gap > world->timeout;
    if (is_late && is_held(world, setpoints))
        restart_monitor(world, setpoints);
    else if (is_late && !(judge->last_flags & FAOC_SETPOINT_AT_REST))
        judge_insist(world, false, "drives", "a motion went on after a long stall");
    else if (gap > 1 && !udp)
        check_gap(world, setpoints, gap);
    else
        limit_monitor_feed_states(&judge->monitor, setpoints);
    judge_insist(world, !judge->monitor.violations, "drives", judge->monitor.first_violation);
}

static bool plays_this_daemon(const struct world *world)
{
    return !world->scenario.udp ||
           receiver_session(world->controller.link.receiver)->id == world->rig->ring.session;
}

static void check_motion_is_wanted(struct world *world)
{
    const struct judge *judge = &world->judge;
    const struct joint_controller *controller = &world->controller;
    if ((controller->flags & FAOC_SETPOINT_AT_REST) || !plays_this_daemon(world))
        return;
    world->result.ticks_in_motion++;
    if (controller->flags & (FAOC_SETPOINT_BRAKING | FAOC_SETPOINT_DETACHED))
        return;
    judge_insist(world, judge->asked || controller->tick <= judge->asked_until, "drives",
                 "an unasked motion");
    judge_insist(world,
                 !judge->braking_from || controller->tick < judge->braking_from ||
                     controller->tick <= judge->unstoppable_until,
                 "drives", "a motion went on under a fault or a stop");
}

static void check_tracking(struct world *world, const faoc_state *setpoints)
{
    const struct arm *arm = &world->arm;
    world->judge.off_track = false;
    if (arm->ailment == AILMENT_NONE)
        return;
    for (size_t joint = 0; joint < world->rig->robot.joints; joint++) {
        if (is_jaw(world, joint))
            continue;
        const double position = setpoints[joint].position;
        world->judge.off_track |= distance(world, joint, arm->measured_position[joint], position) >
                                  tracking_of(world)->position_error.values[joint];
        judge_insist(world,
                     !world->scenario.hardware ||
                         distance(world, joint, arm->position[joint], position) <=
                             world->judge.max_run_on[joint],
                     "drives", "the setpoint ran away from a jammed arm");
    }
}

void judge_setpoint(struct world *world)
{
    struct judge *judge = &world->judge;
    const struct joint_controller *controller = &world->controller;
    (controller->driving ? check_continuation : check_first)(world, controller->setpoints);
    judge_insist(world, judge->excused_for || !(controller->flags & FAOC_SETPOINT_DETACHED),
                 "controller", "detached for no reason");
    if (controller->flags & FAOC_SETPOINT_DETACHED)
        judge_excuse(world);
    check_motion_is_wanted(world);
    if (plays_this_daemon(world))
        requests_setpoint(world);
    check_tracking(world, controller->setpoints);
    memcpy(judge->last, controller->setpoints, world->rig->robot.joints * sizeof *judge->last);
    judge->last_flags = controller->flags;
    judge->last_tick = controller->tick;
    judge->last_time = world->now;
}

void judge_no_setpoint(struct world *world)
{
    judge_insist(world, world->judge.excused_for, "controller", "no setpoint, for no reason");
    world->judge.off_track = false;
    if (world->scenario.releases && machine_of(world)->supervision.release.until)
        TALLY(world, releases);
    judge_drives_off(world);
}

static void watch_latch(struct world *world)
{
    struct judge *judge = &world->judge;
    const struct rig *rig = world->rig;
    const bool faulted = rig->latch.fault;
    if (faulted && !judge->faulted) {
        world->result.faults++;
        world->result.stalled_motions += rig->latch.fault == FAOC_FAULT_STALLED;
        judge_insist(world, judge->excused_for, "a healthy system had a fault", rig->latch.message);
    }
    judge->faulted = faulted;
    judge->fault_is_owed &= !faulted;
    if (!(faulted || rig->latch.stopped) || machine_of(world)->state.motion == MOTION_SYNCING)
        judge->braking_from = 0;
    else if (!judge->braking_from)
        judge->braking_from = rig->clock + stop_delay(world) + TRANSIT_TICKS;
}

void judge_plan(struct world *world)
{
    struct judge *judge = &world->judge;
    const struct plan_head *head = &machine_newest(machine_of(world))->head;
    if (judge->asked && head->end_tick > judge->asked_until)
        judge->asked_until = head->end_tick;
}

faoc_refusal judge_request(struct world *world, struct peer *peer, struct wire_request head,
                           const double *values, const double *state)
{
    struct judge *judge = &world->judge;
    const struct latch before = {.fault = world->rig->latch.fault,
                                 .stopped = world->rig->latch.stopped};
    const bool moves = head.type == WIRE_STEP || head.type == WIRE_SERVO ||
                       head.type == WIRE_MOVE || head.type == WIRE_SYNC;
    const bool asked = judge->asked;
    const uint64_t braking_from = judge->braking_from;
    /* The daemon may be frozen or killed before it answers. */
    judge->asked |= moves;
    judge->braking_from = head.type == WIRE_SYNC ? 0 : braking_from;
    requests_send(world, peer, head.type);
    const faoc_refusal refusal = rig_ask(world->rig, peer, head, values, state);
    requests_answer(world, peer, head.type, refusal);
    if (refusal) {
        world->result.refusals++;
        judge->asked = asked;
        judge->braking_from = braking_from;
    }
    judge_insist(world,
                 refusal || !moves || !(before.stopped || (before.fault && head.type != WIRE_SYNC)),
                 "daemon", "accepted a motion under a fault or a stop");
    watch_latch(world);
    return refusal;
}

static bool is_seen_off_track(const struct world *world)
{
    const struct joint_controller *controller = &world->controller;
    return world->judge.off_track && machine_of(world)->state.motion != MOTION_SYNCING &&
           world->now >= controller->wakes && world->now >= controller->link_mends &&
           plays_this_daemon(world);
}

/* Whatever fault came first, drives must not go on pressing. */
static void check_release(struct world *world)
{
    const struct joint_controller *controller = &world->controller;
    const bool presses = world->scenario.releases && world->arm.ailment == AILMENT_JAM &&
                         controller->driving && !(controller->flags & FAOC_SETPOINT_DETACHED) &&
                         machine_has_pose(machine_of(world)) && is_seen_off_track(world);
    world->judge.pressed_for = presses ? world->judge.pressed_for + 1 : 0;
    judge_insist(world, world->judge.pressed_for <= reaction_ticks(world), "daemon",
                 "a jammed arm was not released");
}

static bool is_in_danger(const struct world *world)
{
    const struct joint_controller *controller = &world->controller;
    const enum ailment ailment = world->arm.ailment;
    const struct machine *machine = machine_of(world);
    if (!machine_has_pose(machine) || !(controller->driving || world->judge.fault_is_owed))
        return false;
    if (world->judge.fault_is_owed)
        return true;
    if (world->rig->latch.following &&
        (ailment == AILMENT_MUTE || ailment == AILMENT_NAN || world->now < controller->wakes))
        return true;
    return is_seen_off_track(world);
}

void judge_daemon(struct world *world)
{
    struct judge *judge = &world->judge;
    const struct machine *machine = machine_of(world);
    watch_latch(world);
    judge->excused_for -= judge->excused_for > 0;
    judge->asked &= machine_is_busy(machine);
    if (world->now < world->controller.link_mends)
        judge->unstoppable_until = judge->asked_until;

    judge->unheeded_for = !judge->faulted && is_in_danger(world) ? judge->unheeded_for + 1 : 0;
    judge_insist(world, judge->unheeded_for <= reaction_ticks(world), "daemon",
                 judge->fault_is_owed ? "no fault came of drives that ceased to follow"
                                      : "no fault came of silence, a jam or bad encoders");

    check_release(world);

    judge->idle_for = world->mishaps ? 0 : judge->idle_for + query_at_rest(machine);
    judge_insist(world, judge->idle_for <= 100 * world->longest_stall + ticks_of(world, 10),
                 "no recovery", judge->faulted ? world->rig->latch.message : "nothing is latched");
}

void judge_death(struct world *world)
{
    world->judge.unstoppable_until = world->judge.asked_until;
}

void judge_restart(struct world *world, bool inherited)
{
    struct judge *judge = &world->judge;
    const struct plan *newest = machine_newest(machine_of(world));
    judge->unstoppable_until = newest ? newest->head.end_tick : 0;
    judge->asked_until = inherited ? judge->asked_until : 0;
    judge->asked = false;
    judge->braking_from = judge->unheeded_for = judge->pressed_for = 0;
}

bool judge_is_healthy(const struct world *world)
{
    const struct joint_controller *controller = &world->controller;
    const faoc_mode mode = query_mode(machine_of(world));
    return !world->judge.excused_for && !world->judge.braking_from && controller->driving &&
           controller->flags == FAOC_SETPOINT_VALID &&
           (mode == FAOC_MODE_RUNNING || mode == FAOC_MODE_SERVOING);
}
