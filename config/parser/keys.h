/* Tables that say which keys a section of the configuration has, and where their values go. */
#ifndef CONFIG_PARSER_KEYS_H
#define CONFIG_PARSER_KEYS_H

#include <stddef.h>

enum key_type {
    KEY_NUMBER,  /* double, from min to max */
    KEY_COUNT,   /* size_t, from min to max */
    KEY_FLAG,    /* bool */
    KEY_TEXT,    /* char[max] */
    KEY_CHOICE,  /* an enum, as the index into choices */
    KEY_NUMBERS, /* struct number_list, each from min to max; a lone number is a list of one */
    KEY_VECTOR,  /* double[length], from a list of just so many, each from min to max */
    KEY_NODE,    /* const struct entry *, for the caller to read */
    KEY_SECTION, /* a nested mapping, whose keys have offsets from this key's */
};

struct number_list {
    size_t count;
    double values[64];
};

/* A table ends with a key that has no name. */
struct key {
    const char *name;
    enum key_type type;
    size_t offset;
    double min;
    double max;
    const char *const *choices; /* Ends with NULL. */
    const struct key *keys;
    size_t length;
};

#endif
