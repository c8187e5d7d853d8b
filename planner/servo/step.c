/* The servo's segment: guidance, the nearest feasible jerks, the final check, and exact rest. */
#include "planner/api/step.h"
#include "base/error.h"
#include "planner/api/candidate.h"
#include "planner/mappings/workspace.h"
#include "planner/model/continuity.h"
#include "planner/model/tolerances.h"
#include "planner/servo/guidance.h"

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

static faoc_status check_servo(const faoc_planner *planner, const faoc_servo *servo, double time,
                               faoc_error *error)
{
    if (servo->targets.joints != faoc_planner_joints(planner) ||
        servo->intervals != faoc_planner_intervals(planner))
        return error_set(error, FAOC_ERROR_ARGUMENT, "the servo was made for another robot");
    return servo_check_time("the segment's time", time, error);
}

static faoc_status refuse_no_target(faoc_error *error)
{
    return error_set(error, FAOC_ERROR_ARGUMENT, "there is no target yet; give one first");
}

/* Leaves the segment as the planner's candidate. */
static faoc_status plan_candidate(faoc_planner *planner, const faoc_servo *servo,
                                  const faoc_state *states, double time, faoc_error *error)
{
    faoc_status status = planner_check_states(planner, states, error);
    if (status != FAOC_OK)
        return status;
    struct guidance guidance[FAOC_MAX_JOINTS];
    guidance_plan(servo, planner->robot, states, time, guidance);
    struct projection projection = {planner->workspace, guidance};
    const struct steps step = {1, states, NULL, planner->candidate};
    status = candidate_by_solver(planner, &step, 0, project, &projection, error);
    for (size_t joint = 0; joint < servo->targets.joints && status == FAOC_OK; joint++)
        if (!isnan(guidance[joint].goal))
            settle(planner->robot, joint, guidance[joint].goal, planner_candidate(planner, joint));
    return status;
}

faoc_status faoc_planner_servo(faoc_planner *planner, const faoc_servo *servo, double time,
                               const faoc_samples *samples, faoc_error *error)
{
    faoc_status status = check_servo(planner, servo, time, error);
    if (status != FAOC_OK)
        return status;
    if (!servo->targets.count)
        return refuse_no_target(error);
    status = plan_candidate(planner, servo, planner->states, time, error);
    if (status == FAOC_OK)
        planner_commit(planner, samples);
    return status;
}

static faoc_chunk chunk_of_robot(const faoc_chunk *chunks, size_t robot, size_t joints)
{
    faoc_chunk chunk = *chunks;
    const size_t offset = robot * chunk.count * joints;
    chunk.times = chunk.times ? chunk.times + robot * chunk.count : NULL;
    chunk.positions = chunk.positions ? chunk.positions + offset : NULL;
    chunk.velocities = chunk.velocities ? chunk.velocities + offset : NULL;
    return chunk;
}

static faoc_status check_robot(const faoc_planner *planner, const faoc_servo *servo,
                               const faoc_chunk *chunks, size_t robot, double time,
                               faoc_error *error)
{
    const faoc_status status = check_servo(planner, servo, time, error);
    if (status != FAOC_OK)
        return status;
    if (!chunks)
        return servo->targets.count ? FAOC_OK : refuse_no_target(error);
    const faoc_chunk chunk = chunk_of_robot(chunks, robot, servo->targets.joints);
    return faoc_servo_check(servo, &chunk, time, error);
}

faoc_status faoc_planner_servo_batch(faoc_planner *planner, size_t robots, faoc_state *states,
                                     faoc_servo *const *servos, const faoc_chunk *chunks,
                                     const double *times, const faoc_samples *samples,
                                     faoc_error *error)
{
    const size_t joints = faoc_planner_joints(planner);
    for (size_t robot = 0; robot < robots; robot++) {
        const faoc_status status =
            check_robot(planner, servos[robot], chunks, robot, times[robot], error);
        if (status != FAOC_OK)
            return planner_name_robot(robot, status, error);
    }
    for (size_t robot = 0; robot < robots && states; robot++) {
        if (chunks) {
            const faoc_chunk chunk = chunk_of_robot(chunks, robot, joints);
            servo_merge_checked(servos[robot], &chunk, times[robot]);
        }
        const faoc_status status =
            plan_candidate(planner, servos[robot], states + robot * joints, times[robot], error);
        if (status != FAOC_OK)
            return planner_name_robot(robot, status, error);
        planner_commit_robot(planner, robot, planner->candidate, states, samples);
    }
    return FAOC_OK;
}
