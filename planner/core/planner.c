/* A planner's creation, its state, and the checks of a start. */
#include "planner/core/planner.h"

#include "base/error.h"
#include "base/memory.h"
#include "planner/mappings/workspace.h"
#include "planner/shield/step.h"
#include "planner/trajectory/easing.h"

static size_t segment_pieces(const struct robot_model *robot)
{
    return robot->spec.joint_count * (robot->horizon.intervals + 1);
}

static bool allocate_buffers(faoc_planner *planner)
{
    const struct robot_model *robot = planner->robot;
    planner->segment = allocate_aligned(segment_pieces(robot), sizeof *planner->segment);
    planner->candidate = allocate_aligned(segment_pieces(robot), sizeof *planner->candidate);
    planner->batch_candidates =
        allocate_aligned(BATCH_ROBOTS * segment_pieces(robot), sizeof(faoc_piece));
    planner->tasks =
        allocate_aligned(BATCH_ROBOTS * robot->spec.joint_count, sizeof *planner->tasks);
    planner->candidate_splines = allocate_aligned(robot->spec.joint_count, sizeof(struct spline));
    return planner->segment && planner->candidate && planner->batch_candidates && planner->tasks &&
           planner->candidate_splines && scratch_init(&planner->scratch, robot);
}

/* Takes over one reference to `robot`, which may be NULL after a failure. */
static faoc_planner *planner_for(struct robot_model *robot, faoc_error *error)
{
    if (!robot)
        return NULL;
    faoc_planner *planner = allocate_aligned(1, sizeof *planner);
    if (!planner) {
        robot_model_release(robot);
        (void)error_out_of_memory(error);
        return NULL;
    }
    planner->robot = robot;
    planner->kernel = kernel_available(0);
    const faoc_status status = allocate_buffers(planner)
                                   ? workspace_create(robot, &planner->workspace, error)
                                   : error_out_of_memory(error);
    if (status != FAOC_OK) {
        faoc_planner_destroy(planner);
        return NULL;
    }
    faoc_planner_reset(planner, NULL, NULL);
    for (size_t joint = 0; joint < robot->spec.joint_count; joint++)
        for (size_t knot = 0; knot <= robot->horizon.intervals; knot++)
            planner_candidate(planner, joint)[knot] = (faoc_piece){knot, planner->states[joint], 0};
    planner_keep_candidate(planner);
    return planner;
}

faoc_planner *planner_create(const struct planner_spec *spec, faoc_progress_fn *progress,
                             void *context, faoc_error *error)
{
    return planner_for(robot_model_create(spec, progress, context, error), error);
}

faoc_planner *faoc_planner_clone(const faoc_planner *planner, faoc_error *error)
{
    faoc_planner *clone = planner_for(robot_model_copy(planner->robot, error), error);
    if (clone) {
        clone->kernel = planner->kernel;
        memcpy(clone->states, planner->states, sizeof clone->states);
        memcpy(clone->segment, planner->segment, segment_pieces(clone->robot) * sizeof(faoc_piece));
        if (planner->scene && planner_add_scene(clone, planner->scene, error) != FAOC_OK) {
            faoc_planner_destroy(clone);
            return NULL;
        }
        clone->report = planner->report;
    }
    return clone;
}

faoc_status planner_add_scene(faoc_planner *planner, const faoc_scene *scene, faoc_error *error)
{
    planner->scene = faoc_scene_clone(scene, error);
    planner->shield = shield_create(planner->robot, &planner->scratch, scene->tree);
    planner->report = shield_blank_report(scene);
    return planner->scene && planner->shield ? FAOC_OK : error_out_of_memory(error);
}

faoc_status planner_use_scene(faoc_planner *planner, const faoc_scene *scene, faoc_error *error)
{
    if (!planner->scene)
        return error_set(error, FAOC_ERROR_CONFIG,
                         "the configuration has no model; add one with 'python -m faocd.model'");
    const faoc_status status =
        scene ? scene_check_model(scene, planner->scene->tree, error) : FAOC_OK;
    if (status == FAOC_OK)
        shield_bind(planner->shield, planner->kernel, scene ? scene : planner->scene);
    return status;
}

faoc_clearance planner_clearance(faoc_planner *planner, const faoc_state *states)
{
    double pose[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < planner->robot->spec.joint_count; joint++)
        pose[joint] = states[joint].position;
    return shield_clearance(planner->shield, pose, (struct pair_filter){0});
}

void faoc_planner_destroy(faoc_planner *planner)
{
    if (!planner)
        return;
    shield_destroy(planner->shield);
    faoc_scene_destroy(planner->scene);
    scratch_free(&planner->scratch);
    workspace_destroy(planner->workspace);
    free(planner->segment);
    free(planner->candidate);
    free(planner->batch_candidates);
    free(planner->tasks);
    free(planner->candidate_splines);
    robot_model_release(planner->robot);
    free(planner);
}

size_t faoc_planner_joints(const faoc_planner *planner)
{
    return planner->robot->spec.joint_count;
}

const char *faoc_planner_joint_name(const faoc_planner *planner, size_t joint)
{
    return joint < faoc_planner_joints(planner) ? planner->robot->joints[joint].name : NULL;
}

size_t faoc_planner_action_size(const faoc_planner *planner)
{
    return faoc_planner_joints(planner) * spec_joint_action_size(&planner->robot->spec);
}

size_t faoc_planner_intervals(const faoc_planner *planner)
{
    return planner->robot->spec.intervals;
}

size_t faoc_planner_segment_ticks(const faoc_planner *planner)
{
    return planner->robot->spec.intervals * planner->robot->spec.interval_ticks;
}

faoc_grid faoc_planner_grid(const faoc_planner *planner)
{
    return planner->robot->grid;
}

uint64_t faoc_planner_fingerprint(const faoc_planner *planner)
{
    return spec_fingerprint(&planner->robot->spec);
}

/* A refusal of a state stands unless that is one of easing, or one on the shield's brake. */
static faoc_status unless_easing(const faoc_planner *planner, size_t joint, const faoc_state *state,
                                 const faoc_error *refusal, faoc_error *error)
{
    struct spline stop;
    const struct robot_model *robot = planner->robot;
    const struct joint_model *model = &robot->joints[joint];
    const bool may_brake = robot->spec.shielded && model->terminal_set.stride > 1 &&
                           (state->velocity != 0 || state->acceleration != 0);
    if (easing_stop(&stop, model, robot->grid, state) ||
        (may_brake && spline_stop(&stop, model, robot->grid, state)))
        return FAOC_OK;
    return error_set(error, refusal->status, "%s", refusal->message);
}

faoc_status planner_check_states(const faoc_planner *planner, const faoc_state *states,
                                 faoc_error *error)
{
    faoc_status status = FAOC_OK;
    for (size_t i = 0; i < planner->robot->spec.joint_count && status == FAOC_OK; i++) {
        const struct joint_model *joint = &planner->robot->joints[i];
        faoc_error refusal;
        if (joint_limits_check_state(&joint->limits, joint->name, &states[i], &refusal) != FAOC_OK)
            status = unless_easing(planner, i, &states[i], &refusal, error);
    }
    return status;
}

faoc_status planner_check_bound(const struct joint_model *joint, faoc_grid grid,
                                const faoc_state *state, faoc_error *error)
{
    const struct joint_limits *limits = &joint->limits;
    struct spline stop;
    if (!joint_limits_near_bound(limits, state->position, 0) ||
        (fabs(state->position) <= limits->position_bound &&
         spline_stop(&stop, joint, grid, state) &&
         fabs(spline_end(&stop)->start.position) <= limits->position_bound))
        return FAOC_OK;
    return joint_limits_need_rebase(limits, joint->name, "position", state->position, error);
}

faoc_status planner_infeasible_start(const struct joint_model *joint, const faoc_state *state,
                                     faoc_error *error)
{
    return error_set(error, FAOC_ERROR_INFEASIBLE,
                     "joint %s: position %.10g, velocity %.10g and acceleration %.10g have no "
                     "feasible future; start slower or further from the limit",
                     joint->name, state->position, state->velocity, state->acceleration);
}

struct feasible_set *planner_screen(faoc_planner *planner, struct joint_task *task)
{
    planner->kernel->screen(&planner->scratch, task, &planner->set);
    return &planner->set;
}

faoc_status planner_check_start(faoc_planner *planner, struct joint_task *task, faoc_error *error)
{
    const struct joint_model *joint = task->joint;
    const faoc_status status =
        joint_limits_check_state(&joint->limits, joint->name, task->state, error);
    if (status != FAOC_OK || joint->limits.locked ||
        planner->kernel->prove_feasible(&planner->scratch, task, &planner->set))
        return status;
    /* The kernel can prove feasibility, but only the general solver may declare infeasibility. */
    workspace_load(planner->workspace, &planner->set);
    double jerks[FAOC_MAX_INTERVALS];
    return workspace_find_feasible(planner->workspace, jerks)
               ? FAOC_OK
               : planner_infeasible_start(joint, task->state, error);
}

faoc_status faoc_planner_reset(faoc_planner *planner, const faoc_state *states, faoc_error *error)
{
    const struct robot_model *robot = planner->robot;
    if (!states) {
        for (size_t i = 0; i < robot->spec.joint_count; i++)
            planner->states[i] = (faoc_state){robot->joints[i].limits.centre, 0, 0};
        return FAOC_OK;
    }
    for (size_t i = 0; i < robot->spec.joint_count; i++) {
        struct joint_task task = {.joint = &robot->joints[i], .state = &states[i]};
        faoc_error refusal;
        const faoc_status status =
            planner_check_start(planner, &task, &refusal) == FAOC_OK
                ? planner_check_bound(task.joint, robot->grid, task.state, error)
                : unless_easing(planner, i, task.state, &refusal, error);
        if (status != FAOC_OK)
            return status;
    }
    memmove(planner->states, states, robot->spec.joint_count * sizeof *states);
    return FAOC_OK;
}

const faoc_state *faoc_planner_state(const faoc_planner *planner)
{
    return planner->states;
}

const faoc_piece *faoc_planner_segment(const faoc_planner *planner, size_t joint)
{
    if (joint >= faoc_planner_joints(planner))
        return NULL;
    return planner->segment + joint * (planner->robot->horizon.intervals + 1);
}

uint64_t faoc_planner_fallbacks(const faoc_planner *planner)
{
    return planner->fallbacks;
}
