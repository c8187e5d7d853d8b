/* A log of joint positions, ours or another tool's, as rows in seconds and the robot's units. */
#ifndef CLI_CSV_LOG_H
#define CLI_CSV_LOG_H

#include <faoc/spline.h>

#include "cli/csv/log_options.h"

struct log_request {
    const char *const *names; /* Of the joints. They must outlive the log. */
    size_t joints;
    bool whole_states; /* Velocities are needed, and a time is not. */
    struct log_options options;
};

struct log_row {
    double time;    /* On the log's clock. NaN if it has none, and no rate was given. */
    double elapsed; /* Since the first row, with no digits lost to a large clock. */
    faoc_state states[FAOC_MAX_JOINTS]; /* NaN for what the log does not have. */
};

struct log;

/* Reads up to the first row. Returns NULL on failure. */
struct log *log_open(const char *path, const struct log_request *request, faoc_error *error);
void log_close(struct log *log);

/* The next row, whose time is later. `*row` lasts until the next call, and is NULL at the end. */
faoc_status log_next(struct log *log, const struct log_row **row, faoc_error *error);

bool log_has_time_column(const struct log *log);

/* The title of a column that the file has and that is not read, or NULL. */
const char *log_spare_column(const struct log *log);

/* Puts the file and line of the latest row before the message of an error about it. */
void log_locate(const struct log *log, faoc_error *error);

#endif
