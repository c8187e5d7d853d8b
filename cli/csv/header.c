#include "cli/csv/header.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "cli/csv/time_column.h"

static int fold(char character)
{
    return character == ' ' || character == '-' ? '_' : tolower((unsigned char)character);
}

bool header_names_alike(const char *one, const char *other)
{
    for (; *one && fold(*one) == fold(*other); one++)
        other++;
    return !*one && !*other;
}

static bool names_equal(const char *one, const char *other)
{
    return strcmp(one, other) == 0;
}

static bool ends_in_name(const char *title, const char *name)
{
    const size_t length = strlen(title);
    const size_t start = length - strlen(name);
    return start > 0 && start < length && strchr("./", title[start - 1]) &&
           header_names_alike(title + start, name);
}

static struct matches find_fields(const struct fields *line, const char *name,
                                  bool (*match)(const char *, const char *))
{
    const struct escaped_text title = field_title(name);
    struct matches matches = {0};
    for (size_t index = 0; index < line->count; index++) {
        if (!match(line->text[index], name) && !match(line->text[index], title.text))
            continue;
        if (matches.count++ == 0)
            matches.first = index;
        matches.last = index;
    }
    return matches;
}

struct matches header_find(const struct fields *header, const char *title)
{
    const struct matches equal = find_fields(header, title, names_equal);
    return equal.count ? equal : find_fields(header, title, header_names_alike);
}

struct matches header_find_ending(const struct fields *header, const char *title)
{
    return find_fields(header, title, ends_in_name);
}

size_t header_column_number(const char *given)
{
    const size_t number = given[strspn(given, "0123456789")] ? 0 : strtoul(given, NULL, 10);
    return number <= CSV_MAX_FIELDS ? number : 0;
}

struct matches header_find_given(const struct fields *header, const char *given)
{
    const size_t number = header_column_number(given);
    return number ? (struct matches){1, number - 1, number - 1} : header_find(header, given);
}

bool header_names_columns(const struct fields *line, const struct layout *layout)
{
    for (size_t column = 0; column < layout->count; column++)
        if (header_find(line, layout->columns[column].name).count)
            return true;
    return false;
}

bool header_is_column_numbers(const struct fields *line)
{
    const size_t first = line->count && !*line->text[0];
    for (size_t index = first; index < line->count; index++) {
        double value;
        char mark;
        if (!field_number(line->text[index], &value, &mark) || mark ||
            value != (double)(index - first))
            return false;
    }
    /* Without an index column, "0" and "0,1" are likelier to be rows. */
    return first || line->count > 2;
}

static bool looks_numeric(const char *field)
{
    static const char *const words[] = {"nan", "inf", "infinity", "na", "n/a", "null", "none"};
    field += strspn(field, "+-.[(");
    for (size_t index = 0; index < sizeof words / sizeof *words; index++)
        if (strcasecmp(field, words[index]) == 0)
            return true;
    return isdigit((unsigned char)*field) || (*field == '#' && field[1]);
}

bool header_is_row(const struct fields *line, const struct layout *layout)
{
    size_t numbers = 0;
    size_t attempts = 0;
    for (size_t index = 0; index < line->count; index++) {
        double value;
        char mark;
        const bool number = field_number(line->text[index], &value, &mark);
        numbers += number;
        attempts += number || looks_numeric(line->text[index]);
    }
    if (header_is_column_numbers(line))
        return false;
    /* A title may hold a date, but a faulty first row must never be skipped as a title. */
    return 2 * numbers > line->count || (attempts > 1 && attempts == line->count) ||
           (attempts && line->count == layout->count);
}

static bool is_si_unit(const char *field)
{
    static const char *const units[] = {"s", "sec", "rad", "m", "rad/s", "m/s", "rad/s^2", "m/s^2"};
    field += strspn(field, "[(");
    const size_t length = strcspn(field, "])");
    for (size_t index = 0; index < sizeof units / sizeof *units; index++)
        if (length == strlen(units[index]) && strncmp(field, units[index], length) == 0)
            return true;
    return false;
}

bool header_is_si_units(const struct fields *line, const struct layout *layout)
{
    bool any = false;
    for (size_t column = 0; column < layout->count; column++) {
        const size_t field = layout->field[column];
        if (field >= line->count || !line->text[field][strspn(line->text[field], "[(-)]")])
            continue;
        if (!is_si_unit(line->text[field]))
            return false;
        any = true;
    }
    return any;
}

faoc_status layout_by_name(struct layout *layout, const struct fields *header, faoc_error *error)
{
    bool taken[CSV_MAX_FIELDS] = {false};
    layout->width = header->count;
    for (size_t column = 0; column < layout->count; column++) {
        const char *name = layout->columns[column].name;
        const struct matches matches = header_find(header, name);
        if (matches.count > 1)
            return error_set(error, FAOC_ERROR_FORMAT,
                             "the header has %zu columns called %s; keep one", matches.count, name);
        if (matches.count ? taken[matches.first] : !layout->columns[column].optional)
            return error_set(error, FAOC_ERROR_FORMAT,
                             "the header has no column %s; name every column, or none", name);
        taken[matches.first] |= matches.count > 0;
        layout->field[column] = matches.count ? matches.first : COLUMN_ABSENT;
    }
    return FAOC_OK;
}

static bool names_an_index(const char *name)
{
    static const char *const names[] = {"", "Unnamed: 0", "index", "step"};
    for (size_t index = 0; index < sizeof names / sizeof *names; index++)
        if (header_names_alike(name, names[index]))
            return true;
    return time_column_units(name) > 0;
}

/* Whether `title` begins with the joint of `column`, as "hip" and "hip_a" do for hip_0. */
static bool names_joint_of(const char *title, const struct table_column *column)
{
    const char *suffix = strrchr(column->name, '_');
    const size_t length = suffix ? (size_t)(suffix - column->name) : 0;
    return length && strncasecmp(title, column->name, length) == 0 &&
           !isalnum((unsigned char)title[length]);
}

/* Titles that list the joints in another order would assign values to the wrong joints. */
static faoc_status check_order(const struct layout *layout, const struct fields *header,
                               faoc_error *error)
{
    for (size_t column = 0; column < layout->count && header->count == layout->width; column++) {
        const char *title = header->text[layout->field[column]];
        if (names_joint_of(title, &layout->columns[column]))
            continue;
        for (size_t other = 0; other < layout->count; other++)
            if (names_joint_of(title, &layout->columns[other]))
                return error_set(error, FAOC_ERROR_FORMAT,
                                 "column %zu is '%.80s', where %s is expected; use names of that "
                                 "form, or put the joints in the configuration's order",
                                 layout->field[column] + 1, title, layout->columns[column].name);
    }
    return FAOC_OK;
}

faoc_status layout_by_position(struct layout *layout, const struct fields *header,
                               const struct fields *row, faoc_error *error)
{
    (void)row;
    const char *title = header->count ? header->text[0] : "";
    const bool timed =
        strcmp(layout->columns[0].name, TIME_COLUMN) == 0 && time_column_units(title) > 0;
    /* A first column that counts the rows is never data, even if that leaves too few. */
    const size_t first =
        !timed && header->count >= layout->count && header->count > 1 && names_an_index(title);
    layout->width = first + layout->count;
    for (size_t column = 0; column < layout->count; column++)
        layout->field[column] = first + column;
    return check_order(layout, header, error);
}
