#include "cli/csv/joint_columns.h"

#include <string.h>

#include "base/error.h"

struct format {
    const char *titles[QUANTITIES]; /* A * stands for the joint. */
    size_t first_number;
    bool ours;     /* Its velocities are targets, and not measurements. */
    bool prefixed; /* A topic or a feature may come before a title. */
    bool numbered;
    bool sparse;
    bool unit_unknown;
};

/* By precedence. */
static const struct format formats[] = {
    {{"*_pos", "*_vel", "*_acc"}, .ours = true},
    {{"*.pos", "*.vel"}, .prefixed = true, .unit_unknown = true}, /* LeRobot */
    {{"*/position", "*/velocity", "*/acceleration"},
     .prefixed = true,
     .sparse = true}, /* PlotJuggler */
    {.titles = {"*_position", "*_velocity", "*_acceleration"}},
    {{"actual_q_*", "actual_qd_*"}, .numbered = true}, /* Universal Robots' RTDE */
    {{"target_q_*", "target_qd_*", "target_qdd_*"}, .numbered = true},
};

static const char *flag_of(const struct joint_columns *columns, enum quantity quantity)
{
    return quantity == POSITION && !columns->velocities_alone ? "columns" : "velocity-columns";
}

static faoc_status list_init(struct column_list *list, const char *flag, const char *text,
                             size_t joints, faoc_error *error)
{
    if (!text)
        return FAOC_OK;
    if (fields_of_option(&list->entries, flag, text, error) != FAOC_OK)
        return FAOC_ERROR_ARGUMENT;
    if (list->entries.count == 1 && strchr(list->entries.text[0], '*'))
        list->pattern = list->entries.text[0];
    else if (list->entries.count != joints)
        return error_set(
            error, FAOC_ERROR_ARGUMENT,
            "--%s has %zu columns; give %zu, one for each joint, or a pattern with a *", flag,
            list->entries.count, joints);
    return FAOC_OK;
}

faoc_status joint_columns_init(struct joint_columns *columns, const char *const *names,
                               size_t joints, bool whole_states, const struct log_options *options,
                               faoc_error *error)
{
    const bool automatic = options->velocities && strcmp(options->velocities, "auto") == 0;
    const char *velocities = automatic ? NULL : options->velocities;
    *columns = (struct joint_columns){
        .names = names,
        .joints = joints,
        .whole_states = whole_states,
        .own_velocities = automatic || (whole_states && !velocities),
        .velocities_alone = options->velocities_alone,
    };
    if (list_init(&columns->positions, flag_of(columns, POSITION), options->positions, joints,
                  error) ||
        list_init(&columns->velocities, "velocity-columns", velocities, joints, error))
        return FAOC_ERROR_ARGUMENT;
    return FAOC_OK;
}

static struct title fill_pattern(const char *pattern, const char *filling)
{
    struct title title;
    const char *star = strchr(pattern, '*');
    snprintf(title.text, sizeof title.text, "%.*s%s%s", (int)(star - pattern), pattern, filling,
             star + 1);
    return title;
}

struct title joint_columns_name(const struct joint_columns *columns, size_t joint)
{
    const struct column_list *list = &columns->positions;
    if (list->pattern)
        return fill_pattern(list->pattern, columns->names[joint]);
    return fill_pattern("*",
                        list->entries.count ? list->entries.text[joint] : columns->names[joint]);
}

static struct title title_of(const struct joint_columns *columns, const struct format *format,
                             size_t joint, enum quantity quantity)
{
    char number[24];
    snprintf(number, sizeof number, "%zu", format->first_number + joint);
    return fill_pattern(format->titles[quantity],
                        format->numbered ? number : columns->names[joint]);
}

static struct matches find_title(const struct joint_columns *columns, const struct format *format,
                                 const struct fields *header, size_t joint, enum quantity quantity)
{
    const struct title title = title_of(columns, format, joint, quantity);
    struct matches matches = header_find(header, title.text);
    if (!matches.count && format->prefixed)
        matches = header_find_ending(header, title.text);
    if (!matches.count && format->ours && quantity == POSITION)
        matches = header_find(header, columns->names[joint]);
    return matches;
}

static size_t count_found(const struct joint_columns *columns, const struct format *format,
                          const struct fields *header)
{
    size_t found = 0;
    for (size_t joint = 0; joint < columns->joints; joint++)
        found += find_title(columns, format, header, joint, POSITION).count > 0;
    return found;
}

/* The first that has the most joints. */
static const struct format *best_format(const struct joint_columns *columns,
                                        const struct fields *header)
{
    const struct format *best = formats;
    size_t most = 0;
    for (size_t index = 0; index < sizeof formats / sizeof *formats; index++) {
        const size_t found = count_found(columns, &formats[index], header);
        if (found > most) {
            best = &formats[index];
            most = found;
        }
    }
    return best;
}

/* The * is a name if any title has one there. If not it is a number, from 0 or else from 1. */
static struct format format_of_pattern(const struct joint_columns *columns, const char *pattern,
                                       const struct fields *header)
{
    struct format format = {.titles = {pattern}};
    if (count_found(columns, &format, header) || !pattern[1])
        return format;
    format.numbered = true;
    format.first_number = !find_title(columns, &format, header, 0, POSITION).count;
    format.numbered = count_found(columns, &format, header);
    return format;
}

bool joint_columns_named(const struct joint_columns *columns, const struct fields *line)
{
    const struct column_list *list = &columns->positions;
    if (list->pattern) {
        const struct format format = format_of_pattern(columns, list->pattern, line);
        return count_found(columns, &format, line);
    }
    for (size_t joint = 0; joint < list->entries.count; joint++)
        if (header_column_number(list->entries.text[joint]) == 0 &&
            header_find(line, list->entries.text[joint]).count)
            return true;
    return !list->entries.count && count_found(columns, best_format(columns, line), line);
}

/* One quantity of all joints, looked for in one header. */
struct search {
    struct joint_columns *columns;
    struct layout *layout;
    const struct fields *header;
    enum quantity quantity;
    bool needed;
};

static faoc_status take(const struct search *search, size_t joint, const char *title,
                        struct matches matches, faoc_error *error)
{
    const char *name = search->columns->names[joint];
    const char *flag = flag_of(search->columns, search->quantity);
    if (matches.count > 1)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the header has %zu columns for joint %s, such as '%.80s' and '%.80s'; "
                         "keep one, or choose with --%s",
                         matches.count, name, search->header->text[matches.first],
                         search->header->text[matches.last], flag);
    if (!matches.count && search->needed)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the header must have one column for joint %s, and has no column %s; "
                         "name each joint's column with --%s",
                         name, title, flag);
    if (matches.count)
        search->layout->field[joint_column(joint, search->quantity)] = matches.first;
    return FAOC_OK;
}

/* A velocity or an acceleration, under the same topic or feature as the joint's position. */
static struct title title_beside_position(const struct search *search, const struct format *format,
                                          size_t joint)
{
    const char *position =
        search->header->text[search->layout->field[joint_column(joint, POSITION)]];
    const struct title own = title_of(search->columns, format, joint, search->quantity);
    const size_t length = strlen(title_of(search->columns, format, joint, POSITION).text);
    const size_t prefix = strlen(position) > length ? strlen(position) - length : 0;
    struct title title;
    snprintf(title.text, sizeof title.text, "%.*s%.100s", (int)prefix, position, own.text);
    return title;
}

static faoc_status take_format(const struct search *search, const struct format *format,
                               enum quantity titled, faoc_error *error)
{
    const struct joint_columns *columns = search->columns;
    const struct fields *header = search->header;
    if (format->numbered && find_title(columns, format, header, columns->joints, titled).count)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the header goes on to %s, and the robot has only %zu joints; list "
                         "their columns with --columns and --velocity-columns",
                         title_of(columns, format, columns->joints, titled).text, columns->joints);
    faoc_status status = FAOC_OK;
    for (size_t joint = 0; joint < columns->joints && status == FAOC_OK; joint++) {
        const bool beside = format->prefixed && titled != POSITION;
        const struct title title = beside ? title_beside_position(search, format, joint)
                                          : title_of(columns, format, joint, titled);
        status = take(search, joint, title.text,
                      beside ? header_find(header, title.text)
                             : find_title(columns, format, header, joint, titled),
                      error);
    }
    return status;
}

static faoc_status take_list(const struct search *search, const struct column_list *list,
                             faoc_error *error)
{
    if (list->pattern) {
        const struct format format =
            format_of_pattern(search->columns, list->pattern, search->header);
        search->columns->numbered |= format.numbered;
        return take_format(search, &format, POSITION, error);
    }
    faoc_status status = FAOC_OK;
    for (size_t joint = 0; joint < list->entries.count && status == FAOC_OK; joint++)
        status = take(search, joint, list->entries.text[joint],
                      header_find_given(search->header, list->entries.text[joint]), error);
    return status;
}

/* Either could be the target. */
static faoc_status refuse_both_names(const struct joint_columns *columns,
                                     const struct layout *layout, const struct fields *header,
                                     faoc_error *error)
{
    for (size_t joint = 0; joint < columns->joints; joint++) {
        const char *name = columns->names[joint];
        const struct matches plain = header_find(header, name);
        if (plain.count && plain.first != layout->field[joint_column(joint, POSITION)])
            return error_set(error, FAOC_ERROR_FORMAT,
                             "the header must have one column for joint %s, called %s or %s_pos",
                             name, name, name);
    }
    return FAOC_OK;
}

/* The known format that has the positions which were found, or NULL. */
static const struct format *format_of_positions(const struct search *search)
{
    for (size_t index = 0; index < sizeof formats / sizeof *formats; index++) {
        bool same = true;
        for (size_t joint = 0; joint < search->columns->joints && same; joint++) {
            const struct matches matches =
                find_title(search->columns, &formats[index], search->header, joint, POSITION);
            const size_t field = search->layout->field[joint_column(joint, POSITION)];
            same = matches.count && (matches.first == field || matches.last == field);
        }
        if (same)
            return &formats[index];
    }
    return NULL;
}

static faoc_status find_derivatives(struct search *search, const struct format *format,
                                    faoc_error *error)
{
    const struct joint_columns *columns = search->columns;
    search->quantity = VELOCITY;
    if (columns->velocities.entries.count)
        return take_list(search, &columns->velocities, error);
    search->needed = columns->own_velocities;
    if (!format && search->needed)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "no velocities are known to go with these columns; name them with "
                         "--velocity-columns");
    if (!format || !(format->ours || search->needed))
        return FAOC_OK;
    const faoc_status status = take_format(search, format, VELOCITY, error);
    if (status != FAOC_OK || !columns->whole_states || !format->titles[ACCELERATION])
        return status;
    search->quantity = ACCELERATION;
    search->needed = false;
    return take_format(search, format, ACCELERATION, error);
}

faoc_status joint_columns_find(struct joint_columns *columns, struct layout *layout,
                               const struct fields *header, faoc_error *error)
{
    struct search search = {columns, layout, header, POSITION, .needed = true};
    const bool listed = columns->positions.entries.count;
    const struct format *format = listed ? NULL : best_format(columns, header);
    columns->numbered = format && format->numbered;
    faoc_status status = format ? take_format(&search, format, POSITION, error)
                                : take_list(&search, &columns->positions, error);
    if (status == FAOC_OK && format && format->ours && !columns->whole_states)
        status = refuse_both_names(columns, layout, header, error);
    if (status != FAOC_OK)
        return status;
    if (listed)
        format = format_of_positions(&search);
    columns->sparse = format && format->sparse;
    columns->unit_unknown = format && format->unit_unknown;
    return find_derivatives(&search, format, error);
}
