/* A step for all joints: the action's check, the kernel, and what happens when a joint fails. */
#include "base/error.h"
#include "planner/methods/methods.h"
#include "planner/planner.h"
#include "planner/tolerances.h"

static faoc_status check_action(const struct planner_spec *spec, const double *action,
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

static double clamped(double value)
{
    const double below = value < 1 ? value : 1;
    return below > -1 ? below : -1;
}

/* Drafts the start of the joint's stop. That is a fallback, unless the state was to blame. */
static faoc_status brake_instead(faoc_planner *planner, struct joint_task *task, faoc_error *error)
{
    const struct joint_model *joint = task->joint;
    const struct robot_model *robot = planner->robot;
    const faoc_status status = planner_check_start(planner, task, error);
    if (status != FAOC_OK)
        return status;
    struct track *stop = planner->draft_tracks;
    if (!track_stop(stop, joint, robot->grid, task->state))
        return error_set(error, FAOC_ERROR_NUMERIC, "joint %s: both the step and the stop failed",
                         joint->name);
    track_segment(stop, robot->grid, 0, robot->horizon.intervals, task->pieces);
    planner->fallbacks += !joint->limits.locked;
    return FAOC_OK;
}

/*
 * A joint that rides a position limit over many knots makes bases too ill-conditioned for the
 * kernel's updated inverse. The general solver is slower, and finds the same segment regardless.
 */
static faoc_status draft_again(faoc_planner *planner, struct joint_task *task, faoc_error *error)
{
    const struct kernel *kernel = planner->kernel;
    const faoc_status status = planner_check_start(planner, task, error);
    if (status != FAOC_OK)
        return status;
    planner->second_attempts++;
    kernel->screen(&task->set, task->joint, task->state);
    if (methods_plan(planner->methods, &task->set, task->action, task->jerks.at) &&
        kernel->realise(&task->set, task->state, task->jerks.at, task->pieces))
        return FAOC_OK;
    return brake_instead(planner, task, error);
}

static void assign(faoc_planner *planner, struct joint_task *task, size_t joint,
                   const faoc_state *states)
{
    task->joint = &planner->robot->joints[joint];
    task->state = &states[joint];
    task->pieces = planner_draft(planner, joint);
}

static faoc_status draft_group(faoc_planner *planner, size_t count, faoc_error *error)
{
    planner->kernel->plan(planner->tasks, count);
    for (struct joint_task *task = planner->tasks; task < planner->tasks + count; task++) {
        if (task->pivots > planner->most_pivots)
            planner->most_pivots = task->pivots;
        const faoc_status status = task->succeeded ? FAOC_OK : draft_again(planner, task, error);
        if (status != FAOC_OK)
            return status;
    }
    return FAOC_OK;
}

static faoc_status draft_by_kernel(faoc_planner *planner, const faoc_state *states,
                                   const double *action, faoc_error *error)
{
    const size_t joints = planner->robot->spec.joint_count;
    faoc_status status = FAOC_OK;
    size_t count = 0;
    for (size_t joint = 0; joint < joints && status == FAOC_OK; joint++) {
        struct joint_task *task = &planner->tasks[count];
        assign(planner, task, joint, states);
        task->action[0] = clamped(action[2 * joint]);
        task->action[1] = clamped(action[2 * joint + 1]);
        if (task->joint->limits.locked)
            status = brake_instead(planner, task, error);
        else
            count++;
        if (status == FAOC_OK && count > 0 && (count == GROUP_SIZE || joint + 1 == joints)) {
            status = draft_group(planner, count, error);
            count = 0;
        }
    }
    return status;
}

static faoc_status draft_by_method(faoc_planner *planner, const faoc_state *states,
                                   joint_method *method, void *context, faoc_error *error)
{
    struct joint_task *task = planner->tasks;
    for (size_t joint = 0; joint < planner->robot->spec.joint_count; joint++) {
        assign(planner, task, joint, states);
        faoc_status status = FAOC_ERROR_NUMERIC;
        if (!task->joint->limits.locked) {
            planner->kernel->screen(&task->set, task->joint, task->state);
            status = method(context, joint, &task->set, task->jerks.at, error);
        }
        if (status == FAOC_ERROR_NUMERIC ||
            (status == FAOC_OK &&
             !planner->kernel->realise(&task->set, task->state, task->jerks.at, task->pieces)))
            status = brake_instead(planner, task, error);
        if (status != FAOC_OK)
            return status;
    }
    return FAOC_OK;
}

struct configured_step {
    const faoc_planner *planner;
    const double *action;
};

static faoc_status configured_method(void *context, size_t joint, struct feasible_set *set,
                                     double *jerks, __attribute__((unused)) faoc_error *error)
{
    const struct configured_step *step = context;
    const size_t each = spec_joint_action_size(&step->planner->robot->spec);
    const double *own = step->action + each * joint;
    const double action[2] = {clamped(own[0]), each > 1 ? clamped(own[1]) : 0};
    return methods_plan(step->planner->methods, set, action, jerks) ? FAOC_OK : FAOC_ERROR_NUMERIC;
}

static faoc_status draft(faoc_planner *planner, const faoc_state *states, const double *action,
                         faoc_error *error)
{
    if (methods_are_default(&planner->robot->spec.method))
        return draft_by_kernel(planner, states, action, error);
    struct configured_step step = {planner, action};
    return draft_by_method(planner, states, configured_method, &step, error);
}

static void read_draft(const faoc_planner *planner, faoc_state *states, const faoc_samples *samples)
{
    const struct robot_model *robot = planner->robot;
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++)
        states[joint] = planner_draft(planner, joint)[robot->horizon.intervals].start;
    if (samples)
        planner->kernel->sample(robot, planner->draft, samples);
}

void planner_commit(faoc_planner *planner, const faoc_samples *samples)
{
    read_draft(planner, planner->states, samples);
    faoc_piece *former = planner->segment;
    planner->segment = planner->draft;
    planner->draft = former;
}

faoc_status planner_step_with(faoc_planner *planner, joint_method *method, void *context,
                              const faoc_samples *samples, faoc_error *error)
{
    const faoc_status status = draft_by_method(planner, planner->states, method, context, error);
    if (status == FAOC_OK)
        planner_commit(planner, samples);
    return status;
}

faoc_status faoc_planner_step(faoc_planner *planner, const double *action,
                              const faoc_samples *samples, faoc_error *error)
{
    faoc_status status = check_action(&planner->robot->spec, action, error);
    if (status == FAOC_OK)
        status = draft(planner, planner->states, action, error);
    if (status == FAOC_OK)
        planner_commit(planner, samples);
    return status;
}

static double *offset_or_null(double *array, size_t offset)
{
    return array ? array + offset : NULL;
}

static faoc_status step_robot(faoc_planner *planner, size_t robot, faoc_state *states,
                              const double *action, const faoc_samples *samples, faoc_error *error)
{
    const faoc_status status = draft(planner, states, action, error);
    if (status != FAOC_OK)
        return status;
    faoc_samples own = {0};
    if (samples) {
        const size_t offset =
            robot * faoc_planner_segment_ticks(planner) * faoc_planner_joints(planner);
        own = (faoc_samples){offset_or_null(samples->position, offset),
                             offset_or_null(samples->velocity, offset),
                             offset_or_null(samples->acceleration, offset)};
    }
    read_draft(planner, states, samples ? &own : NULL);
    return FAOC_OK;
}

faoc_status faoc_planner_step_batch(faoc_planner *planner, size_t robots, faoc_state *states,
                                    const double *actions, const faoc_samples *samples,
                                    faoc_error *error)
{
    const struct planner_spec *spec = &planner->robot->spec;
    const size_t size = faoc_planner_action_size(planner);
    faoc_status status = FAOC_OK;
    size_t robot = 0;
    for (; robot < robots && status == FAOC_OK; robot++)
        status = check_action(spec, actions + robot * size, error);
    if (status == FAOC_OK)
        for (robot = 0; robot < robots && status == FAOC_OK; robot++)
            status = step_robot(planner, robot, states + robot * spec->joint_count,
                                actions + robot * size, samples, error);
    if (status != FAOC_OK)
        error_prefix(error, "robot %zu: ", robot - 1);
    return status;
}
