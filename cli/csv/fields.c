#include "cli/csv/fields.h"

#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "base/text/number.h"
#include "base/text/text.h"

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

#define SEPARATORS ",;|\t"
#define NUMBER_START "0123456789+-."
#define FORMULA_START "=+-@"

static bool is_one_of(char character, const char *set)
{
    return character && strchr(set, character);
}

/* The length of a # and the word after it, if that is neither a number nor has a small letter. */
static size_t error_value_length(const char *text)
{
    const size_t length = strcspn(text, SEPARATORS " ");
    const size_t hashes = strspn(text, "#");
    if (hashes == 0 || hashes == length || is_one_of(text[hashes], NUMBER_START "\"'=*_~") ||
        strcspn(text, "abcdefghijklmnopqrstuvwxyz") < length)
        return 0;
    return length;
}

bool field_may_be_error_value(const char *text)
{
    const size_t length = error_value_length(text);
    return length && !text[length + strspn(text + length, " \t")];
}

/* Whether a field that follows a separator begins as a number or an error value does. */
static bool has_values(const char *rest)
{
    while ((rest = strpbrk(rest, SEPARATORS))) {
        rest += 1 + strspn(rest + 1, " \"");
        if (is_one_of(*rest, NUMBER_START "#"))
            return true;
    }
    return false;
}

/*
 * Such as #DIV/0!, #N/A or #YOK, which as a comment would drop its row unnoticed. Each language has
 * its own words, so it is known by its capitals, and by its marks or the values that follow it.
 */
static bool is_spreadsheet_error(const char *text)
{
    const size_t hashes = strspn(text, "#");
    if (hashes > 2 && is_one_of(text[hashes], SEPARATORS)) /* A column too narrow for its number. */
        return true;
    const size_t length = error_value_length(text);
    if (length == 0)
        return false;
    return strcspn(text + hashes + 1, "!?/") < length - hashes - 1 || !strncmp(text, "#NV", 3) ||
           (is_one_of(text[length], SEPARATORS) && has_values(text + length));
}

static bool ends_line(const char *line, const char *at)
{
    if (*at == '#')
        return (at == line || is_blank(at[-1])) && !is_spreadsheet_error(at);
    return !*at || (at == line && strncmp(line, "```", 3) == 0); /* A Markdown fence. */
}

char fields_separator(const char *line)
{
    /* By precedence: beside a semicolon, a bar or a tab, a comma may be a decimal one. */
    static const char separators[] = ";|\t, ";
    const char *best = strchr(separators, '\0');
    bool quoted = false;
    char before = ',';
    for (const char *at = line; quoted ? *at : !ends_line(line, at); at++) {
        quoted ^= *at == '"';
        char candidate = *at;
        if (is_blank(*at)) {
            /* Blanks at either end or beside a comma are padding. */
            const size_t run = strspn(at, " \t");
            candidate = memchr(at, '\t', run) ? '\t' : ' ';
            at += run - 1;
            if (before == ',' || at[1] == ',' || ends_line(line, at + 1))
                continue;
        }
        before = *at;
        const char *found = strchr(separators, candidate);
        if (!quoted && found && found < best)
            best = found;
    }
    return (char)(*best ? *best : ',');
}

/* Whether `at` is the apostrophe that field_title writes, which no other one closes. */
static bool marks_text(const char *at, char separator)
{
    if (*at != '\'' || !is_one_of(at[1], FORMULA_START))
        return false;
    const char *next = strchr(at + 1, '\'');
    return !next || next[-1] == separator || is_blank(next[-1]);
}

/* Copies one field without its quotes, and returns where it ends, or NULL if a quote stays open. */
static const char *copy_field(const char *line, const char *at, char separator, char **out)
{
    while (is_blank(*at) && (separator == ' ' || *at != separator))
        at++;
    if (*at == '"' || (*at == '\'' && !marks_text(at, separator))) {
        const char quote = *at++;
        for (; *at != quote || at[1] == quote; at++) {
            if (!*at)
                return NULL;
            at += *at == quote;
            *(*out)++ = *at;
        }
        at++;
    }
    while (!ends_line(line, at) && *at != separator && !(separator == ' ' && is_blank(*at)))
        *(*out)++ = *at++;
    return at;
}

void fields_split(struct fields *fields, const char *line, char separator)
{
    fields->count = 0;
    fields->syntax_error = NULL;
    char *out = fields->storage;
    for (size_t index = 0, offset = 0;; index++) {
        char *const start = out;
        const char *end = copy_field(line, line + offset, separator, &out);
        *out++ = '\0';
        const char *text = text_trim(start);
        if (!end || (*text && index >= CSV_MAX_FIELDS)) {
            fields->syntax_error = end ? "there are more columns than the limit of 1024"
                                       : "a quotation mark is not closed";
            return;
        }
        if (index < CSV_MAX_FIELDS)
            fields->text[index] = text;
        if (*text)
            fields->count = index + 1;
        if (ends_line(line, end))
            return;
        offset = (size_t)(end - line) + 1;
    }
}

faoc_status fields_of_option(struct fields *fields, const char *flag, const char *text,
                             faoc_error *error)
{
    fields_split(fields, strlen(text) <= CSV_MAX_LINE ? text : "", ',');
    bool whole = fields->count && !fields->syntax_error;
    for (size_t index = 0; index < fields->count; index++)
        whole &= *fields->text[index] != '\0';
    if (!whole)
        return error_set(error, FAOC_ERROR_ARGUMENT,
                         "--%s is '%.80s'; give a list with commas between, and no empty entry",
                         flag, text);
    return FAOC_OK;
}

struct escaped_text field_title(const char *name)
{
    struct escaped_text title = {"'"};
    const size_t marked = is_one_of(*name, FORMULA_START);
    escape_into(title.text + marked, sizeof title.text - marked, name);
    return title;
}

bool field_number(const char *field, double *value, char *mark)
{
    const size_t whole = strcspn(field, ".,");
    *mark = field[whole];
    if (*mark != ',')
        return number_parse(field, value);
    char pointed[128];
    const size_t size = strlen(field) + 1;
    if (size > sizeof pointed)
        return false;
    memcpy(pointed, field, size);
    pointed[whole] = '.';
    return number_parse(pointed, value);
}

bool field_is_float(const char *field)
{
    double value;
    char mark;
    const char *word = field + (*field == '-');
    return field_number(field, &value, &mark) || !strcasecmp(word, "nan") ||
           !strcasecmp(word, "inf");
}
