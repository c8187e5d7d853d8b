#include "daemon/io/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "base/escape.h"

enum {
    BURST_LINES = 20,
    LINES_A_SECOND = 2,
    LINE_SIZE = 1200,
    QUEUE_SIZE = 1 << 16,
};

/* systemd names the stream that it connected, so that a redirection can be told from it. */
static bool writes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat info;
    char own[48];
    if (!stream || fstat(STDERR_FILENO, &info) != 0)
        return false;
    snprintf(own, sizeof own, "%ju:%ju", (uintmax_t)info.st_dev, (uintmax_t)info.st_ino);
    return strcmp(stream, own) == 0;
}

void log_now(int priority, const char *format, ...)
{
    char raw[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    char text[LINE_SIZE];
    escape_into(text, sizeof text, raw);
    char line[LINE_SIZE + 32];
    const int size = writes_to_journal()
                         ? snprintf(line, sizeof line, "<%d>%s\n", priority, text)
                         : snprintf(line, sizeof line, "faocd: %s%s\n",
                                    priority == LOG_WARNING ? "warning: " : "", text);
    (void)!write(STDERR_FILENO, line, (size_t)size);
}

const char *describe_file_error(int cause)
{
    struct rlimit limit;
    if (cause == EFBIG && getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        return "File too large; raise the limit (ulimit -f, LimitFSIZE=)";
    return strerror(cause);
}

bool rate_limit_admits(struct rate_limit *limit, int64_t now)
{
    const int64_t cost = NS_PER_SECOND / LINES_A_SECOND;
    const int64_t earned_at = (limit->earned_at > now ? limit->earned_at : now) + cost;
    if (earned_at > now + BURST_LINES * cost)
        return false;
    limit->earned_at = earned_at;
    return true;
}

static void write_lines(void *context)
{
    struct log *log = context;
    for (bool last = false; !last;) {
        worker_sleep(&log->worker, monotonic_time() + NS_PER_SECOND);
        last = atomic_load(&log->worker.stopping);
        char line[LINE_SIZE];
        for (size_t size; (size = queue_peek(&log->queue, line, sizeof line));
             queue_pop(&log->queue))
            log_now(line[0], "%.*s", (int)size - 1, line + 1);
    }
}

faoc_status log_create(struct log *log, faoc_error *error)
{
    if (!queue_create(&log->queue, QUEUE_SIZE))
        return error_out_of_memory(error);
    return worker_create(&log->worker, "faocd-log", write_lines, log, error);
}

void log_destroy(struct log *log)
{
    if (worker_finish(&log->worker))
        queue_destroy(&log->queue);
}

static bool enqueue(struct log *log, int priority, const char *text)
{
    char mark = (char)priority;
    const struct iovec parts[] = {{&mark, 1}, {(void *)text, strlen(text)}};
    const bool queued = queue_push(&log->queue, parts, 2);
    worker_wake(&log->worker);
    return queued;
}

void log_post(struct log *log, int priority, const char *text)
{
    struct rate_limit *limit = priority <= LOG_ERR ? &log->errors : &log->others;
    if (!rate_limit_admits(limit, monotonic_time()) || !enqueue(log, priority, text))
        limit->suppressed++;
}

static void report_suppressed(struct log *log, struct rate_limit *limit, bool last)
{
    if (!limit->suppressed || !(last || rate_limit_admits(limit, monotonic_time())))
        return;
    char text[64];
    snprintf(text, sizeof text, "%" PRIu64 " messages were suppressed", limit->suppressed);
    if (enqueue(log, LOG_WARNING, text))
        limit->suppressed = 0;
}

void log_report_suppressed(struct log *log, bool last)
{
    report_suppressed(log, &log->errors, last);
    report_suppressed(log, &log->others, last);
}
