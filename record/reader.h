/* Reading a recording record by record, also one that a crash or a full disk cut short. */
#ifndef RECORD_READER_H
#define RECORD_READER_H

#include <stdio.h>

#include "record/format.h"

struct record_reader {
    FILE *stream;
    struct preamble preamble;
    uint64_t offset; /* Of the next record. */
    struct record_head head;
    void *body; /* Of the latest record. */
    size_t capacity;
};

/* Reads the preamble. Close the reader whether or not this succeeds; the stream stays open. */
faoc_status record_reader_open(struct record_reader *reader, FILE *stream, faoc_error *error);
void record_reader_close(struct record_reader *reader);

/* `*found` is false at the end of the file, and at a last record that is incomplete. */
faoc_status record_reader_next(struct record_reader *reader, bool *found, faoc_error *error);

#endif
