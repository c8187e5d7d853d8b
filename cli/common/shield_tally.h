/* Counts what the shield does to the steps of a command, and tells standard error. */
#ifndef CLI_COMMON_SHIELD_TALLY_H
#define CLI_COMMON_SHIELD_TALLY_H

#include <stdio.h>

#include <faoc/shield.h>

struct shield_tally {
    uint64_t steps;
    uint64_t changed;
    uint64_t braked;
    int32_t blocked_by[2]; /* In the latest step that was changed. */
};

/* Warns if the planner's state is nearer than a margin. These do nothing without a shield. */
void shield_tally_check_start(faoc_planner *planner, const char *command);

/* Counts the planner's latest step. */
void shield_tally_add(struct shield_tally *tally, faoc_planner *planner);

void shield_tally_print(const struct shield_tally *tally, faoc_planner *planner,
                        const char *command);

/* Writes "A and B". */
void shield_print_pair(FILE *stream, faoc_planner *planner, const int32_t parts[2]);

#endif
