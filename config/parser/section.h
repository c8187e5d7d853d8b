/* Reading a mapping into a struct, by a table of its keys. */
#ifndef CONFIG_PARSER_SECTION_H
#define CONFIG_PARSER_SECTION_H

#include <float.h>

#include "config/parser/document.h"
#include "config/parser/keys.h"

/* As a key's `min`, for any number above zero. */
#define POSITIVE DBL_MIN

enum {
    PHRASE_SIZE = 600,
};

/* Adds a word to a list in a message, with `before` between it and any earlier word. */
void append_word(char phrase[PHRASE_SIZE], const char *before, const char *word);

/*
 * Stores each value of `section`, which may be NULL or empty, at its key's offset in `values`.
 * Messages begin with the file, the line and `title`, such as "planner" or "joint arm1".
 */
faoc_status section_read(const struct node *section, const char *title, const struct key *keys,
                         void *values, faoc_error *error);

/* One KEY_VECTOR. The caller puts the key before a failure's message. */
faoc_status section_read_vector(const struct node *node, const struct key *key, double *values,
                                faoc_error *error);

/* Checks that a KEY_NODE is absent, empty, or a list or a mapping as `kind` says. */
faoc_status section_check_kind(const struct entry *entry, const char *title, enum node_kind kind,
                               faoc_error *error);

/* How many entries it then has. */
static inline size_t section_count(const struct entry *entry)
{
    return entry ? entry->value->count : 0;
}

/* Fails with a message that suggests the nearest of `keys`, or else lists them. */
faoc_status section_refuse_key(const struct node *name, const char *title, const struct key *keys,
                               faoc_error *error);

/* The key at a dotted `path` below `section`, or else the nearest above it, or else `fallback`. */
const struct node *section_find_key(const struct node *section, const char *path,
                                    const struct node *fallback);

#endif
