/* A log, read as the targets of a servo. */
#ifndef CLI_CSV_TARGETS_H
#define CLI_CSV_TARGETS_H

#include <faoc/servo.h>

#include "cli/csv/log.h"
#include "cli/csv/target_options.h"

#define MAX_LOOKAHEAD 1e9 /* Seconds before its time, for --lookahead. */

struct target_file {
    struct log *log;
    size_t joints; /* Or the values of the tools' poses, */
    bool poses;    /* which have no velocities. */
    bool ended;    /* If not, the members below are the latest row. */
    double time;
    double elapsed; /* Since the first row. */
    double positions[FAOC_MAX_JOINTS];
    double velocities[FAOC_MAX_JOINTS];
    uint64_t without_velocity; /* As in faoc_chunk. */
};

/* Reads the first row too. Close the file whether or not this succeeds. */
faoc_status target_file_open(struct target_file *file, const char *path, const char *const *names,
                             size_t joints, const struct log_options *options, faoc_error *error);

/* The same, with the columns of the options' kind. */
faoc_status target_file_open_kind(struct target_file *file, const char *path,
                                  const char *const *names, size_t joints,
                                  const struct target_options *options, faoc_error *error);
void target_file_close(struct target_file *file);

/* Reads the next row, whose time must be later. A failure ends the file. */
faoc_status target_file_next(struct target_file *file, faoc_error *error);

/* The latest row, as a chunk whose time is `*time`. */
static inline faoc_chunk target_file_chunk(const struct target_file *file, const double *time)
{
    const bool none =
        file->poses || (size_t)__builtin_popcountll(file->without_velocity) == file->joints;
    return (faoc_chunk){1, time, file->positions, none ? NULL : file->velocities,
                        file->without_velocity};
}

#endif
