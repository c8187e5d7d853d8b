/*
 * Streams the numbers in chosen columns of a CSV file, in the forms of docs/reference/cli.md.
 *
 * Skipped are blank lines, rows of empty fields, comments, up to 100 lines of titles above the
 * header, a row of SI units below it, and an optional column that is empty in the first row. It
 * reads pandas' index column if there is a header, its header 0,1,2,..., and NumPy's column names
 * in a comment. In a file of two columns, a first line 0,1 is a row.
 *
 * Each language has its own spreadsheet errors, such as #N/A. So a # word without small letters is
 * taken for one if it has !, ? or /, if values follow it, or if the file has one column. A # and a
 * space always begin a comment.
 */
#ifndef CLI_CSV_TABLE_H
#define CLI_CSV_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include <faoc/base.h>

#include "cli/csv/header.h"

struct table;

/*
 * Reads up to the first row; "-" is standard input. Columns are found by name if the header has
 * any of the names. Otherwise the file must have exactly these columns, in order. `columns` is
 * copied, and `path` must outlive the table. Returns NULL on failure.
 */
struct table *table_open(const char *path, const struct table_column *columns, size_t count,
                         faoc_error *error);

/* The same, for a kind of file that has rules of its own. `context` goes into its layout. */
struct table *table_open_by(const struct header_rules *rules, void *context, const char *path,
                            const struct table_column *columns, size_t count, faoc_error *error);
void table_close(struct table *table);

/* The next row: a finite value for each column. At the end of the file `*found` is false. */
faoc_status table_next(struct table *table, double *values, bool *found, faoc_error *error);

/* What the header calls a column that it has. */
const char *table_title(const struct table *table, size_t column);

/* Puts the file and line of the latest row before the message of an error about it. */
void table_locate(const struct table *table, faoc_error *error);

#endif
