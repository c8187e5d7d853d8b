/* What commanding a waypoint and inverting one have in common. */
#ifndef PLANNER_CORE_WAYPOINT_H
#define PLANNER_CORE_WAYPOINT_H

#include <faoc/waypoint.h>

#include "planner/core/candidate.h"
#include "planner/mappings/workspace.h"

/*
 * A waypoint this near to P(x), in planner units (j T^3), counts as inside. It absorbs what a
 * replayed trajectory inherits from the rounding of earlier steps.
 */
static const double WAYPOINT_SLACK = 1e-6;

extern const char *const WAYPOINT_QUANTITIES[AXES];

faoc_status waypoint_check_flags(unsigned flags, faoc_error *error);

/* Screens and loads the V(x) of a joint that is not locked. */
const struct feasible_set *waypoint_load(faoc_planner *planner, size_t joint,
                                         const faoc_state *state);

/* What the jerks must add for one quantity of the end state to be `value`, in the robot's units. */
double waypoint_to_image(const struct feasible_set *set, int axis, double value);
double waypoint_from_image(const struct feasible_set *set, int axis, double image);

/* The error that rounding at each knot leaves in an image. */
double waypoint_rounding(const struct feasible_set *set, int axis);

/*
 * Admits a waypoint to the loaded set: writes its image, moved if need be and allowed, and jerks
 * that reach it. `miss` is as in faoc_inversion. A locked joint's needs no set, and has no image.
 */
faoc_status waypoint_admit(struct workspace *workspace, const struct feasible_set *set,
                           const double waypoint[2], unsigned flags, double image[2], double *jerks,
                           double *miss, faoc_error *error);
faoc_status waypoint_admit_locked(const faoc_planner *planner, size_t index, double held,
                                  const double waypoint[2], unsigned flags, double *miss,
                                  faoc_error *error);

/* Traces P(x) of the loaded set, into the workspace's polygon. */
bool waypoint_trace_polygon(struct workspace *workspace);

/* The candidate of one robot's step to a position and a velocity for each joint. */
faoc_status waypoint_candidate(faoc_planner *planner, const struct steps *step,
                               const double *waypoints, unsigned flags, faoc_error *error);

faoc_status waypoint_check_finite(const struct joint_model *joint, int axis, double value,
                                  faoc_error *error);
faoc_status waypoint_solver_failed(const struct joint_model *joint, faoc_error *error);

#endif
