/* faoc import: a configuration from a robot's model and limit files. */
#include "cli/import/import.h"

#include <stdint.h>
#include <stdlib.h>

#include "base/error.h"
#include "cli/common/command.h"

static faoc_status run_import(const struct arguments *arguments, faoc_error *error)
{
    struct joint_table *table = calloc(1, sizeof *table);
    if (!table)
        return error_out_of_memory(error);
    const char *prefix = option_text(arguments, "prefix");
    table->messages = stderr;
    table->prefix = prefix ? prefix : "";
    faoc_status status = FAOC_OK;
    for (size_t index = 0; index < arguments->operand_count && status == FAOC_OK; index++)
        status = import_file(table, arguments->operands[index], arguments, error);
    if (status == FAOC_OK)
        status = import_choose(table, option_text(arguments, "joints"), error);
    if (status == FAOC_OK)
        status = import_complete(table, arguments, error);
    if (status == FAOC_OK)
        status = import_write(table, arguments, stdout, error);
    joint_table_clear(table);
    free(table);
    return status;
}

static const struct option_spec import_options[] = {
    {"joints", "A,B,...", .help = "import these joints, in this order"},
    {"prefix", "TEXT", .help = "put this before the joint names of limit files"},
    {"min-position", "[JOINT=]VALUE", "in rad or m", .repeats = true},
    {"max-position", "[JOINT=]VALUE", "in rad or m", .repeats = true},
    {"max-velocity", "[JOINT=]VALUE", "in rad/s or m/s", .repeats = true},
    {"max-acceleration", "[JOINT=]VALUE", "in rad/s^2 or m/s^2", .repeats = true},
    {"max-jerk", "[JOINT=]VALUE", "in rad/s^3 or m/s^3", .repeats = true},
    {"continuous", "JOINT", "this joint has no position limit", .repeats = true},
    {"derive-jerk", .help = "where there is no jerk limit, use max_acceleration / 0.1 s"},
    {"tightest", .help = "where the files disagree, take the tightest limit"},
    {"xacro-arg", "NAME:=VALUE", "an argument for xacro", .repeats = true},
    {"rate", "HZ", .help = "setpoints a second (1000)"},
    {"interval", "SECONDS", .help = "how long the jerk is constant (about 0.008)"},
    {"intervals", "N", .help = "intervals for each action (4)"},
    {0},
};

const struct command import_command = {
    .name = "import",
    .summary = "make a configuration from a URDF or MJCF and joint limit files",
    .description =
        "Merges a URDF, xacro or MJCF file and the limit files of MoveIt, ros2_control, Universal\n"
        "Robots, Franka, Kinova, cuRobo or cuMotion (XRDF) into a commented configuration. Later\n"
        "files override earlier ones, with a warning if that loosens a limit. Fixed joints are\n"
        "left out. So are mimic joints, whose limits narrow those of the joint that they follow.\n"
        "No limit is guessed: a bare VALUE supplies it to the joints that lack it, and\n"
        "JOINT=VALUE overrides the files. A joint's name may hold the wildcards * ? and [].\n"
        "\n"
        "  faoc import arm.urdf joint_limits.yaml --max-jerk 500 > arm.yaml\n",
    .options = import_options,
    .operands = "FILE...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run_import,
};
