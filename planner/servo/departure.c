/* How far a robot is from the path of its targets, when it does not keep that path. */
#include "base/minmax.h"
#include "planner/servo/angles.h"

/* A robot may be this many seconds early or late on the path. */
#define TIME_ALLOWANCE 0.1

enum {
    CHORDS = 24 /* Stand for the path in that time. */
};

/* From the path's point at `when` to the robot, with the prediction that is made at `time`. */
static void offsets_at(const faoc_servo *servo, const faoc_state *states, double time, double when,
                       double *offsets)
{
    const struct targets *targets = &servo->targets;
    const double beyond = max_double(0, when - targets_time(targets, targets->count - 1));
    targets_interpolate(targets, targets_before(targets, when), when, offsets);
    for (size_t joint = 0; joint < targets->joints; joint++) {
        const double position = states[joint].position;
        const double target = offsets[joint] + beyond * servo_prediction(servo, joint, time) -
                              angles_shift(servo, joint, position, time);
        /* A gripper's targets are jumps, and no part of the arm's path. */
        offsets[joint] =
            servo->joints[joint].gripper ? 0 : position - servo_clamp(servo, joint, target);
    }
}

/* The largest offset at the point of a chord that is nearest to the robot. */
static faoc_departure from_chord(const double *from, const double *to, size_t joints)
{
    double along = 0;
    double square = 0;
    for (size_t joint = 0; joint < joints; joint++) {
        along += from[joint] * (from[joint] - to[joint]);
        square += (from[joint] - to[joint]) * (from[joint] - to[joint]);
    }
    const double share = square > 0 ? min_double(max_double(along / square, 0), 1) : 0;
    faoc_departure departure = {0};
    for (size_t joint = 0; joint < joints; joint++) {
        const double error = fabs(from[joint] + share * (to[joint] - from[joint]));
        if (error > departure.error)
            departure = (faoc_departure){.error = error, .joint = (uint32_t)joint};
    }
    return departure;
}

/* A lone target is a goal, as is one that comes long after the last with no notice. */
static bool has_path_at(const faoc_servo *servo, double when)
{
    const struct targets *targets = &servo->targets;
    if (servo->path.active || targets->kind != FAOC_TARGET_POSITIONS || targets->count < 2)
        return false;
    const double last = targets_time(targets, targets->count - 1);
    if (last <= servo->latest_merge &&
        last - targets_time(targets, targets->count - 2) > STREAM_MAX_PERIOD)
        return false;
    /* Past a live stream's last target the robot goes by a prediction, and there is no path yet. */
    const double end = servo->stream.live ? last : last + 2 * TIME_ALLOWANCE;
    return when >= targets_time(targets, 0) && when <= end;
}

static void note_departure(const faoc_servo *servo, const faoc_state *states, double time,
                           faoc_departure *worst)
{
    const double when = time - servo->stream.delay;
    if (!has_path_at(servo, when))
        return;
    const size_t joints = servo->targets.joints;
    const double known = max_double(worst->error, FAOC_DEPARTURE_THRESHOLD);
    double offsets[2][FAOC_MAX_JOINTS];
    offsets_at(servo, states, time, when, offsets[0]);
    faoc_departure least = from_chord(offsets[0], offsets[0], joints);
    for (int index = 0; index <= CHORDS && least.error > known; index++) {
        offsets_at(servo, states, time, when + TIME_ALLOWANCE * (2.0 * index / CHORDS - 1),
                   offsets[index % 2]);
        const faoc_departure departure =
            from_chord(offsets[index % 2], offsets[index ? 1 - index % 2 : 0], joints);
        least = departure.error < least.error ? departure : least;
    }
    if (least.error > known)
        *worst = (faoc_departure){least.error, time, least.joint, 0};
}

void faoc_servo_note_departures(size_t robots, faoc_servo *const *servos, const faoc_state *states,
                                const double *times, faoc_departure *worst)
{
    for (size_t robot = 0; robot < robots; robot++)
        note_departure(servos[robot], states + robot * servos[robot]->targets.joints, times[robot],
                       &worst[robot]);
}
