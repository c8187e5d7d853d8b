#include "base/error.h"
#include "cli/remote/remote.h"

static faoc_status move(faoc_client *client, const struct arguments *arguments, faoc_error *error)
{
    faoc_motion motion;
    if (remote_ask_with_pose(faoc_client_move, client, arguments, &motion, error) != FAOC_OK)
        return error->status;
    if (option_text(arguments, "no-wait"))
        return faoc_client_release(client, error);
    return remote_await(client, &motion, error);
}

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    if (!option_text(arguments, "pose") == !option_text(arguments, "home"))
        return error_set(error, FAOC_ERROR_ARGUMENT, "give either --pose or --home");
    return remote_run(move, arguments, error);
}

static const struct option_spec options[] = {
    OPTION_RUNTIME_DIR,
    {"pose", "P1,P2,...", .help = "move to these positions"},
    {"home", .help = "move to the configuration's daemon.home"},
    OPTION_SPEED,
    {"no-wait", .help = "exit at once, and let the move go on"},
    {0},
};

const struct command move_command = {
    .name = "move",
    .summary = "move the robot to a pose",
    .description = "Moves within the limits, with all joints arriving together. Only a daemon\n"
                   "with a shield checks for collisions: it goes straight, or refuses. If this\n"
                   "command is interrupted, the robot brakes.\n",
    .options = options,
    .run = run,
};
