#include "config/parser/section.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/text/spelling.h"
#include "config/parser/scalar.h"

void append_word(char phrase[PHRASE_SIZE], const char *before, const char *word)
{
    const size_t length = strlen(phrase);
    snprintf(phrase + length, PHRASE_SIZE - length, "%s%s", length ? before : "", word);
}

static faoc_status read_number(const struct node *node, const struct key *key, double *value,
                               faoc_error *error)
{
    const faoc_status status = scalar_number(node, value, error);
    const bool whole = key->type == KEY_COUNT;
    if (status != FAOC_OK ||
        (*value >= key->min && *value <= key->max && (!whole || *value == floor(*value))))
        return status;
    char wanted[PHRASE_SIZE];
    const char *kind = whole ? "a whole number" : "a number";
    if (key->min == POSITIVE && key->max >= DBL_MAX)
        snprintf(wanted, sizeof wanted, "%s above 0", kind);
    else if (key->min == POSITIVE)
        snprintf(wanted, sizeof wanted, "%s above 0 and at most %.15g", kind, key->max);
    else if (key->max >= DBL_MAX)
        snprintf(wanted, sizeof wanted, "%s of at least %.15g", kind, key->min);
    else
        snprintf(wanted, sizeof wanted, "%s from %.15g to %.15g", kind, key->min, key->max);
    return scalar_refuse(node, wanted, error);
}

static faoc_status read_count(const struct node *node, const struct key *key, size_t *count,
                              faoc_error *error)
{
    double value;
    const faoc_status status = read_number(node, key, &value, error);
    if (status == FAOC_OK)
        *count = (size_t)value;
    return status;
}

static faoc_status read_numbers(const struct node *node, const struct key *key,
                                struct number_list *list, faoc_error *error)
{
    const size_t capacity = sizeof list->values / sizeof *list->values;
    const bool lone = node->kind != NODE_LIST;
    if (!lone && node->count > capacity)
        return error_set(error, FAOC_ERROR_CONFIG, "has %zu values; give at most %zu", node->count,
                         capacity);
    list->count = lone ? 1 : node->count;
    for (size_t index = 0; index < list->count; index++) {
        const struct node *item = lone ? node : node->entries[index].value;
        if (read_number(item, key, &list->values[index], error) != FAOC_OK) {
            if (!lone)
                error_prefix(error, "value %zu ", index + 1);
            return FAOC_ERROR_CONFIG;
        }
    }
    return FAOC_OK;
}

faoc_status section_read_vector(const struct node *node, const struct key *key, double *values,
                                faoc_error *error)
{
    if (node->kind != NODE_LIST) {
        char wanted[PHRASE_SIZE];
        snprintf(wanted, sizeof wanted, "a list of %zu numbers", key->length);
        return scalar_refuse(node, wanted, error);
    }
    if (node->count != key->length)
        return error_set(error, FAOC_ERROR_CONFIG, "has %zu values; give %zu", node->count,
                         key->length);
    struct number_list list;
    const faoc_status status = read_numbers(node, key, &list, error);
    if (status == FAOC_OK)
        memcpy(values, list.values, key->length * sizeof *values);
    return status;
}

faoc_status section_check_kind(const struct entry *entry, const char *title, enum node_kind kind,
                               faoc_error *error)
{
    if (!entry || entry->value->kind == kind || node_is_empty(entry->value))
        return FAOC_OK;
    (void)scalar_refuse(entry->value,
                        kind == NODE_LIST ? "a list, such as [a, b]"
                                          : "indented lines of 'name: value' below it",
                        error);
    error_prefix(error, "%s: %s ", title, entry->key->text);
    node_locate(entry->key, error);
    return FAOC_ERROR_CONFIG;
}

static faoc_status read_text(const struct node *node, const struct key *key, char *text,
                             faoc_error *error)
{
    const size_t size = strlen(node->text) + 1;
    if (node->kind != NODE_SCALAR || (double)size > key->max) {
        char wanted[PHRASE_SIZE];
        snprintf(wanted, sizeof wanted, "text of at most %.0f bytes", key->max - 1);
        return scalar_refuse(node, wanted, error);
    }
    if (node_is_empty(node))
        *text = '\0';
    else
        memcpy(text, node->text, size);
    return FAOC_OK;
}

static faoc_status read_choice(const struct node *node, const struct key *key, unsigned *choice,
                               faoc_error *error)
{
    char wanted[PHRASE_SIZE] = "";
    for (unsigned index = 0; key->choices[index]; index++) {
        if (strcasecmp(node->text, key->choices[index]) == 0) {
            *choice = index;
            return FAOC_OK;
        }
        append_word(wanted, key->choices[index + 1] ? ", " : " or ", key->choices[index]);
    }
    return scalar_refuse(node, wanted, error);
}

static faoc_status read_value(const struct node *node, const struct key *key, void *value,
                              faoc_error *error)
{
    switch (key->type) {
    case KEY_COUNT:
        return read_count(node, key, value, error);
    case KEY_FLAG:
        return scalar_flag(node, value, error);
    case KEY_TEXT:
        return read_text(node, key, value, error);
    case KEY_CHOICE:
        return read_choice(node, key, value, error);
    case KEY_NUMBERS:
        return read_numbers(node, key, value, error);
    case KEY_VECTOR:
        return section_read_vector(node, key, value, error);
    default:
        return read_number(node, key, value, error);
    }
}

faoc_status section_refuse_key(const struct node *name, const char *title, const struct key *keys,
                               faoc_error *error)
{
    struct suggestion suggestion = {.typed = name->text};
    char known[PHRASE_SIZE] = "";
    for (const struct key *key = keys; key->name; key++) {
        suggestion_consider(&suggestion, key->name);
        append_word(known, key[1].name ? ", " : " and ", key->name);
    }
    if (suggestion.best)
        return node_error(name, error, "%s: unknown key '%.80s'; did you mean %s?", title,
                          name->text, suggestion.best);
    return node_error(name, error, "%s: unknown key '%.80s'; the keys here are %s", title,
                      name->text, known);
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than the tables of keys. */
faoc_status section_read(const struct node *section, const char *title, const struct key *keys,
                         void *values, faoc_error *error)
{
    if (!section || node_is_empty(section))
        return FAOC_OK;
    if (section->kind != NODE_MAPPING) {
        (void)scalar_refuse(section, "indented lines of 'key: value' below it", error);
        error_prefix(error, "%s ", title);
        node_locate(section, error);
        return FAOC_ERROR_CONFIG;
    }
    faoc_status status = FAOC_OK;
    for (size_t index = 0; index < section->count && status == FAOC_OK; index++) {
        const struct entry *entry = &section->entries[index];
        const struct key *key = keys;
        while (key->name && strcmp(key->name, entry->key->text) != 0)
            key++;
        if (!key->name)
            return section_refuse_key(entry->key, title, keys, error);
        void *value = (char *)values + key->offset;
        if (key->type == KEY_NODE) {
            *(const struct entry **)value = entry;
        } else if (key->type == KEY_SECTION) {
            char subtitle[PHRASE_SIZE];
            snprintf(subtitle, sizeof subtitle, "%s: %s", title, key->name);
            status = section_read(entry->value, subtitle, key->keys, value, error);
        } else if ((status = read_value(entry->value, key, value, error)) != FAOC_OK) {
            error_prefix(error, "%s: %s ", title, key->name);
            node_locate(entry->key, error);
        }
    }
    return status;
}

const struct node *section_find_key(const struct node *section, const char *path,
                                    const struct node *fallback)
{
    char copy[PHRASE_SIZE];
    snprintf(copy, sizeof copy, "%s", path ? path : "");
    for (char *rest = copy; rest;) {
        const struct entry *entry = node_entry(section, strsep(&rest, "."));
        if (!entry)
            break;
        fallback = entry->key;
        section = entry->value;
    }
    return fallback;
}
