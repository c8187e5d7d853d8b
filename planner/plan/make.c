#include "planner/plan/make.h"

#include "planner/core/waypoint.h"
#include "planner/path/path.h"
#include "planner/servo/keep_path.h"
#include "planner/servo/segment.h"
#include "planner/shield/step.h"

static faoc_status use_scene(faoc_planner *planner, const struct plan_job *job,
                             faoc_shield_report *report, faoc_error *error)
{
    if (!planner->scene && !job->scene)
        return FAOC_OK;
    const faoc_status status = planner_use_scene(planner, job->scene, error);
    if (status == FAOC_OK && planner->scene)
        *report = shield_blank_report(shield_scene(planner->shield));
    return status;
}

static faoc_status candidate_of_action(faoc_planner *planner, struct steps step,
                                       const double *action, faoc_error *error)
{
    const faoc_status status = candidate_check_action(&planner->robot->spec, action, error);
    if (status != FAOC_OK)
        return status;
    step.actions = action;
    candidate_begin(planner, &step);
    return candidate_finish(planner, &step, 0, error);
}

/* Leaves `segment` as [joints][N + 1], with each joint within its limits and its terminal set. */
static faoc_status make_candidate(faoc_planner *planner, const struct plan_job *job,
                                  faoc_piece **segment, faoc_error *error)
{
    const struct plan_command *command = &job->command;
    const size_t intervals = planner->robot->horizon.intervals;
    const struct steps step = {1, job->start, NULL, planner->candidate};
    *segment = planner->candidate;
    switch (command->kind) {
    case COMMAND_ACTION:
        return candidate_of_action(planner, step, command->action, error);
    case COMMAND_GROUPED_ACTION:
        *segment = command->group.steps->candidates +
                   command->group.robot * planner->robot->spec.joint_count * (intervals + 1);
        return candidate_finish(planner, command->group.steps, command->group.robot, error);
    case COMMAND_WAYPOINT:
        return waypoint_candidate(planner, &step, command->waypoint.values, command->waypoint.flags,
                                  error);
    case COMMAND_SERVO:
        return servo_candidate(planner, &step, command->servo.targets, command->servo.time, error);
    case COMMAND_PATH:
        path_segment(command->follow.path, command->follow.first_knot, intervals, *segment);
        return FAOC_OK;
    default:
        *segment = NULL;
        return FAOC_OK;
    }
}

static void read_end(const struct robot_model *robot, const faoc_piece *segment, faoc_state *end)
{
    const size_t intervals = robot->horizon.intervals;
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++)
        end[joint] = segment[joint * (intervals + 1) + intervals].start;
}

static faoc_status make_stop(const faoc_planner *planner, const struct plan_job *job,
                             const faoc_piece *segment, faoc_error *error)
{
    faoc_state end[FAOC_MAX_JOINTS];
    if (segment)
        read_end(planner->robot, segment, end);
    return path_plan_stop(planner, segment ? end : job->start, job->stop, error);
}

/* Rewrites a segment that is blocked. */
static faoc_status shield_segment(faoc_planner *planner, const struct plan_job *job,
                                  faoc_piece *segment, faoc_shield_report *report,
                                  faoc_error *error)
{
    const struct plan_command *command = &job->command;
    const bool on_path = command->kind == COMMAND_SERVO && keep_path_is_on(command->servo.targets);
    const enum shield_remedy remedy =
        command->kind == COMMAND_PATH || on_path ? REMEDY_BRAKE : REMEDY_BLEND;
    const faoc_status status =
        shield_step(planner->shield, job->start, segment, remedy, report, error);
    if (status == FAOC_OK && on_path && report->flags & FAOC_SHIELD_CHANGED)
        keep_path_leave(command->servo.targets);
    if (status == FAOC_OK && job->stop)
        path_take_rest(job->stop, &planner->shield->plan, planner->robot->horizon.intervals);
    return status;
}

static faoc_status shield_lone_stop(faoc_planner *planner, const struct plan_job *job,
                                    faoc_shield_report *report, faoc_error *error)
{
    faoc_status status = path_check_start(planner, job->start, job->stop, error);
    if (status == FAOC_OK)
        status = shield_stop(planner->shield, job->start, job->report ? report : NULL, error);
    if (status == FAOC_OK)
        path_take_rest(job->stop, &planner->shield->plan, 0);
    return status;
}

/* Under the shield the two go together: a check that fails may lead to a gentler stop. */
static faoc_status make_stop_and_check(faoc_planner *planner, const struct plan_job *job,
                                       faoc_piece *segment, faoc_shield_report *report,
                                       faoc_error *error)
{
    if (segment)
        return shield_segment(planner, job, segment, report, error);
    return job->stop ? shield_lone_stop(planner, job, report, error) : FAOC_OK;
}

static void commit(faoc_planner *planner, const struct plan_job *job, const faoc_piece *segment,
                   const faoc_shield_report *report)
{
    if (job->report)
        *job->report = *report;
    if (job->stop)
        path_commit(job->stop, planner);
    if (!segment)
        return;
    read_end(planner->robot, segment, job->end ? job->end : planner->states);
    if (job->command.kind == COMMAND_SERVO && !job->command.servo.tentative)
        keep_path_commit(job->command.servo.targets);
    if (job->samples)
        planner->kernel->sample(planner->robot, segment, job->samples);
    if (!job->end)
        planner_keep_candidate(planner);
}

faoc_status plan_make(faoc_planner *planner, const struct plan_job *job, faoc_error *error)
{
    const bool shielded = planner->robot->spec.shielded;
    faoc_piece *segment = NULL;
    faoc_shield_report report = {0};
    faoc_status status = use_scene(planner, job, &report, error);
    if (status == FAOC_OK)
        status = make_candidate(planner, job, &segment, error);
    if (status == FAOC_OK && !shielded && job->stop)
        status = make_stop(planner, job, segment, error);
    if (status == FAOC_OK && shielded)
        status = make_stop_and_check(planner, job, segment, &report, error);
    if (status == FAOC_OK)
        commit(planner, job, segment, &report);
    return status;
}
