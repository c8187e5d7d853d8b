#include "planner/retiming/pace.h"

#include "base/minmax.h"

/* Of a joint's least limit. It takes up the error of the linearisation. */
#define SLACK_SHARE 4e-3

/* Of the jerk limit, with which a change of speed is planned to end. Bends need the rest. */
#define LEVELLING_SHARE 0.8

enum {
    MAX_LINEARISATIONS = 5
};

struct range {
    double low;
    double high;
};

void pace_model_init(struct pace_model *model, const struct robot_model *robot,
                     struct geometry geometry)
{
    model->robot = robot;
    model->geometry = geometry;
    model->joints = robot->spec.joint_count;
    model->interval = spec_interval(&robot->spec);
    for (size_t joint = 0; joint < model->joints; joint++) {
        const struct joint_limits *limits = &robot->joints[joint].limits;
        const double jerk = limits->unit[POSITION];
        const double velocity = limits->planned.slabs[VELOCITY].bound * jerk;
        const double acceleration = limits->planned.slabs[ACCELERATION].bound * jerk;
        const double slack = SLACK_SHARE * min_double(jerk, min_double(velocity, acceleration));
        model->limits[joint] = (struct pace_limits){velocity - 2 * slack, acceleration - 2 * slack,
                                                    jerk - 2 * slack, slack};
    }
}

static bool is_locked(const struct pace_model *model, size_t joint)
{
    return model->robot->joints[joint].limits.locked;
}

void pace_init(struct pace *pace, const struct pace_model *model, const faoc_state *states,
               double time, double step)
{
    struct path_point point;
    pace->time = min_double(time, model->geometry.end);
    pace->step = step;
    pace->earlier[0] = pace->earlier[1] = pace->time;
    model->geometry.evaluate(model->geometry.context, pace->time, &point);
    pace->length = point.lengths[1];
    for (size_t joint = 0; joint < model->joints; joint++) {
        const double velocity = states[joint].velocity * model->interval;
        const double acceleration = states[joint].acceleration * model->interval * model->interval;
        pace->positions[joint] = states[joint].position + (velocity + acceleration / 3);
        pace->velocities[joint] = velocity + acceleration / 2;
        pace->accelerations[joint] = acceleration;
    }
}

void pace_snap_to_path(struct pace *pace, const struct pace_model *model, const double earlier[2])
{
    struct path_point points[3];
    for (size_t back = 0; back < 3; back++)
        model->geometry.evaluate(model->geometry.context, back ? earlier[back - 1] : pace->time,
                                 &points[back]);
    for (size_t joint = 0; joint < model->joints; joint++) {
        const double position = points[0].positions[joint];
        const double velocity = position - points[1].positions[joint];
        const double acceleration =
            velocity - (points[1].positions[joint] - points[2].positions[joint]);
        const double error = fabs(position - pace->positions[joint]) +
                             fabs(velocity - pace->velocities[joint]) +
                             fabs(acceleration - pace->accelerations[joint]);
        if (!(error < model->limits[joint].slack / 4))
            continue;
        pace->positions[joint] = position;
        pace->velocities[joint] = velocity;
        pace->accelerations[joint] = acceleration;
    }
}

/* The greatest move towards `side` that keeps the joint's speed limit and its envelope. */
static double top_speed(const struct pace_model *model, size_t joint, double position, double side)
{
    const struct joint_limits *limits = &model->robot->joints[joint].limits;
    double speed = model->limits[joint].velocity;
    for (size_t i = AXES; i < limits->planned.count; i++) {
        const struct slab *chord = &limits->planned.slabs[i];
        const double slope = chord->normal[POSITION];
        const double room =
            chord->bound * limits->unit[POSITION] - slope * side * (position - limits->centre);
        speed = min_double(speed, max_double(0, room) * (1 - 2 * SLACK_SHARE) / (1 + slope));
    }
    return speed;
}

/* The greatest change of a rate that can die away, at `jerk`, before the rate has gained `room`. */
static double levelling_change(double room, double jerk)
{
    if (room <= jerk)
        return room;
    return (sqrt(jerk * (jerk + 8 * room)) - jerk) / 2;
}

/* A joint's moves to the next control point that keep its limits. */
static struct range allowed_moves(const struct pace *pace, const struct pace_model *model,
                                  size_t joint, bool levels)
{
    const struct pace_limits *limits = &model->limits[joint];
    const double velocity = pace->velocities[joint];
    const double acceleration = pace->accelerations[joint];
    double up = top_speed(model, joint, pace->positions[joint], 1) - velocity;
    double down = top_speed(model, joint, pace->positions[joint], -1) + velocity;
    if (levels) {
        up = levelling_change(up, LEVELLING_SHARE * limits->jerk);
        down = levelling_change(down, LEVELLING_SHARE * limits->jerk);
    }
    up = min_double(up, min_double(limits->acceleration, limits->jerk + acceleration));
    down = min_double(down, min_double(limits->acceleration, limits->jerk - acceleration));
    return (struct range){velocity - down, velocity + up};
}

/* The steps that give these moves, if the path is straight through `point`, which is at `step`. */
static struct range steps_within(const struct pace *pace, const struct pace_model *model,
                                 const struct range *moves, const struct path_point *point,
                                 double step)
{
    struct range steps = {-INFINITY, INFINITY};
    for (size_t joint = 0; joint < model->joints; joint++) {
        const double slope = point->slopes[joint];
        if (slope == 0)
            continue;
        const double move = point->positions[joint] - pace->positions[joint];
        const double first = (moves[joint].low - move) / slope;
        const double second = (moves[joint].high - move) / slope;
        steps.low = max_double(steps.low, step + (slope > 0 ? first : second));
        steps.high = min_double(steps.high, step + (slope > 0 ? second : first));
    }
    return steps;
}

/* The next step on the way to a steady one. */
static double step_towards(const struct pace *pace, const struct pace_model *model,
                           const struct path_point *point, double steady)
{
    double steepest = 0;
    for (size_t joint = 0; joint < model->joints; joint++)
        if (point->slopes[joint] != 0)
            steepest = max_double(steepest, fabs(point->slopes[joint]) / model->limits[joint].jerk);
    const double gap = steady - pace->step;
    if (fabs(gap) * steepest <= LEVELLING_SHARE)
        return steady;
    return pace->step + copysign(levelling_change(fabs(gap), LEVELLING_SHARE / steepest), gap);
}

static double clamp_to(double value, struct range range)
{
    return min_double(max_double(value, range.low), range.high);
}

static bool keeps_limits(const struct pace *pace, const struct pace_model *model,
                         const struct range *moves, const struct path_point *point, double leniency)
{
    bool keeps = true;
    for (size_t joint = 0; joint < model->joints; joint++) {
        const double move = point->positions[joint] - pace->positions[joint];
        const double slack = leniency * model->limits[joint].slack;
        keeps &= is_locked(model, joint) ||
                 (move >= moves[joint].low - slack && move <= moves[joint].high + slack);
    }
    return keeps;
}

/*
 * The part of a second difference that takes the spline off the path, from the squares and the
 * product of two moves: what is across them, or at a turn what cuts its tip. It has no jumps, as
 * rounding must not decide whether a stop passes.
 */
static double squared_bend(double before, double after, double product)
{
    const double whole = before + after - 2 * product;
    const double along = before + after + 2 * product;
    const double across = along > 0 ? whole - (after - before) * (after - before) / along : 0;
    const double tip = product < 0 ? 16 * product * product / max_double(before, after) : 0;
    return min_double(whole, max_double(across, tip));
}

/* False if the spline then cuts a bend, or the step passes over an excursion of the path. */
static bool take_point(struct pace *pace, const struct pace_model *model,
                       const struct path_point *point, double leniency)
{
    double before = 0;
    double after = 0;
    double product = 0;
    for (size_t joint = 0; joint < model->joints; joint++) {
        if (is_locked(model, joint))
            continue;
        const double move = point->positions[joint] - pace->positions[joint];
        before += pace->velocities[joint] * pace->velocities[joint];
        after += move * move;
        product += move * pace->velocities[joint];
        pace->accelerations[joint] = move - pace->velocities[joint];
        pace->velocities[joint] = move;
        pace->positions[joint] = point->positions[joint];
    }
    const double bend = squared_bend(before, after, product);
    const double skipped = point->lengths[0] - pace->length - leniency * PACE_TOLERANCE;
    pace->length = point->lengths[1];
    const double tolerance = 6 * PACE_TOLERANCE * (1 + leniency * SLACK_SHARE);
    return bend <= tolerance * tolerance && (skipped <= 0 || skipped * skipped <= 2 * after);
}

/* Whether the robot may go no further at all, whatever the path does next. */
static bool can_halt(const struct pace *pace, const struct pace_model *model,
                     const struct range *moves)
{
    for (size_t joint = 0; joint < model->joints; joint++)
        if (!is_locked(model, joint) &&
            (fabs(pace->velocities[joint]) > model->limits[joint].jerk ||
             moves[joint].low > model->limits[joint].slack / 2 ||
             moves[joint].high < -model->limits[joint].slack / 2))
            return false;
    return true;
}

bool pace_advance(struct pace *pace, const struct pace_model *model, struct pace_choice choice)
{
    const struct geometry *geometry = &model->geometry;
    struct range moves[FAOC_MAX_JOINTS];
    struct range level_moves[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < model->joints; joint++) {
        moves[joint] = allowed_moves(pace, model, joint, false);
        level_moves[joint] =
            choice.throttle > 0 ? allowed_moves(pace, model, joint, true) : moves[joint];
    }
    const double left = geometry->end - pace->time;
    const struct range possible = {0, min_double(model->interval, left)};
    const bool halts = choice.throttle == 0 && can_halt(pace, model, moves);
    double step = halts ? 0 : clamp_to(pace->step, possible);
    struct path_point point;
    geometry->evaluate(geometry->context, pace->time + step, &point);
    bool keeps = false;
    double time = pace->time;
    for (int round = 0; round < MAX_LINEARISATIONS && !keeps && !halts; round++) {
        const struct range steps = steps_within(pace, model, moves, &point, step);
        double next = clamp_to(step_towards(pace, model, &point, 0), steps);
        if (choice.throttle > 0) {
            const double wanted =
                min_double(step_towards(pace, model, &point, choice.speed * model->interval),
                           steps_within(pace, model, level_moves, &point, step).high);
            next = (1 - choice.throttle) * next + choice.throttle * clamp_to(wanted, steps);
        }
        step = clamp_to(next, possible);
        time = step == left ? geometry->end : min_double(pace->time + step, geometry->end);
        geometry->evaluate(geometry->context, time, &point);
        keeps = keeps_limits(pace, model, moves, &point, 1);
    }
    keeps = keeps || keeps_limits(pace, model, moves, &point, choice.leniency);
    pace->earlier[1] = pace->earlier[0];
    pace->earlier[0] = pace->time;
    pace->time = time;
    pace->step = step;
    return take_point(pace, model, &point, choice.leniency) && keeps;
}

bool pace_rests(const struct pace *pace, size_t joints)
{
    for (size_t joint = 0; joint < joints; joint++)
        if (pace->velocities[joint] != 0 || pace->accelerations[joint] != 0)
            return false;
    return true;
}
