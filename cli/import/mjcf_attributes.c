#include "cli/import/mjcf_attributes.h"

#include <string.h>

faoc_status mjcf_keyword(const struct element *element, const char *attribute,
                         const char *const *words, size_t *choice, faoc_error *error)
{
    const char *value = element_attribute(element, attribute);
    if (!value)
        return FAOC_OK;
    for (*choice = 0; words[*choice]; ++*choice)
        if (strcmp(value, words[*choice]) == 0)
            return FAOC_OK;
    return element_error(element, error, "%s is '%.40s'; give a value such as %s or %s", attribute,
                         value, words[0], words[1]);
}

faoc_status mjcf_switch(const struct element *element, const char *attribute,
                        enum mjcf_switch *value, faoc_error *error)
{
    static const char *const words[] = {"false", "true", "auto", NULL};
    size_t choice = *value;
    const faoc_status status = mjcf_keyword(element, attribute, words, &choice, error);
    if (status == FAOC_OK)
        *value = (enum mjcf_switch)choice;
    return status;
}

faoc_status mjcf_numbers(const struct element *element, const char *attribute, size_t count,
                         double *values, faoc_error *error)
{
    const char *text = element_attribute(element, attribute);
    for (size_t given = 0; text && !xml_numbers(text, given, values); given++)
        if (given == count)
            return element_error(element, error,
                                 "%s is '%.40s'; give finite numbers with decimal points, at most "
                                 "%zu of them",
                                 attribute, text, count);
    return FAOC_OK;
}

faoc_status mjcf_range(const struct element *element, const char *attribute, double range[2],
                       faoc_error *error)
{
    const char *text = element_attribute(element, attribute);
    if (text && !xml_numbers(text, 2, range))
        return element_error(element, error,
                             "%s is '%.40s'; give two finite numbers with decimal points, and a "
                             "space between them",
                             attribute, text);
    return FAOC_OK;
}
