/*
 * The decoder and the state machine behind it. An input is a series of messages, each after three
 * bytes: its sender and the ticks that pass first, and its size. No input may break a limit,
 * with a shield or without, or leave a scene that a restart cannot take over.
 */
#include <stdio.h>

#include "base/memory.h"
#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "tests/support/small_cell.h"

enum {
    FRAME_SIZE = 3,
    MAX_TICKS_TO_REST = 2000,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void deliver(struct rig *rig, struct peer *peer, const uint8_t *message, size_t size)
{
    memcpy(&rig->request, message, size < sizeof rig->request ? size : sizeof rig->request);
    const uint64_t replies = rig->replies;
    service_handle(&rig->service, peer, &rig->request, size);
    if (rig->replies == replies && !peer->waiting.type)
        abort();
    service_poll_wait(&rig->service, peer);
}

static void serve(struct rig *rig, const uint8_t *data, size_t size)
{
    rig->latch = (struct latch){0};
    if (rig->scene_store)
        rig->scene_store->version = 0;
    rig_restart(rig, false);
    struct peer peers[4] = {{.authorised = true}, {.authorised = true}, {.authorised = true}};
    while (size >= FRAME_SIZE) {
        const size_t stated = data[1] | (size_t)data[2] << 8;
        const size_t length = stated < size - FRAME_SIZE ? stated : size - FRAME_SIZE;
        rig_run(rig, data[0] / 4);
        deliver(rig, &peers[data[0] % 4], data + FRAME_SIZE, length);
        data += FRAME_SIZE + length;
        size -= FRAME_SIZE + length;
    }
    interlock_brake(&rig->service.machine, EVENT_CLOSE);
    for (int tick = 0; tick < MAX_TICKS_TO_REST && !query_at_rest(&rig->service.machine); tick++)
        rig_run(rig, 1);
    struct limit_monitor *monitor = &rig->stream.monitor;
    if (rig->stream.begun)
        limit_monitor_finish(monitor);
    if (monitor->violations || faoc_planner_fallbacks(rig->planner)) {
        fprintf(stderr, "%s\n", monitor->violations ? monitor->first_violation : "a fallback");
        abort();
    }
}

#define SETTINGS "daemon: {state: {size: 6}, tracking: {position_error: 1, period: 6}}"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct rig *plain;
    static struct rig *shielded;
    if (!plain) {
        plain = rig_create(SMALL_ROBOT SETTINGS);
        shielded = rig_create(SMALL_CELL "  obstacles: {ball0: {shape: sphere, radius: 0.1, "
                                         "position: [1.3, 0, 0]}}\n" SETTINGS);
    }
    serve(plain, data, size);
    serve(shielded, data, size);
    const uint64_t hash = faoc_scene_hash(faoc_planner_scene(shielded->planner));
    rig_restart(shielded, false);
    if (faoc_scene_hash(faoc_planner_scene(shielded->planner)) != hash)
        abort();
    return 0;
}
