/* Inverting a whole setpoint CSV, a step at a time. */
#ifndef CLI_INVERSION_H
#define CLI_INVERSION_H

#include <stdio.h>

#include <faoc/planner.h>

#include "cli/csv/log_options.h"

struct inversion_job {
    const char *path;
    unsigned flags; /* For faoc_planner_invert. */
    FILE *actions;
    FILE *messages;
};

/* Holds no more waypoints than the robot's longest stop has. */
faoc_status inversion_run(faoc_planner *planner, const struct inversion_job *job,
                          const struct log_options *options, faoc_error *error);

#endif
