/*
 * Reads text in any Unicode encoding as UTF-8. Every line ending becomes LF, and a no-break space
 * becomes a plain one.
 */
#ifndef BASE_TEXT_TEXT_H
#define BASE_TEXT_TEXT_H

#include <iconv.h>
#include <stdbool.h>
#include <stdio.h>

#include <faoc/base.h>

/* Stands for bytes that are not valid in the encoding, so that a comment may hold any. */
#define TEXT_REPLACEMENT "\xef\xbf\xbd"

struct text_reader {
    FILE *file;
    const char *name; /* For messages. */
    size_t line;      /* The last one read, from 1. */
    size_t unit_size; /* Bytes in a code unit; 0 until the encoding is known. */
    bool big_endian;
    iconv_t converter; /* NULL until a character needs it. */
    bool after_return;
    unsigned char unread[4]; /* A stack of bytes that were read too early. */
    size_t unread_count;
};

/* What messages call a path; "-" is standard input. */
const char *text_name(const char *path);

/* `path` must outlive the reader, as must `bytes` and `name`. */
faoc_status text_open(struct text_reader *reader, const char *path, faoc_error *error);
faoc_status text_open_memory(struct text_reader *reader, const void *bytes, size_t size,
                             const char *name, faoc_error *error);
void text_close(struct text_reader *reader);

/* One line without its ending, read no further than that, so a pipe is served as it is written. */
faoc_status text_read_line(struct text_reader *reader, char *line, size_t capacity, bool *found,
                           faoc_error *error);

/* All the rest, at most `limit` bytes, with lines ending in LF. The caller frees `*text`. */
faoc_status text_read_all(struct text_reader *reader, size_t limit, char **text, faoc_error *error);

/* Cuts white space from both ends. */
char *text_trim(char *text);

#endif
