/*
 * The daemon's scene as a list of edits. Clients read it, and like the latch it is kept in a mapped
 * file, so that it outlives the daemon.
 */
#ifndef DAEMON_CORE_SCENE_STORE_H
#define DAEMON_CORE_SCENE_STORE_H

#include <stdatomic.h>

#include <faoc/client.h>

enum {
    SCENE_STORE_VERSION = 1
};

struct stored_scene {
    faoc_scene_info info;
    faoc_scene_edit edits[FAOC_MAX_SCENE_EDITS];
};

/* All zeros is nothing stored. A scene is written to the spare slot, so a crash leaves no half. */
struct scene_store {
    uint32_t version;
    _Atomic uint32_t changes; /* The lowest bit is the slot in use. */
    uint64_t configured;      /* The hash of the configuration's scene. */
    struct stored_scene slots[2];
};

static inline const struct stored_scene *scene_store_current(const struct scene_store *store)
{
    return &store->slots[atomic_load(&store->changes) & 1];
}

/* Writes the spare slot. FAOC_ERROR_ARGUMENT if the scene's list is too long. */
faoc_status scene_store_prepare(struct scene_store *store, const faoc_scene *scene,
                                faoc_error *error);

/* Makes the spare slot the one in use. */
static inline void scene_store_commit(struct scene_store *store)
{
    atomic_fetch_add(&store->changes, 1);
}

#endif
