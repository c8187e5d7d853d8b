/* Reads a daemon's recording, record by record. docs/reference/recording.md has the types and their
 * bodies.
 */
#ifndef FAOC_RECORDING_H
#define FAOC_RECORDING_H

#include <stdint.h>

#include <faoc/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_recording faoc_recording;

/* Only the library creates one, so later versions may add fields at the end. */
typedef struct faoc_record {
    uint32_t type; /* Skip a type that you do not know. */
    uint32_t size; /* Of the body, in bytes. */
    uint64_t tick;
    const void *body;
    uint32_t priority; /* Of a note, as in <syslog.h>; 0 if it was not recorded. */
} faoc_record;

/*
 * Starts to read an open file or pipe at its current offset. The reader has its own duplicate of
 * `descriptor`. Messages call the file `name`, which is copied. Returns NULL on failure.
 */
faoc_recording *faoc_recording_open(int descriptor, const char *name, faoc_error *error);
void faoc_recording_close(faoc_recording *recording);

/*
 * Points `*record` at the next record, which is valid until the next call. It is NULL at the end of
 * the file, also of one that a crash cut short. A damaged record gives FAOC_ERROR_FORMAT. After the
 * end or a failure, close the reader.
 */
faoc_status faoc_recording_next(faoc_recording *recording, const faoc_record **record,
                                faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
