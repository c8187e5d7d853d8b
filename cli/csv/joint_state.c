#include "cli/csv/joint_state.h"

#include <string.h>

#include "base/error.h"

/* How many titles from `first` on are STEM0, STEM1 and so on. */
static size_t count_array(const struct fields *header, size_t first, const char *stem)
{
    for (size_t count = 0;; count++) {
        char title[48];
        snprintf(title, sizeof title, "%s%zu", stem, count);
        if (first + count >= header->count ||
            !header_names_alike(header->text[first + count], title))
            return count;
    }
}

faoc_status joint_state_of_header(struct joint_state *state, const struct fields *header,
                                  faoc_error *error)
{
    const struct matches first = header_find(header, ROS1_FIRST_NAME);
    if (!first.count)
        return FAOC_OK;
    const size_t names = count_array(header, first.first, "field.name");
    if (first.first == 0 || count_array(header, first.first + names, "field.position") != names)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the header must have the time, then each field.name, and then as many of "
                         "field.position, as rostopic writes them");
    *state = (struct joint_state){
        first.first, count_array(header, first.first + 2 * names, "field.velocity") == names};
    return FAOC_OK;
}

static size_t count_names(const struct fields *row, size_t first)
{
    size_t end = first;
    while (end < row->count && *row->text[end] && !field_is_float(row->text[end]))
        end++;
    return end - first;
}

static bool is_whole_number(const char *field)
{
    return *field && !field[strspn(field, "0123456789")];
}

bool joint_state_is_ros2_row(const struct fields *line)
{
    const size_t names = count_names(line, ROS2_FIRST_NAME);
    return names && line->count > ROS2_FIRST_NAME + names &&
           is_whole_number(line->text[ROS2_SECONDS]) &&
           is_whole_number(line->text[ROS2_NANOSECONDS]);
}

/* An empty array is one empty field, and what follows it belongs to the next array. */
static bool has_array(const struct fields *row, size_t first, size_t count)
{
    for (size_t field = first; field < first + count; field++)
        if (field >= row->count || !*row->text[field])
            return false;
    return true;
}

/* If not, a faulty position may have been counted as a name, and would shift all the others. */
static bool has_whole_arrays(const struct fields *row, size_t first, size_t count)
{
    size_t values = 0;
    for (size_t field = first; field < row->count; field++)
        values += field_is_float(row->text[field]);
    return has_array(row, first, count) && values % count == 0;
}

faoc_status joint_state_find(const struct joint_state *state, const struct joint_columns *columns,
                             struct layout *layout, const struct fields *row, faoc_error *error)
{
    const size_t count = count_names(row, state->first_name);
    if (count == 0)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the row has no joint's name in column %zu, as a JointState would",
                         state->first_name + 1);
    const bool whole = has_whole_arrays(row, state->first_name + count, count);
    for (size_t joint = 0; joint < columns->joints; joint++) {
        const struct title name = joint_columns_name(columns, joint);
        size_t *fields = &layout->field[joint_column(joint, POSITION)];
        fields[POSITION] = fields[VELOCITY] = COLUMN_ABSENT;
        for (size_t field = state->first_name; field < state->first_name + count; field++) {
            if (strcmp(row->text[field], name.text) != 0)
                continue;
            if (fields[POSITION] != COLUMN_ABSENT)
                return error_set(error, FAOC_ERROR_FORMAT, "the row names %s twice", name.text);
            if (!whole)
                return error_set(error, FAOC_ERROR_FORMAT,
                                 "the row has %zu names, and its values do not match them", count);
            fields[POSITION] = field + count;
            if (!columns->own_velocities)
                continue;
            if (!state->has_velocities || !has_array(row, state->first_name + 2 * count, count))
                return error_set(error, FAOC_ERROR_FORMAT, "the row has no velocity for joint %s",
                                 name.text);
            fields[VELOCITY] = field + 2 * count;
        }
    }
    return FAOC_OK;
}
