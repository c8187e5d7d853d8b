/* An XML file as a tree, with each element's line kept. */
#ifndef CLI_IMPORT_XML_H
#define CLI_IMPORT_XML_H

#include "base/error.h"
#include "cli/import/joint_table.h"

enum {
    XML_MAX_DEPTH = 64,
    XML_MAX_ELEMENTS = 500000,
};

struct element {
    struct origin origin;
    struct element *children;
    struct element *next;
    char *text;            /* What an element without children holds, or NULL. */
    struct element *older; /* For the reader alone. */
    char name[];           /* Then each attribute's name and value, and an empty name. */
};

/* Owns the elements of a file, and of those that it includes. */
struct xml_tree {
    struct element *newest;
    size_t count;
};

/* `text` is UTF-8, and `file` must outlive the tree. Returns the root, or NULL on failure. */
struct element *xml_parse(struct xml_tree *tree, const char *text, const char *file,
                          faoc_error *error);
void xml_free(struct xml_tree *tree);

bool element_is(const struct element *element, const char *name);

/* The first of `element` and its later siblings that is called `name`, or NULL. */
const struct element *element_find(const struct element *element, const char *name);

#define FOR_EACH_CHILD(child, parent, name)                                                        \
    for (const struct element *(child) = element_find((parent)->children, name); child;            \
         (child) = element_find((child)->next, name))

/* NULL if there is no such attribute, or no element. */
const char *element_attribute(const struct element *element, const char *name);
/* The name of the attribute after `previous`, which this returned, or with NULL of the first. */
const char *element_next_attribute(const struct element *element, const char *previous);
bool element_attribute_is(const struct element *element, const char *name, const char *value);

/* Whether `text` is exactly `count` finite numbers, with white space around them. */
bool xml_numbers(const char *text, size_t count, double *values);

#define element_error(element, error, ...)                                                         \
    (error_format(error, FAOC_ERROR_FORMAT, __VA_ARGS__), origin_locate((element)->origin, error), \
     FAOC_ERROR_FORMAT)

#endif
