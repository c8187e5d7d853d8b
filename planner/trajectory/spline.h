/*
 * One joint's spline in the robot's units, and the check that every path passes before it is used.
 */
#ifndef PLANNER_TRAJECTORY_SPLINE_H
#define PLANNER_TRAJECTORY_SPLINE_H

#include "planner/model/robot.h"
#include "planner/trajectory/profile.h"

/* The last piece is the rest. */
struct spline {
    size_t count;
    faoc_piece pieces[PROFILE_CAPACITY];
};

void spline_at_rest(struct spline *spline, double position);

/*
 * Writes the profile as pieces that begin exactly at `start`. False unless those keep the checked
 * limits at every knot, and come to rest.
 */
bool spline_from_profile(struct spline *spline, const struct profile *profile,
                         const struct joint_limits *limits, faoc_grid grid,
                         const faoc_state *start);

/* The stop from a state that keeps the checked limits. False if there is none. */
bool spline_stop(struct spline *spline, const struct joint_model *joint, faoc_grid grid,
                 const faoc_state *start);

/*
 * The same for a joint that is not locked, with the stop's profile. The shield needs a stop that is
 * planned again from one of its knots to be the same stop. One that tries to keep to an inner
 * terminal set is not, so a `repeatable_stop` heeds the limits alone.
 */
bool spline_find_stop(struct spline *spline, struct profile *profile,
                      const struct joint_model *joint, faoc_grid grid, const faoc_state *start);

/* Appends a spline that starts where this one rests. False if there is no room. */
bool spline_append(struct spline *spline, const struct spline *next);

/*
 * Of a spline's `count` pieces, writes `intervals` + 1 of one interval each, from `first_knot` on.
 */
void spline_segment(const faoc_piece *spline, size_t count, faoc_grid grid, uint64_t first_knot,
                    size_t intervals, faoc_piece *pieces);

static inline const faoc_piece *spline_end(const struct spline *spline)
{
    return &spline->pieces[spline->count - 1];
}

#endif
