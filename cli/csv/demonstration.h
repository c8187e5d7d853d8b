/* A setpoint CSV, streamed for the states at which segments begin and end. */
#ifndef CLI_CSV_DEMONSTRATION_H
#define CLI_CSV_DEMONSTRATION_H

#include <stdbool.h>

#include <faoc/planner.h>

#include "cli/csv/log.h"

struct demonstration {
    struct log *log;
    const char *names[FAOC_MAX_JOINTS];
    const faoc_planner *planner;
    size_t joints;
    bool has_accelerations; /* If not, the first row's are 0 and the others' NaN. */
    size_t rows;            /* Read so far. */
    double last_tick;       /* Of the latest row, counted from the first. */
    faoc_state last[FAOC_MAX_JOINTS];
    bool ended;
    /* The waypoints that have been read and not yet dropped. Number 0 is the first row. */
    size_t first;
    size_t count;
    size_t capacity;
    faoc_state *waypoints; /* [capacity][joints] */
};

/*
 * Reads the first row. Rows without a time or a rate are ticks. Close the demonstration whether or
 * not this succeeds.
 */
faoc_status demonstration_open(struct demonstration *demonstration, const char *path,
                               const faoc_planner *planner, const struct log_options *options,
                               faoc_error *error);
void demonstration_close(struct demonstration *demonstration);

/* The states after `step` steps, which last until the next call, or NULL if the file ends first. */
faoc_status demonstration_read(struct demonstration *demonstration, size_t step,
                               const faoc_state **states, faoc_error *error);

/* Forgets the oldest waypoint. */
void demonstration_drop(struct demonstration *demonstration);

/* Whole ticks from the first row to the latest. */
uint64_t demonstration_ticks(const struct demonstration *demonstration);

#endif
