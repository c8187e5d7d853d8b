#include "cli/csv/targets.h"

#include <math.h>

#include "base/error.h"

/* In seconds. A longer gap is a wrong unit, and its setpoints would fill a disk. */
#define MAX_GAP 3600

static faoc_status take_row(struct target_file *file, const struct log_row *row, faoc_error *error)
{
    if (row->elapsed - file->elapsed > MAX_GAP) {
        error_format(error, FAOC_ERROR_FORMAT,
                     "the time goes from %.15g to %.15g, by over an hour; give it in seconds, or "
                     "name its unit with --time-unit",
                     file->time, row->time);
        log_locate(file->log, error);
        return FAOC_ERROR_FORMAT;
    }
    file->time = row->time;
    file->elapsed = row->elapsed;
    for (size_t joint = 0; joint < file->joints; joint++) {
        file->positions[joint] = row->states[joint].position;
        file->velocities[joint] = row->states[joint].velocity;
        if (isnan(file->velocities[joint]))
            file->without_velocity |= UINT64_C(1) << joint;
    }
    return FAOC_OK;
}

faoc_status target_file_next(struct target_file *file, faoc_error *error)
{
    const struct log_row *row;
    faoc_status status = log_next(file->log, &row, error);
    if (row)
        status = take_row(file, row, error);
    file->ended = status != FAOC_OK || !row;
    return status;
}

faoc_status target_file_open(struct target_file *file, const char *path, const char *const *names,
                             size_t joints, const struct log_options *options, faoc_error *error)
{
    const struct log_request request = {names, joints, .options = *options};
    *file = (struct target_file){.log = log_open(path, &request, error), .joints = joints};
    return file->log ? target_file_next(file, error) : FAOC_ERROR_FORMAT;
}

faoc_status target_file_open_kind(struct target_file *file, const char *path,
                                  const char *const *names, size_t joints,
                                  const struct target_options *options, faoc_error *error)
{
    if (options->kind != FAOC_TARGET_POSES)
        return target_file_open(file, path, names, joints, &options->log, error);
    static const char *values[FAOC_SERVO_MAX_WIDTH] = {"x", "y", "z", "qw", "qx", "qy", "qz"};
    static char numbered[FAOC_SERVO_MAX_WIDTH][32];
    for (size_t i = FAOC_POSE_SIZE; i < options->width; i++) {
        snprintf(numbered[i], sizeof numbered[i], "value%zu", i + 1);
        values[i] = numbered[i];
    }
    const faoc_status status =
        target_file_open(file, path, values, options->width, &options->log, error);
    file->poses = true;
    if (status == FAOC_OK && !options->log.positions && log_spare_column(file->log))
        fprintf(stderr,
                "faoc %s: note: the column %s is not read; for a gripper or another tool, "
                "name all columns with --columns\n",
                options->log.command, log_spare_column(file->log));
    return status;
}

void target_file_close(struct target_file *file)
{
    log_close(file->log);
}
