#include "bench/harness/scratch_ring.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/io/ring_setup.h"

static char path[] = "/dev/shm/faoc-XXXXXX";

static int remove_entry(const char *name, const struct stat *info, int type, struct FTW *place)
{
    (void)info, (void)type, (void)place;
    return remove(name);
}

static void remove_directory(void)
{
    nftw(path, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
}

struct scratch_ring scratch_ring_create(const faoc_robot *robot,
                                        const struct daemon_settings *settings)
{
    static struct directory directory;
    faoc_error error = {.message = "cannot make a directory in /dev/shm"};
    if (!mkdtemp(path) || atexit(remove_directory) != 0 ||
        directory_lock(&directory, path, &error) != FAOC_OK ||
        ring_setup(&directory, robot, settings, &error) != FAOC_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
    file_take_lock(directory.ring.file);
    return (struct scratch_ring){path, directory.ring.ring};
}
