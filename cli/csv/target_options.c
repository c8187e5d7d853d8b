#include "cli/csv/target_options.h"

#include <string.h>

#include "base/error.h"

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
