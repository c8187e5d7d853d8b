#include "planner/servo/segment.h"

#include "base/error.h"
#include "planner/mappings/workspace.h"
#include "planner/model/continuity.h"
#include "planner/model/tolerances.h"
#include "planner/servo/keep_path.h"
#include "planner/servo/tool_guidance.h"
#include "planner/shield/shield.h"

/* A state this near to rest at the goal, in planner units, differs from it by rounding alone. */
#define REST_DISTANCE 1e-9

/* A quarter of what controllers allow for the rounding of a position. */
#define FREE_ROUNDING (2 * DBL_EPSILON)

struct projection {
    struct workspace *workspace;
    const struct guidance *guidance;
};

/* The point of V(x) that is nearest to the guidance's jerks. */
static faoc_status project(void *context, size_t joint, struct feasible_set *set, double *jerks,
                           __attribute__((unused)) faoc_error *error)
{
    const struct projection *projection = context;
    const size_t n = set->horizon->intervals;
    const double *wanted = projection->guidance[joint].jerks;
    double gradient[FAOC_MAX_INTERVALS];
    for (size_t i = 0; i < n; i++) {
        jerks[i] = wanted[i];
        gradient[i] = -wanted[i];
    }
    if (!rows_broken(n, set->rows, 0, wanted))
        return FAOC_OK;
    workspace_load(projection->workspace, set);
    const struct lifted_set *feasible = &projection->workspace->map->set;
    return dense_solve_qp(&feasible->source, (struct dense_objective){NULL, gradient}, jerks,
                          feasible->workspace) == DENSE_SOLVED
               ? FAOC_OK
               : FAOC_ERROR_NUMERIC;
}

/*
 * Whether a knot may be replaced with rest at the goal: it is there but for rounding, readers
 * accept the change, and the jerk that a controller would read into it fits in what `spare_jerk`
 * leaves.
 */
static bool rests_at(const struct joint_limits *limits, double ticks, const faoc_state *state,
                     double goal, double spare_jerk)
{
    const double magnitude = fabs(goal) * limits->per_unit[POSITION];
    const double position = fabs(state->position - goal) * limits->per_unit[POSITION];
    const double velocity = fabs(state->velocity) * limits->per_unit[VELOCITY];
    const double acceleration = fabs(state->acceleration) * limits->per_unit[ACCELERATION];
    const double tolerance = REST_DISTANCE + PLANNED_POSITION_ROUNDING * magnitude;
    if (!(position + velocity + acceleration <= tolerance) ||
        !may_snap_to_rest(*state, goal, limits->interval))
        return false;
    const double jump = fmax(0, position - FREE_ROUNDING * magnitude);
    return ticks * (acceleration + ticks * (velocity + ticks * 2 * jump)) <= spare_jerk / 2;
}

/* Makes the end of a segment exact, if it has come to rest at the goal. */
static void settle(const struct robot_model *robot, size_t joint, double goal, faoc_piece *pieces)
{
    const struct joint_limits *limits = &robot->joints[joint].limits;
    for (size_t knot = robot->horizon.intervals; knot > 0; knot--) {
        const double spare_jerk = 1 - fabs(pieces[knot - 1].jerk) / limits->checked_jerk;
        if (!rests_at(limits, (double)robot->grid.interval_ticks, &pieces[knot].start, goal,
                      spare_jerk))
            return;
        pieces[knot] = (faoc_piece){.first_knot = knot, {.position = goal}};
    }
}

/* The shield's budgets for all the segments ahead that one segment of a kept path looks at. */
#define PATH_BUDGETS 4L

struct lookout {
    struct shield *shield;
    long budget;
};

/* Whether the shield would pass a segment, with room to spare, so that it never has to act. */
static bool is_clear(void *context, const faoc_piece *segment)
{
    struct lookout *lookout = context;
    struct shield *shield = lookout->shield;
    for (size_t joint = 0; joint < shield->plan.joints; joint++)
        if (!shield_set_segment(shield, joint,
                                segment + joint * (shield->robot->horizon.intervals + 1)))
            return false;
    const long allowed = lookout->budget < PLAN_BUDGET / 2 ? lookout->budget : PLAN_BUDGET / 2;
    long left = allowed;
    const bool clear = allowed > 0 && shield_check(shield, &shield->plan, 0, true, &left);
    lookout->budget -= allowed - left;
    return clear;
}

faoc_status servo_check_segment(const faoc_planner *planner, const faoc_servo *servo, double time,
                                const faoc_chunk *chunk, faoc_error *error)
{
    if (servo->targets.joints != faoc_planner_joints(planner) ||
        servo->intervals != faoc_planner_intervals(planner))
        return error_set(error, FAOC_ERROR_ARGUMENT, "the servo was made for another robot");
    const bool for_tools = is_tool_kind(chunk ? servo->kind : servo->targets.kind);
    if (for_tools && !(planner->scene && planner->scene->tree->hash == servo->arms.tree->hash))
        return error_set(error, FAOC_ERROR_ARGUMENT, "the servo was made for another model");
    const faoc_status status = servo_check_time("the segment's time", time, error);
    if (status != FAOC_OK)
        return status;
    if (chunk)
        return faoc_servo_check(servo, chunk, time, error);
    return servo->targets.count
               ? FAOC_OK
               : error_set(error, FAOC_ERROR_ARGUMENT, "there is no target yet; give one first");
}

faoc_status servo_candidate(faoc_planner *planner, const struct steps *step,
                            const faoc_servo *servo, double time, faoc_error *error)
{
    faoc_status status = servo_check_segment(planner, servo, time, NULL, error);
    if (status == FAOC_OK)
        status = planner_check_states(planner, step->states, error);
    if (status != FAOC_OK)
        return status;
    struct guidance guidance[FAOC_MAX_JOINTS];
    struct lookout lookout = {planner->shield, PATH_BUDGETS * PLAN_BUDGET};
    const struct segment_check check = {planner->robot->spec.shielded ? is_clear : NULL, &lookout,
                                        step->candidates};
    if (servo->path.active)
        keep_path_guide(servo, planner->robot, step->states, time, &check, guidance);
    else if (is_tool_kind(servo->targets.kind))
        tool_guidance_plan(servo, planner->robot,
                           planner->robot->spec.shielded ? &planner->shield->braking : NULL,
                           step->states, time, guidance);
    else
        guidance_plan(servo, planner->robot, step->states, time, guidance);
    struct projection projection = {planner->workspace, guidance};
    status = candidate_by_solver(planner, step, 0, project, &projection, error);
    for (size_t joint = 0; joint < servo->targets.joints && status == FAOC_OK; joint++) {
        faoc_piece *pieces = step->candidates + joint * (servo->intervals + 1);
        const double goal =
            guidance[joint].stops ? pieces[servo->intervals].start.position : guidance[joint].goal;
        if (!isnan(goal))
            settle(planner->robot, joint, goal, pieces);
    }
    return status;
}
