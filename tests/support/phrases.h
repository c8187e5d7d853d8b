/* An assertion on messages. */
#ifndef TESTS_SUPPORT_PHRASES_H
#define TESTS_SUPPORT_PHRASES_H

#include <string.h>

#include "tests/support/unit.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static inline void assert_says(const faoc_error *error, const char *phrase)
{
    if (!strstr(error->message, phrase))
        fail_because("\"%s\" does not say \"%s\"", error->message, phrase);
}

#endif
