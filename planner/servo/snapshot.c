/* A servo's settings and targets as an array of doubles. */
#include <string.h>

#include "base/error.h"
#include "planner/servo/curve.h"
#include "planner/servo/tool_targets.h"

enum {
    SNAPSHOT_VERSION = 2
};

/* The targets' rows follow. After those, a kept path has its marks, and a corner for each row. */
enum {
    AT_VERSION,
    AT_JOINTS,
    AT_SMOOTHING,
    AT_FLAGS,
    AT_CLAMPED,
    AT_LATEST_MERGE,
    AT_LEAD_IN,
    AT_KIND, /* Version 1 ends before this. */
    AT_HELD_KIND,
    AT_ANGLES,
    AT_WRAPS,
    AT_BURST_START,
    AT_BURSTS,
    AT_PATH_SPEED,
    AT_PATH_ORIGIN,
    AT_PATH_MARKS, /* 0 unless the targets are a kept path. */
    HEADER_SIZE
};

enum {
    MARK_SIZE = sizeof(struct path_mark) / sizeof(double),
    CORNER_SIZE = sizeof(struct corner) / sizeof(double),
};

static void save_path(const faoc_servo *servo, double *values)
{
    memcpy(values, servo->path.marks, servo->path.count * sizeof *servo->path.marks);
    values += servo->path.count * MARK_SIZE;
    for (size_t index = 0; index < servo->targets.count; index++)
        memcpy(values + index * CORNER_SIZE, curve_corner(servo, index), sizeof(struct corner));
}

static void load_path(faoc_servo *servo, const double *values)
{
    memcpy(servo->path.marks, values, servo->path.count * sizeof *servo->path.marks);
    values += servo->path.count * MARK_SIZE;
    for (size_t index = 0; index < servo->targets.count; index++)
        memcpy(curve_corner(servo, index), values + index * CORNER_SIZE, sizeof(struct corner));
}

static bool path_is_valid(const double *values, size_t marks, size_t count)
{
    bool valid = count > 0;
    for (size_t index = 0; index < marks * MARK_SIZE + count * CORNER_SIZE; index++)
        valid &= isfinite(values[index]) != 0;
    for (size_t index = 0; index < marks; index++) {
        struct path_mark mark;
        memcpy(&mark, values + index * MARK_SIZE, sizeof mark);
        valid &= mark.state >= FAOC_PATH_JOINING && mark.state <= FAOC_PATH_FINISHED;
    }
    return valid;
}

size_t faoc_servo_save(const faoc_servo *servo, double *values, size_t capacity)
{
    const struct targets *targets = &servo->targets;
    const size_t row_size = targets_row_size(targets->width);
    const size_t marks = servo->path.active ? servo->path.count : 0;
    const size_t size =
        HEADER_SIZE + targets->count * (row_size + (marks ? CORNER_SIZE : 0)) + marks * MARK_SIZE;
    if (size > capacity)
        return size;
    values[AT_VERSION] = SNAPSHOT_VERSION;
    values[AT_JOINTS] = (double)targets->joints;
    values[AT_SMOOTHING] = servo->smoothing;
    values[AT_FLAGS] = servo->flags;
    values[AT_CLAMPED] = (double)servo->clamped;
    values[AT_LATEST_MERGE] = servo->latest_merge;
    values[AT_LEAD_IN] = targets->lead_in;
    values[AT_KIND] = servo->kind;
    values[AT_HELD_KIND] = targets->kind;
    values[AT_ANGLES] = targets->are_angles;
    values[AT_WRAPS] = (double)servo->wraps;
    values[AT_BURST_START] = targets->burst_start;
    values[AT_BURSTS] = targets->bursts;
    values[AT_PATH_SPEED] = servo->path.speed;
    values[AT_PATH_ORIGIN] = marks ? servo->path.origin : 0;
    values[AT_PATH_MARKS] = (double)marks;
    if (marks)
        save_path(servo, values + HEADER_SIZE + targets->count * row_size);
    for (size_t index = 0; index < targets->count; index++)
        memcpy(values + HEADER_SIZE + index * row_size, targets_row(targets, index),
               row_size * sizeof *values);
    return size;
}

/* Whether a merge could have stored these rows. */
static bool rows_are_valid(const faoc_servo *servo, const double *header, const double *row,
                           size_t count)
{
    const size_t joints = servo->targets.joints;
    const faoc_target_kind kind = (faoc_target_kind)header[AT_HELD_KIND];
    const bool are_velocities = kind == FAOC_TARGET_VELOCITIES;
    const double factor = header[AT_PATH_MARKS] > 0 ? PATH_VELOCITY_FACTOR : 1;
    for (double previous = -INFINITY; count > 0;
         count--, row += targets_row_size(held_width(servo, kind))) {
        if (servo_check_time("", row[0], NULL) != FAOC_OK || row[0] <= previous)
            return false;
        previous = row[0];
        if (is_tool_kind(kind)) {
            if (header[AT_PATH_MARKS] > 0 || !tool_row_is_valid(servo, kind, row))
                return false;
            continue;
        }
        const double *velocities = row + 1 + (are_velocities ? 0 : joints);
        if (are_velocities && !isfinite(row[1 + joints]))
            return false;
        for (size_t joint = 0; joint < joints; joint++)
            if (!isfinite(row[1 + joint]) ||
                fabs(velocities[joint]) > servo->joints[joint].max_velocity * factor)
                return false;
    }
    return true;
}

static bool is_count(double value)
{
    return value >= 0 && value < 0x1p63 && value == floor(value);
}

static bool is_kind(double value)
{
    return is_count(value) && value <= FAOC_TARGET_TOOL_CHANGES;
}

static bool header_is_valid(const double *header, size_t count)
{
    return is_count(header[AT_CLAMPED]) && is_count(header[AT_WRAPS]) &&
           is_count(header[AT_BURSTS]) && header[AT_BURSTS] <= UINT16_MAX &&
           is_count(header[AT_FLAGS]) && header[AT_FLAGS] <= SERVO_FLAGS &&
           is_kind(header[AT_KIND]) && is_kind(header[AT_HELD_KIND]) &&
           (header[AT_ANGLES] == 0 || header[AT_ANGLES] == 1) && header[AT_PATH_SPEED] >= 0 &&
           header[AT_PATH_SPEED] <= 1 && isfinite(header[AT_PATH_ORIGIN]) &&
           is_count(header[AT_PATH_MARKS]) && header[AT_PATH_MARKS] <= PATH_MARKS &&
           (!count || servo_check_time("", header[AT_LATEST_MERGE], NULL) == FAOC_OK);
}

faoc_status faoc_servo_load(faoc_servo *servo, const double *values, size_t size, faoc_error *error)
{
    struct targets *targets = &servo->targets;
    const bool is_first = size > 0 && values[AT_VERSION] == 1;
    const size_t header_size = is_first ? AT_KIND : HEADER_SIZE;
    if (size < header_size || !(is_first || values[AT_VERSION] == SNAPSHOT_VERSION))
        return error_set(error, FAOC_ERROR_FORMAT, "this is no saved servo of version 1 to %d",
                         SNAPSHOT_VERSION);
    double header[HEADER_SIZE] = {[AT_BURST_START] = -INFINITY, [AT_PATH_SPEED] = 1};
    memcpy(header, values, header_size * sizeof *values);
    const double *rows = values + header_size;
    const faoc_target_kind held = is_kind(header[AT_HELD_KIND])
                                      ? (faoc_target_kind)header[AT_HELD_KIND]
                                      : FAOC_TARGET_POSITIONS;
    if (!servo->arms.tools && (is_tool_kind(held) || header[AT_KIND] >= FAOC_TARGET_POSES))
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the saved servo is for tools, and this one has none");
    const size_t row_size = targets_row_size(held_width(servo, held));
    const size_t marks = (size_t)fmax(0, fmin(header[AT_PATH_MARKS], PATH_MARKS));
    const size_t fixed_size = header_size + marks * MARK_SIZE;
    const size_t target_size = row_size + (marks ? CORNER_SIZE : 0);
    const size_t count = size > fixed_size ? (size - fixed_size) / target_size : 0;
    if (header[AT_JOINTS] != (double)targets->joints || count > targets->capacity)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the saved servo has other joints, or more targets than this one holds");
    if (fixed_size + count * target_size != size || !header_is_valid(header, count) ||
        !rows_are_valid(servo, header, rows, count) ||
        (marks && !path_is_valid(rows + count * row_size, marks, count)) ||
        faoc_servo_configure(servo, header[AT_SMOOTHING], (unsigned)header[AT_FLAGS], NULL))
        return error_set(error, FAOC_ERROR_FORMAT, "the saved servo is damaged");

    faoc_servo_clear(servo);
    faoc_servo_set_kind(servo, (faoc_target_kind)header[AT_KIND], NULL);
    servo->clamped = (uint64_t)header[AT_CLAMPED];
    servo->wraps = (uint64_t)header[AT_WRAPS];
    servo->arrival.has_come = false;
    targets->kind = held;
    targets->width = held_width(servo, held);
    targets->are_angles = header[AT_ANGLES] != 0;
    targets->has_velocities = true;
    targets->lead_in = header[AT_LEAD_IN];
    targets->burst_start = header[AT_BURST_START];
    targets->bursts = (uint16_t)header[AT_BURSTS];
    targets->first = 0;
    targets->count = count;
    memcpy(targets->rows, rows, count * row_size * sizeof *values);
    servo->path =
        (struct path_log){marks > 0, header[AT_PATH_SPEED], header[AT_PATH_ORIGIN], .count = marks};
    if (marks)
        load_path(servo, rows + count * row_size);
    if (count)
        servo_estimate_stream(servo, header[AT_LATEST_MERGE]);
    return FAOC_OK;
}
