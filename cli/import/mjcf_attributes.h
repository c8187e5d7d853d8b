/* MJCF's keywords and lists of numbers. An attribute or element that is absent changes nothing. */
#ifndef CLI_IMPORT_MJCF_ATTRIBUTES_H
#define CLI_IMPORT_MJCF_ATTRIBUTES_H

#include "cli/import/xml.h"

enum mjcf_switch {
    MJCF_FALSE,
    MJCF_TRUE,
    MJCF_AUTO,
};

/* `*choice` becomes the index of the value in `words`, which end with NULL. */
faoc_status mjcf_keyword(const struct element *element, const char *attribute,
                         const char *const *words, size_t *choice, faoc_error *error);
faoc_status mjcf_switch(const struct element *element, const char *attribute,
                        enum mjcf_switch *value, faoc_error *error);

/* Up to `count` numbers. As in MuJoCo, a shorter list leaves the rest as they were. */
faoc_status mjcf_numbers(const struct element *element, const char *attribute, size_t count,
                         double *values, faoc_error *error);

/* Exactly two numbers. To MuJoCo, 0 and 0 is no range. */
faoc_status mjcf_range(const struct element *element, const char *attribute, double range[2],
                       faoc_error *error);

#endif
