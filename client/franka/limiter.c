#include "client/franka/limiter.h"

#include "client/franka/braking.h"

/* The robot takes doubles and reports floats. These bound the rounding of what it reports. */
#define POSITION_ROUNDING 2.5e-7
#define VELOCITY_ROUNDING 3e-7
#define ACCELERATION_ROUNDING 1e-6
/* Kept from the acceleration limit while the position is known only to its rounding. */
#define ROUNDING_MARGIN (2 * POSITION_ROUNDING / (CYCLE * CYCLE))
/* Kept from the jerk limit for the rounding of the velocity. */
#define JERK_MARGIN 1.0

/* Rejoining is critically damped at 100 rad/s. The gains are in 1/s. */
#define POSITION_GAIN 50
#define VELOCITY_GAIN 200
/* It closes a large gap so slowly that this deceleration ends it, as the plan may leave no more. */
#define CLOSING_DECELERATION 0.5
/* It adds at most this share of the configured acceleration limit to the plan's acceleration. */
#define CORRECTION_SHARE 0.5
/* It ends with the setpoint itself, once that takes no more than this much acceleration. */
#define LAST_CORRECTION ROUNDING_MARGIN
/* It stays this far under every speed limit, in rad/s, in case the next command is lost too. */
#define SPEED_RESERVE 0.004

enum {
    HALVINGS = 12, /* They find an acceleration to 0.003 rad/s^2. */
};

struct limited_joint {
    struct franka_joint limits;
    faoc_state state;    /* The robot's, as well as we know it. */
    faoc_state reported; /* The same, as the robot last gave it. */
    faoc_state planned;  /* That of the setpoints before the target. */
    double target;
    double sent;
    bool emergency; /* Its stop has needed the robot's limits, and keeps them from then on. */
};

struct limiter {
    struct limited_joint joints[FRANKA_JOINTS];
    bool exact; /* Whether we know the robot's position to the bit. */
};

size_t faoc_franka_size(void)
{
    return sizeof(struct limiter);
}

void faoc_franka_start(struct limiter *limiter, const struct franka_joint *joints,
                       const double *pose)
{
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        const faoc_state rest = {pose[i], 0, 0};
        limiter->joints[i] =
            (struct limited_joint){joints[i], rest, rest, rest, pose[i], pose[i], false};
    }
    limiter->exact = false;
}

static bool is_rounding_of(faoc_state state, faoc_state exact)
{
    return fabs(state.position - exact.position) <= POSITION_ROUNDING &&
           fabs(state.velocity - exact.velocity) <= VELOCITY_ROUNDING &&
           fabs(state.acceleration - exact.acceleration) <= ACCELERATION_ROUNDING;
}

/* What a report says of the last command, in all joints. */
struct echo {
    bool stale;    /* A moving pose cannot repeat. A busy simulator has yet to echo the command. */
    bool close;    /* The position is the command's. */
    bool changed;  /* Only a command that arrived can have changed the acceleration. */
    bool expected; /* The whole state is the command's, so it is no matter whether that arrived. */
};

static struct echo take_report(struct limiter *limiter, const struct franka_report *report)
{
    struct echo echo = {.close = true, .expected = true};
    bool repeated = true;
    bool moving = false;
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        struct limited_joint *joint = &limiter->joints[i];
        const faoc_state now = {report->position[i], report->velocity[i], report->acceleration[i]};
        repeated &= now.position == joint->reported.position;
        moving |= fabs(now.velocity) * CYCLE > 4 * POSITION_ROUNDING;
        echo.close &= fabs(now.position - joint->sent) <= POSITION_ROUNDING;
        echo.changed |= now.acceleration != joint->reported.acceleration;
        echo.expected &= is_rounding_of(now, state_at(joint->state, joint->sent));
        joint->reported = now;
    }
    echo.stale = repeated && moving;
    return echo;
}

static double refined(double reported, double own, double rounding)
{
    return fabs(own - reported) <= rounding ? own : reported;
}

/* The differences of our own commands have no rounding, so they serve where the report agrees. */
void faoc_franka_observe(struct limiter *limiter, size_t cycles, const struct franka_report *report)
{
    const struct echo echo = take_report(limiter, report);
    const bool stale = cycles == 1 && echo.stale;
    if (!stale)
        limiter->exact =
            cycles == 1 && echo.close && (echo.changed || (limiter->exact && echo.expected));
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        struct limited_joint *joint = &limiter->joints[i];
        const faoc_state own = state_at(joint->state, joint->sent);
        const faoc_state reported = joint->reported;
        const faoc_state agreed = {
            own.position, refined(reported.velocity, own.velocity, VELOCITY_ROUNDING),
            refined(reported.acceleration, own.acceleration, ACCELERATION_ROUNDING)};
        joint->state = stale ? own : echo.close ? agreed : reported;
    }
}

void faoc_franka_add_setpoint(struct limiter *limiter, const faoc_state *setpoint)
{
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        struct limited_joint *joint = &limiter->joints[i];
        joint->planned = state_at(joint->planned, joint->target);
        joint->target = setpoint[i].position;
    }
}

/* The robot's limits for the next command, less what we do not know of its state. */
static struct franka_rates usable_rates(const struct limiter *limiter,
                                        const struct limited_joint *joint)
{
    const double margin = limiter->exact ? 0 : ROUNDING_MARGIN;
    const struct franka_rates robot = joint->limits.robot;
    return (struct franka_rates){robot.acceleration - margin,
                                 robot.jerk - JERK_MARGIN - margin / CYCLE};
}

/* Whether the robot's own limits can be kept from here on. */
static bool is_viable(const struct franka_joint *joint, faoc_state state)
{
    const struct approach_limits up = {.joint = joint, .side = 1};
    const struct approach_limits down = {.joint = joint, .side = -1};
    return braking_keeps(&up, state, joint->robot) && braking_keeps(&down, state, joint->robot);
}

/* The acceleration nearest to `wanted` that keeps the limits on one side, or else the hardest. */
static double held_back(const struct limited_joint *joint, struct franka_rates rates, double side,
                        double wanted)
{
    const struct approach_limits limits = {&joint->limits, side, SPEED_RESERVE, false};
    const struct franka_rates robot = joint->limits.robot;
    if (braking_keeps(&limits, state_next(joint->state, wanted), robot))
        return wanted;
    double safe = reachable(joint->state, rates, -side * rates.acceleration);
    for (int i = 0; i < HALVINGS; i++) {
        const double middle = (safe + wanted) / 2;
        if (braking_keeps(&limits, state_next(joint->state, middle), robot))
            safe = middle;
        else
            wanted = middle;
    }
    return safe;
}

static double rejoin(const struct limited_joint *joint, struct franka_rates rates)
{
    const faoc_state state = joint->state;
    const faoc_state direct = state_at(state, joint->target);
    const double feedforward = state_at(joint->planned, joint->target).acceleration;
    const double gap = joint->planned.position - state.position;
    /* In this cycle and the next. */
    const double correction =
        max_double(fabs(direct.acceleration - feedforward), fabs(gap) / (CYCLE * CYCLE));
    if (correction <= LAST_CORRECTION &&
        reachable(state, rates, direct.acceleration) == direct.acceleration &&
        is_viable(&joint->limits, direct))
        return joint->target;

    const double closing =
        min_double(POSITION_GAIN * fabs(gap), sqrt(2 * CLOSING_DECELERATION * fabs(gap)));
    const double lag = joint->planned.velocity + copysign(closing, gap) - state.velocity;
    const double most = CORRECTION_SHARE * joint->limits.configured.acceleration;
    const double wanted =
        reachable(state, rates, feedforward + clip(VELOCITY_GAIN * lag, -most, most));
    return state_next(state, held_back(joint, rates, -1, held_back(joint, rates, 1, wanted)))
        .position;
}

bool faoc_franka_follow(struct limiter *limiter, double *command)
{
    bool on_plan = true;
    for (int i = 0; i < FRANKA_JOINTS; i++)
        on_plan &= is_rounding_of(limiter->joints[i].state, limiter->joints[i].planned);
    bool unchanged = true;
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        struct limited_joint *joint = &limiter->joints[i];
        const bool passes =
            on_plan && is_viable(&joint->limits, state_at(joint->planned, joint->target));
        joint->sent = passes ? joint->target : rejoin(joint, usable_rates(limiter, joint));
        command[i] = joint->sent;
        unchanged &= joint->sent == joint->target;
    }
    return unchanged;
}

/*
 * A plan's state can always be stopped within the configured limits, but lost packets may leave one
 * that cannot. The range and the envelopes then come before the configured rates.
 */
static double brake(struct limited_joint *joint, struct franka_rates usable)
{
    const faoc_state state = joint->state;
    const struct franka_rates configured = joint->limits.configured;
    const struct franka_rates rates = {min_double(configured.acceleration, usable.acceleration),
                                       min_double(configured.jerk, usable.jerk)};
    const struct approach_limits up = {&joint->limits, 1, 0, true};
    const struct approach_limits down = {&joint->limits, -1, 0, true};
    joint->emergency |= !braking_keeps(&up, state, rates) || !braking_keeps(&down, state, rates);
    if (joint->emergency)
        return stopping_acceleration(state, usable);

    const struct approach_limits *ahead = state.velocity > 0 ? &up : &down;
    const double quickest = stopping_acceleration(state, rates);
    const double hardest = reachable(state, rates, -ahead->side * rates.acceleration);
    /* Easing off takes room. Without it, the joint turns at full deceleration, as its plan did. */
    const faoc_state next = state_next(state, quickest);
    return easing_keeps(ahead, next, rates.jerk) ? quickest : hardest;
}

void faoc_franka_brake(struct limiter *limiter, double *command)
{
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        struct limited_joint *joint = &limiter->joints[i];
        const struct franka_rates usable = usable_rates(limiter, joint);
        const double acceleration = reachable(joint->state, usable, brake(joint, usable));
        command[i] = joint->sent = state_next(joint->state, acceleration).position;
    }
}

bool faoc_franka_at_rest(const struct limiter *limiter)
{
    bool rests = true;
    for (int i = 0; i < FRANKA_JOINTS; i++) {
        const faoc_state state = limiter->joints[i].state;
        rests &= is_rounding_of(state, (faoc_state){state.position, 0, 0});
    }
    return rests;
}
