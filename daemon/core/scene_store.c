#include "daemon/core/scene_store.h"

#include "base/error.h"

faoc_status scene_store_prepare(struct scene_store *store, const faoc_scene *scene,
                                faoc_error *error)
{
    struct stored_scene *spare = &store->slots[~atomic_load(&store->changes) & 1];
    uint32_t count = 0;
    faoc_scene_edit edit;
    for (size_t cursor = 0; faoc_scene_next_edit(scene, &cursor, &edit); count++) {
        if (count == FAOC_MAX_SCENE_EDITS)
            return error_set(
                error, FAOC_ERROR_ARGUMENT,
                "a daemon's scene has at most %d obstacles and allowed contacts in all",
                FAOC_MAX_SCENE_EDITS);
        spare->edits[count] = edit;
    }
    spare->info = (faoc_scene_info){
        .number = faoc_scene_number(scene),
        .hash = faoc_scene_hash(scene),
        .margin = faoc_scene_margin(scene),
        .edits = count,
        .obstacles = (uint32_t)faoc_scene_obstacles(scene),
    };
    return FAOC_OK;
}
