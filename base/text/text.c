#include "base/text/text.h"

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

enum {
    DOS_END_OF_FILE = 0x1a,
    NO_BREAK_SPACE = 0xa0,
    ZERO_WIDTH_SPACE = 0x200b,
    NARROW_SPACE = 0x202f,
    BYTE_ORDER_MARK = 0xfeff,
    REPLACEMENT = 0xfffd,
    LAST_CODE_POINT = 0x10ffff,
    LONGEST_CHARACTER = 4,
    NO_CONVERTER = EOF - 1,
};

const char *text_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

static faoc_status attach(struct text_reader *reader, FILE *file, const char *name,
                          faoc_error *error)
{
    *reader = (struct text_reader){.file = file, .name = name};
    if (!file)
        return error_set(error, FAOC_ERROR_IO, "cannot open %s: %s", name, strerror(errno));
    return FAOC_OK;
}

faoc_status text_open(struct text_reader *reader, const char *path, faoc_error *error)
{
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    return attach(reader, file, text_name(path), error);
}

faoc_status text_open_memory(struct text_reader *reader, const void *bytes, size_t size,
                             const char *name, faoc_error *error)
{
    return attach(reader, fmemopen((void *)(size ? bytes : ""), size, "rb"), name, error);
}

void text_close(struct text_reader *reader)
{
    if (reader->file && reader->file != stdin)
        fclose(reader->file);
    if (reader->converter)
        iconv_close(reader->converter);
    reader->file = NULL;
    reader->converter = NULL;
}

static int next_byte(struct text_reader *reader)
{
    if (reader->unread_count)
        return reader->unread[--reader->unread_count];
    return getc_unlocked(reader->file);
}

static void unread_byte(struct text_reader *reader, int byte)
{
    if (byte != EOF)
        reader->unread[reader->unread_count++] = (unsigned char)byte;
}

/* By the byte-order mark, or else by the zero bytes of a first character that is ASCII. */
static void detect_encoding(struct text_reader *reader)
{
    const int first = next_byte(reader);
    const int second = next_byte(reader);
    reader->big_endian = first == 0 || (first == 0xfe && second == 0xff);
    const bool wide = reader->big_endian || second == 0 || (first == 0xff && second == 0xfe);
    reader->unit_size = wide ? 2 : 1;
    if (wide) {
        const int third = next_byte(reader);
        const int fourth = next_byte(reader);
        if (reader->big_endian ? second == 0 : third == 0 && fourth == 0)
            reader->unit_size = 4;
        unread_byte(reader, fourth);
        unread_byte(reader, third);
    }
    unread_byte(reader, second);
    unread_byte(reader, first);
}

static const char *encoding_name(const struct text_reader *reader)
{
    static const char *const names[][2] = {
        {"UTF-8", "UTF-8"}, {"UTF-16LE", "UTF-16BE"}, {"UTF-32LE", "UTF-32BE"}};
    return names[reader->unit_size / 2][reader->big_endian];
}

/* glibc has UTF-8 built in, and loads a module for each of the others. */
static bool open_converter(struct text_reader *reader)
{
    if (!reader->converter) {
        iconv_t converter = iconv_open("WCHAR_T", encoding_name(reader));
        reader->converter = (intptr_t)converter == -1 ? NULL : converter;
    }
    return reader->converter;
}

/* Returns 0, EINVAL if the bytes are only the start of a character, or EILSEQ. */
static int convert(struct text_reader *reader, char *bytes, size_t size, wchar_t *point)
{
    char *out = (char *)point;
    size_t room = sizeof *point;
    return iconv(reader->converter, &bytes, &size, &out, &room) == (size_t)-1 ? errno : 0;
}

static size_t append_unit(struct text_reader *reader, char *bytes, size_t size)
{
    for (int byte; (byte = next_byte(reader)) != EOF;) {
        bytes[size++] = (char)byte;
        if (size % reader->unit_size == 0)
            break;
    }
    return size;
}

/* iconv gets a code unit at a time, so that a pipe is never read beyond the end of a line. */
static int next_code_point(struct text_reader *reader)
{
    const int first = next_byte(reader);
    if (first == EOF || (reader->unit_size == 1 && first < 0x80))
        return first;
    unread_byte(reader, first);
    if (!open_converter(reader))
        return NO_CONVERTER;
    char bytes[LONGEST_CHARACTER];
    for (size_t before = 0, size; before < sizeof bytes; before = size) {
        size = append_unit(reader, bytes, before);
        wchar_t point = 0;
        const int failure = size > before ? convert(reader, bytes, size, &point) : EILSEQ;
        if (!failure)
            return point <= LAST_CODE_POINT ? (int)point : REPLACEMENT;
        if (failure != EINVAL) {
            /* The unit that does not continue a character may begin the next. */
            while (before && size > before)
                unread_byte(reader, (unsigned char)bytes[--size]);
            break;
        }
    }
    return REPLACEMENT;
}

/* Skips invisible characters, and turns each line ending into LF and each space into ' '. */
static int next_character(struct text_reader *reader)
{
    if (!reader->unit_size)
        detect_encoding(reader);
    for (;;) {
        const int point = next_code_point(reader);
        const bool ends_same_line = point == '\n' && reader->after_return;
        reader->after_return = point == '\r';
        if (point == NO_BREAK_SPACE || point == NARROW_SPACE || point == '\f')
            return ' ';
        if (!ends_same_line && point != BYTE_ORDER_MARK && point != ZERO_WIDTH_SPACE &&
            point != DOS_END_OF_FILE)
            return point == '\r' ? '\n' : point;
    }
}

static size_t encode_utf8(int point, char *bytes)
{
    static const int leads[] = {0, 0xc0, 0xe0, 0xf0};
    const int following = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    bytes[0] = (char)(leads[following] | point >> 6 * following);
    for (int index = 1; index <= following; index++)
        bytes[index] = (char)(0x80 | (point >> 6 * (following - index) & 0x3f));
    return (size_t)following + 1;
}

/* Copies a run of printable ASCII, which is nearly all of a file and needs no decoding. */
static size_t copy_ascii(struct text_reader *reader, char *text, size_t length, size_t capacity)
{
    if (reader->unit_size != 1 || reader->unread_count || reader->after_return)
        return length;
    while (length + 1 < capacity) {
        const int byte = getc_unlocked(reader->file);
        if (byte < ' ' || byte > '~') {
            unread_byte(reader, byte);
            break;
        }
        text[length++] = (char)byte;
    }
    return length;
}

/* Reads up to `last`, a line ending or EOF, which is left out. `*ended` tells which. */
static faoc_status read_until(struct text_reader *reader, int last, char *text, size_t capacity,
                              bool *ended, faoc_error *error)
{
    size_t length = 0;
    int point;
    reader->line++;
    while ((point = next_character(reader)) != last && point != EOF) {
        if (point == NO_CONVERTER)
            return error_set(error, FAOC_ERROR_IO,
                             "%s is in %s, which this system's iconv cannot convert; save it as "
                             "UTF-8, or install the C library's gconv modules",
                             reader->name, encoding_name(reader));
        if (point < ' ' && point != '\n' && point != '\t')
            return error_set(error, FAOC_ERROR_FORMAT,
                             "%s:%zu: control character 0x%02x: this is not a text file; save or "
                             "export it as plain text",
                             reader->name, reader->line, (unsigned)point);
        char bytes[LONGEST_CHARACTER];
        const size_t size = encode_utf8(point, bytes);
        if (length + size >= capacity)
            return error_set(error, FAOC_ERROR_FORMAT,
                             "%s:%zu: the %s is longer than the limit of %zu bytes", reader->name,
                             reader->line, last == EOF ? "file" : "line", capacity - 1);
        memcpy(text + length, bytes, size);
        length = copy_ascii(reader, text, length + size, capacity);
        reader->line += point == '\n';
    }
    text[length] = '\0';
    *ended = point == EOF;
    if (ferror(reader->file))
        return error_set(error, FAOC_ERROR_IO, "cannot read %s: %s", reader->name, strerror(errno));
    return FAOC_OK;
}

faoc_status text_read_line(struct text_reader *reader, char *line, size_t capacity, bool *found,
                           faoc_error *error)
{
    bool ended = false;
    const faoc_status status = read_until(reader, '\n', line, capacity, &ended, error);
    *found = status == FAOC_OK && (!ended || line[0]);
    return status;
}

faoc_status text_read_all(struct text_reader *reader, size_t limit, char **text, faoc_error *error)
{
    char *buffer = malloc(limit + 1);
    if (!buffer)
        return error_out_of_memory(error);
    bool ended;
    faoc_status status = read_until(reader, EOF, buffer, limit + 1, &ended, error);
    if (status == FAOC_OK && !(*text = strdup(buffer)))
        status = error_out_of_memory(error);
    free(buffer);
    return status;
}

char *text_trim(char *text)
{
    text += strspn(text, " \t\n");
    size_t length = strlen(text);
    while (length > 0 && strchr(" \t\n", text[length - 1]))
        length--;
    text[length] = '\0';
    return text;
}
