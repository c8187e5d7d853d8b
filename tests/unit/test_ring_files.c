/* The ring's real files, when another process cuts them short. */
#include "tests/support/commander.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <faoc/ring.h>

#include "daemon/io/ring_setup.h"

static char path[] = "/tmp/faoc-XXXXXX";
static struct directory directory;
static faoc_error error;

/* A daemon on new files, with a pose. */
static void start_daemon(void)
{
    assert_ok(directory_lock(&directory, path, &error), error);
    assert_ok(ring_setup(&directory, &rig->robot, &rig->config->daemon, &error), error);
    require(file_take_lock(directory.ring.file));
    rig->ring = directory.ring.ring;
    rig->clock = 0;
    rig_restart(rig, true);
    take_command();
    accepted(try_pose(WIRE_SYNC, START));
    rig_run(rig, SEGMENT);
}

static void stop_daemon(void)
{
    static const char *const files[] = {RING_FILE, RING_ACK_FILE, "latch", "lock"};
    for (size_t index = 0; index < sizeof files / sizeof *files; index++)
        unlinkat(directory.handle, files[index], 0);
    directory_close(&directory);
}

/* To `size` bytes or, if that is negative, by as many. */
static void cut(const char *name, off_t size, bool regrow)
{
    char file[PATH_MAX];
    snprintf(file, sizeof file, "%s/%s", path, name);
    struct stat info;
    require(stat(file, &info) == 0);
    require(truncate(file, size < 0 ? info.st_size + size : size) == 0);
    require(!regrow || truncate(file, info.st_size) == 0);
}

static unsigned read_next(faoc_ring *reader, struct watched *watched)
{
    faoc_state states[JOINTS];
    const unsigned flags = faoc_ring_read(reader, ++rig->clock, states);
    require(flags & FAOC_SETPOINT_VALID);
    watched_check(watched, states);
    return flags;
}

/* The reader has the newest plan when the cut comes, and the daemon does nothing after it. */
static void check_cut(unsigned access, bool moving, const char *name, off_t size, bool regrow)
{
    start_daemon();
    faoc_ring *reader = faoc_ring_open(path, access, &error);
    require(reader);
    struct watched watched = {.monitor.spec = &rig->config->planner};
    unsigned flags = read_next(reader, &watched);
    const uint64_t cut_tick = moving ? step().end_tick : 0;
    while (rig->clock < cut_tick)
        flags = read_next(reader, &watched);
    assert_int_equal(flags, FAOC_SETPOINT_VALID | (moving ? 0 : FAOC_SETPOINT_AT_REST));

    cut(name, size, regrow);
    do {
        flags = read_next(reader, &watched);
        if (!(flags & FAOC_SETPOINT_DETACHED))
            fail_because("the reader missed the cut of %s at %lld", name, (long long)size);
    } while (!(flags & FAOC_SETPOINT_AT_REST));
    assert_kept_limits(&watched);
    assert_false(faoc_ring_alive(reader));
    assert_true(ring_files_damaged(&directory.ring));
    faoc_ring_close(reader);
    assert_null(faoc_ring_open(path, access, &error));
    stop_daemon();
}

TEST(any_cut_detaches_a_reader_at_once_and_leaves_it_its_stop)
{
    static const struct {
        const char *name;
        off_t size;
        bool regrow;
    } cuts[] = {
        {RING_FILE, 0, false},
        {RING_FILE, sizeof(struct ring_header), false},
        {RING_FILE, RING_SLOTS_OFFSET, false},
        {RING_FILE, RING_SLOTS_OFFSET, true},
        {RING_FILE, -100000, false},
        {RING_FILE, -1, false},
        {RING_ACK_FILE, 0, false},
        {RING_ACK_FILE, offsetof(struct ring_ack, tick), false},
    };
    require(mkdtemp(path));
    rig = rig_create(SMALL_ROBOT);
    const struct ring in_memory = rig->ring;
    for (size_t index = 0; index < sizeof cuts / sizeof *cuts; index++)
        for (unsigned variant = 0; variant < 4; variant++)
            check_cut(variant & 1 ? FAOC_RING_CONTROL : 0, variant & 2, cuts[index].name,
                      cuts[index].size, cuts[index].regrow);
    rig->ring = in_memory;
    rig_destroy(rig);
    assert_int_equal(rmdir(path), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_cut_detaches_a_reader_at_once_and_leaves_it_its_stop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
