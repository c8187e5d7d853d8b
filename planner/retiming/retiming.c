#include "planner/retiming/retiming.h"

#include "planner/model/tolerances.h"

enum {
    MAX_STOP_INTERVALS = 1024, /* The robot goes no faster than it can stop from in these. */
    MAX_COAST_INTERVALS = 32,
    BISECTIONS = 6,
    CHECKED_BISECTIONS = 3,
    MAX_HALVINGS = 24, /* Of the throttle, for a robot that would otherwise not move at all. */
};

/* A stop that has passed is planned again from rounded states, and must not fail by that. */
#define BRAKING_LENIENCY 1.9

/* In planner units. Rest at the end of the range is on the boundary of the terminal set. */
#define TERMINAL_ALLOWANCE 1e-6

struct search {
    const struct pace_model *model;
    const struct pace *start;
    double speed;
    const struct segment_check *check; /* NULL while only the limits count. */
};

static void write_knot(const struct search *search, const struct pace *pace, size_t knot)
{
    const struct pace_model *model = search->model;
    const size_t intervals = model->robot->horizon.intervals;
    for (size_t joint = 0; joint < model->joints; joint++) {
        faoc_piece *piece = search->check->segment + joint * (intervals + 1) + knot;
        *piece = (faoc_piece){knot, pace_state(pace, joint, model->interval), 0};
        if (knot > 0)
            piece[-1].jerk =
                (piece->start.acceleration - piece[-1].start.acceleration) / model->interval;
    }
}

/*
 * A terminal set may ask for an earlier stop at the range's end than the limits do. Its facets are
 * many, so they are read only within twice the stopping distance of that end.
 */
static bool is_terminal(const struct joint_model *joint, faoc_state end)
{
    const struct terminal_set *set = &joint->terminal_set;
    double state[AXES];
    joint_limits_normalise(&joint->limits, &end, state);
    const double braking = joint->limits.planned.slabs[ACCELERATION].bound;
    const double push = fabs(state[ACCELERATION]);
    const double speed = fabs(state[VELOCITY]) + push * push / 2;
    const double duration = speed / braking + 2 * (sqrt(speed) + push + (double)set->stride);
    if (speed * duration <= set->rest_limit - fabs(state[POSITION]))
        return true;
    const double allowance = TERMINAL_ALLOWANCE + PLANNED_POSITION_ROUNDING * fabs(end.position) *
                                                      joint->limits.per_unit[POSITION];
    bool inside = true;
    for (size_t index = 0; index < set->facet_count; index++) {
        const struct slab *slab = &set->facets[index].slab;
        inside &= fabs(slab_height(slab, state)) <= slab->bound + allowance;
    }
    return inside;
}

/* One segment. `jerks` may be NULL. */
static bool advance(const struct search *search, struct pace *pace, struct pace_choice choice,
                    double (*jerks)[FAOC_MAX_INTERVALS])
{
    const struct pace_model *model = search->model;
    if (search->check)
        write_knot(search, pace, 0);
    for (size_t knot = 0; knot < model->robot->horizon.intervals; knot++) {
        for (size_t joint = 0; jerks && joint < model->joints; joint++)
            jerks[joint][knot] = pace->accelerations[joint];
        if (!pace_advance(pace, model, choice))
            return false;
        for (size_t joint = 0; jerks && joint < model->joints; joint++)
            jerks[joint][knot] = (pace->accelerations[joint] - jerks[joint][knot]) *
                                 model->robot->joints[joint].limits.per_unit[POSITION];
        if (search->check)
            write_knot(search, pace, knot + 1);
    }
    for (size_t joint = 0; joint < model->joints; joint++) {
        const struct joint_model *own = &model->robot->joints[joint];
        if (!own->limits.locked && !joint_limits_are_continuous(&own->limits) &&
            !is_terminal(own, pace_state(pace, joint, model->interval)))
            return false;
    }
    return !search->check || search->check->passes(search->check->context, search->check->segment);
}

static size_t intervals_of(const struct search *search)
{
    return search->model->robot->horizon.intervals;
}

static bool brakes_to_rest(const struct search *search, struct pace *pace)
{
    for (size_t knot = 0; !pace_rests(pace, search->model->joints); knot += intervals_of(search))
        if (knot >= MAX_STOP_INTERVALS ||
            !advance(search, pace, (struct pace_choice){.leniency = 1}, NULL))
            return false;
    return true;
}

/*
 * Where the path uses most of the jerk itself, braking may fail although going on does not. So a
 * robot that keeps the path's pace may put its braking off, and a feasible path is not slowed.
 */
static bool find_stop(const struct search *search, bool may_coast, struct retiming *trial)
{
    struct pace onward = trial->end;
    for (size_t coast = 0; coast * intervals_of(search) <= MAX_COAST_INTERVALS; coast++) {
        struct pace stop = onward;
        if (brakes_to_rest(search, &stop)) {
            trial->stop = (struct path_stop){(double)coast, search->speed,
                                             search->model->geometry.end, stop.time};
            return true;
        }
        const double steady = search->speed * search->model->interval;
        if (!may_coast || (onward.step != steady && onward.time < search->model->geometry.end) ||
            !advance(search, &onward, (struct pace_choice){1, search->speed, 1}, NULL))
            return false;
    }
    return false;
}

/* Writes `result` only if the segment and its stop both pass. */
static bool try_throttle(const struct search *search, double throttle, struct retiming *result)
{
    struct retiming trial;
    trial.end = *search->start;
    const struct pace_choice choice = {throttle, search->speed, 1};
    if (!advance(search, &trial.end, choice, trial.jerks))
        return false;
    /* At a sharp turn the linearisation may lead back to no step, where less throttle would not. */
    const bool stalls = throttle > 0 && trial.end.time == search->start->time &&
                        trial.end.time < search->model->geometry.end;
    if (stalls || !find_stop(search, throttle == 1, &trial))
        return false;
    trial.blocked = false;
    *result = trial;
    return true;
}

/* The greatest throttle up to `high` that was found to pass, or 0. */
static double find_throttle(const struct search *search, double high, int bisections, int halvings,
                            struct retiming *result)
{
    if (try_throttle(search, high, result))
        return high;
    double low = 0;
    for (int round = 0; round < (low > 0 ? bisections : halvings); round++) {
        const double middle = (low + high) / 2;
        if (try_throttle(search, middle, result))
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The stop that the segment before was checked with. */
static bool go_on_stopping(const struct search *search, const struct path_stop *stop,
                           struct retiming *result)
{
    struct pace_model model = *search->model;
    model.geometry.end = fmax(search->start->time, fmin(stop->end, model.geometry.end));
    const struct search former = {&model, search->start, stop->speed, NULL};
    const bool coasts = stop->coast > 0;
    result->end = *search->start;
    result->stop = *stop;
    result->stop.coast -= coasts;
    return advance(&former, &result->end,
                   (struct pace_choice){coasts, stop->speed, BRAKING_LENIENCY}, result->jerks);
}

bool retiming_plan(const struct pace_model *model, const struct pace *start,
                   const struct path_stop *stop, double speed, const struct segment_check *check,
                   struct retiming *result)
{
    const struct search limits = {model, start, speed, NULL};
    const struct search checked = {model, start, speed, check};
    const int halvings = start->step == 0 ? MAX_HALVINGS : BISECTIONS;
    const double free = speed > 0 ? find_throttle(&limits, 1, BISECTIONS, halvings, result) : 0;
    double throttle = free;
    if (free > 0 && check->passes)
        throttle = find_throttle(&checked, free, CHECKED_BISECTIONS, CHECKED_BISECTIONS, result);
    const bool found =
        throttle > 0 ||
        (stop->coast > 0 && try_throttle(check->passes ? &checked : &limits, 0, result));
    result->blocked = throttle < free;
    return found || go_on_stopping(&limits, stop, result);
}

void retiming_correct(struct retiming *retiming, const struct pace_model *model,
                      const struct pace *start, const struct pace *actual)
{
    for (size_t joint = 0; joint < model->joints; joint++) {
        const double position = actual->positions[joint] - start->positions[joint];
        const double velocity = actual->velocities[joint] - start->velocities[joint];
        const double acceleration = actual->accelerations[joint] - start->accelerations[joint];
        const double changes[] = {-position - velocity - acceleration, 2 * position + velocity,
                                  -position};
        for (size_t knot = 0; knot < 3 && knot < model->robot->horizon.intervals; knot++)
            retiming->jerks[joint][knot] +=
                changes[knot] * model->robot->joints[joint].limits.per_unit[POSITION];
    }
}
