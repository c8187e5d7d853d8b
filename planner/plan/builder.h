/* Turns a plan request into the plan that readers get, for the daemon and for a replay. */
#ifndef PLANNER_PLAN_BUILDER_H
#define PLANNER_PLAN_BUILDER_H

#include <faoc/path.h>

#include "planner/plan/request.h"
#include "planner/plan/scene_feed.h"
#include "planner/plan/target_feed.h"

struct builder {
    faoc_planner *planner;
    unsigned slowdown;
    struct plan *plan; /* The latest that was made. Its ticks are slowed, but not yet its pieces. */
    struct target_feed targets;
    struct scene_feed scenes;
    faoc_path *stop;
    faoc_path *new_move;
    faoc_path *move;            /* The latest that was accepted, */
    uint64_t move_plan;         /* and its first plan. */
    uint64_t warm_up_fallbacks; /* Of the planner's, those that were in no plan. */
    bool start_refused; /* The latest request failed for its start state; a later knot may serve. */
};

/* `planner` must outlive the builder. Destroy it whether or not this succeeds. */
faoc_status builder_create(struct builder *builder, faoc_planner *planner, unsigned slowdown,
                           faoc_error *error);
void builder_destroy(struct builder *builder);

/* How many values a request of this kind has. */
size_t builder_value_count(const struct builder *builder, enum plan_kind kind);

/* A tick on the servo's clock, which is slowed with the motion. */
double builder_servo_time(const struct builder *builder, uint64_t origin, uint64_t tick);

/* Whether the time of the servo's last target has come by `tick`. */
bool builder_targets_are_due(const struct builder *builder, uint64_t origin, uint64_t tick);

/* For a request. */
static inline uint64_t builder_scene_number(const struct builder *builder)
{
    return builder->scenes.scene ? faoc_scene_number(builder->scenes.scene) : 0;
}

/*
 * Makes the plan, with its stop, in the planner's scene. Allocates nothing. A segment of a move
 * fails if it is blocked.
 */
faoc_status builder_build(struct builder *builder, const struct plan_request *request,
                          faoc_error *error);

/* Such a plan must not replace the rest of a segment that is still clear. */
bool builder_is_unproven(const struct builder *builder);

/* Under a shield: what that did to the latest plan, and the nearest pair at `end`, its pose. */
void builder_describe(struct builder *builder, const double *end, faoc_shield_status *status);

/* Writes only the scene's number and the nearest pair. `pose` is NULL if there is none. */
void builder_measure(struct builder *builder, const double *pose, faoc_shield_status *status);

/*
 * Checks a plan from its knot `knot` to its rest, in `scene`, or in the planner's if that is NULL.
 * Its pieces are as they were built, not yet slowed. FAOC_ERROR_INFEASIBLE names a pair in the way.
 */
faoc_status builder_check(struct builder *builder, const struct plan *plan, uint64_t knot,
                          const faoc_scene *scene, faoc_error *error);

/* After that check, or one of a path, has failed: the pair that was in the way. */
void builder_name_obstruction(const struct builder *builder, char names[2][FAOC_SCENE_NAME_SIZE]);

/* Plans a step on from the latest plan's, and its stop, only to have them in the caches. */
void builder_warm_up(struct builder *builder, const double *action);

/* How often a plan has had to brake in place of a step. */
uint64_t builder_fallbacks(const struct builder *builder);

/* The latest plan has been published, so later ones may continue it. */
void builder_accept(struct builder *builder);

#endif
