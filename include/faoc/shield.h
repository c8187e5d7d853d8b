/*
 * The shield keeps a robot off itself and off the obstacles of its scene. With `shield` in the
 * configuration, every call that plans a segment publishes it only if the segment and the stop from
 * its end are shown to keep every margin, at all times. Otherwise each joint gets a share of its
 * command, and the rest of its brake. The result depends on the scene, the state and the command
 * alone. A pair that starts nearer than its margin may keep its distance, or widen it. The same
 * goes for the limits on torque and on the tool's speed, where the configuration has them. Under a
 * torque limit, a stop is the hardest of a few that is safe.
 *
 * A move brakes to rest, and then goes straight. It is refused if that is blocked, and slowed if a
 * stop on the way would be. faoc_planner_follow brakes if its segment is blocked, or does not start
 * at the planner's state. Nothing here allocates.
 */
#ifndef FAOC_SHIELD_H
#define FAOC_SHIELD_H

#include <faoc/path.h>
#include <faoc/scene.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The checked pair whose distance is least beyond its margin. */
typedef struct faoc_clearance {
    double distance; /* Negative by the depth of an overlap, and infinite if no pair is checked. */
    double margin;
    int32_t parts[2]; /* For faoc_scene_part_name; -1 if no pair is checked. */
} faoc_clearance;

#define FAOC_SHIELD_CHANGED 1U /* The segment is not the one that was commanded. */
#define FAOC_SHIELD_BRAKED 2U  /* It is every joint's brake. */
/*
 * That brake could not be shown to be clear. This can happen if the scene has changed, or if the
 * start is not the end of a shielded segment or a knot of its stop. From inside a segment, play
 * that segment to its end instead.
 */
#define FAOC_SHIELD_UNPROVEN 4U
/*
 * What was in the way was not a pair, but a torque or a speed. `blocked_by` then has one link
 * twice: the one that the joint moves, or the one that would be too fast.
 */
#define FAOC_SHIELD_TORQUE 8U
#define FAOC_SHIELD_SPEED 16U

/* What the shield did to one plan. A change is no fallback. */
struct faoc_shield_report {
    uint64_t scene; /* Its number. */
    uint32_t flags; /* FAOC_SHIELD_* */
    uint32_t checks;
    double change;          /* The largest share of a joint's command that was withheld: 0 to 1. */
    double deviation;       /* The most by which a joint's end position differs from that asked. */
    int32_t blocked_by[2];  /* The first pair that was in the way, or -1. */
    faoc_clearance nearest; /* At the segment's end. */
};

/* Whether the configuration has `shield`. Without it, no scene changes any plan. */
bool faoc_planner_is_shielded(const faoc_planner *planner);

/*
 * The planner's own scene, or NULL if the configuration has no `model`. An edit holds from the next
 * plan on. A clone of the planner has a copy.
 */
faoc_scene *faoc_planner_scene(faoc_planner *planner);

/* `scene` and `pose` may be NULL for the planner's own. This needs a model, but no shield. */
faoc_status faoc_planner_clearance(faoc_planner *planner, const faoc_scene *scene,
                                   const double *pose, faoc_clearance *clearance,
                                   faoc_error *error);

/* The same for obstacles alone: the nearest pair of one and a link, or of one and a held object. */
faoc_status faoc_planner_obstacle_clearance(faoc_planner *planner, const faoc_scene *scene,
                                            const double *pose, faoc_clearance *clearance,
                                            faoc_error *error);

/* That of each robot of a batch, at its state and in its scene. `clearances` is [robots]. */
faoc_status faoc_planner_obstacle_clearances(faoc_planner *planner, const faoc_batch *batch,
                                             faoc_clearance *clearances, faoc_error *error);

/*
 * Reports on the latest segment, or on a later faoc_planner_plan_stop that was given its `from`.
 * Such a stop is never refused, but may be FAOC_SHIELD_UNPROVEN. `nearest` is measured by this
 * call, at the planner's state. So ask before you edit the scene, which may also renumber the
 * parts.
 */
faoc_status faoc_planner_shield_report(faoc_planner *planner, faoc_shield_report *report,
                                       faoc_error *error);

/*
 * Checks a path from its knot `first_knot` on, as after an edit. `scene` may be NULL for the
 * planner's own. FAOC_ERROR_INFEASIBLE names a pair that is in the way.
 */
faoc_status faoc_planner_check_path(faoc_planner *planner, const faoc_scene *scene,
                                    const faoc_path *path, uint64_t first_knot, faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
