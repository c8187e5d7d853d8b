#include "daemon/core/plausibility.h"

#include <math.h>

#include "base/minmax.h"
#include "planner/servo/servo.h"

/* A policy that works at the end of a range overshoots it a little, and infers for less long. */
static const double ABSURD_SHARE_OF_RANGE = 0.05;
static const double ABSURD_AGE_SECONDS = 1;

static faoc_refusal check_age(struct machine *machine, double age, faoc_error *error)
{
    const double allowed = machine->settings->targets.max_age;
    if (!isfinite(age))
        return ACCEPTED;
    if (age > allowed)
        return refuse(error, STALE,
                      "the chunk begins %.3f s in the past, more than the %g of targets.max_age; "
                      "check its times and its tick",
                      age, allowed);
    if (age > ABSURD_AGE_SECONDS && machine_may_log(machine, &machine->warnings.stale))
        machine_log(machine, LOG_WARNING,
                    "a chunk begins %.3f s in the past, so the arm may rush to catch up; "
                    "daemon.targets.max_age refuses such chunks",
                    age);
    return ACCEPTED;
}

static faoc_refusal check_range(struct machine *machine, size_t index, double position,
                                faoc_error *error)
{
    const faoc_joint *joint = &machine->robot->joint[index];
    const double low = joint->min_position, high = joint->max_position;
    const double outside = max_double(low - position, position - high);
    const double allowed = machine->settings->targets.max_outside_range.values[index];
    if (outside > allowed)
        return refuse(error, VALUE,
                      "joint %s: the target %g is outside the range, %g to %g, by more than the %g "
                      "of targets.max_outside_range; check its unit",
                      joint->name, position, low, high, allowed);
    if (outside > ABSURD_SHARE_OF_RANGE * (high - low) &&
        machine_may_log(machine, &machine->warnings.outside))
        machine_log(machine, LOG_WARNING,
                    "joint %s: the target %g is far outside the range, %g to %g, and is clamped; "
                    "check its unit. daemon.targets.max_outside_range refuses such targets",
                    joint->name, position, low, high);
    return ACCEPTED;
}

/* A target that is `ahead` seconds from being wanted may be further by what the joint can travel.
 */
static faoc_refusal check_distance(const struct machine *machine, size_t index, double position,
                                   double setpoint, double ahead, faoc_error *error)
{
    const faoc_joint *joint = &machine->robot->joint[index];
    const double allowed = machine->settings->targets.max_distance.values[index];
    const double travel = joint->max_velocity * max_double(ahead, 0);
    if (!(fabs(position - setpoint) > allowed + travel))
        return ACCEPTED;
    return refuse(error, VALUE,
                  "joint %s: the target %g is too far from the setpoint %g for the %g of "
                  "targets.max_distance; to take it there, use a move",
                  joint->name, position, setpoint, allowed);
}

/* `head` is the chunk's first part, and `due` the time from which the arm heads for its targets. */
static faoc_refusal check_positions(struct machine *machine, const struct target_part *head,
                                    double due, const struct target_part *part, const double *rows,
                                    faoc_error *error)
{
    const faoc_robot *robot = machine->robot;
    const struct timeline *timeline = &machine->publisher.timeline;
    faoc_state setpoints[FAOC_MAX_JOINTS];
    if (!timeline_setpoints(timeline, later(machine_now(machine), machine->publisher.floor),
                            setpoints))
        return ACCEPTED;
    faoc_refusal refusal = ACCEPTED;
    for (size_t row = 0; row < part->count && !refusal; row++) {
        const double *values = rows + row * target_row_size(robot->joints, part->flags);
        const double time = head->base + *values++;
        const bool is_passed = time < head->now && part->first + row + 1 < part->total;
        for (size_t index = 0; index < robot->joints && !refusal; index++) {
            const faoc_joint *joint = &robot->joint[index];
            const double setpoint = setpoints[index].position;
            /* A jaw is sent from end to end, and beyond. A locked joint's targets are not used. */
            if (joint_is_gripper(joint) || joint->min_position == joint->max_position ||
                !isfinite(values[index]))
                continue;
            const bool wraps = (head->flags & FAOC_SERVO_WRAP) && isinf(joint->max_position);
            const double position = unwrap(values[index], setpoint, wraps ? 2 * M_PI : 0);
            refusal = check_range(machine, index, position, error);
            if (!refusal && !is_passed)
                refusal = check_distance(machine, index, position, setpoint, time - due, error);
        }
    }
    return refusal;
}

/* A kept path that has given up time is not late: its present is where the robot is on it. */
static double present_time(const struct target_feed *feed, const struct target_part *head)
{
    faoc_path_progress path;
    faoc_servo_path_progress(feed->servo, head->now, &path);
    const bool goes_on = head->flags & FAOC_SERVO_KEEP_PATH && !(head->flags & PART_RESTART) &&
                         path.state != FAOC_PATH_NONE && path.state != FAOC_PATH_FINISHED;
    return goes_on ? min_double(head->now, feed->servo->path.origin + path.time) : head->now;
}

faoc_refusal plausibility_check(struct machine *machine, const struct target_part *part,
                                const double *rows, faoc_error *error)
{
    const struct target_feed *feed = &machine->publisher.builder.targets;
    struct target_part head = part->first ? feed->chunk : *part;
    if (!part->count || (part->first && part->first != head.count))
        return ACCEPTED;
    head.now = present_time(feed, &head);
    const double first_time = part->first ? feed->times[0] : part->base + rows[0];
    const faoc_refusal refusal =
        part->first ? ACCEPTED : check_age(machine, head.now - first_time, error);
    if (refusal || (part->flags >> PART_KIND_SHIFT & UINT8_MAX) != FAOC_TARGET_POSITIONS ||
        target_width(feed->joints, part->flags) != feed->joints)
        return refusal;
    /* With no target before it, the first is approached at once, whatever its time. */
    const double due = head.flags & PART_RESTART ? max_double(first_time, head.now) : head.now;
    return check_positions(machine, &head, due, part, rows, error);
}
