/*
 * The recording reader and the replay. An input is read as it is, and again with its checksums
 * put right, so that mutations get past them. The robot is fixed, as setting one up is slow.
 */
#include <stdlib.h>
#include <string.h>

#include "record/reader.h"
#include "record/replay.h"
#include "tests/support/rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static faoc_status discard(void *context, uint64_t tick, const faoc_state *states,
                           faoc_error *error)
{
    (void)context, (void)tick, (void)states, (void)error;
    return FAOC_OK;
}

static void replay_bytes(faoc_planner *planner, char *bytes, size_t size)
{
    FILE *stream = fmemopen(bytes, size, "r");
    struct record_reader reader;
    struct replay replay = {0};
    faoc_error error = {0};
    faoc_status status = record_reader_open(&reader, stream, &error);
    if (status == FAOC_OK)
        status = replay_create(&replay, planner, &reader.preamble, &error);
    /* Reading goes on past a setpoint that differs, as a seed's do after any change of rounding. */
    for (bool found = true; (status == FAOC_OK || status == FAOC_ERROR_NUMERIC) && found;) {
        status = record_reader_next(&reader, &found, &error);
        if (found)
            status = replay_record(&replay, &reader.head, reader.body, discard, NULL, &error);
    }
    if (status != FAOC_OK && !error.message[0])
        abort();
    replay_destroy(&replay);
    record_reader_close(&reader);
    fclose(stream);
}

static void mend_checksums(char *bytes, size_t size)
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
    if (!rig)
        rig = rig_create(SMALL_ROBOT);
    char *bytes = size ? malloc(size) : NULL;
    if (!bytes)
        return 0;
    memcpy(bytes, data, size);
    replay_bytes(rig->planner, bytes, size);
    mend_checksums(bytes, size);
    replay_bytes(rig->planner, bytes, size);
    free(bytes);
    return 0;
}
