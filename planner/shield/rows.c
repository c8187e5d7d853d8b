#include "planner/shield/rows.h"

#include "base/minmax.h"
#include "multibody/distance.h"

/* A row's distances are found to this share of their way from the floor. */
#define ROW_ACCURACY 0.02

/* A row aims this share of a limit on torque or speed below it, or half of the brake's room. */
#define LOAD_STANDOFF 0.02

/* The change of a share from which a slope is found. */
#define SHARE_STEP 1e-4

/* Puts each violation's time in a pose of the sweep. */
static void place_violations(struct sweep *sweep, const struct motion *motion,
                             const struct clearance *check)
{
    for (size_t joint = 0; joint < motion->joints; joint++) {
        double *positions = sweep->joints[joint].position.at;
        for (size_t pose = 0; pose < SWEEP_POSES; pose++)
            positions[pose] = pose < check->violation_count
                                  ? motion_position(motion, joint, check->violations[pose].time)
                                  : 0;
    }
    sweep->kernel->place(sweep);
}

/*
 * Where the plan overlaps, its own direction could lead out through the far side of a thin
 * obstacle. The brake is still on the near side, so the row then takes its direction from that.
 */
static void add_row(struct shield *shield, size_t pose, long *budget)
{
    const struct violation *violation = &shield->clearance.violations[pose];
    const struct pair *pair = &violation->pair;
    const struct sweep *sweep = &shield->clearance.sweep;
    struct distance_query query = {pose, violation->direction, violation->floor, ROW_ACCURACY};
    const struct separation present = distance_between(sweep, pair, query);
    const struct separation braking = distance_between(&shield->braking, pair, query);
    *budget -= (long)(present.work + braking.work);
    struct blend_row row;
    row.braking = braking.lower - violation->floor;
    row.present = present.upper - violation->floor;
    row.wanted = STANDOFF;
    if (present.unmeasured) {
        union by_pose gaps;
        sweep->kernel->gaps(sweep, pair, braking.direction, false, &gaps);
        row.present = gaps.at[pose] - violation->floor;
        distance_gradient(&shield->braking, pair, pose, &braking, row.slopes);
    } else {
        distance_gradient(sweep, pair, pose, &present, row.slopes);
    }
    for (size_t joint = 0; joint < shield->plan.joints; joint++) {
        const struct joint_plan *commanded = &shield->joints[joint].commanded;
        const double share = shield->blend.shares[joint];
        const double braked = shield->braking.joints[joint].position.at[pose];
        const double position = share > 0 ? sweep->joints[joint].position.at[pose]
                                          : spline_position(commanded->pieces, commanded->count,
                                                            shield->plan.interval, violation->time);
        row.slopes[joint] *= (position - braked) / (share > 0 ? share : 1);
    }
    blend_add_row(&shield->blend, &row);
}

void rows_add_clearance(struct shield *shield, const struct motion *brake, long *budget)
{
    place_violations(&shield->clearance.sweep, &shield->plan, &shield->clearance);
    place_violations(&shield->braking, brake, &shield->clearance);
    for (size_t pose = 0; pose<shield->clearance.violation_count && * budget> 0; pose++)
        add_row(shield, pose, budget);
}

/* The usage of a limit at the present states, at the brake's, and with each share raised a little.
 */
struct load_trials {
    faoc_state states[2][FAOC_MAX_JOINTS];
    faoc_state raised[FAOC_MAX_JOINTS];
    double usages[2 + FAOC_MAX_JOINTS + SWEEP_POSES];
};

static void try_states(struct load *load, const struct load_limit *limit,
                       struct load_trials *trials, long *budget)
{
    const size_t joints = load->dynamics.scene->tree->joints;
    for (size_t first = 0; first < 2 + joints; first += SWEEP_POSES) {
        for (size_t joint = 0; joint < joints; joint++) {
            struct joint_dynamics *values = &load->dynamics.joints[joint];
            for (size_t pose = 0; pose < SWEEP_POSES; pose++) {
                const size_t trial = first + pose;
                const faoc_state *state = trial == 2 + joint ? &trials->raised[joint]
                                                             : &trials->states[trial == 1][joint];
                values->position.at[pose] = state->position;
                values->velocity.at[pose] = state->velocity;
                values->acceleration.at[pose] = state->acceleration;
            }
        }
        load->kernel->inverse_dynamics(&load->dynamics);
        *budget -= load_work(load);
        union by_pose usage;
        load_usage(load, limit, &usage);
        memcpy(trials->usages + first, usage.at, sizeof usage.at);
    }
}

/* A usage is near to convex in the shares, so the row is its tangent unless the brake has more
 * room. */
static void add_load_row(struct shield *shield, const struct motion *brake,
                         const struct load_limit *limit, long *budget)
{
    const double *shares = shield->blend.shares;
    struct load_trials trials = {0};
    for (size_t joint = 0; joint < brake->joints; joint++) {
        const struct joint_plan *commanded = &shield->joints[joint].commanded;
        const faoc_state present = trials.states[0][joint] =
            motion_state(&shield->plan, joint, limit->time);
        const faoc_state braked = trials.states[1][joint] = motion_state(brake, joint, limit->time);
        const faoc_state towards =
            shares[joint] > 0
                ? present
                : spline_state(commanded->pieces, commanded->count, brake->interval, limit->time);
        const double step = SHARE_STEP / (shares[joint] > 0 ? shares[joint] : 1);
        trials.raised[joint] = (faoc_state){
            present.position + step * (towards.position - braked.position),
            present.velocity + step * (towards.velocity - braked.velocity),
            present.acceleration + step * (towards.acceleration - braked.acceleration)};
    }
    try_states(&shield->load, limit, &trials, budget);
    struct blend_row row = {.present = -limit->excess};
    double tangent = row.present;
    for (size_t joint = 0; joint < brake->joints; joint++) {
        row.slopes[joint] = (trials.usages[0] - trials.usages[2 + joint]) / SHARE_STEP;
        tangent -= row.slopes[joint] * shares[joint];
    }
    row.braking = max_double(tangent, row.present + trials.usages[0] - trials.usages[1]);
    row.wanted = min_double(LOAD_STANDOFF, row.braking / 2);
    blend_add_row(&shield->blend, &row);
}

void rows_add_load(struct shield *shield, const struct motion *brake, long *budget)
{
    const struct load *load = &shield->load;
    for (size_t i = 0; i < load->limit_count && (*budget > 0); i++)
        if (load->limits[i].excess > 0)
            add_load_row(shield, brake, &load->limits[i], budget);
    /* A plan that is too long to check has no row, so every joint is held back. */
    for (size_t joint = 0; joint < brake->joints && load->unproven; joint++)
        shield->blend.involved[joint] = true;
}
