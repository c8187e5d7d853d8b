#include "cli/import/mjcf_defaults.h"

#include <string.h>

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than XML_MAX_DEPTH. */
static faoc_status add_class(struct mjcf_defaults *defaults, struct mjcf_class class,
                             faoc_error *error)
{
    if (!class.name)
        return element_error(class.element, error, "a <default> inside another needs a class");
    if (defaults->count == MJCF_MAX_CLASSES)
        return element_error(class.element, error, "there are more classes than the limit of %d",
                             MJCF_MAX_CLASSES);
    struct mjcf_class *added = &defaults->classes[defaults->count++];
    *added = class;
    FOR_EACH_CHILD (child, class.element, "default") {
        const struct mjcf_class inner = {element_attribute(child, "class"), child, added};
        if (add_class(defaults, inner, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    }
    return FAOC_OK;
}

/* Each section adds to "main", but not to the classes that earlier sections derived from it. */
faoc_status mjcf_defaults_read(struct mjcf_defaults *defaults, const struct element *model,
                               faoc_error *error)
{
    defaults->classes[0] = (struct mjcf_class){"main", NULL, NULL};
    defaults->main = defaults->classes;
    defaults->count = 1;
    FOR_EACH_CHILD (section, model, "default") {
        const char *name = element_attribute(section, "class");
        const struct mjcf_class class = {name ? name : "main", section, defaults->main};
        defaults->main = defaults->classes + defaults->count;
        if (add_class(defaults, class, error) != FAOC_OK)
            return FAOC_ERROR_FORMAT;
    }
    return FAOC_OK;
}

faoc_status mjcf_choose_class(const struct mjcf_defaults *defaults, const struct element *element,
                              const char *attribute, const struct mjcf_class **class,
                              faoc_error *error)
{
    const char *name = element_attribute(element, attribute);
    if (!name)
        return FAOC_OK;
    for (size_t index = defaults->count; index-- > 0;) {
        if (strcmp(defaults->classes[index].name, name) == 0) {
            *class = &defaults->classes[index];
            return FAOC_OK;
        }
    }
    return element_error(element, error,
                         "no <default> has the class '%.80s'; if another file has, import the "
                         "file that includes both",
                         name);
}

const struct element *mjcf_source(const struct element *element, const struct mjcf_class *class,
                                  const char *kind, const char *attribute)
{
    if (element_attribute(element, attribute))
        return element;
    for (; class && class->element; class = class->parent) {
        const struct element *like = element_find(class->element->children, kind);
        if (element_attribute(like, attribute))
            return like;
    }
    return NULL;
}
