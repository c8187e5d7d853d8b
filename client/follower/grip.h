/*
 * A jaw that has stalled on a part. Its drives squeeze by the distance to their setpoint, so when
 * they follow again they get the last one that they had, and not the reported position.
 */
#ifndef CLIENT_FOLLOWER_GRIP_H
#define CLIENT_FOLLOWER_GRIP_H

#include "client/follower/feedback.h"

/* All zeros is no grip. */
struct grip {
    bool holds;
    uint64_t since;  /* The jaw has rested away from its setpoint from this tick on, or 0. */
    double position; /* Where it stalled. */
    double setpoint;
    double play; /* It may move this far, as a part springs back, and still hold. */
};

/* After each setpoint that the drives follow. A stall counts once it has lasted for `patience`. */
void grip_watch(struct grip *grip, const struct joint_feedback *jaw, const faoc_joint *limits,
                const struct joint_rules *rules, uint64_t tick, uint64_t patience);

/* While they do not: a jaw that has been moved holds nothing, even if it is put back. */
void grip_check(struct grip *grip, double position);

/* Where the setpoints of a joint that is measured at `position` may begin. */
double grip_start(const struct grip *grip, double position);

#endif
