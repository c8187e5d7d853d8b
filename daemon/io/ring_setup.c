#include "daemon/io/ring_setup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/core/description.h"
#include "daemon/core/latch.h"
#include "daemon/core/scene_store.h"
#include "daemon/core/timeline.h"
#include "daemon/io/log.h"

#define NEW_FILE "ring.new"
#define LATCH_FILE "latch"
#define SCENE_FILE "scene"
/* Keeps its name across restarts, as long as a controller holds its lock. */
#define STRANDED_ACK_FILE "ring.ack.old"

/* By renaming, so that a reader of the old file keeps it, and none sees half of the new one. */
static faoc_status replace_file(const struct directory *directory, const char *name, mode_t mode,
                                const void *start, size_t start_size, size_t size,
                                faoc_error *error)
{
    unlinkat(directory->handle, NEW_FILE, 0);
    const int file =
        openat(directory->handle, NEW_FILE, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0)
        return directory_cannot("create", directory, name, error);
    /* Space is set aside now, as a full disk would later be a SIGBUS. */
    errno = posix_fallocate(file, 0, (off_t)size);
    const unsigned char mark = RING_END_MARK;
    const bool made = errno == 0 && write(file, start, start_size) == (ssize_t)start_size &&
                      pwrite(file, &mark, 1, (off_t)size - 1) == 1 && fchmod(file, mode) == 0 &&
                      renameat(directory->handle, NEW_FILE, directory->handle, name) == 0;
    const faoc_status status = made ? FAOC_OK : directory_cannot("write", directory, name, error);
    if (!made)
        unlinkat(directory->handle, NEW_FILE, 0);
    close(file);
    return status;
}

static faoc_status make_ring(struct directory *directory, const faoc_robot *robot,
                             const struct drive_rules *rules, faoc_error *error)
{
    uint64_t session;
    if (getrandom(&session, sizeof session, GRND_NONBLOCK) != sizeof session)
        session = (uint64_t)monotonic_time();
    struct ring_header header;
    timeline_init_header(&header, robot, session, monotonic_time());
    header.rules = *rules;
    const struct ring_ack ack = {.session = session};
    faoc_status status =
        replace_file(directory, RING_ACK_FILE, 0660, &ack, sizeof ack, RING_ACK_SIZE, error);
    if (status == FAOC_OK)
        status = replace_file(directory, RING_FILE, 0640, &header, sizeof header,
                              ring_size(&header) + 1, error);
    if (status == FAOC_OK)
        status = ring_files_open(&directory->ring, directory->path, RING_DAEMON, error);
    return status;
}

static bool inherit_ring(struct directory *directory, const faoc_robot *robot,
                         const struct drive_rules *rules)
{
    struct ring_files *files = &directory->ring;
    if (ring_files_open(files, directory->path, RING_DAEMON, NULL) != FAOC_OK)
        return false;
    const bool controlled = file_is_locked(files->ack_file);
    if (controlled && timeline_can_inherit(&files->ring, robot, rules)) {
        files->ring.header->robot = *robot;
        log_now(LOG_NOTICE, "a controller is still reading the ring; carrying on from its stop");
        return true;
    }
    if (controlled)
        timeline_retire(&files->ring);
    ring_files_close(files);
    return false;
}

/* Opens an acknowledgement page if a controller holds it, and otherwise gives -1. */
static int open_if_held(const struct directory *directory, const char *name)
{
    const int file =
        openat(directory->handle, name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (file < 0 || file_is_locked(file))
        return file;
    close(file);
    return -1;
}

static void find_stranded_controller(struct directory *directory, bool inherited)
{
    directory->stranded_ack = inherited ? -1 : open_if_held(directory, RING_ACK_FILE);
    if (directory->stranded_ack >= 0)
        renameat(directory->handle, RING_ACK_FILE, directory->handle, STRANDED_ACK_FILE);
    else
        directory->stranded_ack = open_if_held(directory, STRANDED_ACK_FILE);
    if (directory->stranded_ack < 0)
        unlinkat(directory->handle, STRANDED_ACK_FILE, 0);
}

/* A new file is all zeros. */
static faoc_status map_lasting_file(const struct directory *directory, const char *name,
                                    size_t size, struct file_mapping **mapping, faoc_error *error)
{
    const int file =
        openat(directory->handle, name, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    if (file < 0)
        return directory_cannot("open", directory, name, error);
    errno = posix_fallocate(file, 0, (off_t)size);
    if (errno == 0)
        *mapping = file_mapping_create(file, size, true);
    const faoc_status status = *mapping ? FAOC_OK : directory_cannot("map", directory, name, error);
    close(file);
    return status;
}

faoc_status ring_setup_scene(struct directory *directory, bool shielded, faoc_error *error)
{
    if (shielded)
        return map_lasting_file(directory, SCENE_FILE, sizeof(struct scene_store),
                                &directory->scene, error);
    if (unlinkat(directory->handle, SCENE_FILE, 0) == 0)
        log_now(LOG_WARNING, "the last daemon here had a shield, and this one has none");
    return FAOC_OK;
}

faoc_status ring_setup(struct directory *directory, const faoc_robot *robot,
                       const struct daemon_settings *settings, faoc_error *error)
{
    faoc_status status =
        map_lasting_file(directory, LATCH_FILE, sizeof(struct latch), &directory->latch, error);
    if (status != FAOC_OK)
        return status;
    struct drive_rules rules;
    drive_rules_describe(&rules, robot, settings);
    const bool inherited = inherit_ring(directory, robot, &rules);
    find_stranded_controller(directory, inherited);
    if (!inherited)
        status = make_ring(directory, robot, &rules, error);
    if (status == FAOC_OK)
        atomic_store(&directory->ring.ring.header->clock_offset, realtime_offset());
    return status;
}
