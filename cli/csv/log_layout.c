#include "cli/csv/log_layout.h"

#include <string.h>

#include "base/error.h"
#include "base/text/number.h"
#include "cli/csv/time_column.h"

static bool names_columns(const struct fields *line, const struct layout *layout)
{
    const struct log_layout *log = layout->context;
    if (joint_state_is_ros2_row(line))
        return false;
    return header_names_columns(line, layout) || joint_columns_named(&log->columns, line) ||
           header_find(line, ROS1_FIRST_NAME).count;
}

static bool has_number_in(const struct fields *line, const char *column)
{
    const size_t number = header_column_number(column);
    return number && number <= line->count && field_is_float(line->text[number - 1]);
}

/* A log may have more text than numbers, and such a row must not be skipped as a title. */
static bool is_row(const struct fields *line, const struct layout *layout)
{
    const struct log_layout *log = layout->context;
    const struct fields *given = &log->columns.positions.entries;
    bool numbers = given->count && !header_is_column_numbers(line);
    for (size_t joint = 0; joint < given->count; joint++)
        numbers &= has_number_in(line, given->text[joint]);
    return numbers || joint_state_is_ros2_row(line) || header_is_row(line, layout);
}

static bool is_read(const struct layout *layout, size_t field)
{
    for (size_t column = 0; column < layout->count; column++)
        if (layout->field[column] == field)
            return true;
    return false;
}

static faoc_status guess_time(struct layout *layout, const struct fields *header, faoc_error *error)
{
    size_t *field = &layout->field[0];
    for (size_t index = 0; index < header->count; index++) {
        if (time_column_units(header->text[index]) == 0 || is_read(layout, index))
            continue;
        if (*field != COLUMN_ABSENT)
            return error_set(error, FAOC_ERROR_FORMAT,
                             "both '%s' and '%s' could be the time; choose with --time-column",
                             header->text[*field], header->text[index]);
        *field = index;
    }
    return FAOC_OK;
}

static bool time_is_unwanted(const struct log_layout *log)
{
    return log->options.time && strcmp(log->options.time, "none") == 0;
}

static faoc_status find_time(struct layout *layout, const struct fields *header, faoc_error *error)
{
    struct log_layout *log = layout->context;
    const char *given = log->options.time;
    if (time_is_unwanted(log))
        return FAOC_OK;
    const char *title = given ? given : TIME_COLUMN;
    const struct matches matches = header_find_given(header, title);
    if (matches.count > 1)
        return error_set(error, FAOC_ERROR_FORMAT, "the header has %zu columns called %s; keep one",
                         matches.count, title);
    if (!matches.count && given)
        return error_set(error, FAOC_ERROR_FORMAT, "--time-column: the header has no column %s",
                         given);
    if (!matches.count)
        return guess_time(layout, header, error);
    layout->field[0] = matches.first;
    return FAOC_OK;
}

static faoc_status check_column(const struct layout *layout, size_t column, faoc_error *error)
{
    const size_t field = layout->field[column];
    const char *name = layout->columns[column].name;
    if (field >= layout->width)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "%s is to be column %zu, but the file has only %zu columns", name,
                         field + 1, layout->width);
    for (size_t other = 0; other < column; other++)
        if (layout->field[other] == field)
            return error_set(error, FAOC_ERROR_FORMAT, "column %zu cannot be both %s and %s",
                             field + 1, layout->columns[other].name, name);
    return FAOC_OK;
}

static faoc_status check_columns(const struct layout *layout, faoc_error *error)
{
    const struct log_layout *log = layout->context;
    for (size_t column = 0; column < layout->count; column++)
        if (layout->field[column] != COLUMN_ABSENT && check_column(layout, column, error))
            return FAOC_ERROR_FORMAT;
    if (!log->timed && log->options.rate == 0 && !log->columns.whole_states)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the header has no column time; name it with --time-column, or give the "
                         "rows a second with --rate");
    return FAOC_OK;
}

/* What follows from the fields that were chosen. */
static faoc_status finish(struct layout *layout, const struct fields *header, faoc_error *error)
{
    struct log_layout *log = layout->context;
    const char *title = layout->field[0] < header->count ? header->text[layout->field[0]] : "";
    log->timed = layout->field[0] != COLUMN_ABSENT;
    log->time_units = log->ros2 ? 1 : time_column_stated_units(title);
    layout->sparse = log->joint_state.first_name || log->columns.sparse ||
                     header_find(header, "__time").count; /* PlotJuggler's. */
    for (size_t field = header->count; field-- > 0;)
        if (!is_read(layout, field))
            snprintf(log->spare, sizeof log->spare, "%s",
                     *header->text[field] ? header->text[field] : "(no name)");
    return check_columns(layout, error);
}

static bool given_by_number(const struct log_layout *log)
{
    const struct fields *given = &log->columns.positions.entries;
    return given->count && header_column_number(given->text[0]);
}

static void forget(struct layout *layout)
{
    struct log_layout *log = layout->context;
    for (size_t column = 0; column < layout->count; column++)
        layout->field[column] = COLUMN_ABSENT;
    log->joint_state = (struct joint_state){0};
    log->spare[0] = '\0';
}

static faoc_status find_columns(struct layout *layout, const struct fields *header, size_t width,
                                faoc_error *error)
{
    struct log_layout *log = layout->context;
    forget(layout);
    if (!given_by_number(log) && !joint_columns_named(&log->columns, header) &&
        joint_state_of_header(&log->joint_state, header, error))
        return FAOC_ERROR_FORMAT;
    layout->width = log->joint_state.first_name ? CSV_MAX_FIELDS : width;
    if (!log->joint_state.first_name && joint_columns_find(&log->columns, layout, header, error))
        return FAOC_ERROR_FORMAT;
    if (find_time(layout, header, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return finish(layout, header, error);
}

static faoc_status by_name(struct layout *layout, const struct fields *header, faoc_error *error)
{
    return find_columns(layout, header, header->count, error);
}

static faoc_status by_ros2_row(struct layout *layout, const struct fields *header,
                               faoc_error *error)
{
    struct log_layout *log = layout->context;
    log->ros2 = !log->options.time;
    log->joint_state = (struct joint_state){ROS2_FIRST_NAME, .has_velocities = true};
    layout->width = CSV_MAX_FIELDS;
    if (log->ros2)
        layout->field[0] = ROS2_SECONDS;
    else if (find_time(layout, header, error) != FAOC_OK)
        return FAOC_ERROR_FORMAT;
    return finish(layout, header, error);
}

static faoc_status by_position(struct layout *layout, const struct fields *header,
                               const struct fields *row, faoc_error *error)
{
    struct log_layout *log = layout->context;
    const struct joint_columns *columns = &log->columns;
    const struct fields *given = &columns->positions.entries;
    const bool numbers = given_by_number(log);
    forget(layout);
    if (!numbers && joint_state_is_ros2_row(row))
        return by_ros2_row(layout, header, error);
    const bool unflagged =
        !given->count && !columns->velocities.entries.count && !log->options.time;
    if (unflagged && columns->whole_states && row->count - layout->count <= 1)
        return layout_by_position(layout, header, row, error) ? FAOC_ERROR_FORMAT
                                                              : finish(layout, header, error);
    if (unflagged && !header->count && log->options.rate > 0 && !columns->whole_states &&
        row->count == columns->joints) {
        for (size_t joint = 0; joint < columns->joints; joint++)
            layout->field[joint_column(joint, POSITION)] = joint;
        layout->width = row->count;
        return finish(layout, header, error);
    }
    if (!numbers && !header->count)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the file has no header that names time and joint %s; add one, or number "
                         "the columns with --columns and --time-column",
                         columns->names[0]);
    const size_t width = header->count > 1 ? header->count : row->count; /* One field is a title. */
    return find_columns(layout, header, width, error);
}

static faoc_status by_row(struct layout *layout, const struct fields *row, faoc_error *error)
{
    struct log_layout *log = layout->context;
    if (!log->joint_state.first_name)
        return FAOC_OK;
    if (log->options.velocities_alone)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "--velocity does not read a log of JointState messages; number its "
                         "columns with --velocity-columns");
    if (log->ros2 && !(joint_state_is_ros2_row(row) &&
                       number_parse(row->text[ROS2_NANOSECONDS], &log->nanoseconds)))
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the row is not a JointState, with a time, a frame, names and positions");
    return joint_state_find(&log->joint_state, &log->columns, layout, row, error);
}

const struct header_rules log_rules = {names_columns, is_row, by_name, by_position, by_row};
