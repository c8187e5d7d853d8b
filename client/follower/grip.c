#include "client/follower/grip.h"

#include <math.h>

#include "base/minmax.h"

/* A grip's play is the less of these shares: of the jaw's range, and of the way to its setpoint. */
static const double PLAY_OF_RANGE = 0.05;
static const double PLAY_OF_SQUEEZE = 0.5;

void grip_watch(struct grip *grip, const struct joint_feedback *jaw, const faoc_joint *limits,
                const struct joint_rules *rules, uint64_t tick, uint64_t patience)
{
    const double squeeze = fabs(jaw->setpoint - jaw->position);
    const bool rests = fabs(jaw->velocity) <= rules->rest_velocity;
    const bool opens = (jaw->setpoint < jaw->position) != (grip->setpoint < grip->position);
    grip->setpoint = jaw->setpoint;
    grip_check(grip, jaw->position);
    /* A jolt that leaves the jaw where it was does not end a grip. */
    if (squeeze <= rules->enable_error || (rests && opens) || (!rests && !grip->holds))
        *grip = (struct grip){0};
    if (!(squeeze > rules->enable_error && rests))
        return;
    if (!grip->since || grip->since > tick)
        grip->since = tick;
    grip->holds |= tick - grip->since >= patience;
    grip->position = jaw->position;
    grip->setpoint = jaw->setpoint;
    grip->play = min_double(PLAY_OF_RANGE * (limits->max_position - limits->min_position),
                            PLAY_OF_SQUEEZE * squeeze);
}

void grip_check(struct grip *grip, double position)
{
    if (fabs(position - grip->position) > grip->play)
        *grip = (struct grip){0};
}

double grip_start(const struct grip *grip, double position)
{
    return grip->holds && fabs(position - grip->position) <= grip->play ? grip->setpoint : position;
}
