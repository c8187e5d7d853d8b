/* The main thread while the daemon runs: closes the server, and tells systemd all. */
#ifndef DAEMON_THREADS_SUPERVISOR_H
#define DAEMON_THREADS_SUPERVISOR_H

#include "daemon/threads/server.h"

/* A faoc_progress_fn, for a robot whose terminal sets take long. `context` is unused. */
void supervisor_show_progress(void *context, size_t joint, size_t joints, const char *name);

/* Reports readiness, and returns when the server has finished. */
void supervisor_run(struct server *server);

#endif
