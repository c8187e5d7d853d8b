/*
 * Plans candidates by the kernel or another mapping, with a retry and a fallback if a joint fails.
 */
#include "planner/core/candidate.h"

#include "base/error.h"
#include "planner/mappings/mapping.h"
#include "planner/model/tolerances.h"
#include "planner/trajectory/easing.h"

faoc_status candidate_check_action(const struct planner_spec *spec, const double *action,
                                   faoc_error *error)
{
    const size_t each = spec_joint_action_size(spec);
    const double limit = spec->clip_actions ? DBL_MAX : 1 + ACTION_SLACK;
    for (size_t i = 0; i < each * spec->joint_count; i++) {
        if (fabs(action[i]) <= limit)
            continue;
        const char *name = spec->joints[i / each].name;
        if (!isfinite(action[i]))
            return error_set(error, FAOC_ERROR_ARGUMENT, "joint %s: action value %zu is %s", name,
                             i % each, isnan(action[i]) ? "NaN, not a number" : "infinite");
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "joint %s: action value %zu is %.9g, outside [-1, 1]; squash the policy's "
                         "output, or set planner.clip_actions",
                         name, i % each, action[i]);
    }
    return FAOC_OK;
}

static bool plan_by_mapping(const faoc_planner *planner, const struct feasible_set *set,
                            const double *action, double *jerks)
{
    double clipped[2] = {0};
    for (size_t i = 0; i < spec_joint_action_size(&planner->robot->spec); i++)
        clipped[i] = fmax(-1, fmin(action[i], 1));
    return mapping_plan(planner->workspace, set, clipped, jerks);
}

static faoc_status hold_locked_joint(const faoc_planner *planner, const struct joint_task *task,
                                     faoc_error *error)
{
    const struct joint_model *joint = task->joint;
    for (size_t knot = 0; knot <= planner->robot->horizon.intervals; knot++)
        task->pieces[knot] = (faoc_piece){.first_knot = knot, {.position = task->state->position}};
    return joint_limits_check_state(&joint->limits, joint->name, task->state, error);
}

/* Writes the start of the stop, if there is one. */
static bool brake(faoc_planner *planner, const struct joint_task *task)
{
    const struct robot_model *robot = planner->robot;
    struct spline *stop = planner->candidate_splines;
    if (!spline_stop(stop, task->joint, robot->grid, task->state))
        return false;
    spline_segment(stop->pieces, stop->count, robot->grid, 0, robot->horizon.intervals,
                   task->pieces);
    return true;
}

/* The fallback, from a state that has passed its check. */
static faoc_status fall_back_to_stop(faoc_planner *planner, const struct joint_task *task,
                                     faoc_error *error)
{
    if (!brake(planner, task))
        return error_set(error, FAOC_ERROR_NUMERIC, "joint %s: both the step and the stop failed",
                         task->joint->name);
    planner->fallbacks++;
    return FAOC_OK;
}

/* The shield's brake can take a slow joint out of its inner terminal set. It then brakes on. */
static bool goes_on_braking(faoc_planner *planner, const struct joint_task *task)
{
    return planner->robot->spec.shielded &&
           (task->state->velocity != 0 || task->state->acceleration != 0) && brake(planner, task);
}

/* False unless the joint's state is one of easing. */
static bool candidate_by_easing(faoc_planner *planner, struct joint_task *task)
{
    const struct robot_model *robot = planner->robot;
    struct spline *easing = planner->candidate_splines;
    if (!easing_plan(easing, task->joint, robot->grid, task->state, EASING_SPEED))
        return false;
    spline_segment(easing->pieces, easing->count, robot->grid, 0, robot->horizon.intervals,
                   task->pieces);
    return true;
}

bool candidate_is_eased(faoc_planner *planner, struct joint_task *task)
{
    return candidate_by_easing(planner, task) &&
           planner_check_start(planner, task, NULL) != FAOC_OK;
}

/*
 * After a failed step: true if the joint's state is the cause. The joint is then eased, or
 * `status` says why it cannot step.
 */
static bool settle_by_state(faoc_planner *planner, struct joint_task *task, faoc_status *status,
                            faoc_error *error)
{
    const struct joint_model *joint = task->joint;
    const double position = task->state->position;
    faoc_error refusal;
    if (planner_check_start(planner, task, &refusal) != FAOC_OK)
        *status = candidate_by_easing(planner, task) || goes_on_braking(planner, task)
                      ? FAOC_OK
                      : error_set(error, refusal.status, "%s", refusal.message);
    else if (joint_limits_near_bound(&joint->limits, position, planner->robot->horizon.intervals))
        *status =
            joint_limits_need_rebase(&joint->limits, joint->name, "position", position, error);
    else
        return false;
    return true;
}

bool candidate_by_general_solver(faoc_planner *planner, struct joint_task *task)
{
    double jerks[FAOC_MAX_INTERVALS];
    return plan_by_mapping(planner, planner_screen(planner, task), task->action, jerks) &&
           planner->kernel->verify(&planner->scratch, task, jerks);
}

/*
 * A joint that rides a position limit over many knots makes bases too ill-conditioned for the
 * kernel's updated inverse. The general solver is slower, and finds the same segment regardless.
 */
static faoc_status retry_joint(faoc_planner *planner, struct joint_task *task, faoc_error *error)
{
    faoc_status status;
    if (settle_by_state(planner, task, &status, error))
        return status;
    planner->second_attempts++;
    return candidate_by_general_solver(planner, task) ? FAOC_OK
                                                      : fall_back_to_stop(planner, task, error);
}

static void assign(const struct robot_model *model, struct joint_task *task,
                   const struct steps *steps, size_t robot, size_t joint)
{
    const size_t place = robot * model->spec.joint_count + joint;
    task->joint = &model->joints[joint];
    task->state = &steps->states[place];
    task->pieces = steps->candidates + place * (model->horizon.intervals + 1);
}

/* Leaves a task for each joint that is not locked, and in it for each robot. */
static void run_kernel(faoc_planner *planner, const struct steps *steps)
{
    const struct robot_model *model = planner->robot;
    const size_t joints = model->spec.joint_count;
    const size_t each = spec_joint_action_size(&model->spec);
    struct joint_task *end = planner->tasks;
    for (size_t joint = 0; joint < joints; joint++) {
        for (size_t robot = 0; robot < steps->robots && !model->joints[joint].limits.locked;
             robot++) {
            assign(model, end, steps, robot, joint);
            end++->action = steps->actions + each * (robot * joints + joint);
        }
    }
    for (struct joint_task *first = planner->tasks; first < end;) {
        const size_t left = (size_t)(end - first);
        const size_t count =
            left < planner->scratch.group_size ? left : planner->scratch.group_size;
        planner->kernel->plan(&planner->scratch, first, count);
        first += count;
    }
}

/* Plans those of a robot's joints that the kernel left out, or failed on. */
static faoc_status complete_candidate(faoc_planner *planner, const struct steps *steps,
                                      size_t robot, faoc_error *error)
{
    const struct robot_model *model = planner->robot;
    size_t next = robot;
    for (size_t joint = 0; joint < model->spec.joint_count; joint++) {
        faoc_status status = FAOC_OK;
        if (model->joints[joint].limits.locked) {
            struct joint_task task;
            assign(model, &task, steps, robot, joint);
            status = hold_locked_joint(planner, &task, error);
        } else {
            struct joint_task *task = &planner->tasks[next];
            next += steps->robots;
            if (task->pivots > planner->most_pivots)
                planner->most_pivots = task->pivots;
            if (!task->succeeded)
                status = retry_joint(planner, task, error);
        }
        if (status != FAOC_OK)
            return status;
    }
    return FAOC_OK;
}

static faoc_status solve_joint(faoc_planner *planner, size_t joint, struct joint_task *task,
                               jerk_solver *solver, void *context, faoc_error *error)
{
    double jerks[FAOC_MAX_INTERVALS];
    faoc_error cause;
    faoc_status status = solver(context, joint, planner_screen(planner, task), jerks, &cause);
    if (status == FAOC_OK && !planner->kernel->verify(&planner->scratch, task, jerks))
        status = FAOC_ERROR_NUMERIC;
    if (status == FAOC_OK || settle_by_state(planner, task, &status, error))
        return status;
    return status == FAOC_ERROR_NUMERIC ? fall_back_to_stop(planner, task, error)
                                        : error_set(error, status, "%s", cause.message);
}

faoc_status candidate_by_solver(faoc_planner *planner, const struct steps *steps, size_t robot,
                                jerk_solver *solver, void *context, faoc_error *error)
{
    faoc_status status = FAOC_OK;
    for (size_t joint = 0; joint < planner->robot->spec.joint_count && status == FAOC_OK; joint++) {
        struct joint_task task = {0};
        assign(planner->robot, &task, steps, robot, joint);
        status = task.joint->limits.locked
                     ? hold_locked_joint(planner, &task, error)
                     : solve_joint(planner, joint, &task, solver, context, error);
    }
    return status;
}

struct configured_step {
    const faoc_planner *planner;
    const double *action;
};

static faoc_status solve_by_mapping(void *context, size_t joint, struct feasible_set *set,
                                    double *jerks, __attribute__((unused)) faoc_error *error)
{
    const struct configured_step *step = context;
    const size_t each = spec_joint_action_size(&step->planner->robot->spec);
    return plan_by_mapping(step->planner, set, step->action + each * joint, jerks)
               ? FAOC_OK
               : FAOC_ERROR_NUMERIC;
}

void candidate_begin(faoc_planner *planner, const struct steps *steps)
{
    if (kernel_plans(&planner->robot->spec.method))
        run_kernel(planner, steps);
}

faoc_status candidate_finish(faoc_planner *planner, const struct steps *steps, size_t robot,
                             faoc_error *error)
{
    if (kernel_plans(&planner->robot->spec.method))
        return complete_candidate(planner, steps, robot, error);
    struct configured_step step = {planner,
                                   steps->actions + robot * faoc_planner_action_size(planner)};
    return candidate_by_solver(planner, steps, robot, solve_by_mapping, &step, error);
}
