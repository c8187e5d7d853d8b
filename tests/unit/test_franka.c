/*
 * libfranka's rate limiter must pass the shipped Panda's and FR3's setpoints unchanged. The model
 * and its figures follow the library's rate_limiting.h and rate_limiting.cpp.
 */
#include "tests/support/unit.h"

#include <stdbool.h>

#include <faoc/path.h>

#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"

enum {
    JOINTS = 7,
    SEGMENT_TICKS = 32,
    STEPS_IN_640_SECONDS = 20000,
};

static const double TICK = 1e-3;
static const double SHAVE = 1e-3; /* What the library takes off each limit. */

/* A joint as Franka gives it. The jerk limit is 500 times the acceleration's. */
struct franka_joint {
    double speed;
    double acceleration;
    double gain; /* 0 if the speed does not depend on the position. */
    double offset;
    double ends[2];
};

struct franka {
    const char *config;
    double lost_packets;
    struct franka_joint joints[JOINTS];
};

static const struct franka PANDA = {
    "config/panda.yaml",
    3,
    {{.speed = 2.175, .acceleration = 15},
     {.speed = 2.175, .acceleration = 7.5},
     {.speed = 2.175, .acceleration = 10},
     {.speed = 2.175, .acceleration = 12.5},
     {.speed = 2.61, .acceleration = 15},
     {.speed = 2.61, .acceleration = 20},
     {.speed = 2.61, .acceleration = 20}},
};

static const struct franka FR3_DEPRECATED = {
    "config/fr3.yaml",
    0,
    {{2.62, 10, 12, 0.30, {-2.7501, 2.7501}},
     {2.62, 10, 5.17, 0.20, {-1.7918, 1.7918}},
     {2.62, 10, 7, 0.20, {-2.9065, 2.9065}},
     {2.62, 10, 8, 0.30, {-3.0481, -0.1458}},
     {5.26, 10, 34, 0.35, {-2.8101, 2.8101}},
     {4.18, 10, 11, 0.35, {0.54092, 4.5205}},
     {5.26, 10, 34, 0.35, {-3.0196, 3.0196}}},
};

/* From system 5.9. The figures are those of control-parameters-joint-fr3.csv in Franka's manual. */
static const struct franka FR3_CURRENT = {
    "config/fr3.yaml",
    0,
    {{2.62, 10, 12, 0.6599, {-2.9007, 2.9007}},
     {2.62, 10, 5.17, 0.2517, {-1.8361, 1.8361}},
     {2.62, 10, 7, 0.2, {-2.9007, 2.9007}},
     {2.62, 10, 8, 0.3533, {-3.0770, -0.1169}},
     {5.26, 10, 34, 0.5757, {-2.8763, 2.8763}},
     {4.18, 10, 11, 0.4878, {0.4398, 4.6216}},
     {5.26, 10, 34, 0.4628, {-3.0508, 3.0508}}},
};

/* The limiter, which takes its own last output for the arm's state. */
struct limiter {
    const struct franka *arm;
    faoc_state states[JOINTS];
    double drift; /* The furthest that its output has been from its input. */
};

static double allowed_speed(const struct franka *arm, size_t index, double room)
{
    const struct franka_joint *joint = &arm->joints[index];
    const double ramp = fmax(0, sqrt(fmax(0, joint->gain * room)) - joint->offset);
    return (joint->gain > 0 ? fmin(joint->speed, ramp) : joint->speed) - SHAVE -
           arm->lost_packets * TICK * (joint->acceleration - SHAVE);
}

static double clamp(double value, double low, double high)
{
    return fmax(low, fmin(value, high));
}

static void limit(struct limiter *limiter, size_t index, double position)
{
    const struct franka_joint *joint = &limiter->arm->joints[index];
    faoc_state *state = &limiter->states[index];
    const double most = joint->acceleration - SHAVE;
    const double jerk = 500 * joint->acceleration - SHAVE;
    const double up = allowed_speed(limiter->arm, index, joint->ends[1] - state->position);
    const double down = allowed_speed(limiter->arm, index, state->position - joint->ends[0]);
    const double wanted = ((position - state->position) / TICK - state->velocity) / TICK;
    state->acceleration =
        clamp(clamp(wanted, state->acceleration - jerk * TICK, state->acceleration + jerk * TICK),
              fmax(-most, jerk / most * (-down - state->velocity)),
              fmin(most, jerk / most * (up - state->velocity)));
    state->velocity += state->acceleration * TICK;
    state->position += state->velocity * TICK;
    limiter->drift = fmax(limiter->drift, fabs(state->position - position));
}

/* Plays a move for a while, and then its stop. */
static void interrupt(faoc_planner *planner, struct limiter *limiter, uint64_t *seed)
{
    faoc_path *path = faoc_path_create(planner, NULL);
    faoc_state states[JOINTS];
    double pose[JOINTS];
    faoc_error error;
    for (size_t joint = 0; joint < JOINTS; joint++)
        pose[joint] = robot_rest_position(planner, joint, seed);
    assert_ok(faoc_planner_plan_move(planner, NULL, pose, path, &error), error);
    uint64_t intervals = random_below(seed, 2 * faoc_path_intervals(path));
    for (int part = 0; part < 2; part++) {
        for (uint64_t tick = 1; tick <= 8 * (intervals + 1); tick++) {
            faoc_path_sample(path, tick, states);
            for (size_t joint = 0; joint < JOINTS; joint++)
                limit(limiter, joint, states[joint].position);
        }
        assert_ok(faoc_planner_plan_stop(planner, states, path, &error), error);
        intervals = faoc_path_intervals(path);
    }
    assert_ok(faoc_planner_reset(planner, states, &error), error);
    faoc_path_destroy(path);
}

static double drift_of(const struct franka *arm, faoc_planner *planner, uint64_t seed, int steps)
{
    struct limiter limiter = {.arm = arm};
    struct action_source sources[JOINTS];
    faoc_error error;
    assert_ok(faoc_planner_reset(planner, NULL, &error), error);
    const bool mixed = seed > 0;
    for (size_t joint = 0; joint < JOINTS; joint++) {
        limiter.states[joint] = faoc_planner_state(planner)[joint];
        sources[joint] = (struct action_source){
            .pattern = mixed ? random_below(&seed, ACTION_PATTERNS) : ACTIONS_SATURATING};
    }
    for (int step = 0; step < steps; step++) {
        double action[JOINTS][2];
        double positions[SEGMENT_TICKS * JOINTS];
        for (size_t joint = 0; joint < JOINTS; joint++)
            action_source_next(&sources[joint], &seed, 2, action[joint]);
        const faoc_samples samples = {.position = positions};
        assert_ok(faoc_planner_step(planner, (double *)action, &samples, &error), error);
        for (size_t i = 0; i < sizeof positions / sizeof *positions; i++)
            limit(&limiter, i % JOINTS, positions[i]);
        if (mixed && random_below(&seed, 100) == 0)
            interrupt(planner, &limiter, &seed);
    }
    return limiter.drift;
}

static void check_arm(const struct franka *arm)
{
    struct planner_spec spec = robot_from_file(arm->config);
    faoc_planner *planner = robot_planner(&spec);
    for (uint64_t seed = 0; seed <= 20; seed++)
        assert_close(drift_of(arm, planner, seed, CASES(seed ? 500 : STEPS_IN_640_SECONDS)), 0,
                     1e-14);
    faoc_planner_destroy(planner);

    /* Without the margin it clips. */
    for (size_t joint = 0; joint < JOINTS; joint++)
        spec.joints[joint].max_velocity = allowed_speed(arm, joint, INFINITY);
    planner = robot_planner(&spec);
    assert_true(drift_of(arm, planner, 0, 2000) > 1e-7);
    faoc_planner_destroy(planner);
}

TEST(the_panda_is_never_clipped)
{
    check_arm(&PANDA);
}

TEST(the_fr3_is_never_clipped)
{
    check_arm(&FR3_DEPRECATED);
    check_arm(&FR3_CURRENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_panda_is_never_clipped),
        cmocka_unit_test(the_fr3_is_never_clipped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
