#include "cli/remote/remote.h"

static faoc_status clear(faoc_client *client, const struct arguments *arguments, faoc_error *error)
{
    (void)arguments;
    return faoc_client_clear(client, error);
}

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    return remote_run(clear, arguments, error);
}

const struct command clear_command = {
    .name = "clear",
    .summary = "clear the daemon's fault",
    .description = "Clears a fault once the robot rests. The client that was in command loses it,\n"
                   "so nothing moves until a client takes command again.\n",
    .options = remote_options,
    .run = run,
};
