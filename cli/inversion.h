/* Inverting a whole setpoint CSV, a step at a time. */
#ifndef CLI_INVERSION_H
#define CLI_INVERSION_H

#include <stdio.h>

#include <faoc/planner.h>

#include "cli/csv/log_options.h"

struct inversion_job {
    const char *path;
    unsigned flags;  /* For faoc_planner_invert. */
    double row_rate; /* Of a file without a time column, in Hz; NaN if the user has not said. */
    FILE *actions;
    FILE *messages;
};

/* Holds no more waypoints than the robot's longest stop has. */
faoc_status inversion_run_as(faoc_planner *planner, const struct inversion_job *job,
                             const struct log_options *options, faoc_error *error);

/* The same, for a file whose header says all. */
static inline faoc_status inversion_run(faoc_planner *planner, const struct inversion_job *job,
                                        faoc_error *error)
{
    const struct log_options options = {.rate = job->row_rate > 0 ? job->row_rate : 0};
    return inversion_run_as(planner, job, &options, error);
}

#endif
