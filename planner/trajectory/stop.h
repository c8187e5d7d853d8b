/*
 * The shortest stop that keeps the limits.
 *
 * The quickest way to zero velocity is not safe by itself. It lets off the brake early, which
 * travels up to a^3 / (24 j^2) further than braking through zero velocity does. So near a limit a
 * stop brakes just long enough to stay inside, touches the limit, and comes back. A short joint may
 * touch both ends in turn.
 */
#ifndef PLANNER_TRAJECTORY_STOP_H
#define PLANNER_TRAJECTORY_STOP_H

#include "planner/model/robot.h"
#include "planner/trajectory/profile.h"

/*
 * The stop may go beyond the planned limits by `leeway`, a share of their gap to the checked ones.
 * With none, it also keeps to the positions of an inner terminal set as far as it can.
 * If the start has no stop, the result fails its check.
 */
void stop_plan(struct profile *profile, const double start[AXES], const struct joint_model *joint,
               double leeway);

/*
 * Whether the knots after breakpoint `first` keep the limits, as those of a stop without leeway do.
 */
bool stop_keeps_limits(const struct profile *profile, size_t first,
                       const struct joint_model *joint);

#endif
