#include "config/parser/document.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include <yaml.h>

enum {
    MAX_ANCHORS = 1024,
    MAX_DIRECTIVES = 16,
    MAX_TAG_SIZE = 256,
};

/* A mapping or list that has begun and not yet ended. */
struct open_node {
    struct node *node;
    const struct node *key; /* The one whose value comes next. */
    size_t size;
    bool flow;
};

struct tree_builder {
    struct document *document;
    const char *file;
    repeat_check *allow_repeat;
    void *context;
    struct open_node open[DOCUMENT_MAX_DEPTH];
    size_t depth;
    const struct node *anchors[MAX_ANCHORS];
    size_t anchor_count;
    size_t expanded_size;
};

void node_locate(const struct node *node, faoc_error *error)
{
    error_prefix(error, "%s:%zu: ", node->file, node->line);
}

const struct entry *node_entry(const struct node *node, const char *key)
{
    for (size_t index = 0; node && node->kind == NODE_MAPPING && index < node->count; index++)
        if (strcmp(node->entries[index].key->text, key) == 0)
            return &node->entries[index];
    return NULL;
}

const struct node *node_child(const struct node *node, const char *key)
{
    const struct entry *entry = node_entry(node, key);
    return entry ? entry->value : NULL;
}

bool node_is_empty(const struct node *node)
{
    return node->kind == NODE_SCALAR &&
           (!*node->text || !strcmp(node->text, "~") || !strcmp(node->text, "null"));
}

static faoc_status append(struct node *parent, struct entry entry, faoc_error *error)
{
    if (parent->count == DOCUMENT_MAX_ENTRIES)
        return node_error(parent, error, "this has more entries than the limit of %d",
                          DOCUMENT_MAX_ENTRIES);
    const bool full = (parent->count & (parent->count - 1)) == 0;
    if (full) {
        struct entry *grown = realloc(parent->entries, (2 * parent->count + 1) * sizeof *grown);
        if (!grown)
            return error_out_of_memory(error);
        parent->entries = grown;
    }
    parent->entries[parent->count++] = entry;
    return FAOC_OK;
}

/* A key of the mapping itself overrides a merged one, and an earlier merged key a later one. */
static faoc_status put(struct node *mapping, struct entry entry, faoc_error *error)
{
    const struct entry *earlier = node_entry(mapping, entry.key->text);
    if (!earlier)
        return append(mapping, entry, error);
    if (!entry.merged)
        mapping->entries[earlier - mapping->entries] = entry;
    return FAOC_OK;
}

static faoc_status merge(struct node *mapping, const struct node *key, const struct node *value,
                         faoc_error *error)
{
    faoc_status status = FAOC_OK;
    const size_t sources = value->kind == NODE_LIST ? value->count : 1;
    for (size_t index = 0; index < sources && status == FAOC_OK; index++) {
        const struct node *source = value->kind == NODE_LIST ? value->entries[index].value : value;
        if (source->kind != NODE_MAPPING)
            return node_error(key, error, "<< needs a mapping to merge, as in '<<: *defaults'");
        for (size_t at = 0; at < source->count && status == FAOC_OK; at++) {
            const struct entry *entry = &source->entries[at];
            status = put(mapping, (struct entry){entry->key, entry->value, true}, error);
        }
    }
    return status;
}

static faoc_status refuse_duplicate_key(const struct tree_builder *builder, const struct node *key,
                                        const struct node *earlier, faoc_error *error)
{
    error_format(error, FAOC_ERROR_CONFIG, "'%.80s' is repeated from line %zu; keep one of them",
                 key->text, earlier->line);
    for (size_t level = builder->depth - 1; level-- > 0;)
        if (builder->open[level].key)
            error_prefix(error, "%.80s: ", builder->open[level].key->text);
    node_locate(key, error);
    return FAOC_ERROR_CONFIG;
}

static faoc_status add_to_mapping(struct tree_builder *builder, const struct node *node,
                                  faoc_error *error)
{
    struct open_node *parent = &builder->open[builder->depth - 1];
    const struct node *key = parent->key;
    parent->key = key ? NULL : node;
    if (!key && node->kind != NODE_SCALAR)
        return node_error(node, error, "a key must be a plain name");
    if (!key)
        return FAOC_OK;
    if (strcmp(key->text, "<<") == 0)
        return merge(parent->node, key, node, error);
    /* To YAML, {a: 2,5} is {a: 2} and a key 5. */
    if (parent->flow && isdigit((unsigned char)*key->text) && node_is_empty(node))
        return node_error(key, error,
                          "',%.40s' looks like part of a number; write numbers with a decimal "
                          "point and no thousands separator",
                          key->text);
    const struct entry *earlier = node_entry(parent->node, key->text);
    const struct entry entry = {key, node, false};
    const struct node *above = builder->depth > 1 ? builder->open[builder->depth - 2].key : NULL;
    if (earlier && !earlier->merged &&
        !(builder->allow_repeat && builder->allow_repeat(builder->context, above, earlier, &entry)))
        return refuse_duplicate_key(builder, key, earlier->key, error);
    return put(parent->node, entry, error);
}

/* Hands a complete node to the one that holds it. */
static faoc_status attach(struct tree_builder *builder, const struct node *node, faoc_error *error)
{
    if (builder->depth == 0) {
        const struct node *root = builder->document->root;
        if (root && !node_is_empty(root) && !node_is_empty(node))
            return node_error(node, error, "a second document begins; remove the '---' above");
        if (!root || node_is_empty(root))
            builder->document->root = node;
        return FAOC_OK;
    }
    struct open_node *parent = &builder->open[builder->depth - 1];
    parent->size += node->expanded_size;
    if (parent->node->height <= node->height)
        parent->node->height = node->height + 1;
    if (parent->node->kind == NODE_MAPPING)
        return add_to_mapping(builder, node, error);
    return append(parent->node, (struct entry){NULL, node, false}, error);
}

/* Counts `size` more nodes, `height` levels deep, at `place`. */
static faoc_status check_limits(struct tree_builder *builder, const struct node *place, size_t size,
                                size_t height, faoc_error *error)
{
    builder->expanded_size += size;
    if (builder->expanded_size > DOCUMENT_MAX_NODES)
        return node_error(place, error,
                          "the file, with its aliases written out, has more keys and values than "
                          "the limit of %d",
                          DOCUMENT_MAX_NODES);
    if (builder->depth + height > DOCUMENT_MAX_DEPTH)
        return node_error(place, error, "this is nested deeper than the limit of %d levels",
                          DOCUMENT_MAX_DEPTH);
    return FAOC_OK;
}

static faoc_status add_alias(struct tree_builder *builder, const yaml_event_t *event,
                             faoc_error *error)
{
    const struct node place = {.file = builder->file, .line = event->start_mark.line + 1};
    const char *name = (const char *)event->data.alias.anchor;
    for (size_t index = builder->anchor_count; index-- > 0;) {
        const struct node *node = builder->anchors[index];
        if (strcmp(node->anchor, name) != 0)
            continue;
        if (!node->expanded_size)
            return node_error(&place, error, "*%.80s is inside what it refers to", name);
        const faoc_status status =
            check_limits(builder, &place, node->expanded_size, node->height, error);
        return status == FAOC_OK ? attach(builder, node, error) : status;
    }
    return node_error(&place, error, "*%.80s has no anchor &%.80s above it", name, name);
}

static bool copy_text(char **copy, const yaml_char_t *text)
{
    *copy = text ? strdup((const char *)text) : NULL;
    return *copy || !text;
}

static struct node *create_node(struct tree_builder *builder, const yaml_event_t *event)
{
    struct node *node = calloc(1, sizeof *node);
    if (!node)
        return NULL;
    node->file = builder->file;
    node->line = event->start_mark.line + 1;
    node->older = builder->document->newest;
    builder->document->newest = node;
    const char *text = "";
    const yaml_char_t *tag = NULL;
    const yaml_char_t *anchor;
    if (event->type == YAML_MAPPING_START_EVENT) {
        node->kind = NODE_MAPPING;
        anchor = event->data.mapping_start.anchor;
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        node->kind = NODE_LIST;
        anchor = event->data.sequence_start.anchor;
    } else {
        text = (const char *)event->data.scalar.value;
        tag = event->data.scalar.tag;
        anchor = event->data.scalar.anchor;
    }
    node->text = strdup(text);
    const bool copied =
        node->text && copy_text(&node->tag, tag) && copy_text(&node->anchor, anchor);
    return copied ? node : NULL;
}

/* A %TAG line's prefix is copied for each value that uses it, so a long one would fill memory. */
static faoc_status check_tag(const struct node *node, const yaml_event_t *event, faoc_error *error)
{
    const yaml_char_t *tag = node->kind == NODE_MAPPING ? event->data.mapping_start.tag
                             : node->kind == NODE_LIST  ? event->data.sequence_start.tag
                                                        : event->data.scalar.tag;
    if (tag && strlen((const char *)tag) > MAX_TAG_SIZE)
        return node_error(node, error,
                          "this tag, with its %%TAG prefix, is longer than the limit of %d bytes",
                          MAX_TAG_SIZE);
    return FAOC_OK;
}

static faoc_status begin_node(struct tree_builder *builder, const yaml_event_t *event,
                              faoc_error *error)
{
    struct node *node = create_node(builder, event);
    if (!node)
        return error_out_of_memory(error);
    if (check_tag(node, event, error) != FAOC_OK)
        return FAOC_ERROR_CONFIG;
    node->height = node->kind != NODE_SCALAR;
    const faoc_status status = check_limits(builder, node, 1, node->height, error);
    if (status != FAOC_OK)
        return status;
    if (node->anchor && builder->anchor_count == MAX_ANCHORS)
        return node_error(node, error, "there are more anchors than the limit of %d", MAX_ANCHORS);
    if (node->anchor)
        builder->anchors[builder->anchor_count++] = node;
    if (node->kind != NODE_SCALAR) {
        const bool flow = node->kind == NODE_MAPPING &&
                          event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
        builder->open[builder->depth++] = (struct open_node){node, NULL, 1, flow};
        return FAOC_OK;
    }
    if (strlen(node->text) != event->data.scalar.length)
        return node_error(node, error, "this holds a NUL character; remove it");
    node->expanded_size = 1;
    return attach(builder, node, error);
}

static faoc_status end_node(struct tree_builder *builder, faoc_error *error)
{
    if (builder->depth == 0)
        return FAOC_OK;
    const struct open_node *ended = &builder->open[--builder->depth];
    ended->node->expanded_size = ended->size;
    return attach(builder, ended->node, error);
}

static faoc_status handle_event(struct tree_builder *builder, const yaml_event_t *event,
                                faoc_error *error)
{
    switch (event->type) {
    case YAML_ALIAS_EVENT:
        return add_alias(builder, event, error);
    case YAML_SCALAR_EVENT:
    case YAML_SEQUENCE_START_EVENT:
    case YAML_MAPPING_START_EVENT:
        return begin_node(builder, event, error);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        return end_node(builder, error);
    default:
        return FAOC_OK;
    }
}

static faoc_status refuse_syntax(const yaml_parser_t *parser, const char *text, const char *file,
                                 faoc_error *error)
{
    if (parser->error == YAML_MEMORY_ERROR)
        return error_out_of_memory(error);
    /* A bad character is reported by its offset, and all else by its line. */
    struct node place = {.file = file, .line = 1};
    const char *line = text;
    for (const char *end; (end = strchr(line, '\n')) && end[1]; line = end + 1, place.line++)
        if (parser->error == YAML_READER_ERROR ? (size_t)(end - text) >= parser->problem_offset
                                               : place.line > parser->problem_mark.line)
            break;
    if (memchr(line, '\t', strspn(line, " \t")))
        return node_error(&place, error, "YAML does not allow a tab here; indent with spaces");
    if (strncmp(line, "```", 3) == 0)
        return node_error(&place, error,
                          "``` is Markdown, not YAML; remove the lines that have it");
    if (parser->context)
        return node_error(&place, error,
                          "%s %s that begins on line %zu; check the indentation, colons, quotes "
                          "and brackets",
                          parser->problem, parser->context, parser->context_mark.line + 1);
    return node_error(&place, error, "%s; check the indentation and colons here and above",
                      parser->problem);
}

/* libyaml takes time that grows with the square of their number, before its first event. */
static size_t count_directives(const char *text)
{
    size_t count = 0;
    for (const char *at = text; (at = strchr(at, '%')); at++)
        count += strncmp(at, "%TAG", strlen("%TAG")) == 0;
    return count;
}

faoc_status document_parse(struct document *document, const char *text, const char *file,
                           faoc_error *error)
{
    return document_parse_with_repeats(document, text, file, NULL, NULL, error);
}

faoc_status document_parse_with_repeats(struct document *document, const char *text,
                                        const char *file, repeat_check *allow, void *context,
                                        faoc_error *error)
{
    *document = (struct document){0};
    if (count_directives(text) > MAX_DIRECTIVES)
        return error_set(error, FAOC_ERROR_CONFIG, "%s has more %%TAG lines than the limit of %d",
                         file, MAX_DIRECTIVES);
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser))
        return error_out_of_memory(error);
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    struct tree_builder builder = {
        .document = document, .file = file, .allow_repeat = allow, .context = context};
    faoc_status status = FAOC_OK;
    for (bool ended = false; !ended && status == FAOC_OK;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event)) {
            status = refuse_syntax(&parser, text, file, error);
            break;
        }
        status = handle_event(&builder, &event, error);
        ended = event.type == YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    if (status == FAOC_OK && (!document->root || node_is_empty(document->root)))
        status = error_set(error, FAOC_ERROR_CONFIG, "%s is empty, or has only comments", file);
    if (status != FAOC_OK)
        document_free(document);
    return status;
}

void document_free(struct document *document)
{
    while (document->newest) {
        struct node *node = document->newest;
        document->newest = node->older;
        free(node->text);
        free(node->tag);
        free(node->anchor);
        free(node->entries);
        free(node);
    }
    document->root = NULL;
}
