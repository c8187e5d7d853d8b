/* The file of a recording. After one failure it takes nothing more, so it has no hole. */
#ifndef DAEMON_IO_RECORD_FILE_H
#define DAEMON_IO_RECORD_FILE_H

#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>

#include "base/thread/worker.h"
#include "config/parser/daemon_settings.h"
#include "record/format.h"

struct record_file {
    char path[PATH_MAX];
    int handle;
    FILE *stream;
    uint64_t room;        /* Bytes that may still be written. */
    struct worker syncer; /* Apart from the writer, as a sync may take seconds. */
    atomic_bool failed;
    char buffer[1 << 16];
};

/* Never overwrites a file. If the disk is full it warns, and succeeds with no `stream`. */
faoc_status record_file_open(struct record_file *file, const char *path,
                             const struct record_settings *settings, faoc_error *error);

/* Call it even if opening failed. False if the disk is stuck, and the file is still in use. */
bool record_file_close(struct record_file *file);

void record_file_begin(struct record_file *file, size_t slot_count);

/* Fills in the checksum. Returns false if the file has failed. */
bool record_file_add(struct record_file *file, struct record_head head, const void *body);

/* Hands all to the kernel. What that has goes to the disk every second. */
void record_file_flush(struct record_file *file);

#endif
