/* A column that a CSV file is read for. */
#ifndef CLI_CSV_COLUMN_H
#define CLI_CSV_COLUMN_H

#include <stdbool.h>

struct table_column {
    char name[80];
    bool optional; /* If the header lacks it, or the first row leaves it empty, it is NaN. */
};

#endif
