#include "daemon/core/drives.h"

#include <math.h>

#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "daemon/core/supervision.h"
#include "daemon/core/telemetry.h"

/* A controller this far ahead of the daemon's clock has lost count. */
static const double MAX_READ_AHEAD_SECONDS = 1;

#define LEFT_IN_MOTION "the controller left the ring in motion"
#define DETACHED                                                                                   \
    "the controller fell too far behind, and keeps to an old stop; synchronise to the setpoint "   \
    "that it holds, or have it open the ring again"
#define SILENT "the controller has not read its setpoints for longer than daemon.controller_timeout"
#define STRANDED                                                                                   \
    "a controller still holds the ring of an earlier configuration; with its drives off, have it " \
    "open the ring again"

static struct ring_ack *ack_of(const struct machine *machine)
{
    return machine->publisher.timeline.ring.ack;
}

/* A controller on the ring comes before one on UDP. */
static void read_feedback(struct machine *machine)
{
    struct drives *drives = &machine->drives;
    struct feedback *feedback = &drives->feedback;
    const struct ring_ack *ack = ack_of(machine);
    const uint64_t flags = atomic_load(&ack->flags);
    drives->is_remote = !drives->locked && !flags && drives->read_remote &&
                        drives->read_remote(drives->context, feedback, &drives->heard);
    if (drives->is_remote)
        return;
    feedback_load(&ack->feedback, feedback, machine->robot->joints);
    /* A reader that reports nothing, as none of version 0.1 does, writes only these. */
    if (!machine->settings->hardware) {
        feedback->flags = flags;
        feedback->tick = atomic_load(&ack->tick);
        feedback->plan = atomic_load(&ack->plan);
    }
    drives->heard = feedback->tick;
}

static uint64_t ticks_since(const struct machine *machine, uint64_t tick)
{
    return machine_now(machine) > tick ? machine_now(machine) - tick : 0;
}

static bool is_overdue(const struct machine *machine, uint64_t tick)
{
    return ticks_since(machine, tick) >
           machine_ticks_in(machine, machine->settings->controller_timeout);
}

static bool feedback_is_recent(const struct machine *machine)
{
    const struct feedback *feedback = &machine->drives.feedback;
    const uint64_t timeout = machine_ticks_in(machine, machine->settings->tracking.timeout);
    const double age = (double)ticks_since(machine, machine->drives.heard) +
                       ((double)feedback->tick - (double)feedback->measured_tick);
    return feedback->measured_tick && fabs(age) <= (double)timeout;
}

static void copy_joints(const struct machine *machine, struct measurement *measurement)
{
    const struct joint_feedback *joints = machine->drives.feedback.joint;
    for (size_t joint = 0; joint < machine->robot->joints; joint++) {
        measurement->position[joint] = joints[joint].position;
        measurement->velocity[joint] = joints[joint].velocity;
    }
}

static const char *measurement_trouble(const struct machine *machine)
{
    if (!feedback_is_recent(machine))
        return "the controller has reported no measurement for longer than tracking.timeout";
    struct measurement reported;
    copy_joints(machine, &reported);
    if (!measurement_is_finite(&reported, machine->robot, NULL))
        return "a measured joint value is not finite";
    return NULL;
}

bool drives_are_measured(const struct machine *machine)
{
    return !measurement_trouble(machine);
}

/* Says whether there was a new one. */
static bool take_measurement(struct machine *machine)
{
    struct drives *drives = &machine->drives;
    const struct feedback *feedback = &drives->feedback;
    if (feedback->measured_tick == drives->measured_tick || !drives_are_measured(machine))
        return false;
    drives->measured_tick = feedback->measured_tick;
    /* This thread may have been held up since it read the clock, and the controller was not. */
    const uint64_t now = feedback->measured_tick > machine_now(machine)
                             ? timeline_now(&machine->publisher.timeline)
                             : machine_now(machine);
    machine->measurement.tick = feedback->measured_tick < now ? feedback->measured_tick : now;
    copy_joints(machine, &machine->measurement);
    machine->has_measurement = true;
    return true;
}

/* What it said before a sync or a re-seat had taken effect is out of date. */
static bool is_detached(const struct machine *machine)
{
    const struct feedback *feedback = &machine->drives.feedback;
    return (feedback->flags & FAOC_SETPOINT_DETACHED) &&
           feedback->tick > machine->supervision.from + 1;
}

/* Without hardware, silence counts from the first tick of motion that is still unread. */
static void note_unread_motion(struct machine *machine)
{
    struct drives *drives = &machine->drives;
    const struct plan *newest = machine_newest(machine);
    if (!newest || !(drives->feedback.flags & FAOC_SETPOINT_VALID) ||
        drives->heard >= newest->head.rest_tick) {
        drives->unread_since = 0;
        return;
    }
    if (!drives->unread_since && newest->head.rest_tick > newest->head.last_rest_tick)
        drives->unread_since = newest->head.last_rest_tick + 1;
    if (drives->unread_since && drives->unread_since < drives->heard)
        drives->unread_since = drives->heard;
}

static const char *reader_trouble(const struct machine *machine)
{
    const struct drives *drives = &machine->drives;
    if (is_detached(machine))
        return DETACHED;
    return drives->unread_since && is_overdue(machine, drives->unread_since) ? SILENT : NULL;
}

static void watch_reader(struct machine *machine, bool was_in_motion)
{
    if (was_in_motion && !machine->drives.feedback.flags && !query_at_rest(machine))
        interlock_fault(machine, FAOC_FAULT_CONTROLLER, LEFT_IN_MOTION);
    note_unread_motion(machine);
    const char *trouble = reader_trouble(machine);
    if (trouble)
        interlock_fault(machine, FAOC_FAULT_CONTROLLER, trouble);
    if (take_measurement(machine))
        supervision_judge(machine, &machine->measurement);
}

/* Motion must not start again by itself after an emergency stop or hand-guiding, so this latches.
 */
static void watch_following(struct machine *machine)
{
    struct latch *latch = machine->latch;
    const struct feedback *feedback = &machine->drives.feedback;
    const bool silent = is_overdue(machine, machine->drives.heard);
    const bool following = feedback->drives == DRIVES_FOLLOWING && !silent;
    if (latch->following && feedback->drives == DRIVES_OFF)
        interlock_fault(machine, FAOC_FAULT_DRIVES, "the drives went off");
    else if (latch->following && silent)
        interlock_fault(machine, FAOC_FAULT_CONTROLLER, SILENT);
    else if (latch->following && (!following || feedback->dropouts != latch->dropouts))
        interlock_fault(machine, FAOC_FAULT_DRIVES,
                        "the drives ceased to follow: they went off, or the controller left out "
                        "too many ticks or was restarted");
    else if (latch->following && latch->names && latch->names != machine->drives.names)
        interlock_fault(machine, FAOC_FAULT_CONTROLLER,
                        "the joints' names or their order changed while the drives followed; "
                        "restart the controller");
    if (following != (latch->following != 0))
        machine_log(machine, LOG_INFO, "the drives %s the setpoints",
                    following ? "follow" : "no longer follow");
    latch->following = following;
    latch->dropouts = feedback->dropouts;
    latch->names = machine->drives.names;
}

static void watch_hardware(struct machine *machine)
{
    /* A new daemon learns what became of the drives when it first hears from a controller. */
    if (!machine->drives.heard && !machine_has_pose(machine))
        return;
    watch_following(machine);
    const bool measured = take_measurement(machine);
    if (!machine->latch->following)
        return;
    /* Drives that come on while a re-seat is on its way refuse it. That is no fault. */
    const bool is_starting = !machine->drives.feedback.plan && query_at_rest(machine);
    if (is_detached(machine) && !is_starting && machine_newest(machine) &&
        !plan_begins_stream(&machine_newest(machine)->head))
        interlock_fault(machine, FAOC_FAULT_CONTROLLER,
                        "the controller missed a plan, and has played the stop that it had");
    const char *trouble = measurement_trouble(machine);
    if (trouble)
        interlock_fault(machine, FAOC_FAULT_MEASUREMENT, trouble);
    else if (measured && !(machine->drives.feedback.flags & FAOC_SETPOINT_DETACHED))
        supervision_judge_drives(machine);
}

/* Without hardware, a controller that measures nothing need not report its drives either. */
static enum recorded_drives reported_state(const struct machine *machine)
{
    const struct drives *drives = &machine->drives;
    if (!drives->heard || is_overdue(machine, drives->heard) ||
        !(machine->settings->hardware || drives->feedback.measured_tick))
        return RECORDED_DRIVES_UNKNOWN;
    if (drives->feedback.drives == DRIVES_FOLLOWING)
        return RECORDED_DRIVES_FOLLOWING;
    return drives->feedback.drives == DRIVES_OFF ? RECORDED_DRIVES_OFF : RECORDED_DRIVES_ON;
}

void drives_watch(struct machine *machine)
{
    const struct timeline *timeline = &machine->publisher.timeline;
    if (timeline->read_clock &&
        machine_now(machine) > timeline->read_clock(timeline->context) +
                                   machine_ticks_in(machine, MAX_READ_AHEAD_SECONDS))
        interlock_fault(machine, FAOC_FAULT_CONTROLLER,
                        "the controller reads over a second ahead of the daemon's clock; give it "
                        "the ticks of faoc_ring_now, or set daemon.clock to external");
    if (atomic_load(&ack_of(machine)->abandoned) && atomic_exchange(&ack_of(machine)->abandoned, 0))
        interlock_fault(machine, FAOC_FAULT_CONTROLLER, LEFT_IN_MOTION);
    const bool was_in_motion = flags_in_motion(machine->drives.feedback.flags);
    read_feedback(machine);
    if (machine->settings->hardware)
        watch_hardware(machine);
    else
        watch_reader(machine, was_in_motion);
    supervision_end_release(machine);
    telemetry_sample(machine, reported_state(machine));
}

/* Nothing has moved under this fault, so it ends with its cause. */
static void set_stranded(struct machine *machine, bool stranded)
{
    machine->drives.stranded = stranded;
    if (stranded)
        interlock_fault(machine, FAOC_FAULT_STRANDED, STRANDED);
    else if (machine->latch->fault == FAOC_FAULT_STRANDED)
        interlock_release(machine, EVENT_CLEAR);
}

void drives_set_locks(struct machine *machine, bool locked, bool stranded)
{
    if (machine->drives.locked != locked)
        machine_log(machine, LOG_INFO, "a controller has %s the ring", locked ? "opened" : "left");
    machine->drives.locked = locked;
    _Atomic uint64_t *flags = &ack_of(machine)->flags;
    if (!locked && atomic_load(flags) && flags_in_motion(atomic_exchange(flags, 0)))
        interlock_fault(machine, FAOC_FAULT_CONTROLLER, LEFT_IN_MOTION);
    set_stranded(machine, stranded);
}

static faoc_refusal check_hardware(const struct machine *machine, faoc_error *error)
{
    const struct drives *drives = &machine->drives;
    const struct feedback *feedback = &drives->feedback;
    if (!(drives->locked || drives->is_remote) || !feedback->tick ||
        is_overdue(machine, drives->heard))
        return refuse(error, NO_DRIVES, "no controller is reading the setpoints");
    if (feedback->drives == DRIVES_OFF && machine->seat.failure.status == FAOC_OK)
        return refuse(error, NO_DRIVES, "the controller has not reported that the drives are on");
    const char *trouble = measurement_trouble(machine);
    if (trouble)
        return refuse(error, NO_DRIVES, "%s", trouble);
    if (machine->seat.failure.status != FAOC_OK &&
        (feedback->drives != DRIVES_FOLLOWING || !feedback->plan))
        return refuse(error, NO_DRIVES, "the setpoints cannot begin where the arm is: %s",
                      machine->seat.failure.message);
    if (feedback->drives != DRIVES_FOLLOWING || !machine_has_pose(machine) ||
        (feedback->flags & FAOC_SETPOINT_DETACHED) || feedback->plan < machine->seat.plan)
        return refuse(error, NO_DRIVES,
                      "the drives are on, but wait for a setpoint where the arm is at rest");
    return ACCEPTED;
}

faoc_refusal drives_check(const struct machine *machine, faoc_error *error)
{
    if (machine->drives.stranded)
        return refuse(error, FAULT, STRANDED);
    if (machine->settings->hardware)
        return check_hardware(machine, error);
    const char *trouble = reader_trouble(machine);
    return trouble ? refuse(error, FAULT, "%s", trouble) : ACCEPTED;
}

bool drives_may_follow(const struct machine *machine)
{
    const struct drives *drives = &machine->drives;
    if (machine->settings->hardware)
        return drives->feedback.drives == DRIVES_FOLLOWING;
    return drives->is_remote ? !is_overdue(machine, drives->heard)
                             : drives->locked || drives->feedback.flags;
}

void drives_report(const struct machine *machine, faoc_report *report)
{
    const struct drives *drives = &machine->drives;
    const bool heard = !is_overdue(machine, drives->heard);
    if (!drives->locked && !(drives->is_remote && heard))
        return;
    report->flags |= FAOC_REPORT_CONTROLLER;
    report->controller_tick = drives->feedback.tick;
    report->controller_plan = drives->feedback.plan;
    if (!machine->settings->hardware || !heard)
        return;
    report->flags |= drives->feedback.drives != DRIVES_OFF ? FAOC_REPORT_DRIVES_ON : 0;
    report->flags |= drives_check(machine, NULL) == ACCEPTED ? FAOC_REPORT_FOLLOWING : 0;
}
