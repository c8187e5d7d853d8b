#include "planner/path/move.h"

#include "base/error.h"
#include "base/minmax.h"
#include "planner/path/path.h"
#include "planner/shield/step.h"
#include "planner/shield/stops_on_the_way.h"
#include "planner/trajectory/line.h"

bool path_move_exceeds(const faoc_planner *planner, size_t joint, double start, double goal,
                       double seconds)
{
    return !planner->robot->joints[joint].limits.locked &&
           fabs(goal - start) > planner->robot->spec.joints[joint].max_velocity * seconds;
}

/* Knots are counted in doubles, and must stay exact. */
#define MAX_MOVE_INTERVALS 1e11

static double nearest_usable(const struct joint_model *joint, double position)
{
    double range[2];
    joint_model_rest_range(joint, range);
    return position < range[0] ? range[0] : position > range[1] ? range[1] : position;
}

faoc_status faoc_planner_nearest_pose(const faoc_planner *planner, const double *pose,
                                      double *inside, faoc_error *error)
{
    const struct joint_model *joints = planner->robot->joints;
    for (size_t i = 0; i < faoc_planner_joints(planner); i++) {
        if (!isfinite(pose[i]))
            return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: the position is %g",
                             joints[i].name, pose[i]);
        if (!joint_limits_admit(&joints[i].limits, pose[i]))
            return joint_limits_too_far_out(&joints[i].limits, joints[i].name, pose[i], error);
    }
    for (size_t i = 0; i < faoc_planner_joints(planner); i++)
        inside[i] = nearest_usable(&joints[i], pose[i]);
    return FAOC_OK;
}

static faoc_status check_goal(const faoc_planner *planner, size_t index, double start, double goal,
                              double speed, faoc_error *error)
{
    const struct joint_model *joint = &planner->robot->joints[index];
    const struct joint_limits *limits = &joint->limits;
    if (!isfinite(goal))
        return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: the goal is %g", joint->name, goal);
    if ((goal < limits->range[0] || goal > limits->range[1]) && !(limits->locked && goal == start))
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "joint %s: the goal %.10g is outside the usable range, %.10g to %.10g",
                         joint->name, goal, nearest_usable(joint, -INFINITY),
                         nearest_usable(joint, INFINITY));
    if (goal != start && joint_limits_near_bound(limits, goal, 0))
        return joint_limits_need_rebase(limits, joint->name, "the goal", goal, error);
    if (path_move_exceeds(planner, index, start, goal,
                          speed * MAX_MOVE_INTERVALS * limits->interval))
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "joint %s: the goal %.10g is too far; it would take over %g intervals",
                         joint->name, goal, MAX_MOVE_INTERVALS);
    return FAOC_OK;
}

static faoc_status refuse_move(const struct move *move, faoc_error *error)
{
    return error_set(error, FAOC_ERROR_INFEASIBLE,
                     "joint %s: no move within the limits leads from %.10g to %.10g",
                     move->joint->name, move->start.position, move->goal);
}

/* This and the next write the planner's candidate splines. */
static faoc_status plan_together(faoc_planner *planner, const struct move *moves, double speed,
                                 faoc_error *error)
{
    struct spline *splines = planner->candidate_splines;
    uint64_t slowest = 0;
    for (size_t i = 0; i < faoc_planner_joints(planner); i++) {
        if (!move_quickest_at(&moves[i], speed, &splines[i]))
            return refuse_move(&moves[i], error);
        slowest = later(slowest, spline_end(&splines[i])->first_knot);
    }
    for (size_t i = 0; i < faoc_planner_joints(planner); i++)
        move_stretch_at(&moves[i], speed, slowest, &splines[i]);
    return FAOC_OK;
}

/* The line from where `stop` rests, after that stop. Otherwise as line_plan. */
static size_t line_after(const struct motion *stop, const struct move *moves, double speed,
                         struct spline *splines)
{
    struct move legs[FAOC_MAX_JOINTS];
    for (size_t i = 0; i < stop->joints; i++) {
        legs[i] = moves[i];
        legs[i].start = stop->pieces[i][stop->counts[i] - 1].start;
    }
    const size_t planned = line_plan(legs, stop->joints, speed, splines);
    const uint64_t departure = (uint64_t)motion_end(stop);
    for (size_t i = 0; i < planned; i++) {
        const struct spline line = splines[i];
        struct spline *whole = &splines[i];
        whole->count = stop->counts[i];
        memcpy(whole->pieces, stop->pieces[i], whole->count * sizeof *whole->pieces);
        if (line.count > 1 && spline_end(whole)->first_knot < departure)
            whole->pieces[whole->count++].first_knot = departure;
        if (!spline_append(whole, &line))
            return i;
    }
    return planned;
}

/*
 * The share of its speed at which a move that has failed is tried again, or 0. At half the speed, a
 * stop on the way leaves the line by about a quarter as much.
 */
static double slowing_for(const struct shield *shield, bool line_failed)
{
    const struct load_limit *limit = shield->load.worst;
    if (!limit || limit->kind == LOAD_HOLDING || shield->load.unproven)
        return line_failed ? 0 : 0.5;
    return limit->kind == LOAD_SPEED ? 0.98 / (1 + limit->excess) : 0.8;
}

static faoc_status plan_shielded(faoc_planner *planner, const struct move *moves, double speed,
                                 faoc_error *error)
{
    enum {
        MAX_HALVINGS = 4,
        MAX_ATTEMPTS = 24,
    };
    struct shield *shield = planner->shield;
    struct spline *splines = planner->candidate_splines;
    shield_bind(shield, planner->kernel, planner->scene);
    struct motion motion;
    shield_begin_motion(shield, &motion);
    faoc_state start[FAOC_MAX_JOINTS];
    for (size_t i = 0; i < motion.joints; i++)
        start[i] = moves[i].start;
    const bool gently = shield_stop_levels(shield) > 1;
    if (gently && shield_stop(shield, start, NULL, error) != FAOC_OK)
        return FAOC_ERROR_INFEASIBLE;
    const struct motion stop = shield->plan;
    long budget = PATH_BUDGET;
    bool line_failed = false;
    for (int attempt = 0, halvings = 0;
         attempt < MAX_ATTEMPTS && halvings <= MAX_HALVINGS && budget > 0 && speed > 0; attempt++) {
        const size_t failed = gently ? line_after(&stop, moves, speed, splines)
                                     : line_plan(moves, motion.joints, speed, splines);
        if (failed < motion.joints)
            return refuse_move(&moves[failed], error);
        for (size_t i = 0; i < motion.joints; i++)
            motion_set(&motion, i, splines[i].pieces, splines[i].count);
        line_failed = !shield_check(shield, &motion, 0, false, &budget);
        if (!line_failed && stops_on_the_way_are_clear(shield, &motion, &budget))
            return FAOC_OK;
        speed *= slowing_for(shield, line_failed);
        halvings += !shield->load.worst;
    }
    if (line_failed)
        return shield_refuse(shield, "the straight move", error);
    if (budget <= 0 || (shield->clearance.violation_count == 0 && !shield->load.worst))
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "not every stop on the way of the move could be shown to be clear, as it "
                         "stays near an obstacle for long; make it shorter, or keep further away");
    return shield_refuse(shield, "a stop on the way of the move", error);
}

faoc_status faoc_planner_plan_slow_move(faoc_planner *planner, const faoc_state *from,
                                        const double *pose, double speed, faoc_path *path,
                                        faoc_error *error)
{
    if (!(speed >= FAOC_MIN_MOVE_SPEED && speed <= 1))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the speed is %g; give a share of the velocity limits, from %g to 1",
                         speed, FAOC_MIN_MOVE_SPEED);
    const struct robot_model *robot = planner->robot;
    from = from ? from : planner->states;
    faoc_status status = path_check_start(planner, from, path, error);
    for (size_t i = 0; i < robot->spec.joint_count && status == FAOC_OK; i++) {
        status = planner_check_bound(&robot->joints[i], robot->grid, &from[i], error);
        if (status == FAOC_OK)
            status = check_goal(planner, i, from[i].position, pose[i], speed, error);
    }
    if (status != FAOC_OK)
        return status;

    struct move moves[FAOC_MAX_JOINTS];
    for (size_t i = 0; i < robot->spec.joint_count; i++) {
        const struct joint_model *joint = &robot->joints[i];
        const double goal =
            joint->limits.locked ? from[i].position : nearest_usable(joint, pose[i]);
        moves[i] = (struct move){joint, robot->grid, from[i], goal};
    }
    status = (planner->robot->spec.shielded ? plan_shielded : plan_together)(planner, moves, speed,
                                                                             error);
    if (status != FAOC_OK)
        return status;
    for (size_t i = 0; i < robot->spec.joint_count; i++)
        path_append(path, i, &planner->candidate_splines[i]);
    path_commit(path, planner);
    return FAOC_OK;
}

faoc_status faoc_planner_plan_move(faoc_planner *planner, const faoc_state *from,
                                   const double *pose, faoc_path *path, faoc_error *error)
{
    return faoc_planner_plan_slow_move(planner, from, pose, 1, path, error);
}
