#include "cli/remote/remote.h"

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    faoc_client *client =
        faoc_client_connect_and_stop(option_text(arguments, "runtime-dir"), error);
    if (!client)
        return error->status;
    const faoc_status status = option_text(arguments, "no-wait")
                                   ? FAOC_OK
                                   : faoc_client_wait(client, 0, FAOC_UNTIL_REST, -1, error);
    faoc_client_close(client);
    return status;
}

static const struct option_spec options[] = {
    OPTION_RUNTIME_DIR,
    {"no-wait", .help = "exit once the stop is planned"},
    {0},
};

const struct command stop_command = {
    .name = "stop",
    .summary = "brake the robot to rest",
    .description = "Brakes within the limits, and exits when the robot rests. The client that was\n"
                   "in command loses it. With daemon.hardware, nothing moves again until\n"
                   "'faoc resume'. This is not an emergency stop.\n",
    .options = options,
    .run = run,
};
