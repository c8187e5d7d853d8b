#include "planner/shield/step.h"

#include "base/error.h"
#include "base/minmax.h"
#include "planner/model/continuity.h"
#include "planner/shield/rows.h"
#include "planner/trajectory/spline.h"

/* In the last round, every joint that is in a row brakes, and the others still have their way. */
enum {
    BLEND_ROUNDS = 7
};

/* A path's knot differs from the state that it was followed to by rounding, far less than this. */
#define JOIN_JUMPS 1e3

struct step {
    struct shield *shield;
    const faoc_state *start;
    struct motion brake;
    unsigned level; /* Of that stop. */
    bool gently;    /* Of the safe stops, the gentlest is wanted, and not the hardest. */
    faoc_shield_report *report;
    long unspent; /* Of the commanded plan's budget. */
};

faoc_shield_report shield_blank_report(const faoc_scene *scene)
{
    return (faoc_shield_report){
        .scene = scene->number, .blocked_by = {-1, -1}, .nearest = {INFINITY, 0, {-1, -1}}};
}

static void note_check(const struct shield *shield, bool passed, faoc_shield_report *report)
{
    report->checks++;
    if (!passed && report->blocked_by[0] < 0)
        report->flags |= shield_blocked_by(shield, report->blocked_by);
}

static bool check_plan(struct shield *shield, bool standoff, long *budget,
                       faoc_shield_report *report)
{
    const bool passed = shield_check_plan(shield, standoff, budget);
    note_check(shield, passed, report);
    return passed;
}

static faoc_status refuse_state(const struct shield *shield, size_t joint, const faoc_state *state,
                                faoc_error *error)
{
    return error_set(error, FAOC_ERROR_INFEASIBLE,
                     "joint %s: position %.10g, velocity %.10g and acceleration %.10g have no stop",
                     shield->robot->joints[joint].name, state->position, state->velocity,
                     state->acceleration);
}

/* Sets the step's brake, and each joint's `stop`. */
static faoc_status make_brake(struct step *step, unsigned level, faoc_error *error)
{
    struct shield *shield = step->shield;
    shield_begin_motion(shield, &step->brake);
    for (size_t joint = 0; joint < step->brake.joints; joint++) {
        struct joint_plan *stop = &shield->joints[joint].stop;
        if (!shield_add_stop(shield, joint, 0, step->start[joint], level, stop))
            return refuse_state(shield, joint, &step->start[joint], error);
        motion_set(&step->brake, joint, stop->pieces, stop->count);
    }
    step->level = level;
    return FAOC_OK;
}

/* 0 for a stop that is shown to be safe. A collision is worse than an overload, and that than
 * doubt. */
static double risk_of(struct shield *shield, const struct motion *stop)
{
    /* Among several stops, the one that passed before must not lose for want of budget. */
    long budget = shield_stop_levels(shield) > 1 ? PLAN_BUDGET : BRAKE_BUDGET;
    struct load_task task = {stop, .lenient = true, .budget = 2L * LOAD_BUDGET};
    double risk = 0;
    if (!shield_check_clearance(shield, stop, 0, false, &budget))
        risk = shield->clearance.violations[0].unproven ? 1 : 4;
    if (!load_check(&shield->load, &task))
        risk += 3 - 1 / (1 + shield->load.worst->excess);
    return risk;
}

/*
 * Makes a stop that is shown to be safe, or else the one of least risk. If the start is
 * on a stop that has passed, the rest of that is among them.
 */
static faoc_status choose_brake(struct step *step, faoc_error *error)
{
    const unsigned levels = shield_stop_levels(step->shield);
    unsigned best = step->gently ? levels - 1 : 0;
    faoc_status status = make_brake(step, best, error);
    double least = status == FAOC_OK && levels > 1 ? risk_of(step->shield, &step->brake) : 0;
    for (unsigned tried = 1; tried < levels && least > 0; tried++) {
        status = make_brake(step, step->gently ? levels - 1 - tried : tried, error);
        const double risk = risk_of(step->shield, &step->brake);
        best = risk < least ? step->level : best;
        least = min_double(risk, least);
    }
    return status != FAOC_OK || best == step->level ? status : make_brake(step, best, error);
}

/* A stop is taken whatever this finds. */
static void report_stop(struct shield *shield, const struct motion *stop,
                        faoc_shield_report *report)
{
    const bool safe = risk_of(shield, stop) == 0;
    note_check(shield, safe, report);
    if (!safe)
        report->flags |= FAOC_SHIELD_UNPROVEN;
}

faoc_status shield_stop(struct shield *shield, const faoc_state *start, faoc_shield_report *report,
                        faoc_error *error)
{
    struct step step = {shield, start, .report = report};
    const faoc_status status = choose_brake(&step, error);
    if (status != FAOC_OK)
        return status;
    shield->plan = step.brake;
    if (report)
        report_stop(shield, &shield->plan, report);
    return FAOC_OK;
}

/* The limits are convex, so a blend keeps them. The final check does not take that on trust. */
static bool blend_segment(const struct step *step, size_t joint, double share, faoc_piece *pieces)
{
    struct shield *shield = step->shield;
    const struct joint_model *model = &shield->robot->joints[joint];
    const faoc_piece *commanded = shield->joints[joint].commanded.pieces;
    double jerks[FAOC_MAX_INTERVALS];
    for (size_t i = 0; i < shield->robot->horizon.intervals; i++)
        jerks[i] = (pieces[i].jerk + share * (commanded[i].jerk - pieces[i].jerk)) /
                   model->limits.unit_jerk;
    struct joint_task task = {.joint = model, .state = &step->start[joint], .pieces = pieces};
    return shield->kernel->verify(shield->scratch, &task, jerks);
}

/* Gives a joint a share in the shield's plan, or 0 if that blend fails. False if 0 fails too. */
static bool give_share(const struct step *step, size_t joint, double share)
{
    struct shield *shield = step->shield;
    const size_t intervals = shield->robot->horizon.intervals;
    struct joint_trials *trials = &shield->joints[joint];
    struct joint_plan *plan = share == 1 ? &trials->commanded : &trials->blended;
    while (share < 1 && share != trials->share) {
        spline_segment(trials->stop.pieces, trials->stop.count, shield->robot->grid, 0, intervals,
                       plan->pieces);
        if ((share == 0 || blend_segment(step, joint, share, plan->pieces)) &&
            shield_add_stop(shield, joint, intervals, plan->pieces[intervals].start, 0, plan)) {
            trials->share = share;
        } else if (share > 0) {
            trials->share = 1;
            share = 0;
        } else {
            return false;
        }
    }
    shield->blend.shares[joint] = share;
    motion_set(&shield->plan, joint, plan->pieces, plan->count);
    return true;
}

static bool give_shares(const struct step *step)
{
    for (size_t joint = 0; joint < step->brake.joints; joint++)
        if (!give_share(step, joint, step->shield->blend.shares[joint]))
            return false;
    return true;
}

/*
 * True if it finds shares whose plan is shown to be safe. The commanded plan was asked to keep the
 * standoff too, so it gets a second check if the rows find nothing to change in it.
 */
static bool find_blend(const struct step *step)
{
    struct shield *shield = step->shield;
    long budget = BLEND_BUDGET + step->unspent;
    for (int round = 1; round <= BLEND_ROUNDS && budget > 0; round++) {
        (shield->load.worst ? rows_add_load : rows_add_clearance)(shield, &step->brake, &budget);
        if (round == BLEND_ROUNDS)
            blend_cut(&shield->blend, 0);
        else if (!blend_solve(&shield->blend) && round > 1)
            blend_cut(&shield->blend, 0.5);
        if (!give_shares(step))
            return false;
        if (check_plan(shield, false, &budget, step->report))
            return true;
    }
    return false;
}

static bool is_still(const struct joint_plan *plan)
{
    bool still = true;
    for (size_t i = 0; i < plan->count; i++)
        still &= plan->pieces[i].jerk == 0;
    return still;
}

/* Writes the shield's plan to the segment, and says how it differs from the command. */
static void take_plan(const struct shield *shield, faoc_piece *segment, faoc_shield_report *report)
{
    const size_t intervals = shield->robot->horizon.intervals;
    bool braked = true;
    for (size_t joint = 0; joint < shield->plan.joints; joint++, segment += intervals + 1) {
        const double share = shield->blend.shares[joint];
        braked &= share == 0 || is_still(&shield->joints[joint].commanded);
        if (share == 1)
            continue;
        const faoc_piece *pieces = shield->plan.pieces[joint];
        const double deviation =
            pieces[intervals].start.position - segment[intervals].start.position;
        report->change = max_double(report->change, 1 - share);
        report->deviation = max_double(report->deviation, fabs(deviation));
        memcpy(segment, pieces, (intervals + 1) * sizeof *segment);
        segment[intervals].jerk = 0;
    }
    if (report->change > 0) {
        report->flags |= FAOC_SHIELD_CHANGED | (braked ? FAOC_SHIELD_BRAKED : 0);
    } else {
        report->flags &= ~(FAOC_SHIELD_TORQUE | FAOC_SHIELD_SPEED);
        report->blocked_by[0] = report->blocked_by[1] = -1;
    }
}

/* Makes the shield's plan the brake, cut into a segment and the same stop from its end. */
static faoc_status take_brake(const struct step *step, faoc_error *error)
{
    struct shield *shield = step->shield;
    for (size_t joint = 0; joint < step->brake.joints; joint++)
        if (!give_share(step, joint, 0))
            return refuse_state(shield, joint, &step->start[joint], error);
    shield_set_stop_level(shield, step->level);
    report_stop(shield, &shield->plan, step->report);
    return FAOC_OK;
}

/* The checks of the stops would overwrite the findings that the first rows are made from. */
static faoc_status choose_brake_aside(struct step *step, faoc_error *error)
{
    struct shield *shield = step->shield;
    if (shield_stop_levels(shield) == 1)
        return choose_brake(step, error);
    const struct load load = shield->load;
    const size_t count = shield->clearance.violation_count;
    struct violation violations[MAX_VIOLATIONS];
    memcpy(violations, shield->clearance.violations, sizeof violations);
    const faoc_status status = choose_brake(step, error);
    memcpy(shield->clearance.violations, violations, sizeof violations);
    shield->clearance.violation_count = count;
    shield->load = load;
    return status;
}

static faoc_status remedy_step(struct step *step, bool may_blend, faoc_error *error)
{
    struct shield *shield = step->shield;
    /* A blend with a hard brake would lose more speed than an overload calls for. */
    step->gently = may_blend && shield->load.worst;
    const faoc_status status = choose_brake_aside(step, error);
    if (status != FAOC_OK)
        return status;
    for (size_t joint = 0; joint < step->brake.joints; joint++)
        shield->joints[joint].share = 1;
    blend_begin(&shield->blend, step->brake.joints);
    return may_blend && find_blend(step) ? FAOC_OK : take_brake(step, error);
}

faoc_status shield_step(struct shield *shield, const faoc_state *start, faoc_piece *segment,
                        enum shield_remedy remedy, faoc_shield_report *report, faoc_error *error)
{
    const size_t intervals = shield->robot->horizon.intervals;
    const bool may_blend = remedy == REMEDY_BLEND;
    bool joins = true;
    *report = shield_blank_report(shield_scene(shield));
    for (size_t joint = 0; joint < shield->plan.joints; joint++) {
        const faoc_piece *pieces = segment + joint * (intervals + 1);
        if (!shield_set_segment(shield, joint, pieces))
            return refuse_state(shield, joint, &pieces[intervals].start, error);
        joins &= may_blend ||
                 within_jump(start[joint], pieces->start,
                             largest_jump(state_magnitude(start[joint]), 1 / shield->plan.interval),
                             JOIN_JUMPS);
    }
    long budget = PLAN_BUDGET;
    if (joins && check_plan(shield, may_blend, &budget, report))
        return FAOC_OK;
    struct step step = {shield, start, .report = report, .unspent = budget};
    const faoc_status status = remedy_step(&step, may_blend, error);
    if (status == FAOC_OK)
        take_plan(shield, segment, report);
    return status;
}
