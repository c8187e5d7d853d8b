/* What the user says about a log of joint positions, where its header does not say enough. */
#ifndef CLI_CSV_LOG_OPTIONS_H
#define CLI_CSV_LOG_OPTIONS_H

#include <stdio.h>

#include "cli/common/options.h"

/* Zero stands for a flag that was not given. */
struct log_options {
    const char *positions;  /* A list of columns, one for each joint, or a pattern with a *. */
    const char *velocities; /* The same, or "auto" for those that go with the positions. */
    const char *time;       /* A column, or "none". */
    const char *units;      /* One for all joints, or a list. */
    double time_units;      /* In a second. */
    double rate;            /* Rows a second. */
    bool velocities_alone;  /* `positions` names velocities, which are read in their place. */
    const char *command;    /* Which notes begin with. */
    FILE *notes;            /* May be NULL. */
};

/* A command that reads a log has these, and a --rate of its own. */
#define OPTIONS_LOG                                                                                \
    {"columns", "A,B,...", .help = "the positions' titles or numbers, or a pattern: 'q_*'"},       \
        {"velocity-columns", "A,B,...", .help = "the same for velocities, or auto"},               \
        {"unit", "UNIT,...", .help = "rad, deg, m or mm, for all joints or for each"},             \
        {"time-column", "COLUMN", .help = "the time's title or number, or none"},                  \
    {                                                                                              \
        "time-unit", "UNIT", .help = "s, ms, us or ns"                                             \
    }
#define OPTION_ROW_RATE                                                                            \
    {                                                                                              \
        "rate", "HZ", .help = "rows a second, if they have no time"                                \
    }

/* Notes go to standard error. */
faoc_status log_options_parse(struct log_options *options, const struct arguments *arguments,
                              faoc_error *error);

/* For each joint, what turns a value of the log into the robot's unit. */
faoc_status log_options_scales(const struct log_options *options, size_t joints, double *scales,
                               faoc_error *error);

#endif
