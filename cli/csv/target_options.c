#include "cli/csv/target_options.h"

#include <string.h>

#include "base/error.h"

/* A tool that is nearer has reached its pose. */
#define MISS_DISTANCE 1e-3
#define MISS_ANGLE 5e-3

/* The log is read for one value a joint, as it is for positions. */
static faoc_status choose_velocities(struct target_options *options, faoc_error *error)
{
    struct log_options *log = &options->log;
    if (options->flags & (FAOC_SERVO_IN_STEP | FAOC_SERVO_WRAP))
        return error_set(error, FAOC_ERROR_ARGUMENT, "--%s is for positions, not for --velocity",
                         options->flags & FAOC_SERVO_WRAP ? "wrap" : "in-step");
    if (log->positions || (log->velocities && strcmp(log->velocities, "auto") == 0))
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--velocity reads no positions; name its columns with --velocity-columns "
                         "alone");
    options->kind = FAOC_TARGET_VELOCITIES;
    log->positions = log->velocities ? log->velocities : "*_vel";
    log->velocities = NULL;
    log->velocities_alone = true;
    return FAOC_OK;
}

/* A target has as many values as --columns names, so that it can have more tools and grippers. */
static faoc_status choose_poses(struct target_options *options, const struct arguments *arguments,
                                faoc_error *error)
{
    static const char *const for_joints[] = {"velocity", "velocity-columns", "wrap", "keep-path"};
    for (size_t i = 0; i < sizeof for_joints / sizeof *for_joints; i++)
        if (option_text(arguments, for_joints[i]))
            return error_set(error, FAOC_ERROR_ARGUMENT, "--%s is for joints, not for --tool",
                             for_joints[i]);
    size_t named = 1;
    for (const char *at = options->log.positions; at && *at; at++)
        named += *at == ',';
    if (named > FAOC_SERVO_MAX_WIDTH)
        return error_set(error, FAOC_ERROR_ARGUMENT, "--columns names %zu columns; the most is %d",
                         named, FAOC_SERVO_MAX_WIDTH);
    options->kind = FAOC_TARGET_POSES;
    options->width = named > FAOC_POSE_SIZE ? named : FAOC_POSE_SIZE;
    options->flags |= option_text(arguments, "free-orientation") ? FAOC_SERVO_FREE_ORIENTATION : 0;
    return FAOC_OK;
}

static faoc_status check_path_options(struct target_options *options,
                                      const struct arguments *arguments, faoc_error *error)
{
    const bool keeps = options->flags & FAOC_SERVO_KEEP_PATH;
    if (!keeps && option_text(arguments, "speed"))
        return error_set(error, FAOC_ERROR_ARGUMENT, "--speed needs --keep-path");
    if (keeps && (options->flags & FAOC_SERVO_WRAP || option_text(arguments, "velocity")))
        return error_set(error, FAOC_ERROR_ARGUMENT, "--keep-path does not go with --%s",
                         options->flags & FAOC_SERVO_WRAP ? "wrap" : "velocity");
    return option_number(arguments, "speed", 0.001, 1, &options->path_speed, error);
}

faoc_status target_options_parse(struct target_options *options, const struct arguments *arguments,
                                 faoc_error *error)
{
    *options = (struct target_options){
        .flags = (option_text(arguments, "in-step") ? FAOC_SERVO_IN_STEP : 0) |
                 (option_text(arguments, "no-predict") ? FAOC_SERVO_NO_PREDICT : 0) |
                 (option_text(arguments, "wrap") ? FAOC_SERVO_WRAP : 0) |
                 (option_text(arguments, "keep-path") ? FAOC_SERVO_KEEP_PATH : 0),
        .path_speed = 1,
    };
    if (check_path_options(options, arguments, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    const faoc_status status = log_options_parse(&options->log, arguments, error);
    if (status == FAOC_OK && option_text(arguments, "tool"))
        return choose_poses(options, arguments, error);
    if (status == FAOC_OK && option_text(arguments, "free-orientation"))
        return error_set(error, FAOC_ERROR_ARGUMENT, "--free-orientation needs --tool");
    return status == FAOC_OK && option_text(arguments, "velocity")
               ? choose_velocities(options, error)
               : status;
}

void target_options_warn_of_wrap(const struct target_options *options)
{
    fprintf(stderr,
            "faoc %s: warning: a continuous joint's target leapt by over half a turn, and is "
            "followed the long way round; if its targets are angles, give --wrap\n",
            options->log.command);
}

void target_options_warn_of_miss(const struct target_options *options, faoc_tool_error miss)
{
    if (miss.distance > MISS_DISTANCE || miss.angle > MISS_ANGLE)
        fprintf(stderr,
                "faoc %s: warning: a tool ends %.3f m and %.3f rad from its last pose, which is "
                "out of reach or blocked\n",
                options->log.command, miss.distance, miss.angle);
}

void target_options_warn_of_departure(const struct target_options *options,
                                      const faoc_departure *departure, const char *joint,
                                      double origin)
{
    if (departure->error > 0)
        fprintf(stderr,
                "faoc %s: warning: joint %s left the targets' path by %.3g, at time %.3f; give "
                "--keep-path to stay on it and take longer\n",
                options->log.command, joint, departure->error, origin + departure->time);
}
