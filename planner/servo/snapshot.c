/* A servo's settings and targets as an array of doubles. */
#include <string.h>

#include "base/error.h"
#include "planner/servo/servo.h"

enum {
    SNAPSHOT_VERSION = 1
};

/* The targets' rows follow. */
enum {
    AT_VERSION,
    AT_JOINTS,
    AT_SMOOTHING,
    AT_FLAGS,
    AT_CLAMPED,
    AT_LATEST_MERGE,
    AT_LEAD_IN,
    HEADER_SIZE
};

size_t faoc_servo_save(const faoc_servo *servo, double *values, size_t capacity)
{
    const struct targets *targets = &servo->targets;
    const size_t row_size = targets_row_size(targets->joints);
    const size_t size = HEADER_SIZE + targets->count * row_size;
    if (size > capacity)
        return size;
    values[AT_VERSION] = SNAPSHOT_VERSION;
    values[AT_JOINTS] = (double)targets->joints;
    values[AT_SMOOTHING] = servo->smoothing;
    values[AT_FLAGS] = servo->flags;
    values[AT_CLAMPED] = (double)servo->clamped;
    values[AT_LATEST_MERGE] = servo->latest_merge;
    values[AT_LEAD_IN] = targets->lead_in;
    for (size_t index = 0; index < targets->count; index++)
        memcpy(values + HEADER_SIZE + index * row_size, targets_row(targets, index),
               row_size * sizeof *values);
    return size;
}

/* Whether a merge could have stored these rows. */
static bool rows_are_valid(const faoc_servo *servo, const double *row, size_t count)
{
    const size_t joints = servo->targets.joints;
    for (double previous = -INFINITY; count > 0; count--, row += targets_row_size(joints)) {
        if (servo_check_time("", row[0], NULL) != FAOC_OK || row[0] <= previous)
            return false;
        previous = row[0];
        for (size_t joint = 0; joint < joints; joint++)
            if (!isfinite(row[1 + joint]) ||
                fabs(row[1 + joints + joint]) > servo->joints[joint].max_velocity)
                return false;
    }
    return true;
}

static bool is_count(double value)
{
    return value >= 0 && value < 0x1p63 && value == floor(value);
}

faoc_status faoc_servo_load(faoc_servo *servo, const double *values, size_t size, faoc_error *error)
{
    struct targets *targets = &servo->targets;
    const size_t row_size = targets_row_size(targets->joints);
    if (size < HEADER_SIZE || values[AT_VERSION] != SNAPSHOT_VERSION)
        return error_set(error, FAOC_ERROR_FORMAT, "this is no saved servo of version %d",
                         SNAPSHOT_VERSION);
    const size_t count = (size - HEADER_SIZE) / row_size;
    if (values[AT_JOINTS] != (double)targets->joints || count > targets->capacity)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the saved servo has other joints, or more targets than this one holds");
    if (HEADER_SIZE + count * row_size != size || !is_count(values[AT_CLAMPED]) ||
        !is_count(values[AT_FLAGS]) || values[AT_FLAGS] > SERVO_FLAGS ||
        (count && servo_check_time("", values[AT_LATEST_MERGE], NULL) != FAOC_OK) ||
        !rows_are_valid(servo, values + HEADER_SIZE, count) ||
        faoc_servo_configure(servo, values[AT_SMOOTHING], (unsigned)values[AT_FLAGS], NULL))
        return error_set(error, FAOC_ERROR_FORMAT, "the saved servo is damaged");

    faoc_servo_clear(servo);
    servo->clamped = (uint64_t)values[AT_CLAMPED];
    targets->has_velocities = true;
    targets->lead_in = values[AT_LEAD_IN];
    targets->first = 0;
    targets->count = count;
    memcpy(targets->rows, values + HEADER_SIZE, count * row_size * sizeof *values);
    if (count)
        servo_estimate_stream(servo, values[AT_LATEST_MERGE]);
    return FAOC_OK;
}
