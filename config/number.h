/* Decimal numbers to and from text, whatever locale the program has set. */
#ifndef CONFIG_NUMBER_H
#define CONFIG_NUMBER_H

#include <stdbool.h>

/* Whether all of `text` is a finite decimal number, such as -1, .5 or 1e3. */
bool number_parse(const char *text, double *value);

struct number_text {
    char text[32];
};

/* Few digits that read back as exactly `value`: printf("%s", number_format(x).text). */
struct number_text number_format(double value);

#endif
