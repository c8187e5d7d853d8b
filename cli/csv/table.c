#include "cli/csv/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/text/text.h"

enum {
    MAX_TITLE_LINES = 100,
};

struct table {
    struct text_reader reader;
    const struct header_rules *rules;
    struct layout layout;
    struct fields fields; /* Of `line`. */
    struct fields titles; /* Of `header`. */
    char header_separator;
    bool header_named; /* It has the name of a column that is wanted. */
    bool started;      /* A row has been read. */
    char separator;
    char decimal_mark; /* 0 until a number has had one. */
    bool row_waiting;  /* `line` is a row that has not been handed out. */
    char line[CSV_MAX_LINE + 1];
    char header[CSV_MAX_LINE + 1];
    size_t header_line;
};

void table_locate(const struct table *table, faoc_error *error)
{
    error_prefix(error, "%s:%zu: ", table->reader.name, table->reader.line);
}

const char *table_title(const struct table *table, size_t column)
{
    const size_t field = table->layout.field[column];
    return field < table->titles.count ? table->titles.text[field] : "";
}

static faoc_status read_line(struct table *table, bool *found, faoc_error *error)
{
    return text_read_line(&table->reader, table->line, sizeof table->line, found, error);
}

/* In a file of one column, nothing after a spreadsheet's error value tells it from a comment. */
static void split_row(struct table *table, char separator)
{
    fields_split(&table->fields, table->line, separator);
    if (table->layout.count == 1 && field_may_be_error_value(table->line)) {
        table->fields.count = 1;
        table->fields.text[0] = table->line;
    }
}

static bool names_columns(const struct table *table, const struct fields *line)
{
    return table->rules->names_columns(line, &table->layout);
}

static bool names_all_columns(struct table *table, const struct fields *line)
{
    return names_columns(table, line) &&
           table->rules->by_name(&table->layout, line, NULL) == FAOC_OK;
}

/* Splits what may be a header, and returns its separator. A title may hold any of the others. */
static char split_titles(struct table *table, const char *line, struct fields *titles)
{
    const char apparent = fields_separator(line);
    const char candidates[] = {apparent, ',', ';', '\t'};
    for (size_t index = 0; index < sizeof candidates; index++) {
        if (index && (candidates[index] == apparent || !strchr(line, candidates[index])))
            continue;
        fields_split(titles, line, candidates[index]);
        if (names_all_columns(table, titles))
            return candidates[index];
    }
    fields_split(titles, line, apparent);
    return apparent;
}

static void keep_header(struct table *table, const char *line)
{
    memcpy(table->header, line, strlen(line) + 1);
    table->header_line = table->reader.line;
    table->header_separator = split_titles(table, line, &table->titles);
    table->header_named = names_columns(table, &table->titles);
}

/* NumPy's savetxt writes the header as a comment. Prose that mentions a column is not one. */
static bool comment_is_header(struct table *table, const char *comment)
{
    const char separator = split_titles(table, comment, &table->fields);
    return names_all_columns(table, &table->fields) ||
           (names_columns(table, &table->fields) && table->fields.count == table->layout.count &&
            separator != ' ');
}

/* Whether the line that was just kept must be the header, so that a row comes next. */
static bool is_definite_header(struct table *table)
{
    const size_t fewest_unlike_prose = 4;
    if (table->header_named)
        return names_all_columns(table, &table->titles);
    return table->titles.count == table->layout.count &&
           table->titles.count >= fewest_unlike_prose && table->header_separator != ' ';
}

static size_t count_numbers(const struct fields *line)
{
    size_t count = 0;
    for (size_t index = 0; index < line->count; index++)
        count += field_is_float(line->text[index]);
    return count;
}

/* The header's, since a note may hold any. Rows that plainly have another keep theirs. */
static char row_separator(struct table *table)
{
    const char own = fields_separator(table->line);
    fields_split(&table->fields, table->line, own);
    if (table->titles.count < 2) {
        if (count_numbers(&table->fields))
            return own;
        fields_split(&table->fields, table->line, ',');
        return (char)(table->rules->is_row(&table->fields, &table->layout) ? ',' : own);
    }
    if (table->fields.count > 1 && count_numbers(&table->fields) == table->fields.count)
        return own;
    fields_split(&table->fields, table->line, table->header_separator);
    if (table->fields.count > 1 && count_numbers(&table->fields))
        return table->header_separator;
    return own;
}

static faoc_status locate_header(const struct table *table, faoc_status status, faoc_error *error)
{
    if (status != FAOC_OK)
        error_prefix(error, "%s:%zu: ", table->reader.name,
                     table->header_line ? table->header_line : table->reader.line);
    return status;
}

/* Reads up to the first row, and keeps the best candidate for a header from above it. */
static faoc_status find_first_row(struct table *table, faoc_error *error)
{
    bool header_complete = false;
    for (size_t titles = 0; titles <= MAX_TITLE_LINES;) {
        const faoc_status status = read_line(table, &table->row_waiting, error);
        if (status != FAOC_OK)
            return status;
        if (!table->row_waiting)
            break;
        const char *comment = table->line + strspn(table->line, " \t");
        if (*comment == '#' && !header_complete && comment_is_header(table, comment + 1))
            keep_header(table, comment + 1);
        split_row(table, row_separator(table));
        if (!table->fields.count && !table->fields.syntax_error)
            continue;
        const bool named = names_columns(table, &table->fields);
        if (header_complete || (!named && table->rules->is_row(&table->fields, &table->layout)))
            return FAOC_OK;
        /* A row that is mostly text or empty must not hide what its header lacks. */
        if (!table->header_named || !count_numbers(&table->fields) ||
            names_all_columns(table, &table->fields)) {
            keep_header(table, table->line);
            header_complete = is_definite_header(table);
        }
        titles++;
    }
    if (table->header_named && table->rules->by_name(&table->layout, &table->titles, error))
        return locate_header(table, FAOC_ERROR_FORMAT, error);
    return error_set(error, FAOC_ERROR_FORMAT, "%s has no row of numbers%s", table->reader.name,
                     table->row_waiting ? " in its first 100 lines of text" : "");
}

static faoc_status find_columns(struct table *table, faoc_error *error)
{
    table->separator = row_separator(table);
    /* In one column with a header, a comma can only be a decimal one. */
    const bool one_column =
        table->layout.count == 1 || (table->header_named && table->titles.count == 1);
    if (table->separator == ',' && one_column && table->header_line && !strchr(table->header, ','))
        table->separator = ';';
    if (table->header_named)
        return locate_header(table, table->rules->by_name(&table->layout, &table->titles, error),
                             error);
    fields_split(&table->titles, table->header, table->separator);
    split_row(table, table->separator);
    return locate_header(
        table, table->rules->by_position(&table->layout, &table->titles, &table->fields, error),
        error);
}

struct table *table_open(const char *path, const struct table_column *columns, size_t count,
                         faoc_error *error)
{
    static const struct header_rules plain = {header_names_columns, header_is_row, layout_by_name,
                                              layout_by_position, NULL};
    return table_open_by(&plain, NULL, path, columns, count, error);
}

struct table *table_open_by(const struct header_rules *rules, void *context, const char *path,
                            const struct table_column *columns, size_t count, faoc_error *error)
{
    if (count == 0 || count > CSV_MAX_FIELDS) {
        error_format(error, FAOC_ERROR_ARGUMENT, "a table has 1 to %d columns", CSV_MAX_FIELDS);
        return NULL;
    }
    struct table *table = calloc(1, sizeof *table);
    if (!table) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    table->rules = rules;
    table->layout.context = context;
    table->layout.count = count;
    memcpy(table->layout.columns, columns, count * sizeof *columns);
    if (text_open(&table->reader, path, error) != FAOC_OK ||
        find_first_row(table, error) != FAOC_OK || find_columns(table, error) != FAOC_OK) {
        table_close(table);
        return NULL;
    }
    return table;
}

void table_close(struct table *table)
{
    if (table)
        text_close(&table->reader);
    free(table);
}

static bool is_empty(const struct fields *row, size_t field)
{
    return field >= row->count || !*row->text[field];
}

static faoc_status read_value(struct table *table, size_t column, double *value, faoc_error *error)
{
    const size_t field = table->layout.field[column];
    const char *name = table->layout.columns[column].name;
    if (field == COLUMN_ABSENT || (table->layout.sparse && is_empty(&table->fields, field))) {
        *value = NAN;
        return FAOC_OK;
    }
    const char *text = table->fields.text[field];
    char mark;
    if (!field_number(text, value, &mark))
        return error_set(error, FAOC_ERROR_FORMAT,
                         "%s (column %zu) is '%.40s', which is not a finite number", name,
                         field + 1, text);
    if (mark && table->decimal_mark && mark != table->decimal_mark)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "%s (column %zu) is '%.40s', but earlier numbers have '%c' as their "
                         "decimal mark; use one mark, and no thousands separator",
                         name, field + 1, text, table->decimal_mark);
    if (mark)
        table->decimal_mark = mark;
    return FAOC_OK;
}

/* A row may end early where only columns that are not wanted, such as notes, are left empty. */
static faoc_status check_length(const struct table *table, faoc_error *error)
{
    const struct layout *layout = &table->layout;
    const size_t count = table->fields.count;
    const char *missing = NULL;
    for (size_t column = layout->count; column-- > 0 && !layout->sparse;)
        if (layout->field[column] != COLUMN_ABSENT && layout->field[column] >= count)
            missing = layout->columns[column].name;
    if (missing)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the row has %zu values where %zu are expected, and none for %s", count,
                         layout->width, missing);
    if (count <= layout->width)
        return FAOC_OK;
    const char *hint = "";
    if (count == layout->width + 1)
        hint = "; if one is an index, name the columns in a header";
    else if (table->separator == ',')
        hint = "; if the numbers have decimal commas, put semicolons between them";
    return error_set(error, FAOC_ERROR_FORMAT, "the row has %zu values where %zu are expected%s",
                     count, layout->width, hint);
}

/* An optional column that the first row leaves empty is taken to be empty throughout. */
static void drop_empty_columns(struct layout *layout, const struct fields *row)
{
    for (size_t column = 0; column < layout->count && !layout->sparse; column++)
        if (layout->columns[column].optional && is_empty(row, layout->field[column]))
            layout->field[column] = COLUMN_ABSENT;
}

static faoc_status read_row(struct table *table, double *values, faoc_error *error)
{
    if (table->fields.syntax_error)
        return error_set(error, FAOC_ERROR_FORMAT, "%s", table->fields.syntax_error);
    if (table->rules->by_row && table->rules->by_row(&table->layout, &table->fields, error))
        return FAOC_ERROR_FORMAT;
    if (!table->started && table->header_named)
        drop_empty_columns(&table->layout, &table->fields);
    table->started = true;
    faoc_status status = check_length(table, error);
    for (size_t column = 0; column < table->layout.count && status == FAOC_OK; column++)
        status = read_value(table, column, &values[column], error);
    return status;
}

static bool is_skipped(const struct table *table)
{
    if (table->fields.syntax_error)
        return false;
    return !table->fields.count || (!table->started && table->header_named &&
                                    header_is_si_units(&table->fields, &table->layout));
}

faoc_status table_next(struct table *table, double *values, bool *found, faoc_error *error)
{
    do {
        *found = table->row_waiting;
        table->row_waiting = false;
        const faoc_status status = *found ? FAOC_OK : read_line(table, found, error);
        if (status != FAOC_OK || !*found)
            return status;
        split_row(table, table->separator);
    } while (is_skipped(table));
    const faoc_status status = read_row(table, values, error);
    if (status != FAOC_OK) {
        *found = false;
        table_locate(table, error);
    }
    return status;
}
