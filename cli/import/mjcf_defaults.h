/* MJCF's default classes, which supply the attributes that an element leaves out. */
#ifndef CLI_IMPORT_MJCF_DEFAULTS_H
#define CLI_IMPORT_MJCF_DEFAULTS_H

#include "cli/import/xml.h"

enum {
    MJCF_MAX_CLASSES = 1024,
};

struct mjcf_class {
    const char *name;
    const struct element *element; /* NULL for "main" before any <default>. */
    const struct mjcf_class *parent;
};

struct mjcf_defaults {
    size_t count;
    struct mjcf_class classes[MJCF_MAX_CLASSES];
    const struct mjcf_class *main;
};

faoc_status mjcf_defaults_read(struct mjcf_defaults *defaults, const struct element *model,
                               faoc_error *error);

/* Sets `*class` to the one that this attribute of `element` names, if it has the attribute. */
faoc_status mjcf_choose_class(const struct mjcf_defaults *defaults, const struct element *element,
                              const char *attribute, const struct mjcf_class **class,
                              faoc_error *error);

/* What gives `element` this attribute: itself, a class's element called `kind`, or else NULL. */
const struct element *mjcf_source(const struct element *element, const struct mjcf_class *class,
                                  const char *kind, const char *attribute);

#endif
