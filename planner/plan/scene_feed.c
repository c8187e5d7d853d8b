#include "planner/plan/scene_feed.h"

#include "base/error.h"
#include "multibody/scene.h"

faoc_status scene_feed_create(struct scene_feed *feed, faoc_planner *planner, faoc_error *error)
{
    *feed = (struct scene_feed){0};
    if (!faoc_planner_is_shielded(planner))
        return FAOC_OK;
    feed->scene = faoc_planner_scene(planner);
    feed->configured = faoc_scene_clone(feed->scene, error);
    feed->draft = faoc_scene_clone(feed->scene, error);
    feed->former = faoc_scene_clone(feed->scene, error);
    return feed->configured && feed->draft && feed->former ? FAOC_OK : error_out_of_memory(error);
}

void scene_feed_destroy(struct scene_feed *feed)
{
    if (feed->configured)
        (void)faoc_scene_copy(feed->scene, feed->configured, NULL);
    faoc_scene_destroy(feed->former);
    faoc_scene_destroy(feed->draft);
    faoc_scene_destroy(feed->configured);
}

uint64_t scene_feed_next_number(const struct scene_feed *feed, uint32_t flags, uint32_t edits)
{
    return feed->scene->number + edits + (flags != 0);
}

bool scene_feed_expects(const struct scene_feed *feed, const struct scene_part *part)
{
    const struct scene_part *change = &feed->change;
    if (part->first == 0)
        return (part->flags & FAOC_SCENE_RESET) ||
               part->number == scene_feed_next_number(feed, part->flags, part->total);
    return part->number == change->number && part->flags == change->flags &&
           part->total == change->total && part->first == change->count;
}

static void begin_change(struct scene_feed *feed, const struct scene_part *part)
{
    feed->change = (struct scene_part){part->number, part->flags, .total = part->total};
    (void)faoc_scene_copy(feed->draft,
                          part->flags & FAOC_SCENE_RESET ? feed->configured : feed->scene, NULL);
    if (part->flags & FAOC_SCENE_CLEAR)
        faoc_scene_clear(feed->draft);
}

faoc_status scene_feed_add(struct scene_feed *feed, const struct scene_part *part,
                           faoc_scene_edit *edits, const double *pose, faoc_error *error)
{
    if (part->first == 0)
        begin_change(feed, part);
    for (uint32_t i = 0; i < part->count; i++) {
        if (faoc_scene_resolve(feed->draft, &edits[i], pose, error) == FAOC_OK &&
            faoc_scene_apply(feed->draft, &edits[i], NULL, error) == FAOC_OK)
            continue;
        if (part->total > 1)
            error_prefix(error, "edit %u of %u: ", part->first + i + 1, part->total);
        feed->change = (struct scene_part){0};
        return FAOC_ERROR_ARGUMENT;
    }
    feed->change.count += part->count;
    feed->draft->number = part->number;
    return FAOC_OK;
}

void scene_feed_commit(struct scene_feed *feed)
{
    (void)faoc_scene_copy(feed->former, feed->scene, NULL);
    (void)faoc_scene_copy(feed->scene, feed->draft, NULL);
}
