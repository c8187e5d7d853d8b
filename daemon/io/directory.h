/* The runtime directory: its lock, its two sockets and the ring's files. */
#ifndef DAEMON_IO_DIRECTORY_H
#define DAEMON_IO_DIRECTORY_H

#include "client/ring/files.h"

struct server_socket {
    const char *name;
    int socket;
    bool own; /* Not passed in by systemd, so the file is this daemon's to remove. */
};

struct directory {
    const char *path;
    int handle;
    int lock;
    struct server_socket control;
    struct server_socket setpoints;
    struct ring_files ring;
    struct file_mapping *latch;
    struct file_mapping *scene; /* NULL without a shield. */
    int stranded_ack; /* That of an earlier ring, which a controller held at the start; or -1. */
};

/* Creates the directory if need be, and refuses if a daemon has it. Close it in any case. */
faoc_status directory_lock(struct directory *directory, const char *path, faoc_error *error);
void directory_close(struct directory *directory);

/* Reports from errno that `verb` failed on the file `name`. */
faoc_status directory_cannot(const char *verb, const struct directory *directory, const char *name,
                             faoc_error *error);

/* Uses the sockets that systemd has passed in, and makes the others. */
faoc_status directory_listen(struct directory *directory, faoc_error *error);

#endif
