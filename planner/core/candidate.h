/* A candidate is a segment for each joint of a robot, verified but not yet committed. */
#ifndef PLANNER_CORE_CANDIDATE_H
#define PLANNER_CORE_CANDIDATE_H

#include "planner/core/planner.h"

/* Steps for up to BATCH_ROBOTS robots. Each array holds one robot after the other. */
struct steps {
    size_t robots;
    const faoc_state *states;
    const double *actions;
    faoc_piece *candidates;
};

/* Refuses one robot's action if a value is not a number, or is out of range. */
faoc_status candidate_check_action(const struct planner_spec *spec, const double *action,
                                   faoc_error *error);

/* By the configured mapping: the work that the robots share, and then the rest for each in turn. */
void candidate_begin(faoc_planner *planner, const struct steps *steps);
faoc_status candidate_finish(faoc_planner *planner, const struct steps *steps, size_t robot,
                             faoc_error *error);

/*
 * Chooses one joint's N jerks, in planner units, from the screened set, whose rows it may
 * overwrite. FAOC_ERROR_NUMERIC makes the joint fall back to braking. Any other failure ends the
 * step. A joint that is outside its usable range is eased instead of either.
 */
typedef faoc_status jerk_solver(void *context, size_t joint, struct feasible_set *set,
                                double *jerks, faoc_error *error);

/* By `solver` instead of the mapping. The actions are not read. */
faoc_status candidate_by_solver(faoc_planner *planner, const struct steps *steps, size_t robot,
                                jerk_solver *solver, void *context, faoc_error *error);

/* One joint's next segment of easing. False unless it is too far out for its action to count. */
bool candidate_is_eased(faoc_planner *planner, struct joint_task *task);

/* One joint by the general solver, with the configured mapping and the final check. */
bool candidate_by_general_solver(faoc_planner *planner, struct joint_task *task);

#endif
