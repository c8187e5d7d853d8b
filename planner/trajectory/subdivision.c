#include "planner/trajectory/subdivision.h"

#include <string.h>

#include "base/minmax.h"
#include "planner/model/continuity.h"

/* Between two knots, as a share of the terms, in the extended precision of x86-64. */
#define KNOT_ROUNDING 0x1p-60

static struct breakpoint advanced(struct breakpoint breakpoint, double length)
{
    breakpoint.knot += length;
    state_advance(breakpoint.state, breakpoint.jerk, length);
    return breakpoint;
}

static bool knots_meet(const struct breakpoint *breakpoint, double length,
                       const struct joint_limits *limits)
{
    const faoc_state from = joint_limits_restore(limits, breakpoint->state);
    const double time = length * limits->interval;
    const double jerk = fabs(breakpoint->jerk) * limits->unit_jerk;
    const double rounding =
        KNOT_ROUNDING * faoc_state_after(state_magnitude(from), jerk, time).position;
    if (rounding <= SNAP_SHARE * POSITION_RESIDUE)
        return true;
    /* A curve leaves its chord by at most time^2 / 8 times its second derivative. */
    const double end = joint_limits_restore(limits, advanced(*breakpoint, length).state).position;
    const double bulge = time * time / 8 * (fabs(from.acceleration) + jerk * time);
    const double nearest =
        from.position * end > 0 ? min_double(fabs(from.position), fabs(end)) - bulge : 0;
    return rounding <= SNAP_SHARE * JUMP_ROUNDING * nearest;
}

void subdivide_near_zero(struct profile *profile, const struct joint_limits *limits)
{
    for (size_t i = 0; i + 1 < profile->count && profile->count < PROFILE_CAPACITY; i++) {
        struct breakpoint *breakpoint = &profile->breakpoints[i];
        const double whole = breakpoint[1].knot - breakpoint->knot;
        double length = whole;
        for (int halvings = 0; halvings < DBL_MANT_DIG; halvings++) {
            if (length == 1 || knots_meet(breakpoint, length, limits))
                break;
            length = ceil(length / 2);
        }
        if (!(length < whole))
            continue;
        memmove(breakpoint + 2, breakpoint + 1, (profile->count++ - i - 1) * sizeof *breakpoint);
        breakpoint[1] = advanced(*breakpoint, length);
    }
}
