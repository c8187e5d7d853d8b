/* The titles that a joint's columns have in each format of log, or that the user gives. */
#ifndef CLI_CSV_JOINT_COLUMNS_H
#define CLI_CSV_JOINT_COLUMNS_H

#include "cli/csv/header.h"
#include "cli/csv/log_options.h"

enum quantity {
    POSITION,
    VELOCITY,
    ACCELERATION,
    QUANTITIES,
};

/* A log is read for the time, and then for these. */
static inline size_t joint_column(size_t joint, enum quantity quantity)
{
    return 1 + QUANTITIES * joint + quantity;
}

/* What a flag says: a column for each joint, one pattern, or nothing. */
struct column_list {
    const char *pattern; /* Its * stands for a joint's name or number. */
    struct fields entries;
};

struct joint_columns {
    const char *const *names;
    size_t joints;
    bool whole_states;     /* Velocities are needed, and accelerations are wanted. */
    bool own_velocities;   /* Those that go with the positions are wanted, in any format. */
    bool velocities_alone; /* As in log_options. */
    struct column_list positions;
    struct column_list velocities;
    /* Of the latest header. */
    bool numbered;     /* Only their order ties the columns to the joints. */
    bool sparse;       /* The format has a row for each message of any topic. */
    bool unit_unknown; /* The format does not say whether angles are in radians. */
};

faoc_status joint_columns_init(struct joint_columns *columns, const char *const *names,
                               size_t joints, bool whole_states, const struct log_options *options,
                               faoc_error *error);

/* Whether a line has the title of any joint's position. */
bool joint_columns_named(const struct joint_columns *columns, const struct fields *line);

/* Sets the fields of the joints' columns. A failure names the joint that has none. */
faoc_status joint_columns_find(struct joint_columns *columns, struct layout *layout,
                               const struct fields *header, faoc_error *error);

/* What a joint is called in a log that has the names in its rows. */
struct title joint_columns_name(const struct joint_columns *columns, size_t joint);

#endif
