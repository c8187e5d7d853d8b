/* A YAML file as a tree, with aliases and merge keys resolved and each node's line kept. */
#ifndef CONFIG_PARSER_DOCUMENT_H
#define CONFIG_PARSER_DOCUMENT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

enum {
    DOCUMENT_MAX_SIZE = 1 << 20,
    DOCUMENT_MAX_DEPTH = 32,
    DOCUMENT_MAX_ENTRIES = 1024, /* In one mapping or list. */
    DOCUMENT_MAX_NODES = 200000, /* With every alias written out. */
};

enum node_kind {
    NODE_SCALAR,
    NODE_LIST,
    NODE_MAPPING,
};

struct entry {
    const struct node *key; /* A scalar; NULL in a list. */
    const struct node *value;
    bool merged;
};

struct node {
    enum node_kind kind;
    const char *file;
    size_t line;
    char *text; /* Empty for all but a scalar that has a value. */
    char *tag;  /* Such as "!degrees", or NULL. */
    size_t count;
    struct entry *entries;
    /* For the reader alone. */
    char *anchor;
    size_t height;
    size_t expanded_size; /* 0 until the node is complete. */
    struct node *older;
};

struct document {
    const struct node *root;
    struct node *newest;
};

/* `text` is UTF-8. `file` names it in messages, and must outlive the document. */
faoc_status document_parse(struct document *document, const char *text, const char *file,
                           faoc_error *error);

/* Whether `later` may replace `earlier`. `above` is the key of their mapping, or NULL. */
typedef bool repeat_check(void *context, const struct node *above, const struct entry *earlier,
                          const struct entry *later);

/* The same, for other tools' files: a repeated key is refused only if `allow` says no. */
faoc_status document_parse_with_repeats(struct document *document, const char *text,
                                        const char *file, repeat_check *allow, void *context,
                                        faoc_error *error);

void document_free(struct document *document);

/* NULL if `node` is NULL, is not a mapping or lacks the key. */
const struct entry *node_entry(const struct node *node, const char *key);
const struct node *node_child(const struct node *node, const char *key);

/* Whether nothing follows the key, which then stands for an empty section as well. */
bool node_is_empty(const struct node *node);

/* Puts the node's file and line before the message of an error about it. */
void node_locate(const struct node *node, faoc_error *error);

#define node_error(node, error, ...)                                                               \
    (error_format(error, FAOC_ERROR_CONFIG, __VA_ARGS__), node_locate(node, error),                \
     FAOC_ERROR_CONFIG)

#endif
