/* The planner's private structure, for the files that implement its calls. */
#ifndef PLANNER_CORE_PLANNER_H
#define PLANNER_CORE_PLANNER_H

#include "planner/kernel/kernel.h"
#include "planner/shield/shield.h"
#include "planner/trajectory/spline.h"

/* Robots of a batch that are planned together: a group is then one joint, with one table. */
enum {
    BATCH_ROBOTS = GROUP_SIZE
};

struct faoc_planner {
    struct robot_model *robot;
    const struct kernel *kernel;
    struct workspace *workspace;
    /* Both are [joints][N + 1]. The candidate is committed only once every joint is planned. */
    faoc_piece *segment;
    faoc_piece *candidate;
    faoc_piece *batch_candidates; /* For BATCH_ROBOTS robots. */
    struct joint_task *tasks;     /* For as many. */
    struct spline *candidate_splines;
    faoc_scene *scene; /* NULL without a model, as is `shield`. */
    struct shield *shield;
    faoc_shield_report report; /* Of the latest plan, without `nearest`. */
    uint64_t fallbacks;
    uint64_t second_attempts; /* Joint-steps that the kernel left to the general solver. */
    unsigned most_pivots;     /* In any one joint-step. */
    faoc_state states[FAOC_MAX_JOINTS];
    struct feasible_set set; /* The latest that was screened for the general solver. */
    struct scratch scratch;
};

static inline faoc_piece *planner_candidate(const faoc_planner *planner, size_t joint)
{
    return planner->candidate + joint * (planner->robot->horizon.intervals + 1);
}

/* V(x) for any state. It lasts until the planner's next step or check. */
struct feasible_set *planner_screen(faoc_planner *planner, struct joint_task *task);

/* Makes the candidate the latest segment. */
static inline void planner_keep_candidate(faoc_planner *planner)
{
    faoc_piece *former = planner->segment;
    planner->segment = planner->candidate;
    planner->candidate = former;
}

/* Checks that every state keeps the stage limits, or is one of easing. */
faoc_status planner_check_states(const faoc_planner *planner, const faoc_state *states,
                                 faoc_error *error);

/* Checks that a continuous joint is within its position bound, and stops there. */
faoc_status planner_check_bound(const struct joint_model *joint, faoc_grid grid,
                                const faoc_state *state, faoc_error *error);

/* Checks that V(x) is not empty for the task's joint and state. */
faoc_status planner_check_start(faoc_planner *planner, struct joint_task *task, faoc_error *error);

/* Reports FAOC_ERROR_INFEASIBLE for a state from which the limits cannot be kept. */
faoc_status planner_infeasible_start(const struct joint_model *joint, const faoc_state *state,
                                     faoc_error *error);

/* What faoc_planner_create does with a configuration's spec. `progress` may be NULL. */
faoc_planner *planner_create(const struct planner_spec *spec, faoc_progress_fn *progress,
                             void *context, faoc_error *error);

/* Gives a new planner a copy of a scene. A spec that is `shielded` needs one. */
faoc_status planner_add_scene(faoc_planner *planner, const faoc_scene *scene, faoc_error *error);

/* Has the planner's shield work in `scene` or, if that is NULL, in the planner's own. */
faoc_status planner_use_scene(faoc_planner *planner, const faoc_scene *scene, faoc_error *error);

/* In the scene that is in use. */
faoc_clearance planner_clearance(faoc_planner *planner, const faoc_state *states);

#endif
