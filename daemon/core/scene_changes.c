#include "daemon/core/scene_changes.h"

#include <inttypes.h>
#include <string.h>

#include "daemon/core/interlock.h"
#include "daemon/core/query.h"
#include "daemon/core/recheck.h"
#include "daemon/core/shielding.h"

static struct scene_feed *feed_of(struct machine *machine)
{
    return &machine->publisher.builder.scenes;
}

static uint32_t one_part_of(uint64_t edits)
{
    return edits < WIRE_MAX_EDITS ? (uint32_t)edits : WIRE_MAX_EDITS;
}

static void record_part(const struct machine *machine, const struct scene_part *part,
                        const faoc_scene_edit *edits)
{
    const struct callbacks *callbacks = &machine->publisher.callbacks;
    if (callbacks->scene)
        callbacks->scene(callbacks->context, machine_now(machine), part, edits);
}

static bool restore(struct machine *machine, const struct stored_scene *stored)
{
    struct scene_feed *feed = feed_of(machine);
    faoc_scene_edit *edits = machine->shielding.edits;
    struct scene_part part = {stored->info.number, FAOC_SCENE_RESET | FAOC_SCENE_CLEAR,
                              .total = stored->info.edits};
    if (part.number == 0 || part.total > FAOC_MAX_SCENE_EDITS)
        return false;
    do {
        part.first += part.count;
        part.count = one_part_of(part.total - part.first);
        memcpy(edits, stored->edits + part.first, part.count * sizeof *edits);
        if (scene_feed_add(feed, &part, edits, NULL, NULL) != FAOC_OK ||
            (scene_part_is_last(&part) && faoc_scene_hash(feed->draft) != stored->info.hash))
            return false;
        record_part(machine, &part, edits);
    } while (!scene_part_is_last(&part));
    scene_feed_commit(feed);
    machine_log(machine, LOG_NOTICE,
                "keeping scene %" PRIu64 " from before the restart; 'faoc scene reset' goes back "
                "to the configuration's",
                part.number);
    return true;
}

/* It takes the place of an earlier fault, with which it would be cleared unseen. */
static void latch_loss(struct machine *machine)
{
    machine->latch->fault = FAOC_FAULT_NONE;
    interlock_fault(machine, FAOC_FAULT_SCENE,
                    "changes made to the scene before the restart are lost, as the configuration's "
                    "model or scene is now another, or the stored scene is damaged; check 'faoc "
                    "scene' against the cell, and then clear");
}

faoc_status scene_changes_restore(struct machine *machine, faoc_error *error)
{
    const struct scene_feed *feed = feed_of(machine);
    if (!feed->scene)
        return FAOC_OK;
    struct scene_store *store = machine->shielding.store;
    const struct stored_scene *stored = scene_store_current(store);
    const uint64_t configured = faoc_scene_hash(feed->configured);
    const bool is_known = store->version == SCENE_STORE_VERSION;
    const bool was_changed = is_known ? stored->info.hash != store->configured : store->version;
    if (was_changed && !(is_known && store->configured == configured && restore(machine, stored)))
        latch_loss(machine);
    if (scene_store_prepare(store, feed->scene, error) != FAOC_OK)
        return error->status = FAOC_ERROR_CONFIG;
    scene_store_commit(store);
    store->configured = configured;
    store->version = SCENE_STORE_VERSION;
    return FAOC_OK;
}

static faoc_refusal check_shielded(const struct machine *machine, faoc_error *error)
{
    if (machine_is_shielded(machine))
        return ACCEPTED;
    return refuse(error, UNSUPPORTED,
                  "the daemon has no scene, as its configuration has no 'shield'");
}

static faoc_refusal describe_part(struct machine *machine, const struct request *request,
                                  struct scene_part *part, faoc_error *error)
{
    const struct wire_request *head = &request->head;
    struct wire_edits wire;
    memcpy(&wire, request->numbers, sizeof wire);
    const uint64_t present = faoc_scene_number(feed_of(machine)->scene);
    *part = (struct scene_part){
        .number = scene_feed_next_number(feed_of(machine), head->flags, wire.total),
        .flags = head->flags,
        .count = (head->value_count - WIRE_EDITS_WORDS) / WIRE_EDIT_WORDS,
        .total = wire.total,
        .first = wire.first,
    };
    if (wire.version != WIRE_SCENE_VERSION)
        return refuse(error, VERSION, "the edits have version %u; this daemon reads %d",
                      wire.version, WIRE_SCENE_VERSION);
    if (wire.total > FAOC_MAX_SCENE_EDITS || (uint64_t)wire.first + part->count > wire.total ||
        (part->count == 0 && wire.total > 0))
        return refuse(error, MALFORMED,
                      "%u edits from number %u on are no part of a change of %u; the most are %d",
                      part->count, wire.first, wire.total, FAOC_MAX_SCENE_EDITS);
    if (head->argument && head->argument != present)
        return refuse(error, STALE, "the scene is number %" PRIu64 " by now, not %" PRIu64, present,
                      head->argument);
    return ACCEPTED;
}

/* Perception may change the scene many times a second. */
static void log_change(struct machine *machine)
{
    const faoc_scene *scene = feed_of(machine)->scene;
    if (machine_may_log(machine, &machine->shielding.change_quiet_until))
        machine_log(machine, LOG_INFO,
                    "the scene has changed: number %" PRIu64 " has %zu obstacles",
                    faoc_scene_number(scene), faoc_scene_obstacles(scene));
}

faoc_refusal scene_changes_take(struct machine *machine, const void *editor,
                                const struct request *request, faoc_shield_status *status,
                                faoc_error *error)
{
    struct shielding *shielding = &machine->shielding;
    struct scene_feed *feed = feed_of(machine);
    struct scene_part part;
    faoc_refusal refusal = check_shielded(machine, error);
    if (!refusal)
        refusal = describe_part(machine, request, &part, error);
    if (refusal)
        return refusal;
    if (part.first > 0 && (editor != shielding->editor || !scene_feed_expects(feed, &part)))
        return refuse(error, INTERRUPTED,
                      "another change of the scene came before this one was whole; send it again");
    shielding->editor = editor;
    memcpy(shielding->edits, request->numbers + WIRE_EDITS_WORDS,
           part.count * sizeof *shielding->edits);
    double pose[FAOC_MAX_JOINTS];
    const bool has_pose = query_present_pose(machine, pose);
    const bool changes = scene_part_is_last(&part) && (part.total || part.flags);
    if (scene_feed_add(feed, &part, shielding->edits, has_pose ? pose : NULL, error) != FAOC_OK ||
        (changes && scene_store_prepare(shielding->store, feed->draft, error) != FAOC_OK))
        return FAOC_REFUSAL_VALUE;
    record_part(machine, &part, shielding->edits);
    *status = (faoc_shield_status){0};
    if (changes) {
        scene_store_commit(shielding->store);
        scene_feed_commit(feed);
        log_change(machine);
        recheck_motion(machine, status);
    }
    shielding_measure(machine, status);
    if (changes)
        publisher_record_shield(&machine->publisher, 0, status);
    return ACCEPTED;
}

faoc_refusal scene_changes_list(struct machine *machine, uint64_t first, struct wire_scene *page,
                                faoc_error *error)
{
    const faoc_refusal refusal = check_shielded(machine, error);
    if (refusal)
        return refusal;
    const struct stored_scene *stored = scene_store_current(machine->shielding.store);
    page->version = WIRE_SCENE_VERSION;
    page->info = stored->info;
    if (page->info.number != faoc_scene_number(feed_of(machine)->scene) ||
        page->info.edits > FAOC_MAX_SCENE_EDITS)
        return refuse(error, FAULT, "another process has damaged the daemon's file of the scene");
    page->count = first < page->info.edits ? one_part_of(page->info.edits - first) : 0;
    if (page->count)
        memcpy(page->edits, stored->edits + first, page->count * sizeof *page->edits);
    return ACCEPTED;
}
