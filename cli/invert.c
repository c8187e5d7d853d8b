/* faoc invert: a demonstration to the actions that reproduce it. */
#include <faoc/waypoint.h>

#include "cli/common/command.h"
#include "cli/common/robot.h"
#include "cli/inversion.h"

static faoc_status run_invert(const struct arguments *arguments, faoc_error *error)
{
    const struct inversion_job job = {
        .path = arguments->operands[0],
        .flags = option_text(arguments, "nearest") ? FAOC_WAYPOINT_NEAREST : 0,
        .actions = stdout,
        .messages = stderr,
    };
    struct log_options options;
    if (log_options_parse(&options, arguments, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    struct robot robot;
    faoc_status status = robot_open(&robot, arguments, error);
    if (status == FAOC_OK)
        status = inversion_run(robot.planner, &job, &options, error);
    robot_close(&robot);
    return status;
}

const struct command invert_command = {
    .name = "invert",
    .summary = "turn a CSV of setpoints into the actions that reproduce it",
    .description =
        "Starts from the first row, and writes an action for the waypoint at the end of each\n"
        "segment. It needs each joint's position and velocity. With a time column, the rows\n"
        "between waypoints may be left out. The stop that `faoc plan` appends gets no actions.\n"
        "A waypoint that cannot be reached ends the output, with exit status 1.\n",
    .options =
        (const struct option_spec[]){
            OPTION_CONFIG,
            {"nearest", .help = "move such a waypoint to the nearest that can, and say so"},
            OPTIONS_LOG,
            {"rate", "HZ", .help = "rows a second, if they have no time (the planner's rate)"},
            {0}},
    .operands = "SETPOINTS.csv",
    .min_operands = 1,
    .max_operands = 1,
    .run = run_invert,
};
