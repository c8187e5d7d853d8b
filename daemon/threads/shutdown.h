/*
 * The signals that end the daemon. Nothing but braking may hold up the end, and any other thread
 * can be blocked for ever by a disk, a pipe or the log. So one that does no I/O takes the signals,
 * and keeps the time.
 */
#ifndef DAEMON_THREADS_SHUTDOWN_H
#define DAEMON_THREADS_SHUTDOWN_H

#include "daemon/threads/server.h"

/* First of all. Until shutdown_wait_for, a signal leaves the start only a moment to finish. */
faoc_status shutdown_catch_signals(faoc_error *error);

/* Posted by shutdown_begin. */
sem_t *shutdown_semaphore(void);

/* From now on the end waits for this server, which is about to run, to brake to rest and finish. */
void shutdown_wait_for(struct server *server);

/* As a signal does. The process ends within seconds of the server's finish, whatever is blocked. */
void shutdown_begin(void);
bool shutdown_has_begun(void);

#endif
