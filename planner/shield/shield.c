#include "planner/shield/shield.h"

#include "base/error.h"
#include "base/memory.h"
#include "multibody/distance.h"
#include "planner/trajectory/easing.h"
#include "planner/trajectory/gentle_stop.h"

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
    if (sweep_create(&shield->clearance.sweep, tree) && sweep_create(&shield->braking, tree) &&
        load_create(&shield->load, tree))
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
    load_destroy(&shield->load);
    free(shield);
}

void shield_bind(struct shield *shield, const struct kernel *kernel, const faoc_scene *scene)
{
    shield->kernel = kernel;
    shield->clearance.sweep.kernel = shield->braking.kernel = shield->load.kernel = kernel->sweep;
    shield->clearance.sweep.scene = shield->braking.scene = shield->load.dynamics.scene = scene;
}

bool shield_add_stop(const struct shield *shield, size_t joint, size_t intervals, faoc_state end,
                     unsigned level, struct joint_plan *plan)
{
    struct spline stop;
    if (!easing_or_plain_stop(&stop, &shield->robot->joints[joint], shield->robot->grid, &end) ||
        stop.count > FAOC_MAX_STOP_PIECES)
        return false;
    if (level > 0)
        gentle_stop(&stop, &shield->robot->joints[joint], shield->robot->grid, STOP_SHARES[level]);
    plan->level = level;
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
    if (!shield_add_stop(shield, joint, intervals, segment[intervals].start, 0, plan))
        return false;
    motion_set(&shield->plan, joint, plan->pieces, plan->count);
    return true;
}

bool shield_check_clearance(struct shield *shield, const struct motion *motion, double from,
                            bool standoff, long *budget)
{
    struct clearance_task task = {motion, {from, motion_end(motion)}, standoff, NULL, *budget};
    const bool clear = clearance_check(&shield->clearance, &task);
    *budget = task.budget;
    return clear;
}

bool shield_check(struct shield *shield, const struct motion *motion, double from, bool standoff,
                  long *budget)
{
    struct load_task task = {motion, from, .lenient = true, .survey = true, .budget = PATH_BUDGET};
    const bool kept = load_check(&shield->load, &task);
    return kept && shield_check_clearance(shield, motion, from, standoff, budget);
}

void shield_set_stop_level(struct shield *shield, unsigned level)
{
    const size_t intervals = shield->robot->horizon.intervals;
    for (size_t joint = 0; joint < shield->plan.joints; joint++) {
        struct joint_trials *trials = &shield->joints[joint];
        struct joint_plan *plan = shield->plan.pieces[joint] == trials->blended.pieces
                                      ? &trials->blended
                                      : &trials->commanded;
        if (plan->level != level)
            (void)shield_add_stop(shield, joint, intervals, plan->pieces[intervals].start, level,
                                  plan);
        motion_set(&shield->plan, joint, plan->pieces, plan->count);
    }
}

bool shield_check_plan(struct shield *shield, bool standoff, long *budget)
{
    const struct load *load = &shield->load;
    const double intervals = (double)shield->robot->horizon.intervals;
    long spent = 0;
    for (unsigned level = 0; level < shield_stop_levels(shield); level++) {
        shield_set_stop_level(shield, level);
        struct load_task task = {&shield->plan, .segment_end = intervals, .budget = LOAD_BUDGET};
        const bool kept = load_check(&shield->load, &task);
        const bool in_segment = load->first_excess <= intervals; /* No stop mends that. */
        spent += LOAD_BUDGET - task.budget;
        if (kept || in_segment || load->unproven || load->worst->kind != LOAD_TORQUE)
            break;
    }
    const bool safe =
        !load->worst && shield_check_clearance(shield, &shield->plan, 0, standoff, budget);
    *budget -= spent;
    return safe;
}

uint32_t shield_blocked_by(const struct shield *shield, int32_t parts[2])
{
    const struct load_limit *limit = shield->load.worst;
    if (limit) {
        parts[0] = parts[1] = (int32_t)load_link(&shield->load, limit);
        return limit->kind == LOAD_SPEED ? FAOC_SHIELD_SPEED : FAOC_SHIELD_TORQUE;
    }
    for (int side = 0; side < 2; side++)
        parts[side] =
            scene_part(shield_scene(shield), shield->clearance.violations[0].pair.solids[side]);
    return 0;
}

static faoc_status refuse_load(const struct shield *shield, const char *what, faoc_error *error)
{
    const struct load_limit *limit = shield->load.worst;
    const double most = (limit->ceiling + limit->excess) / limit->scale;
    if (shield->load.unproven)
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "%s takes too long for its torques and speeds to be checked", what);
    if (limit->kind == LOAD_SPEED)
        return error_set(error, FAOC_ERROR_INFEASIBLE,
                         "%s is too fast: %s would reach %.4g m/s, and its limit is %.4g", what,
                         shield_scene(shield)->tree->links[load_link(&shield->load, limit)].name,
                         most, 1 / limit->scale);
    return error_set(error, FAOC_ERROR_INFEASIBLE,
                     "%s needs too much torque: joint %s would need %.4g %s, and may give %.4g",
                     what, shield->robot->joints[limit->index].name, most,
                     limit->kind == LOAD_HOLDING ? "to hold a pose" : "to move",
                     limit->ceiling / limit->scale);
}

faoc_status shield_refuse(const struct shield *shield, const char *what, faoc_error *error)
{
    if (shield->load.worst)
        return refuse_load(shield, what, error);
    const struct violation *violation = shield->clearance.violations;
    int32_t parts[2];
    (void)shield_blocked_by(shield, parts);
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
