#include "tests/support/closed_loop.h"

#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"
#include "planner/core/planner.h"
#include "planner/path/move.h"
#include "tests/support/chance.h"

enum {
    LONGEST_EPISODE = 400,
    STEPS_PER_INTERRUPTION = 50,
    LONGEST_MOVE_PLAYED = 2000, /* Intervals. A slow joint's move can take days. */
};

/* A move's goal is no further than this many seconds at its speed. The builder refuses a day. */
#define LONGEST_MOVE 40000

struct loop {
    faoc_planner *planner;
    struct plan_chain chain;
    size_t joints;
    uint64_t seed;
    struct action_source sources[FAOC_MAX_JOINTS];
    struct closed_loop_result *result;
};

static bool plan_stop(struct loop *loop)
{
    loop->result->stops++;
    return chain_succeeded(&loop->chain, chain_plan(&loop->chain, PLAN_STOP, NULL, 0));
}

/* Some goals are 0, where the guard allows least for the rounding of a long way there. */
static double draw_goal(struct loop *loop, size_t joint, double speed)
{
    const faoc_joint *limits = &loop->chain.robot.joint[joint];
    const double here = loop->chain.states[joint].position;
    const double reach = LONGEST_MOVE * speed * limits->max_velocity;
    const double goal =
        chance_one_in(&loop->seed, 4) ? 0 : robot_rest_position(loop->planner, joint, &loop->seed);
    return fmax(limits->min_position,
                fmin(fmax(here - reach, fmin(goal, here + reach)), limits->max_position));
}

static bool move_somewhere(struct loop *loop)
{
    struct plan_chain *chain = &loop->chain;
    const double speed =
        chance_one_in(&loop->seed, 4) ? chance_log_uniform(&loop->seed, 0.01, 1) : 1;
    double pose[FAOC_MAX_JOINTS];
    for (size_t joint = 0; joint < loop->joints; joint++) {
        pose[joint] = draw_goal(loop, joint, speed);
        /* A slow joint may be days outside its range. */
        if (path_move_exceeds(loop->planner, joint, chain->states[joint].position, pose[joint],
                              2 * LONGEST_MOVE * speed))
            return true;
    }
    loop->result->moves++;
    if (!chain_succeeded(chain,
                         chain_plan(chain, PLAN_MOVE, pose, (uint32_t)(speed * FULL_SPEED))) ||
        !chain_succeeded(chain, chain_probe_arrival(chain)))
        return false;
    const uint64_t played =
        random_below(&loop->seed, 2 * faoc_path_intervals(chain->builder.move) + 1);
    return chain_succeeded(
        chain, chain_play_move(chain, played < LONGEST_MOVE_PLAYED ? played : LONGEST_MOVE_PLAYED));
}

/* Stops, perhaps after part of a move, until an action takes over. At rest one always can. */
static bool interrupt(struct loop *loop)
{
    struct plan_chain *chain = &loop->chain;
    if ((chance_one_in(&loop->seed, 8) && !move_somewhere(loop)) || !plan_stop(loop))
        return false;
    chain_play(chain, 1 + random_below(&loop->seed, chain_intervals_left(chain) + 2));
    loop->result->takeovers++;
    while (chain_intervals_left(chain) > 0 &&
           faoc_planner_reset(loop->planner, chain->states, NULL) != FAOC_OK) {
        loop->result->deferred_takeovers++;
        chain_play(chain, 1);
    }
    return chain_succeeded(chain, faoc_planner_reset(loop->planner, chain->states, &chain->error));
}

static bool step(struct loop *loop)
{
    double action[2 * FAOC_MAX_JOINTS];
    const size_t each = faoc_planner_action_size(loop->planner) / loop->joints;
    for (size_t joint = 0; joint < loop->joints; joint++)
        action_source_next(&loop->sources[joint], &loop->seed, each, action + each * joint);
    loop->result->steps++;
    if (!chain_succeeded(&loop->chain, chain_plan(&loop->chain, PLAN_ACTION, action, 0)))
        return false;

    const size_t intervals = faoc_planner_intervals(loop->planner);
    const bool interrupted = chance_one_in(&loop->seed, STEPS_PER_INTERRUPTION);
    chain_play(&loop->chain, interrupted ? random_below(&loop->seed, intervals + 1) : intervals);
    return !interrupted || interrupt(loop);
}

/* A continuous joint's steps are refused from about here on. */
static bool near_position_bound(const struct loop *loop)
{
    bool near = false;
    for (size_t joint = 0; joint < loop->joints; joint++)
        near |= joint_limits_near_bound(&loop->planner->robot->joints[joint].limits,
                                        faoc_planner_state(loop->planner)[joint].position,
                                        faoc_planner_intervals(loop->planner));
    return near;
}

static void run_episode(struct loop *loop, uint64_t last_step)
{
    faoc_state states[FAOC_MAX_JOINTS];
    const uint64_t start = random_below(&loop->seed, 8);
    for (size_t joint = 0; joint < loop->joints; joint++) {
        loop->sources[joint] =
            (struct action_source){.pattern = random_below(&loop->seed, ACTION_PATTERNS)};
        if (start < 2)
            states[joint] =
                (faoc_state){robot_rest_position(loop->planner, joint, &loop->seed), 0, 0};
        else if (start == 2)
            states[joint] =
                (faoc_state){robot_outside_position(loop->planner, joint, &loop->seed), 0, 0};
        else
            states[joint] = robot_boundary_state(loop->planner, joint, &loop->seed);
    }
    struct plan_chain *chain = &loop->chain;
    chain_restart(chain, states);
    bool running = chain_succeeded(chain, faoc_planner_reset(loop->planner, states, &chain->error));
    while (running && loop->result->steps < last_step && !near_position_bound(loop))
        running = step(loop);
    if (running && plan_stop(loop))
        chain_finish(chain);
}

void closed_loop_run(faoc_planner *planner, uint64_t seed, uint64_t steps,
                     struct closed_loop_result *result)
{
    struct loop loop = {
        .planner = planner, .joints = faoc_planner_joints(planner), .seed = seed, .result = result};
    *result = (struct closed_loop_result){0};
    chain_create(&loop.chain, planner, &result->findings);
    while (result->steps < steps && result->findings.errors < steps) {
        const uint64_t last_step = result->steps + 1 + random_below(&loop.seed, LONGEST_EPISODE);
        run_episode(&loop, last_step < steps ? last_step : steps);
    }
    chain_destroy(&loop.chain);
}

const char *closed_loop_fault(const struct closed_loop_result *result)
{
    return chain_fault(&result->findings);
}
