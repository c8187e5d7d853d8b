#include "planner/shield/shield.h"

#include "base/error.h"
#include "base/memory.h"
#include "multibody/distance.h"
#include "planner/trajectory/easing.h"

struct shield *shield_create(const struct robot_model *robot, struct scratch *scratch,
                             const struct tree *tree)
{
    struct shield *shield =
        allocate_aligned(1, sizeof *shield + robot->spec.joint_count * sizeof *shield->joints);
    if (!shield)
        return NULL;
    shield->robot = robot;
    shield->scratch = scratch;
    shield_begin_motion(shield, &shield->plan);
    if (sweep_create(&shield->clearance.sweep, tree) && sweep_create(&shield->braking, tree))
        return shield;
    shield_destroy(shield);
    return NULL;
}

void shield_destroy(struct shield *shield)
{
    if (!shield)
        return;
    sweep_destroy(&shield->clearance.sweep);
    sweep_destroy(&shield->braking);
    free(shield);
}

void shield_bind(struct shield *shield, const struct kernel *kernel, const faoc_scene *scene)
{
    shield->kernel = kernel;
    shield->clearance.sweep.kernel = shield->braking.kernel = kernel->sweep;
    shield->clearance.sweep.scene = shield->braking.scene = scene;
}

bool shield_add_stop(const struct shield *shield, size_t joint, size_t intervals,
                     const faoc_state *end, struct joint_plan *plan)
{
    struct spline stop;
    if (!easing_or_plain_stop(&stop, &shield->robot->joints[joint], shield->robot->grid, end) ||
        stop.count > FAOC_MAX_STOP_PIECES)
        return false;
    for (size_t i = 0; i < stop.count; i++) {
        plan->pieces[intervals + i] = stop.pieces[i];
        plan->pieces[intervals + i].first_knot += intervals;
    }
    plan->count = intervals + stop.count;
    return true;
}

bool shield_set_segment(struct shield *shield, size_t joint, const faoc_piece *segment)
{
    const size_t intervals = shield->robot->horizon.intervals;
    struct joint_plan *plan = &shield->joints[joint].commanded;
    memcpy(plan->pieces, segment, intervals * sizeof *segment);
    if (!shield_add_stop(shield, joint, intervals, &segment[intervals].start, plan))
        return false;
    motion_set(&shield->plan, joint, plan->pieces, plan->count);
    return true;
}

bool shield_check(struct shield *shield, const struct motion *motion, double from, bool standoff,
                  long *budget)
{
    struct clearance_task task = {motion, {from, motion_end(motion)}, standoff, NULL, *budget};
    const bool clear = clearance_check(&shield->clearance, &task);
    *budget = task.budget;
    return clear;
}

void shield_blocked_by(const struct shield *shield, int32_t parts[2])
{
    for (int side = 0; side < 2; side++)
        parts[side] =
            scene_part(shield_scene(shield), shield->clearance.violations[0].pair.solids[side]);
}

faoc_status shield_refuse(const struct shield *shield, const char *what, faoc_error *error)
{
    const struct violation *violation = shield->clearance.violations;
    int32_t parts[2];
    shield_blocked_by(shield, parts);
    const bool too_near = violation->floor < violation->pair.margin;
    return error_set(error, FAOC_ERROR_INFEASIBLE, "%s is blocked: %s and %s %s %s %g m", what,
                     faoc_scene_part_name(shield_scene(shield), parts[0]),
                     faoc_scene_part_name(shield_scene(shield), parts[1]),
                     violation->unproven ? "could not be shown not to come" : "would come",
                     too_near ? "nearer still, and are within their margin of"
                              : "nearer than their margin of",
                     violation->pair.margin);
}

faoc_clearance shield_clearance(struct shield *shield, const double *pose,
                                struct pair_filter filter)
{
    struct pair pair;
    const double distance = distance_nearest(&shield->braking, pose, filter, &pair);
    if (distance == INFINITY)
        return (faoc_clearance){distance, 0, {-1, -1}};
    const faoc_scene *scene = shield_scene(shield);
    return (faoc_clearance){distance,
                            pair.margin,
                            {scene_part(scene, pair.solids[0]), scene_part(scene, pair.solids[1])}};
}
