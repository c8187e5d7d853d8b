/* The flags that `faoc servo` and `faoc follow` share: what the targets are, and how to follow. */
#ifndef CLI_CSV_TARGET_OPTIONS_H
#define CLI_CSV_TARGET_OPTIONS_H

#include <faoc/servo.h>

#include "cli/csv/log_options.h"

struct target_options {
    faoc_target_kind kind;
    unsigned flags; /* FAOC_SERVO_* */
    double path_speed;
    size_t width; /* Of a target for tools. */
    struct log_options log;
};

#define OPTIONS_TARGETS                                                                            \
    {"in-step", .help = "follow a jump along a straight line"},                                    \
        {"velocity", .help = "the targets are velocities, in the columns NAME_vel"},               \
        {"tool", .help = "the targets are poses of the tool: x,y,z,qw,qx,qy,qz"},                  \
        {"free-orientation", .help = "with --tool: follow only its position"},                     \
        {"no-predict", .help = "never pass the last target that is known"},                        \
        {"wrap", .help = "a continuous joint's targets are angles: go the short way"},             \
        {"keep-path", .help = "stay on the targets' path, and slow down where it is too fast"},    \
        {"speed", "SHARE", .help = "with --keep-path: play it at this share of its pace (1)"},     \
        OPTIONS_LOG, OPTION_ROW_RATE

faoc_status target_options_parse(struct target_options *options, const struct arguments *arguments,
                                 faoc_error *error);

/* Says on standard error that a target wrapped, and what to do about it. */
void target_options_warn_of_wrap(const struct target_options *options);

/* The same for a departure from the path, if there was one. `origin` is added to its time. */
void target_options_warn_of_departure(const struct target_options *options,
                                      const faoc_departure *departure, const char *joint,
                                      double origin);

/* The same for tools that end short of their last targets. */
void target_options_warn_of_miss(const struct target_options *options, faoc_tool_error miss);

#endif
