/*
 * The follower of a joint controller, on the ring or on UDP. It gives no setpoint that would be a
 * jump at the drives: none after a long gap in motion and, on hardware, none away from the arm.
 */
#ifndef CLIENT_FOLLOWER_CONTROLLER_H
#define CLIENT_FOLLOWER_CONTROLLER_H

#include "client/follower/feedback.h"
#include "client/follower/follower.h"
#include "client/follower/grip.h"

/* Set `follower`, `hardware` and `rules`, and leave the rest zero. */
struct controller {
    struct follower follower;
    bool hardware;
    struct drive_rules rules;
    bool lost;     /* It left out too much of a motion, and its drives hold its last setpoint. */
    bool measured; /* Since the last read. */
    bool released; /* The daemon wants the drives to follow nothing. */
    struct feedback feedback;
    struct grip grips[FAOC_MAX_JOINTS];
};

/* On hardware, until the drives follow: it takes up only a rest that no motion is to follow. */
static inline bool controller_awaits_start(const struct controller *controller)
{
    return controller->hardware && controller->feedback.drives != DRIVES_FOLLOWING;
}

/* Carries on from the last feedback of the controller that had the drives before. */
void controller_take_over(struct controller *controller, const struct feedback *last);

/* Before each read: the FAOC_SETPOINT_* flags that the daemon has latched. */
void controller_heed(struct controller *controller, unsigned latched);

/* As faoc_ring_report. */
void controller_report(struct controller *controller, uint64_t tick, unsigned flags,
                       const double *position, const double *velocity);

/*
 * As follower_read, and with FAOC_SETPOINT_VALID the setpoint is the follower's. A gap since the
 * last read counts up to `gap_end`, which is `tick` unless this read itself moves the clock.
 */
unsigned controller_read(struct controller *controller, const struct slots *slots,
                         struct plan_range range, uint64_t tick, uint64_t gap_end);

#endif
