/* Action CSV: one step a row, with the columns NAME_0 and NAME_1 for each joint. */
#ifndef CLI_CSV_ACTIONS_H
#define CLI_CSV_ACTIONS_H

#include <stdio.h>

#include "cli/csv/table.h"

enum {
    MAX_ACTION_SIZE = 2 * FAOC_MAX_JOINTS,
};

/* A table whose rows are actions of `action_size` values. Their range is left to the planner. */
struct table *actions_open(const char *path, const char *const *joint_names, size_t joints,
                           size_t action_size, faoc_error *error);

/* The rows below it are written with row_write. */
void actions_write_header(FILE *stream, const char *const *joint_names, size_t joints,
                          size_t action_size);

#endif
