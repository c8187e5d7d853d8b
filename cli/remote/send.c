#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "cli/csv/actions.h"
#include "cli/remote/remote.h"

struct sender {
    faoc_client *client;
    const faoc_robot *robot;
    size_t ahead;
    uint64_t sent;
    uint64_t gaps;
    uint64_t plans[FAOC_MAX_WAITING_STEPS]; /* Of the latest `ahead` steps. */
    faoc_motion last;
};

static faoc_status take_command(faoc_client *client, const char *text, faoc_error *error)
{
    const size_t digits = text ? strspn(text, "0123456789abcdefABCDEF") : 0;
    const uint64_t fingerprint = text ? strtoull(text, NULL, 16) : 0;
    if (text && (digits != 16 || text[digits] || fingerprint == 0))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--fingerprint: '%s' is not the 16 hexadecimal digits that 'faoc check' "
                         "shows",
                         text);
    return faoc_client_acquire(client, fingerprint, error);
}

static faoc_status go_to_start(const struct sender *sender, const char *start, faoc_error *error)
{
    double mid_range[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < sender->robot->joints; joint++)
        mid_range[joint] = sender->robot->joint[joint].mid_range;
    return remote_go_to_start(sender->client, start, mid_range, false, error);
}

static faoc_status send_action(struct sender *sender, const double *action, faoc_error *error)
{
    uint64_t *plan = &sender->plans[sender->sent % sender->ahead];
    if (*plan && faoc_client_wait(sender->client, *plan, FAOC_UNTIL_BEGUN, -1, error) != FAOC_OK)
        return error->status;
    const uint64_t due = sender->last.end_tick;
    const faoc_step step = {
        .action = action,
        .action_size = sender->robot->action_size,
        .flags = FAOC_STEP_QUEUE,
    };
    if (faoc_client_step(sender->client, &step, &sender->last, error) != FAOC_OK)
        return error->status;
    sender->gaps += sender->sent > 0 && sender->last.start_tick != due;
    sender->sent++;
    *plan = sender->last.plan;
    return FAOC_OK;
}

/* Each row is read while the previous step waits, so it can be sent without delay. */
static faoc_status send_table(struct sender *sender, struct table *table, const char *start,
                              faoc_error *error)
{
    double action[MAX_ACTION_SIZE];
    bool found;
    faoc_status status = table_next(table, action, &found, error);
    if (status == FAOC_OK)
        status = go_to_start(sender, start, error);
    while (status == FAOC_OK && found) {
        status = send_action(sender, action, error);
        if (status == FAOC_OK)
            status = table_next(table, action, &found, error);
        else
            table_locate(table, error);
    }
    if (sender->gaps)
        fprintf(stderr,
                "faoc send: warning: %" PRIu64 " of %" PRIu64 " actions came late, so the motion "
                "differs from the plan; --ahead gives more margin\n",
                sender->gaps, sender->sent);
    /* Until the last has begun, the end of this process must cancel those that wait. */
    if (status == FAOC_OK && sender->sent)
        status = faoc_client_wait(sender->client, sender->last.plan, FAOC_UNTIL_BEGUN, -1, error);
    if (status == FAOC_OK)
        status = faoc_client_release(sender->client, error);
    if (status == FAOC_OK && sender->sent)
        status = remote_await(sender->client, &sender->last, error);
    return status;
}

static faoc_status send_file(faoc_client *client, const struct arguments *arguments,
                             faoc_error *error)
{
    struct sender sender = {.client = client, .ahead = 1};
    if (option_count(arguments, "ahead", 1, FAOC_MAX_WAITING_STEPS - 1, &sender.ahead, error))
        return error->status;

    sender.robot = faoc_client_robot(sender.client);
    const char *names[FAOC_MAX_JOINTS];
    robot_joint_names(sender.robot, names);
    struct table *table = actions_open(arguments->operands[0], names, sender.robot->joints,
                                       sender.robot->action_size, error);
    faoc_status status = table ? FAOC_OK : error->status;
    if (status == FAOC_OK)
        status = take_command(sender.client, option_text(arguments, "fingerprint"), error);
    if (status == FAOC_OK)
        status = send_table(&sender, table, option_text(arguments, "start"), error);
    if (table)
        table_close(table);
    return status;
}

static faoc_status run(const struct arguments *arguments, faoc_error *error)
{
    return remote_run_patiently(send_file, arguments, error);
}

static const struct option_spec options[] = {
    OPTION_RUNTIME_DIR,
    OPTION_START,
    {"ahead", "N", .help = "keep up to N actions waiting in the daemon (default: 1)"},
    {"fingerprint", "HEX", .help = "refuse a daemon whose configuration has another"},
    {0},
};

const struct command send_command = {
    .name = "send",
    .summary = "send actions to the daemon",
    .description =
        "Sends each action once the one before has begun, and exits when the last has\n"
        "been played; the daemon then brakes. A daemon that knows no pose yet is told\n"
        "that the robot rests at --start, or in mid-range: with a real robot, give its\n"
        "true pose. Otherwise the robot first moves to --start, or starts where it rests.\n",
    .options = options,
    .operands = "ACTIONS.csv",
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
