/*
 * The recording reader and the replay. An input is read as it is, and again with its checksums
 * put right, so that mutations get past them. The robot is fixed, as setting one up is slow.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "record/reader.h"
#include "record/replay.h"
#include "tests/support/small_cell.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static faoc_status discard(void *context, uint64_t tick, const faoc_state *states,
                           faoc_error *error)
{
    (void)context, (void)tick, (void)states, (void)error;
    return FAOC_OK;
}

static faoc_recording *open_bytes(const char *bytes, size_t size, faoc_error *error)
{
    const int descriptor = memfd_create("recording", 0);
    if (descriptor < 0 || pwrite(descriptor, bytes, size, 0) != (ssize_t)size)
        abort();
    faoc_recording *recording = faoc_recording_open(descriptor, "fuzz", error);
    close(descriptor);
    return recording;
}

static void replay_bytes(faoc_planner *planner, const char *bytes, size_t size)
{
    struct replay replay = {0};
    faoc_error error = {0};
    faoc_recording *recording = open_bytes(bytes, size, &error);
    faoc_status status =
        recording ? replay_create(&replay, planner, recording_preamble(recording), 1, &error)
                  : FAOC_ERROR_FORMAT;
    /* Reading goes on past a setpoint that differs, as a seed's do after any change of rounding. */
    while (status == FAOC_OK || status == FAOC_ERROR_NUMERIC) {
        const faoc_record *record;
        status = faoc_recording_next(recording, &record, &error);
        if (!record)
            break;
        status = replay_record(&replay, record, discard, NULL, &error);
    }
    if (status != FAOC_OK && !error.message[0])
        abort();
    replay_destroy(&replay);
    faoc_recording_close(recording);
}

static void fix_checksums(char *bytes, size_t size)
{
    struct record_head head;
    for (size_t offset = sizeof(struct preamble); offset + sizeof head <= size;
         offset += sizeof head + head.size) {
        memcpy(&head, bytes + offset, sizeof head);
        if (head.size > size - offset - sizeof head)
            return;
        head.checksum = record_checksum(&head, bytes + offset + sizeof head);
        memcpy(bytes + offset, &head, sizeof head);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct rig *rig;
    static struct rig *shielded;
    if (!rig) {
        rig = rig_create(SMALL_ROBOT);
        shielded = rig_create(SMALL_CELL);
    }
    char *bytes = size ? malloc(size) : NULL;
    if (!bytes)
        return 0;
    memcpy(bytes, data, size);
    replay_bytes(rig->planner, bytes, size);
    fix_checksums(bytes, size);
    replay_bytes(rig->planner, bytes, size);
    replay_bytes(shielded->planner, bytes, size);
    free(bytes);
    return 0;
}
