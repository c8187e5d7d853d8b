#include "planner/servo/guidance.h"

#include <string.h>

#include "base/minmax.h"
#include "planner/model/tolerances.h"
#include "planner/servo/envelope.h"
#include "planner/servo/preview.h"
#include "planner/servo/velocity.h"
#include "planner/trajectory/stop.h"

/* A motion is along a line if no joint's differs from its part by more than this share. */
#define COLLINEAR_SHARE 1e-6
/* In units of the acceleration times the interval squared. */
#define TURN_MARGIN 2
/* The trailing filter turns by at most this many radians while the joint could stop. */
#define TRAILING_STOP 3

/* In planner units. The quickest stop is too coarse to end a motion that is smaller still. */
#define PASSING_SLACK 1e-11

enum law {
    HOLD, /* Approaches a goal that stays where it is. */
    TRACK,
    PURSUE, /* Cannot track, and approaches a point of the reference. */
};

/* One joint. The goal is in the robot's units, and NaN until it has one. */
struct course {
    enum law law;
    bool alone; /* A gripper, which takes no part in moving in step. */
    double goal;
    const struct joint_limits *limits;
    const faoc_state *state;
    const struct joint_preview *preview;
    double range[2];  /* In which it is to rest, in the robot's units. */
    double top_speed; /* In planner units. */
    struct approach approach;
    struct approach_start start;
};

/* From the joint's position to both `ends`, which it may be outside of. */
static struct span span_to(const struct course *course, const double ends[2])
{
    const double scale = course->limits->per_unit[POSITION];
    return (struct span){min_double(0, (ends[0] - course->state->position) * scale),
                         max_double(0, (ends[1] - course->state->position) * scale)};
}

static void start_from(struct course *course, const faoc_state *state)
{
    course->state = state;
    joint_limits_normalise(course->limits, state, course->start.state);
    course->start.range = span_to(course, course->range);
}

static bool has_envelope(const struct course *course)
{
    return course->limits->planned.count > AXES;
}

/* If not, the jerks are spoilt. */
static bool clears_envelope(const struct course *course, size_t intervals, double *jerks)
{
    if (!has_envelope(course))
        return true;
    double state[AXES];
    joint_limits_normalise(course->limits, course->state, state);
    return envelope_filter(&course->limits->planned, &course->approach, state, intervals, jerks) ==
           intervals;
}

/*
 * Where the tracker's stop may end. On the grid it passes a smooth turning point by about half of
 * the acceleration times the interval squared. Braking for that would be a jolt at every turn, so
 * it is allowed, as far as the reference comes back.
 */
static struct span tracking_span(const struct course *course, const struct joint_preview *preview)
{
    const double scale = course->limits->per_unit[POSITION];
    const double margin = TURN_MARGIN * fabs(course->start.state[ACCELERATION]);
    const struct span span = span_to(course, preview->extremes);
    const double below = min_double(margin, (preview->last - preview->extremes[0]) * scale);
    const double above = min_double(margin, (preview->extremes[1] - preview->last) * scale);
    return (struct span){max_double(span.low - below, course->start.range.low),
                         min_double(span.high + above, course->start.range.high)};
}

static bool stops_within(const struct course *course, const double state[AXES], struct span allowed)
{
    const struct span stop = approach_stop(&course->approach, state);
    return state[POSITION] + stop.low >= allowed.low && state[POSITION] + stop.high <= allowed.high;
}

static bool is_moderate(const struct course *course, const double state[AXES], double jerk)
{
    return fabs(jerk) <= course->approach.firm_jerk &&
           fabs(state[ACCELERATION]) <= course->approach.max_acceleration &&
           fabs(state[VELOCITY]) <= course->approach.max_velocity;
}

/* Writes the tracker's jerks. False if they are too harsh, or lead beyond the reference. */
static bool track(const faoc_servo *servo, const struct course *course, double *jerks)
{
    const struct joint_preview *preview = course->preview;
    const struct span allowed = tracking_span(course, preview);
    const double scale = course->limits->per_unit[POSITION];
    const double position = course->state->position;
    double state[AXES] = {0, course->start.state[VELOCITY], course->start.state[ACCELERATION]};
    double error[AXES] = {(position - preview->line_start) * scale,
                          state[VELOCITY] - preview->line_slope * scale, state[ACCELERATION]};
    for (size_t knot = 0; knot < servo->intervals; knot++) {
        jerks[knot] =
            preview->feedforward[knot] * scale + tracker_feedback(&servo->tuning.tracker, error);
        state_advance(error, jerks[knot], 1);
        state_advance(state, jerks[knot], 1);
        if (!is_moderate(course, state, jerks[knot]))
            return false;
        const bool checked = knot + 1 == servo->intervals || servo->flags & FAOC_SERVO_NO_PREDICT;
        if (checked && !stops_within(course, state, allowed))
            return false;
    }
    return clears_envelope(course, servo->intervals, jerks);
}

/* In intervals, from the joint's speed, with the firm jerk. */
static double stop_duration(const struct course *course)
{
    const struct approach *approach = &course->approach;
    const double speed = fabs(course->start.state[VELOCITY]);
    const double ramp = min_double(approach->max_acceleration / approach->firm_jerk,
                                   sqrt(speed / approach->firm_jerk));
    return ramp > 0 ? ramp + speed / (ramp * approach->firm_jerk) : 0;
}

/*
 * Without prediction, a joint that headed for each target of a live stream would stop and go. It
 * trails them through a low-pass filter instead. False if that is too harsh, passes the goal or
 * turns back from it.
 */
static bool trail(const faoc_servo *servo, const struct course *course, size_t joint, double time,
                  double *jerks)
{
    const struct stream *stream = &servo->stream;
    const struct joint_preview *preview = course->preview;
    const double lead = stream->delay - stream->trailing_delay;
    if (servo_predicts(servo) || !stream->live || time >= stream->timeout || stream->pace == 0 ||
        servo->flags & FAOC_SERVO_IN_STEP ||
        preview_reference(servo, preview, joint, time, lead) == preview->goal)
        return false;
    const double scale = course->limits->per_unit[POSITION];
    const double goal = (preview->goal - course->state->position) * scale;
    const double most = course->approach.firm_jerk;
    const double rate = min_double(stream->trailing_rate * servo->interval,
                                   TRAILING_STOP / (1 + stop_duration(course)));
    const struct tracker filter = tracker_critically_damped(rate);
    double state[AXES] = {0, course->start.state[VELOCITY], course->start.state[ACCELERATION]};
    for (size_t knot = 0; knot < servo->intervals; knot++) {
        const double ahead = lead + (double)knot * servo->interval;
        const double reference = preview_reference(servo, preview, joint, time, ahead);
        const double way[2] = {min_double(state[POSITION], goal),
                               max_double(state[POSITION], goal)};
        const double aim = clamp_to(way, (reference - course->state->position) * scale);
        const double error[AXES] = {state[POSITION] - aim, state[VELOCITY], state[ACCELERATION]};
        jerks[knot] = clamp_to((double[]){-most, most}, tracker_feedback(&filter, error));
        state_advance(state, jerks[knot], 1);
        const double coasting =
            state[VELOCITY] + state[ACCELERATION] * fabs(state[ACCELERATION]) / most;
        const bool turns_back = coasting * goal < 0 && course->start.state[VELOCITY] * goal >= 0;
        if (turns_back || !is_moderate(course, state, jerks[knot]) ||
            !stops_within(course, state, course->start.range))
            return false;
    }
    return clears_envelope(course, servo->intervals, jerks);
}

/*
 * In intervals. A joint that heads for rest at a moving goal trails it by its stop, so the goal
 * must lead by as much.
 */
static double pursuit_lead(const faoc_servo *servo, const struct course *course)
{
    return max_double((double)servo->intervals + stop_duration(course) / 2,
                      (double)servo->tuning.near_horizon);
}

static void set_goal(const faoc_servo *servo, struct course *course, double goal)
{
    const double scale = course->limits->per_unit[POSITION];
    course->goal = goal;
    course->start.state[POSITION] = (course->state->position - goal) * scale;
    course->start.rounding =
        PLANNED_POSITION_ROUNDING * scale * max_double(fabs(goal), fabs(course->state->position));
    const double centre = course->limits->centre;
    course->start.speed = envelope_clear_speed(&course->limits->planned, &course->approach,
                                               (course->state->position - centre) * scale,
                                               (goal - centre) * scale, servo->intervals);
    course->start.speed = min_double(course->start.speed, course->top_speed);
}

static void pursue(const faoc_servo *servo, struct course *course, size_t joint, double time,
                   double lead)
{
    set_goal(servo, course,
             preview_reference(servo, course->preview, joint, time, lead * servo->interval));
    course->approach.gentle_jerk = course->approach.firm_jerk;
}

static bool has_arrived(const struct course *course)
{
    return course->start.state[POSITION] == 0 && course->start.state[VELOCITY] == 0 &&
           course->start.state[ACCELERATION] == 0;
}

static void narrow_to(struct approach *line, const struct approach *joint, double share)
{
    line->max_velocity = min_double(line->max_velocity, joint->max_velocity / share);
    line->max_acceleration = min_double(line->max_acceleration, joint->max_acceleration / share);
    line->gentle_jerk = min_double(line->gentle_jerk, joint->gentle_jerk / share);
    line->firm_jerk = min_double(line->firm_jerk, joint->firm_jerk / share);
    line->max_jerk = min_double(line->max_jerk, joint->max_jerk / share);
}

/*
 * Plans one approach along the line to the goals, in the units of the joint that has furthest to
 * go, and gives each joint its share. False unless the robot's motion is along that line.
 */
static bool approach_in_step(const faoc_servo *servo, const struct course *courses,
                             struct guidance *guidance)
{
    const size_t joints = servo->targets.joints;
    const struct course *leader = NULL;
    double furthest = 0;
    for (size_t joint = 0; joint < joints; joint++) {
        const double distance =
            courses[joint].alone ? 0 : fabs(courses[joint].start.state[POSITION]);
        leader = distance > furthest ? &courses[joint] : leader;
        furthest = max_double(furthest, distance);
    }
    if (!leader)
        return false;

    struct approach line = leader->approach;
    struct approach_start start = leader->start;
    const double motion =
        fabs(leader->start.state[VELOCITY]) + fabs(leader->start.state[ACCELERATION]);
    for (const struct course *course = courses; course < courses + joints; course++) {
        if (course->alone)
            continue;
        const double share = course->start.state[POSITION] / leader->start.state[POSITION];
        for (int axis = VELOCITY; axis < AXES; axis++)
            if (fabs(course->start.state[axis] - share * leader->start.state[axis]) >
                COLLINEAR_SHARE * motion)
                return false;
        if (share == 0)
            continue;
        narrow_to(&line, &course->approach, fabs(share));
        start.speed = min_double(start.speed, course->start.speed / fabs(share));
        start.rounding = max_double(start.rounding, course->start.rounding);
    }
    double jerks[FAOC_MAX_INTERVALS];
    if (!approach_plan(&line, &start, servo->intervals, jerks))
        return false;
    for (size_t joint = 0; joint < joints; joint++) {
        if (courses[joint].alone)
            continue;
        guidance[joint].goal = courses[joint].goal;
        for (size_t knot = 0; knot < servo->intervals; knot++)
            guidance[joint].jerks[knot] = jerks[knot] * (courses[joint].start.state[POSITION] /
                                                         leader->start.state[POSITION]);
        if (!clears_envelope(&courses[joint], servo->intervals, guidance[joint].jerks))
            return false;
    }
    return true;
}

/* Joints that all track are in step already. Once one cannot, all pursue the same point. */
static bool keep_in_step(const faoc_servo *servo, struct course *courses, double time,
                         struct guidance *guidance)
{
    const size_t joints = servo->targets.joints;
    bool any[PURSUE + 1] = {false};
    double lead = 0;
    for (size_t joint = 0; joint < joints; joint++) {
        if (courses[joint].alone)
            continue;
        any[courses[joint].law] = true;
        if (courses[joint].law != HOLD)
            lead = max_double(lead, pursuit_lead(servo, &courses[joint]));
    }
    if (any[TRACK] && !any[PURSUE])
        return false;
    for (size_t joint = 0; joint < joints; joint++)
        if (courses[joint].law != HOLD && !courses[joint].alone)
            pursue(servo, &courses[joint], joint, time, lead);
    return approach_in_step(servo, courses, guidance);
}

/* A joint that is about to touch the end of its range follows its stop, which may do so. */
static void approach_or_stop(const struct joint_model *joint, const struct course *course,
                             size_t intervals, double *jerks)
{
    if (has_arrived(course)) {
        memset(jerks, 0, intervals * sizeof *jerks);
    } else if (!approach_plan(&course->approach, &course->start, intervals, jerks)) {
        double state[AXES];
        struct profile stop;
        joint_limits_normalise(&joint->limits, course->state, state);
        stop_plan(&stop, state, joint, 0);
        approach_read_jerks(&stop, 1, intervals, jerks);
    }
}

/* Each time that an envelope holds the joint back, the rest of the segment is planned anew. */
static void approach_alone(const faoc_servo *servo, const struct joint_model *joint,
                           const struct course *course, double *jerks)
{
    approach_or_stop(joint, course, servo->intervals, jerks);
    if (!has_envelope(course))
        return;
    double state[AXES];
    joint_limits_normalise(course->limits, course->state, state);
    for (size_t knot = 0;;) {
        knot += 1 + envelope_filter(&course->limits->planned, &course->approach, state,
                                    servo->intervals - knot, jerks + knot);
        if (knot >= servo->intervals)
            return;
        const faoc_state reached = joint_limits_restore(course->limits, state);
        struct course onward = *course;
        start_from(&onward, &reached);
        set_goal(servo, &onward, course->goal);
        approach_or_stop(joint, &onward, servo->intervals - knot, jerks + knot);
    }
}

static void begin_course(const faoc_servo *servo, const double range[2], struct course *course)
{
    course->approach = approach_within(&course->limits->planned, servo->tuning.gentle_ramp,
                                       servo->tuning.firm_ramp);
    memcpy(course->range, range, sizeof course->range);
    course->top_speed = INFINITY;
    start_from(course, course->state);
}

/* An approach brakes as hard as it takes to keep its range, so a goal is made an end of that. */
static void bound_by_targets(const faoc_servo *servo, const struct course *course, size_t joint,
                             double range[2])
{
    const double position = course->state->position;
    const double slack = PASSING_SLACK * course->limits->unit[POSITION];
    if (course->preview->holds)
        range[course->preview->goal > position] = course->preview->goal;
    range[0] = servo_clamp(servo, joint, min_double(range[0], position) - slack);
    range[1] = servo_clamp(servo, joint, max_double(range[1], position) + slack);
}

/* Chooses the joint's law and, if that is to track, writes its jerks. */
static void choose_law(const faoc_servo *servo, struct course *course, size_t joint, double time,
                       double *jerks)
{
    const struct joint_preview *preview = course->preview;
    double range[2] = {preview->range[0], preview->range[1]};
    if (servo->flags & FAOC_SERVO_NO_PREDICT)
        bound_by_targets(servo, course, joint, range);
    begin_course(servo, range, course);
    if (!preview->holds)
        course->law = track(servo, course, jerks) ? TRACK : PURSUE;
    else if (trail(servo, course, joint, time, jerks))
        course->law = TRACK;
    else
        set_goal(servo, course, preview->goal);
}

static void follow_positions(const faoc_servo *servo, const struct robot_model *robot,
                             const faoc_state *states, double time, struct guidance *guidance)
{
    const size_t joints = servo->targets.joints;
    struct joint_preview previews[FAOC_MAX_JOINTS];
    struct course courses[FAOC_MAX_JOINTS];
    preview_scan(servo, states, time, previews);
    for (size_t joint = 0; joint < joints; joint++) {
        const struct joint_limits *limits = &robot->joints[joint].limits;
        courses[joint] = (struct course){.law = HOLD,
                                         .alone = servo->joints[joint].gripper,
                                         .goal = NAN,
                                         .limits = limits,
                                         .state = &states[joint],
                                         .preview = &previews[joint]};
        guidance[joint].stops = false;
        if (!limits->locked)
            choose_law(servo, &courses[joint], joint, time, guidance[joint].jerks);
    }
    const bool in_step =
        servo->flags & FAOC_SERVO_IN_STEP && keep_in_step(servo, courses, time, guidance);
    for (size_t joint = 0; joint < joints; joint++) {
        struct course *course = &courses[joint];
        if (in_step && !course->alone)
            continue;
        if (course->law == PURSUE)
            pursue(servo, course, joint, time, pursuit_lead(servo, course));
        guidance[joint].goal = course->law == TRACK ? NAN : course->goal;
        if (course->law != TRACK)
            approach_alone(servo, &robot->joints[joint], course, guidance[joint].jerks);
    }
}

static void follow_velocities(const faoc_servo *servo, const struct robot_model *robot,
                              const faoc_state *states, double time, struct guidance *guidance)
{
    const struct velocity_schedule schedule = velocity_schedule(servo, time);
    const double *last = schedule.targets[servo->intervals - 1];
    for (size_t joint = 0; joint < servo->targets.joints; joint++) {
        struct course course = {.law = HOLD,
                                .goal = NAN,
                                .limits = &robot->joints[joint].limits,
                                .state = &states[joint]};
        guidance[joint] = (struct guidance){.goal = NAN};
        if (course.limits->locked)
            continue;
        begin_course(servo, servo->joints[joint].range, &course);
        const struct velocity_joint mover = {joint, course.limits, &course.approach, course.state,
                                             course.range};
        struct range_end end;
        if (velocity_plan(&schedule, &mover, guidance[joint].jerks, &end)) {
            guidance[joint].stops = !last || last[joint] == 0;
            continue;
        }
        course.top_speed = end.speed;
        set_goal(servo, &course, end.position);
        guidance[joint].goal = end.position;
        approach_alone(servo, &robot->joints[joint], &course, guidance[joint].jerks);
    }
}

void guidance_plan(const faoc_servo *servo, const struct robot_model *robot,
                   const faoc_state *states, double time, struct guidance *guidance)
{
    if (servo->targets.kind == FAOC_TARGET_VELOCITIES)
        follow_velocities(servo, robot, states, time, guidance);
    else
        follow_positions(servo, robot, states, time, guidance);
}

void guidance_approach(const faoc_servo *servo, const struct robot_model *robot,
                       const faoc_state *states, const double *goals, double speed,
                       struct guidance *guidance)
{
    const size_t joints = servo->targets.joints;
    struct course courses[FAOC_MAX_JOINTS] = {{0}};
    for (size_t joint = 0; joint < joints; joint++) {
        struct course *course = &courses[joint];
        *course = (struct course){HOLD, .goal = NAN, .limits = &robot->joints[joint].limits,
                                  .state = &states[joint]};
        if (!course->limits->locked) {
            begin_course(servo, servo->joints[joint].range, course);
            course->top_speed = speed * course->approach.max_velocity;
            set_goal(servo, course, goals[joint]);
        }
        guidance[joint] = (struct guidance){.goal = course->goal};
    }
    if (approach_in_step(servo, courses, guidance))
        return;
    for (size_t joint = 0; joint < joints; joint++)
        approach_alone(servo, &robot->joints[joint], &courses[joint], guidance[joint].jerks);
}
