/* Where a log has its time and its joints: the rules by which its table reads the header. */
#ifndef CLI_CSV_LOG_LAYOUT_H
#define CLI_CSV_LOG_LAYOUT_H

#include "cli/csv/joint_state.h"

struct log_layout {
    struct log_options options;
    struct joint_columns columns;
    struct joint_state joint_state;
    bool ros2;
    double nanoseconds; /* Of the latest row of ROS 2, whose time is in whole seconds. */
    bool timed;
    double time_units; /* In a second; 0 if neither the title nor the user says. */
    char spare[80];    /* The title of the first column that is not read, or empty. */
};

/* For a table of the time and each joint_column, whose context is a log_layout. */
extern const struct header_rules log_rules;

#endif
