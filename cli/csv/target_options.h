/* The flags that `faoc servo` and `faoc follow` share: what the targets are, and how to follow. */
#ifndef CLI_CSV_TARGET_OPTIONS_H
#define CLI_CSV_TARGET_OPTIONS_H

#include <faoc/servo.h>

#include "cli/csv/log_options.h"

struct target_options {
    faoc_target_kind kind;
    unsigned flags; /* FAOC_SERVO_* */
    struct log_options log;
};

#define OPTIONS_TARGETS                                                                            \
    {"in-step", .help = "follow a jump along a straight line"},                                    \
        {"velocity", .help = "the targets are velocities, in the columns NAME_vel"},               \
        {"no-predict", .help = "never pass the last target that is known"},                        \
        {"wrap", .help = "a continuous joint's targets are angles: go the short way"},             \
        OPTIONS_LOG, OPTION_ROW_RATE

faoc_status target_options_parse(struct target_options *options, const struct arguments *arguments,
                                 faoc_error *error);

/* Says on standard error that a target wrapped, and what to do about it. */
void target_options_warn_of_wrap(const struct target_options *options);

#endif
