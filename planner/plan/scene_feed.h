/*
 * Puts a change of the scene together from its parts, in a draft, so that it holds whole or not at
 * all. The daemon and a replay feed the same parts, so their scenes agree.
 */
#ifndef PLANNER_PLAN_SCENE_FEED_H
#define PLANNER_PLAN_SCENE_FEED_H

#include <faoc/client.h>

/* Followed by `count` edits. The parts of one change differ only in `count` and `first`. */
struct scene_part {
    uint64_t number; /* Of the scene that the change makes. */
    uint32_t flags;  /* FAOC_SCENE_* */
    uint32_t count;
    uint32_t total; /* Edits in the change. */
    uint32_t first;
};

/* The scenes are NULL without a shield. */
struct scene_feed {
    faoc_scene *scene; /* The planner's. */
    faoc_scene *configured;
    faoc_scene *draft;
    faoc_scene *former;       /* Before the latest change. */
    struct scene_part change; /* Its `count` is the edits so far. All zeros if there is none. */
};

/* Destroy the feed whether or not this succeeds. That gives the planner its first scene back. */
faoc_status scene_feed_create(struct scene_feed *feed, faoc_planner *planner, faoc_error *error);
void scene_feed_destroy(struct scene_feed *feed);

/* Of the scene that a change would make: each edit counts, as it does in the library. */
uint64_t scene_feed_next_number(const struct scene_feed *feed, uint32_t flags, uint32_t edits);

/* Whether the part starts from the present or the configured scene, or goes on with the draft. */
bool scene_feed_expects(const struct scene_feed *feed, const struct scene_part *part);

/*
 * Applies an expected part to the draft. A failure drops the change. Edits that are in place at
 * `pose`, which may be NULL, are rewritten so that they need none.
 */
faoc_status scene_feed_add(struct scene_feed *feed, const struct scene_part *part,
                           faoc_scene_edit *edits, const double *pose, faoc_error *error);

static inline bool scene_part_is_last(const struct scene_part *part)
{
    return part->first + part->count == part->total;
}

/* After the last part: the draft becomes the planner's scene. */
void scene_feed_commit(struct scene_feed *feed);

#endif
