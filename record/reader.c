#include "record/reader.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

static faoc_status check_stream(const struct record_reader *reader, faoc_error *error)
{
    if (ferror(reader->stream))
        return error_set(error, FAOC_ERROR_IO, "cannot read: %s", strerror(errno));
    return FAOC_OK;
}

faoc_status record_reader_open(struct record_reader *reader, FILE *stream, faoc_error *error)
{
    *reader = (struct record_reader){.stream = stream, .offset = sizeof reader->preamble};
    struct preamble *preamble = &reader->preamble;
    const bool whole = fread(preamble, sizeof *preamble, 1, stream) == 1;
    if (check_stream(reader, error) != FAOC_OK)
        return FAOC_ERROR_IO;
    if (!whole || memcmp(preamble->magic, RECORDING_MAGIC, sizeof preamble->magic) != 0)
        return error_set(error, FAOC_ERROR_FORMAT, "this is not a faocd recording");
    if (preamble->version != RECORDING_VERSION)
        return error_set(error, FAOC_ERROR_FORMAT,
                         "the recording has format version %u; this program reads version %d",
                         preamble->version, RECORDING_VERSION);
    preamble->program_version[sizeof preamble->program_version - 1] = '\0';
    return FAOC_OK;
}

void record_reader_close(struct record_reader *reader)
{
    free(reader->body);
}

/* After a power cut, a file may end in blocks that were never written and read as zeros. */
static faoc_status end_or_damage(const struct record_reader *reader, faoc_error *error)
{
    const unsigned char *body = reader->body;
    const size_t size = reader->head.size;
    int byte = size && size <= RECORD_MAX_SIZE ? body[size - 1] : size != 0;
    while (byte == 0)
        byte = getc(reader->stream);
    if (byte == EOF)
        return check_stream(reader, error);
    return error_set(error, FAOC_ERROR_FORMAT, "the record at byte %" PRIu64 " is damaged",
                     reader->offset);
}

faoc_status record_reader_next(struct record_reader *reader, bool *found, faoc_error *error)
{
    struct record_head *head = &reader->head;
    *found = false;
    if (fread(head, sizeof *head, 1, reader->stream) != 1)
        return check_stream(reader, error);
    if (head->size > RECORD_MAX_SIZE)
        return end_or_damage(reader, error);
    if (head->size >= reader->capacity) {
        free(reader->body);
        reader->body = malloc(head->size + 1);
        reader->capacity = reader->body ? head->size + 1 : 0;
    }
    if (!reader->body)
        return error_out_of_memory(error);
    if (fread(reader->body, 1, head->size, reader->stream) != head->size)
        return check_stream(reader, error);
    if (record_checksum(head, reader->body) != head->checksum)
        return end_or_damage(reader, error);
    reader->offset += sizeof *head + head->size;
    *found = true;
    return FAOC_OK;
}
