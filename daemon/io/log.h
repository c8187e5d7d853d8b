/* The log, on standard error. When that is the journal, each line has its syslog priority. */
#ifndef DAEMON_IO_LOG_H
#define DAEMON_IO_LOG_H

#include <syslog.h>

#include "base/thread/queue.h"
#include "base/thread/worker.h"

/* Writes a line at once. It may block, so it is not for the real-time threads. */
__attribute__((format(printf, 2, 3))) void log_now(int priority, const char *format, ...);

/* As strerror, but it names the limit on a file's size if that may be the cause. */
const char *describe_file_error(int cause);

/* A burst of lines passes, and then only so many a second. Times are in ns. */
struct rate_limit {
    int64_t earned_at; /* When the quota will be full again. */
    uint64_t suppressed;
};

bool rate_limit_admits(struct rate_limit *limit, int64_t now);

/* Carries one real-time thread's lines to a thread that writes them. */
struct log {
    struct worker worker;
    struct queue queue;
    struct rate_limit errors; /* Apart, so that a flood of warnings cannot hide a fault. */
    struct rate_limit others;
};

faoc_status log_create(struct log *log, faoc_error *error);
void log_destroy(struct log *log);

void log_post(struct log *log, int priority, const char *text);

/* Says how many lines were suppressed, once the limit allows or if this is the `last` chance. */
void log_report_suppressed(struct log *log, bool last);

#endif
