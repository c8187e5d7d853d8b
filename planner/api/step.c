/* The calls that plan from the planner's own state. */
#include <faoc/waypoint.h>

#include "planner/plan/make.h"

static faoc_status step(faoc_planner *planner, struct plan_command command,
                        const faoc_samples *samples, faoc_error *error)
{
    const struct plan_job job = {command, planner->states, .samples = samples,
                                 .report = &planner->report};
    return plan_make(planner, &job, error);
}

faoc_status faoc_planner_step(faoc_planner *planner, const double *action,
                              const faoc_samples *samples, faoc_error *error)
{
    return step(planner, (struct plan_command){COMMAND_ACTION, .action = action}, samples, error);
}

faoc_status faoc_planner_step_to(faoc_planner *planner, const double *waypoints, unsigned flags,
                                 const faoc_samples *samples, faoc_error *error)
{
    const struct plan_command command = {COMMAND_WAYPOINT, .waypoint = {waypoints, flags}};
    return step(planner, command, samples, error);
}

faoc_status faoc_planner_servo(faoc_planner *planner, const faoc_servo *servo, double time,
                               const faoc_samples *samples, faoc_error *error)
{
    const struct plan_command command = {COMMAND_SERVO, .servo = {.targets = servo, .time = time}};
    return step(planner, command, samples, error);
}

void faoc_planner_follow(faoc_planner *planner, const faoc_path *path, uint64_t first_knot,
                         const faoc_samples *samples)
{
    const struct plan_command command = {COMMAND_PATH, .follow = {path, first_knot}};
    (void)step(planner, command, samples, NULL);
}

faoc_status faoc_planner_plan_stop(faoc_planner *planner, const faoc_state *from, faoc_path *path,
                                   faoc_error *error)
{
    const struct plan_job job = {{.kind = COMMAND_STOP},
                                 from ? from : planner->states,
                                 .stop = path,
                                 .report = from ? &planner->report : NULL};
    return plan_make(planner, &job, error);
}
