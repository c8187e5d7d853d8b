#include "cli/import/xml.h"

#include <stdlib.h>
#include <string.h>

#include <expat.h>

#include "base/text/number.h"

enum {
    MAX_TEXT = 255, /* No value that an import reads is longer, so a longer one is cut. */
};

struct xml_reader {
    XML_Parser parser;
    struct xml_tree *tree;
    const char *text;
    const char *file;
    size_t skipped_lines;
    size_t depth;
    struct element *root;
    struct element **links[XML_MAX_DEPTH + 1]; /* Where each level's next element goes. */
    struct element *leaf;                      /* The open element, until it has a child. */
    char content[MAX_TEXT + 1];
    size_t content_length;
    bool failed;
    faoc_error *error;
};

static struct origin current_origin(const struct xml_reader *reader)
{
    return (struct origin){reader->file,
                           reader->skipped_lines + XML_GetCurrentLineNumber(reader->parser)};
}

/* Ends the parse with the error that has just been set. */
static void stop(struct xml_reader *reader)
{
    reader->failed = true;
    origin_locate(current_origin(reader), reader->error);
    XML_StopParser(reader->parser, XML_FALSE);
}

#define refuse(reader, ...)                                                                        \
    (error_format((reader)->error, FAOC_ERROR_FORMAT, __VA_ARGS__), stop(reader))

static void on_skipped_entity(void *context, const char *name,
                              __attribute__((unused)) int is_parameter)
{
    struct xml_reader *reader = context;
    if (!reader->failed)
        refuse(reader,
               "the entity &%.*s; would come from an external DTD, which is not read; write out "
               "its value",
               (int)strcspn(name, ";"), name);
}

/* With an external DTD, expat drops an unknown entity from an attribute and tells nobody. */
static void check_entities_of_tag(struct xml_reader *reader)
{
    static const char *const known[] = {"#", "amp;", "lt;", "gt;", "apos;", "quot;"};
    const char *at = reader->text + XML_GetCurrentByteIndex(reader->parser);
    const char *end = at + XML_GetCurrentByteCount(reader->parser);
    while (!reader->failed && (at = memchr(at, '&', (size_t)(end - at)))) {
        bool is_known = false;
        at++;
        for (size_t index = 0; index < sizeof known / sizeof *known; index++)
            is_known |= strncmp(at, known[index], strlen(known[index])) == 0;
        if (!is_known)
            on_skipped_entity(reader, at, false);
    }
}

static struct element *create_element(struct xml_tree *tree, const char *name,
                                      const char **attributes)
{
    size_t size = strlen(name) + 2;
    for (const char **word = attributes; *word; word++)
        size += strlen(*word) + 1;
    struct element *element = calloc(1, sizeof *element + size);
    if (!element)
        return NULL;
    char *end = stpcpy(element->name, name);
    for (const char **word = attributes; *word; word++)
        end = stpcpy(end + 1, *word);
    element->older = tree->newest;
    tree->newest = element;
    tree->count++;
    return element;
}

static void on_start(void *context, const char *name, const char **attributes)
{
    struct xml_reader *reader = context;
    check_entities_of_tag(reader);
    if (reader->failed)
        return;
    struct element *element = create_element(reader->tree, name, attributes);
    if (!element) {
        refuse(reader, "out of memory");
    } else if (reader->depth == XML_MAX_DEPTH) {
        refuse(reader, "this is nested deeper than the limit of %d levels", XML_MAX_DEPTH);
    } else if (reader->tree->count > XML_MAX_ELEMENTS) {
        refuse(reader, "there are more elements than the limit of %d", XML_MAX_ELEMENTS);
    } else {
        element->origin = current_origin(reader);
        *reader->links[reader->depth] = reader->leaf = element;
        reader->links[reader->depth] = &element->next;
        reader->links[++reader->depth] = &element->children;
        reader->content_length = 0;
    }
}

static void on_content(void *context, const char *text, int length)
{
    struct xml_reader *reader = context;
    for (int index = 0; index < length && reader->content_length < MAX_TEXT; index++)
        if (reader->content_length > 0 || !strchr(" \t\n", text[index]))
            reader->content[reader->content_length++] = text[index];
}

static void on_end(void *context, __attribute__((unused)) const char *name)
{
    struct xml_reader *reader = context;
    if (reader->failed)
        return;
    if (reader->leaf && reader->content_length > 0 &&
        !(reader->leaf->text = strndup(reader->content, reader->content_length)))
        refuse(reader, "out of memory");
    reader->leaf = NULL;
    reader->depth--;
}

/* Entities are declared only in a DOCTYPE, so none is expanded or fetched. */
static void on_doctype(void *context, __attribute__((unused)) const char *name,
                       __attribute__((unused)) const char *system_id,
                       __attribute__((unused)) const char *public_id, int has_declarations)
{
    struct xml_reader *reader = context;
    if (has_declarations)
        refuse(reader, "a <!DOCTYPE> that declares entities is not supported; write out their "
                       "values and remove it");
}

/* ROS's own parser lets these pass, so files have them, and expat says only "invalid token". */
static const char *syntax_fault(const struct xml_reader *reader)
{
    const enum XML_Error code = XML_GetErrorCode(reader->parser);
    const XML_Index offset = XML_GetCurrentByteIndex(reader->parser);
    if (code != XML_ERROR_INVALID_TOKEN || offset < 2)
        return XML_ErrorString(code);
    const char *at = reader->text + offset;
    if (at[-1] == '-' && at[-2] == '-')
        return "a comment cannot hold two hyphens in a row, --; replace them, as with ==";
    const char *word = at;
    while (word > reader->text && !strchr(" \t\n&<>\"';", word[-1]))
        word--;
    if (word > reader->text && word[-1] == '&')
        return "a lone & must be written &amp;";
    return *at == '<' ? "a < stands inside a tag; close the tag or its quotes, or write &lt;"
                      : XML_ErrorString(code);
}

struct element *xml_parse(struct xml_tree *tree, const char *text, const char *file,
                          faoc_error *error)
{
    /* Naming the encoding overrides the file's own declaration, as the text is decoded already. */
    struct xml_reader reader = {XML_ParserCreate("UTF-8"), tree, text, file, .error = error};
    if (!reader.parser) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    for (; *reader.text && strchr(" \t\n", *reader.text); reader.text++)
        reader.skipped_lines += *reader.text == '\n';
    reader.links[0] = &reader.root;
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, on_start, on_end);
    XML_SetCharacterDataHandler(reader.parser, on_content);
    XML_SetSkippedEntityHandler(reader.parser, on_skipped_entity);
    XML_SetStartDoctypeDeclHandler(reader.parser, on_doctype);
    const int size = (int)strlen(reader.text);
    if (XML_Parse(reader.parser, reader.text, size, XML_TRUE) != XML_STATUS_OK && !reader.failed)
        refuse(&reader, "this is not valid XML: %s", syntax_fault(&reader));
    XML_ParserFree(reader.parser);
    return reader.failed ? NULL : reader.root;
}

void xml_free(struct xml_tree *tree)
{
    while (tree->newest) {
        struct element *element = tree->newest;
        tree->newest = element->older;
        free(element->text);
        free(element);
    }
}

bool element_is(const struct element *element, const char *name)
{
    return strcmp(element->name, name) == 0;
}

const struct element *element_find(const struct element *element, const char *name)
{
    while (element && !element_is(element, name))
        element = element->next;
    return element;
}

static const char *next_word(const char *word)
{
    return word + strlen(word) + 1;
}

const char *element_next_attribute(const struct element *element, const char *previous)
{
    const char *key = next_word(previous ? next_word(previous) : element->name);
    return *key ? key : NULL;
}

const char *element_attribute(const struct element *element, const char *name)
{
    if (!element)
        return NULL;
    for (const char *key = NULL; (key = element_next_attribute(element, key));)
        if (strcmp(key, name) == 0)
            return next_word(key);
    return NULL;
}

bool element_attribute_is(const struct element *element, const char *name, const char *value)
{
    const char *given = element_attribute(element, name);
    return given && strcmp(given, value) == 0;
}

bool xml_numbers(const char *text, size_t count, double *values)
{
    for (size_t index = 0; index < count; index++) {
        char word[128];
        text += strspn(text, " \t\n");
        const size_t length = strcspn(text, " \t\n");
        if (length >= sizeof word)
            return false;
        memcpy(word, text, length);
        word[length] = '\0';
        if (!number_parse(word, &values[index]))
            return false;
        text += length;
    }
    return !text[strspn(text, " \t\n")];
}
