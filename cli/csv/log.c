#include "cli/csv/log.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "cli/csv/log_layout.h"
#include "cli/csv/table.h"
#include "cli/csv/time_column.h"

enum {
    MAX_COLUMNS = 1 + QUANTITIES * FAOC_MAX_JOINTS,
};

#define MAX_CLOCK 1e11 /* Seconds. Unix time gets there in 3,000 years, and in ms did in 1973. */
#define SUSPECT_GAP 4  /* Seconds between the first rows: 250 Hz, if they are really ms. */

struct log {
    struct table *table;
    struct log_layout layout;
    double scales[FAOC_MAX_JOINTS];
    double values[MAX_COLUMNS]; /* The latest of each column, as written. */
    double time_units;
    double first_time; /* As written. */
    double first_nanoseconds;
    size_t rows; /* Handed out. */
    bool holds_joints;
    struct log_row row;
};

__attribute__((format(printf, 2, 3))) static void note(const struct log *log, const char *format,
                                                       ...)
{
    const struct log_options *options = &log->layout.options;
    if (!options->notes)
        return;
    char text[sizeof(struct escaped_text)];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    fprintf(options->notes, "faoc %s: %s\n", options->command, escaped(text).text);
}

static void note_numbered_columns(const struct log *log)
{
    const struct joint_columns *columns = &log->layout.columns;
    for (size_t joint = 0; columns->numbered && joint < columns->joints; joint++)
        note(log, "note: column %s is taken for joint %s",
             table_title(log->table, joint_column(joint, POSITION)), columns->names[joint]);
}

static struct table *open_table(struct log *log, const char *path, faoc_error *error)
{
    static const char *const suffixes[QUANTITIES] = {"_pos", "_vel", "_acc"};
    const struct joint_columns *joints = &log->layout.columns;
    struct table_column columns[MAX_COLUMNS] = {{.name = TIME_COLUMN}};
    for (size_t joint = 0; joint < joints->joints; joint++) {
        for (enum quantity quantity = POSITION; quantity < QUANTITIES; quantity++) {
            struct table_column *column = &columns[joint_column(joint, quantity)];
            const bool plain = quantity == POSITION && !joints->whole_states;
            snprintf(column->name, sizeof column->name, "%s%s", joints->names[joint],
                     plain ? "" : suffixes[quantity]);
            column->optional =
                quantity == ACCELERATION || (quantity == VELOCITY && !joints->own_velocities &&
                                             !joints->velocities.entries.count);
        }
    }
    return table_open_by(&log_rules, &log->layout, path, columns, 1 + QUANTITIES * joints->joints,
                         error);
}

static faoc_status prepare(struct log *log, const char *path, const struct log_request *request,
                           faoc_error *error)
{
    const struct log_options *options = &request->options;
    log->layout.options = *options;
    for (size_t column = 0; column < MAX_COLUMNS; column++)
        log->values[column] = NAN;
    if (log_options_scales(options, request->joints, log->scales, error) ||
        joint_columns_init(&log->layout.columns, request->names, request->joints,
                           request->whole_states, options, error))
        return FAOC_ERROR_ARGUMENT;
    log->table = open_table(log, path, error);
    if (!log->table)
        return FAOC_ERROR_FORMAT;
    if (log->layout.timed && options->rate > 0)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "the file has a time column; leave out --rate, or add --time-column none");
    note_numbered_columns(log);
    return FAOC_OK;
}

struct log *log_open(const char *path, const struct log_request *request, faoc_error *error)
{
    struct log *log = calloc(1, sizeof *log);
    if (log ? prepare(log, path, request, error) : error_out_of_memory(error)) {
        log_close(log);
        return NULL;
    }
    return log;
}

void log_close(struct log *log)
{
    if (log)
        table_close(log->table);
    free(log);
}

bool log_has_time_column(const struct log *log)
{
    return log->layout.timed;
}

const char *log_spare_column(const struct log *log)
{
    return *log->layout.spare ? log->layout.spare : NULL;
}

void log_locate(const struct log *log, faoc_error *error)
{
    table_locate(log->table, error);
}

/* The first joint that has had no position yet, or the number of joints. */
static size_t first_unknown_joint(const struct log *log)
{
    size_t joint = 0;
    while (joint < log->layout.columns.joints && !isnan(log->values[joint_column(joint, POSITION)]))
        joint++;
    return joint;
}

/* A joint that the row leaves out keeps its values. `*changed` tells whether any other differs. */
static faoc_status merge_joint(struct log *log, size_t joint, const double *values, bool *changed,
                               faoc_error *error)
{
    const struct joint_columns *columns = &log->layout.columns;
    double *held = &log->values[joint_column(joint, POSITION)];
    values += joint_column(joint, POSITION);
    const bool needed = columns->own_velocities || columns->velocities.entries.count;
    if (isnan(values[VELOCITY]) && (needed || !isnan(held[VELOCITY])))
        return error_set(error, FAOC_ERROR_FORMAT, "the row has no velocity for joint %s",
                         columns->names[joint]);
    if (columns->unit_unknown && !log->layout.options.units && fabs(values[POSITION]) > 2 * M_PI)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "joint %s is at %.15g, and LeRobot logs degrees or percentages; say which "
                         "unit this is with --unit, such as deg",
                         columns->names[joint], values[POSITION]);
    for (enum quantity quantity = POSITION; quantity < QUANTITIES; quantity++) {
        *changed |= !isnan(values[quantity]) && values[quantity] != held[quantity];
        held[quantity] = values[quantity];
    }
    return FAOC_OK;
}

/* A time of this century in ms, us or ns is told by its size. */
static faoc_status choose_time_units(struct log *log, double time, faoc_error *error)
{
    static const char *const names[] = {"milliseconds", "microseconds", "nanoseconds"};
    const double stated = log->layout.time_units;
    const double given = log->layout.options.time_units;
    log->time_units = given > 0 ? given : fmax(stated, 1);
    if (given > 0 || !(fabs(time) / log->time_units >= MAX_CLOCK))
        return FAOC_OK;
    for (size_t index = 0; stated == 0 && index < sizeof names / sizeof *names; index++) {
        const double years = time / time_unit_count(names[index]) / (365.25 * 86400);
        if (years >= 30 && years < 130) {
            log->time_units = time_unit_count(names[index]);
            note(log, "note: the time is taken for Unix time in %s", names[index]);
            return FAOC_OK;
        }
    }
    return error_set(error, FAOC_ERROR_FORMAT,
                     "the time is %.15g, too large for its unit; give --time-unit ms, us or ns",
                     time);
}

static faoc_status read_time(struct log *log, double written, double *time, double *elapsed,
                             faoc_error *error)
{
    const struct log_layout *layout = &log->layout;
    if (!layout->timed) {
        *time = *elapsed =
            layout->options.rate > 0 ? (double)log->rows / layout->options.rate : NAN;
        return FAOC_OK;
    }
    if (log->rows == 0) {
        log->first_time = written;
        log->first_nanoseconds = layout->nanoseconds;
        if (choose_time_units(log, written, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    }
    *time = written / log->time_units + layout->nanoseconds / 1e9;
    *elapsed = (written - log->first_time) / log->time_units +
               (layout->nanoseconds - log->first_nanoseconds) / 1e9;
    return FAOC_OK;
}

static faoc_status check_order(const struct log *log, double time, double elapsed, bool changed,
                               faoc_error *error)
{
    if (elapsed < log->row.elapsed)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the time goes from %.15g to %.15g, and must increase", log->row.time,
                         time);
    if (elapsed == log->row.elapsed && changed)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the time is %.15g again, with other values, and must increase; if the "
                         "rows are evenly spaced, give --time-column none and --rate",
                         time);
    const bool unit_assumed = log->layout.timed && log->time_units == 1 &&
                              log->layout.time_units == 0 && log->layout.options.time_units == 0;
    if (log->rows == 1 && unit_assumed && elapsed >= SUSPECT_GAP)
        note(log, "warning: the first rows are %g s apart; if that is wrong, give --time-unit ms",
             elapsed);
    return FAOC_OK;
}

/* `*fresh` is false for a row that adds nothing, or that comes before all joints are known. */
static faoc_status take_row(struct log *log, const double *values, bool *fresh, faoc_error *error)
{
    const size_t joints = log->layout.columns.joints;
    size_t present = 0;
    bool changed = false;
    for (size_t joint = 0; joint < joints; joint++) {
        if (isnan(values[joint_column(joint, POSITION)]))
            continue;
        present++;
        if (merge_joint(log, joint, values, &changed, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    }
    if (present == 0 || first_unknown_joint(log) < joints)
        return FAOC_OK;
    if (present < joints && !log->holds_joints)
        note(log, "note: some rows have only some joints; the others keep their latest values");
    log->holds_joints |= present < joints;
    if (log->layout.timed && isnan(values[0]))
        return error_set(error, FAOC_ERROR_FORMAT, "the row has no time");
    double time;
    double elapsed;
    if (read_time(log, values[0], &time, &elapsed, error) ||
        (log->rows && check_order(log, time, elapsed, changed, error)))
        return FAOC_ERROR_FORMAT;
    *fresh = !log->rows || elapsed != log->row.elapsed;
    log->rows += *fresh;
    log->row.time = time;
    log->row.elapsed = elapsed;
    for (size_t joint = 0; joint < joints; joint++) {
        const double *held = &log->values[joint_column(joint, POSITION)];
        const double scale = log->scales[joint];
        log->row.states[joint] = (faoc_state){held[POSITION] * scale, held[VELOCITY] * scale,
                                              held[ACCELERATION] * scale};
    }
    return FAOC_OK;
}

faoc_status log_next(struct log *log, const struct log_row **row, faoc_error *error)
{
    *row = NULL;
    for (bool fresh = false; !fresh;) {
        double values[MAX_COLUMNS];
        bool found;
        faoc_status status = table_next(log->table, values, &found, error);
        if (status != FAOC_OK || (!found && log->rows))
            return status;
        if (found)
            status = take_row(log, values, &fresh, error);
        else
            status = error_set(error, FAOC_ERROR_FORMAT,
                               "no row has a position for joint %s; if the log has other names, "
                               "give them with --columns",
                               log->layout.columns.names[first_unknown_joint(log)]);
        if (status != FAOC_OK) {
            log_locate(log, error);
            return status;
        }
    }
    *row = &log->row;
    return FAOC_OK;
}
