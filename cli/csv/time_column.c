#include "cli/csv/time_column.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    LONGEST_TITLE = 40,
};

/* Small letters and digits alone, with u for a micro sign or a mu. False if `title` is too long. */
static bool squeeze(const char *title, char word[LONGEST_TITLE + 1])
{
    if (strlen(title) > LONGEST_TITLE)
        return false;
    for (; *title; title++) {
        if (!strncmp(title, "\u00b5", 2) || !strncmp(title, "\u03bc", 2)) {
            *word++ = 'u';
            title++;
        } else if (isalnum((unsigned char)*title) || !isascii(*title)) {
            *word++ = (char)tolower((unsigned char)*title);
        }
    }
    *word = '\0';
    return true;
}

/* An SI prefix, short or long, before any way to write seconds; or "millis" and its like. */
double time_unit_count(const char *unit)
{
    static const struct {
        const char *prefix;
        double count;
    } scales[] = {{"", 1},        {"m", 1e3}, {"milli", 1e3}, {"u", 1e6},
                  {"micro", 1e6}, {"n", 1e9}, {"nano", 1e9}};
    static const char *const seconds[] = {"s", "sec", "secs", "second", "seconds"};
    for (size_t scale = 0; scale < sizeof scales / sizeof *scales; scale++) {
        const size_t length = strlen(scales[scale].prefix);
        for (size_t form = 0; form < sizeof seconds / sizeof *seconds; form++)
            if (!strncmp(unit, scales[scale].prefix, length) &&
                !strcmp(unit + length, seconds[form]))
                return scales[scale].count;
    }
    return 0;
}

/* With `unstated` for a title that has no unit. */
static double units_of_title(const char *title, double unstated)
{
    static const char *const names[] = {"t",       "time",        "timestamp", "stamp",
                                        "elapsed", "elapsedtime", "simtime",   "timefromstart"};
    if (strcmp(title, "%time") == 0) /* As `rostopic echo -p` writes it. */
        return 1e9;
    char word[LONGEST_TITLE + 1] = "";
    if (!squeeze(title, word))
        return 0;
    for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
        const size_t length = strlen(names[index]);
        if (strncmp(word, names[index], length) != 0)
            continue;
        const char *unit = word + length;
        const double units =
            *unit ? time_unit_count(unit + (strncmp(unit, "in", 2) ? 0 : 2)) : unstated;
        if (units > 0 || !*unit)
            return units;
    }
    /* A unit may stand alone, but a lone s is as likely to be the distance along a path. */
    return strlen(word) > 1 ? time_unit_count(word) : 0;
}

double time_column_units(const char *title)
{
    return units_of_title(title, 1);
}

double time_column_stated_units(const char *title)
{
    if (strcmp(title, "field.header.stamp") == 0) /* From `rostopic echo -p` too. */
        return 1e9;
    const double units = units_of_title(title, 0);
    const char *last_word = title;
    for (const char *at = title; *at; at++)
        if (strchr("_ ([/", *at))
            last_word = at;
    char word[LONGEST_TITLE + 1] = "";
    return units > 0 || last_word == title || !squeeze(last_word, word) ? units
                                                                        : time_unit_count(word);
}
