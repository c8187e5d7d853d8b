#include "daemon/io/record_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/error.h"
#include "daemon/io/log.h"

static void name_by_time(struct record_file *file, const char *directory)
{
    const time_t now = time(NULL);
    struct tm parts;
    char stamp[32];
    strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&now, &parts));
    snprintf(file->path, sizeof file->path, "%s/faocd-%s-%d.faocrec", directory, stamp, getpid());
}

static void sync_every_second(void *context)
{
    struct record_file *file = context;
    while (!atomic_load(&file->syncer.stopping)) {
        fdatasync(file->handle);
        worker_sleep(&file->syncer, monotonic_time() + NS_PER_SECOND);
    }
}

faoc_status record_file_open(struct record_file *file, const char *path,
                             const struct record_settings *settings, faoc_error *error)
{
    if (path)
        snprintf(file->path, sizeof file->path, "%s", path);
    else
        name_by_time(file, settings->directory);
    struct stat info;
    const bool is_pipe = stat(file->path, &info) == 0 && S_ISFIFO(info.st_mode);
    if (is_pipe)
        log_now(LOG_INFO, "waiting for a reader of the pipe %s", file->path);
    const int handle =
        open(file->path, O_WRONLY | O_CLOEXEC | (is_pipe ? 0 : O_CREAT | O_EXCL), 0640);
    if (handle < 0 && (errno == ENOSPC || errno == EDQUOT)) {
        log_now(LOG_ERR, "not recording to %s: %s", file->path, strerror(errno));
        return FAOC_OK;
    }
    if (handle < 0)
        return error_set(error, FAOC_ERROR_IO, "cannot record to %s: %s", file->path,
                         strerror(errno));
    file->stream = fdopen(handle, "w");
    if (!file->stream) {
        close(handle);
        return error_out_of_memory(error);
    }
    setvbuf(file->stream, file->buffer, _IOFBF, sizeof file->buffer);
    file->room = (uint64_t)settings->max_megabytes * 1000000;
    file->handle = handle;
    const faoc_status status =
        worker_create(&file->syncer, "faocd-sync", sync_every_second, file, error);
    worker_start(&file->syncer);
    return status;
}

static void give_up(struct record_file *file, const char *cause)
{
    atomic_store(&file->failed, true);
    log_now(LOG_ERR, "recording to %s has ended: %s", file->path, cause);
}

static void put(struct record_file *file, const void *bytes, size_t size)
{
    if (!atomic_load(&file->failed) && size && fwrite(bytes, size, 1, file->stream) != 1)
        give_up(file, describe_file_error(errno));
    file->room -= size;
}

void record_file_begin(struct record_file *file, size_t slot_count)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const struct preamble preamble = {
        .magic = RECORDING_MAGIC,
        .version = RECORDING_VERSION,
        .slot_count = (uint32_t)slot_count,
        .start_time = now.tv_sec * NS_PER_SECOND + now.tv_nsec,
        .program_version = FAOC_VERSION,
    };
    put(file, &preamble, sizeof preamble);
}

bool record_file_add(struct record_file *file, struct record_head head, const void *body)
{
    if (!atomic_load(&file->failed) && sizeof head + head.size > file->room) {
        fflush(file->stream);
        give_up(file, "it has reached daemon.record.max_megabytes");
    }
    if (atomic_load(&file->failed))
        return false;
    head.checksum = record_checksum(&head, body);
    put(file, &head, sizeof head);
    put(file, body, head.size);
    return !atomic_load(&file->failed);
}

void record_file_flush(struct record_file *file)
{
    if (!atomic_load(&file->failed) && fflush(file->stream) != 0)
        give_up(file, describe_file_error(errno));
}

bool record_file_close(struct record_file *file)
{
    if (!worker_finish(&file->syncer))
        return false;
    if (file->stream)
        fclose(file->stream);
    return true;
}
