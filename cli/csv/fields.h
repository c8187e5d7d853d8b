/* One line of a CSV file, split into fields. */
#ifndef CLI_CSV_FIELDS_H
#define CLI_CSV_FIELDS_H

#include <stdbool.h>
#include <stddef.h>

#include <faoc/base.h>

#include "base/escape.h"

enum {
    CSV_MAX_LINE = 65536,
    CSV_MAX_FIELDS = 1024,
};

struct fields {
    size_t count; /* Without empty fields at the end, so 0 for a blank line or a comment. */
    const char *syntax_error; /* Why the line could not be split to its end, or NULL. */
    const char *text[CSV_MAX_FIELDS];
    char storage[CSV_MAX_LINE + 1];
};

/* The separator that a line appears to use; ' ' stands for any run of blanks. */
char fields_separator(const char *line);

/* Fields are trimmed and unquoted. A # that begins the line or follows a blank starts a comment. */
void fields_split(struct fields *fields, const char *line, char separator);

/* The value of a flag, with commas between its entries. None may be empty. */
faoc_status fields_of_option(struct fields *fields, const char *flag, const char *text,
                             faoc_error *error);

/* Whether `text` is one word that a spreadsheet in some language may have written for an error. */
bool field_may_be_error_value(const char *text);

/* A name for a header: escaped, and after an apostrophe if a spreadsheet would run it as a formula.
 */
struct escaped_text field_title(const char *name);

/* A finite number with a decimal point or comma. `*mark` is set to that, or to 0 for neither. */
bool field_number(const char *field, double *value, char *mark);

/* Whether a field is such a number, or NaN or an infinity. */
bool field_is_float(const char *field);

#endif
