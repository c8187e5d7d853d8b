#include "tests/support/gentle_loop.h"

#include <float.h>

#include "base/error.h"
#include "planner/core/planner.h"
#include "tests/support/chance.h"
#include "tests/support/gentle_targets.h"

enum {
    LONGEST_RUN_OF_STEPS = 100,
    LONGEST_MOVE_PLAYED = 2000, /* Intervals. */
};

static faoc_status servo_segment(struct plan_chain *chain)
{
    const faoc_status status = chain_plan(chain, PLAN_SERVO, NULL, 0);
    if (status == FAOC_OK)
        chain_play(chain, chain->robot.intervals);
    return status;
}

static faoc_status follow_targets(struct plan_chain *chain, const struct gentle_motion *motion,
                                  faoc_target_kind kind, unsigned flags)
{
    static struct gentle_chunk chunk;
    const double origin = chain_time(chain);
    faoc_servo *servo = chain->builder.targets.servo;
    faoc_servo_clear(servo);
    faoc_status status =
        faoc_servo_configure(servo, motion->smoothing,
                             flags | (motion->in_step ? FAOC_SERVO_IN_STEP : 0), &chain->error);
    if (status == FAOC_OK)
        status = faoc_servo_set_kind(servo, kind, &chain->error);
    for (size_t target = 0; target < motion->count && status == FAOC_OK;) {
        if (chain_time(chain) < origin + (double)target * motion->period) {
            status = servo_segment(chain);
            continue;
        }
        if (target % motion->stride == 0) {
            gentle_write_chunk(motion, chain->robot.joints, target, origin, &chunk);
            if (kind == FAOC_TARGET_VELOCITIES)
                chunk.chunk =
                    (faoc_chunk){chunk.chunk.count, chunk.times, .positions = chunk.velocities};
            status = faoc_servo_merge(servo, &chunk.chunk, chain_time(chain), &chain->error);
        }
        target++;
    }
    return status;
}

static faoc_status rest_on_goal(struct plan_chain *chain, const struct gentle_motion *motion)
{
    const faoc_servo *servo = chain->builder.targets.servo;
    const double allowed = gentle_time_to_rest(motion, &chain->robot, servo, chain->states);
    const double deadline = chain_time(chain) + allowed;
    faoc_status status = FAOC_OK;
    while (status == FAOC_OK && !faoc_servo_finished(servo, chain->states, chain_time(chain)))
        status = chain_time(chain) < deadline
                     ? servo_segment(chain)
                     : error_set(
                           &chain->error, FAOC_ERROR_TIMEOUT,
                           "it is not at rest %g s after the last target, of kind %d with flags %u",
                           allowed, faoc_servo_kind(servo), faoc_servo_flags(servo));
    return status == FAOC_OK && faoc_servo_kind(servo) == FAOC_TARGET_POSITIONS
               ? gentle_check_rest(motion, &chain->robot, servo, chain->states, &chain->error)
               : status;
}

/* A small action that is held, waves or dies away. */
static void draw_action(const struct plan_chain *chain, uint64_t seed, uint64_t step,
                        double *action)
{
    const double size = chance_log_uniform(&seed, 1e-15, 0.3);
    const double decay = chance_one_in(&seed, 2) ? 0 : random_between(&seed, 0, 1);
    for (size_t index = 0; index < chain->robot.action_size; index++) {
        const double frequency = chance_one_in(&seed, 2) ? 0 : random_between(&seed, 0, 0.3);
        action[index] = size * random_between(&seed, -1, 1) * exp(-decay * (double)step) *
                        cos(frequency * (double)step);
    }
}

/* Rest, ever nearer to the motion's goal. */
static void draw_waypoint(const struct plan_chain *chain, const struct gentle_motion *motion,
                          uint64_t step, double *waypoint)
{
    for (size_t joint = 0; joint < chain->robot.joints; joint++) {
        const double distance = motion->to[joint] - motion->from[joint];
        waypoint[2 * joint] = motion->to[joint] - distance * exp(-(double)step / 2);
        waypoint[2 * joint + 1] = 0;
    }
}

static faoc_status take_steps(struct plan_chain *chain, const struct gentle_motion *motion,
                              enum plan_kind kind, uint64_t *seed)
{
    const uint64_t count = 1 + random_below(seed, LONGEST_RUN_OF_STEPS);
    faoc_status status = FAOC_OK;
    for (uint64_t step = 0; step < count && status == FAOC_OK; step++) {
        double values[2 * FAOC_MAX_JOINTS];
        if (kind == PLAN_ACTION)
            draw_action(chain, *seed, step, values);
        else
            draw_waypoint(chain, motion, step, values);
        status = chain_plan(chain, kind, values, kind == PLAN_ACTION ? 0 : FAOC_STEP_NEAREST);
        if (status == FAOC_OK)
            chain_play(chain, chain->robot.intervals);
    }
    return status;
}

static faoc_status move(struct plan_chain *chain, const struct gentle_motion *motion,
                        uint64_t *seed)
{
    const double speed = chance_one_in(seed, 2) ? 1 : chance_log_uniform(seed, 0.01, 1);
    faoc_status status = chain_plan(chain, PLAN_MOVE, motion->to, (uint32_t)(speed * FULL_SPEED));
    if (status == FAOC_OK)
        status = chain_probe_arrival(chain);
    return status == FAOC_OK ? chain_play_move(chain, LONGEST_MOVE_PLAYED) : status;
}

/* Angles take the short way, which ends elsewhere unless the joint stays within half a turn. */
static bool is_short(const struct gentle_motion *motion, size_t joints)
{
    bool all = true;
    for (size_t joint = 0; joint < joints; joint++)
        all &= fabs(motion->to[joint] - motion->from[joint]) +
                   FLT_EPSILON * fabs(motion->from[joint]) <
               2;
    return all;
}

static faoc_status servo_through(struct plan_chain *chain, const struct gentle_motion *motion,
                                 uint64_t *seed)
{
    const faoc_target_kind kind =
        chance_one_in(seed, 4) ? FAOC_TARGET_VELOCITIES : FAOC_TARGET_POSITIONS;
    unsigned flags = chance_one_in(seed, 3) ? FAOC_SERVO_NO_PREDICT : 0;
    flags |= chance_one_in(seed, 3) && is_short(motion, chain->robot.joints) ? FAOC_SERVO_WRAP : 0;
    const faoc_status status = follow_targets(chain, motion, kind, flags);
    return status == FAOC_OK ? rest_on_goal(chain, motion) : status;
}

uint64_t gentle_loop_run(faoc_planner *planner, uint64_t seed, uint64_t plans,
                         struct chain_findings *findings)
{
    struct plan_chain chain;
    chain_create(&chain, planner, findings);
    uint64_t motions = 0;
    for (; findings->plans < plans && !findings->errors; motions++) {
        struct gentle_motion motion;
        gentle_draw(&motion, GENTLE_ANY, &chain.robot, chain.builder.targets.servo, chain.states,
                    &seed);
        const uint64_t way = random_below(&seed, 10);
        if (way < 2)
            chain_succeeded(&chain, move(&chain, &motion, &seed));
        else if (way < 4)
            chain_succeeded(
                &chain, take_steps(&chain, &motion, way == 2 ? PLAN_ACTION : PLAN_WAYPOINT, &seed));
        else
            chain_succeeded(&chain, servo_through(&chain, &motion, &seed));
        chain_finish(&chain);
    }
    chain_destroy(&chain);
    return motions;
}
