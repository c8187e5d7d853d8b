/* Telling a CSV file's titles, header and rows apart, and finding columns in the header. */
#ifndef CLI_CSV_HEADER_H
#define CLI_CSV_HEADER_H

#include <stdint.h>

#include <faoc/base.h>

#include "cli/csv/column.h"
#include "cli/csv/fields.h"

#define COLUMN_ABSENT SIZE_MAX

/* Which field of a row holds each of the columns that are wanted. */
struct layout {
    size_t count;
    struct table_column columns[CSV_MAX_FIELDS];
    size_t field[CSV_MAX_FIELDS];
    size_t width;  /* Fields in a row. */
    bool sparse;   /* Any value may be missing from a row, and is then NaN. */
    void *context; /* For the rules. */
};

/* How a kind of file names its columns. The functions below are the rules of a plain table. */
struct header_rules {
    bool (*names_columns)(const struct fields *line, const struct layout *layout);
    bool (*is_row)(const struct fields *line, const struct layout *layout);
    faoc_status (*by_name)(struct layout *layout, const struct fields *header, faoc_error *error);
    faoc_status (*by_position)(struct layout *layout, const struct fields *header,
                               const struct fields *row, faoc_error *error);
    /* NULL, unless each row says where its own columns are. */
    faoc_status (*by_row)(struct layout *layout, const struct fields *row, faoc_error *error);
};

struct title {
    char text[256];
};

/* The fields that have a title. */
struct matches {
    size_t count;
    size_t first;
    size_t last;
};

/* Equal but for case, and for spaces or hyphens in place of underscores. */
bool header_names_alike(const char *one, const char *other);

/* Those that equal `title`, or else those that are like it. */
struct matches header_find(const struct fields *header, const char *title);

/* Those that end in a dot or a slash and then `title`. */
struct matches header_find_ending(const struct fields *header, const char *title);

/* The user gives a column by its title, or by its number from 1. The number is 0 for a title. */
size_t header_column_number(const char *given);
struct matches header_find_given(const struct fields *header, const char *given);

/* Whether the fields are 0, 1, 2..., as pandas calls columns that have no names. */
bool header_is_column_numbers(const struct fields *line);

/* Whether a line has the name of any column that is wanted. */
bool header_names_columns(const struct fields *line, const struct layout *layout);

/* Whether a line is the first row of data, even a malformed one, and not a title or header. */
bool header_is_row(const struct fields *line, const struct layout *layout);

/* Whether a line only says that the wanted columns are in SI units, as "s,rad,[m/s],-" does. */
bool header_is_si_units(const struct fields *line, const struct layout *layout);

faoc_status layout_by_name(struct layout *layout, const struct fields *header, faoc_error *error);

/* For a file whose header, which may be empty or a title, has none of the names. */
faoc_status layout_by_position(struct layout *layout, const struct fields *header,
                               const struct fields *row, faoc_error *error);

#endif
