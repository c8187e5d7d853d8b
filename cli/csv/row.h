/* Writing a row of numbers. */
#ifndef CLI_CSV_ROW_H
#define CLI_CSV_ROW_H

#include <stdio.h>

#include <faoc/base.h>

/* With commas between and a newline after, and digits enough to read back the same values. */
faoc_status row_write(FILE *stream, const double *values, size_t count, faoc_error *error);

#endif
