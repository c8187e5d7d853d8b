/* faoc plan: actions to setpoints, with no daemon. */
#include <inttypes.h>
#include <stdlib.h>

#include <faoc/path.h>

#include "base/error.h"
#include "cli/common/command.h"
#include "cli/common/robot.h"
#include "cli/common/shield_tally.h"
#include "cli/csv/actions.h"
#include "cli/csv/setpoints.h"

struct playback {
    struct robot robot;
    struct table *actions;
    faoc_path *stop;
    faoc_samples samples;
    uint64_t tick;
    struct shield_tally tally;
};

static faoc_status prepare(struct playback *playback, const struct arguments *arguments,
                           faoc_error *error)
{
    struct robot *robot = &playback->robot;
    const faoc_status status = robot_open(robot, arguments, error);
    if (status != FAOC_OK)
        return status;
    const size_t count = faoc_planner_segment_ticks(robot->planner) * robot->joints;
    double *values = calloc(3 * count, sizeof *values);
    if (!values)
        return error_out_of_memory(error);
    playback->samples = (faoc_samples){values, values + count, values + 2 * count};
    playback->stop = faoc_path_create(robot->planner, error);
    if (!playback->stop)
        return FAOC_ERROR_MEMORY;
    playback->actions = actions_open(arguments->operands[0], robot->names, robot->joints,
                                     faoc_planner_action_size(robot->planner), error);
    return playback->actions ? FAOC_OK : FAOC_ERROR_FORMAT;
}

static faoc_status write_row(struct playback *playback, const faoc_state *states, faoc_error *error)
{
    const double rate = faoc_planner_grid(playback->robot.planner).rate;
    return setpoints_write(stdout, playback->tick++, rate, states, playback->robot.joints, error);
}

/* Flushes, so that a program at the other end of two pipes can plan in closed loop. */
static faoc_status write_segment(struct playback *playback, faoc_error *error)
{
    const faoc_samples *samples = &playback->samples;
    const size_t ticks = faoc_planner_segment_ticks(playback->robot.planner);
    faoc_status status = FAOC_OK;
    for (size_t tick = 0, at = 0; tick < ticks && status == FAOC_OK; tick++) {
        faoc_state states[FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < playback->robot.joints; joint++, at++)
            states[joint] = (faoc_state){samples->position[at], samples->velocity[at],
                                         samples->acceleration[at]};
        status = write_row(playback, states, error);
    }
    fflush(stdout);
    return status;
}

static faoc_status play_actions(struct playback *playback, faoc_error *error)
{
    faoc_planner *planner = playback->robot.planner;
    faoc_status status = write_row(playback, faoc_planner_state(planner), error);
    while (status == FAOC_OK) {
        double action[MAX_ACTION_SIZE];
        bool found;
        status = table_next(playback->actions, action, &found, error);
        if (status != FAOC_OK || !found)
            break;
        status = faoc_planner_step(planner, action, &playback->samples, error);
        if (status == FAOC_OK) {
            shield_tally_add(&playback->tally, planner);
            status = write_segment(playback, error);
        } else {
            table_locate(playback->actions, error);
        }
    }
    return status;
}

static faoc_status play_stop(struct playback *playback, faoc_error *error)
{
    faoc_planner *planner = playback->robot.planner;
    faoc_status status = faoc_planner_plan_stop(planner, NULL, playback->stop, error);
    const uint64_t ticks =
        faoc_path_intervals(playback->stop) * faoc_planner_grid(planner).interval_ticks;
    for (uint64_t tick = 1; tick <= ticks && status == FAOC_OK; tick++) {
        faoc_state states[FAOC_MAX_JOINTS];
        faoc_path_sample(playback->stop, tick, states);
        status = write_row(playback, states, error);
    }
    return status;
}

static faoc_status play(struct playback *playback, faoc_error *error)
{
    setpoints_write_header(stdout, playback->robot.names, playback->robot.joints);
    shield_tally_check_start(playback->robot.planner, "plan");
    const faoc_status status = play_actions(playback, error);
    /* After a bad row too, what was written must end at rest. The first error is reported. */
    const faoc_status stop_status = play_stop(playback, status == FAOC_OK ? error : NULL);
    shield_tally_print(&playback->tally, playback->robot.planner, "plan");
    const uint64_t fallbacks = faoc_planner_fallbacks(playback->robot.planner);
    if (fallbacks)
        fprintf(stderr,
                "faoc plan: warning: %" PRIu64 " times a joint braked because its step could not "
                "be planned; the limits are kept, but please report this as a bug\n",
                fallbacks);
    return status == FAOC_OK ? stop_status : status;
}

static faoc_status run_plan(const struct arguments *arguments, faoc_error *error)
{
    struct playback playback = {0};
    faoc_status status = prepare(&playback, arguments, error);
    if (status == FAOC_OK)
        status = play(&playback, error);
    table_close(playback.actions);
    faoc_path_destroy(playback.stop);
    free(playback.samples.position);
    robot_close(&playback.robot);
    return status;
}

const struct command plan_command = {
    .name = "plan",
    .summary = "turn a CSV of actions into a CSV of setpoints",
    .description =
        "Writes the start, a segment for each action, and then a stop to rest. The start is at\n"
        "rest, mid-range by default. ACTIONS.csv has one step a row, with values in [-1, 1].\n"
        "A bad row ends the plan there, with a stop to rest and exit status 1.\n",
    .options = (const struct option_spec[]){OPTION_CONFIG, OPTION_START, {0}},
    .operands = "ACTIONS.csv",
    .min_operands = 1,
    .max_operands = 1,
    .run = run_plan,
};
