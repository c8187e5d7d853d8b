/* The names and units that a column of times goes by. */
#ifndef CLI_CSV_TIME_COLUMN_H
#define CLI_CSV_TIME_COLUMN_H

#define TIME_COLUMN "time"

/* How many of a unit such as "ms" or "nanoseconds" make a second, or 0. */
double time_unit_count(const char *unit);

/* The same for the unit that any title ends in, or that its tool is known to use. */
double time_column_stated_units(const char *title);

/*
 * How many of the column's units make a second: 1 for "t", 1000 for "Time [ms]". 0 if `title` is
 * not that of a time, or has a unit that is not known.
 */
double time_column_units(const char *title);

#endif
