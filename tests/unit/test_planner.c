/* The planner's calls: what they refuse, what they leave alone, and the last line of defence. */
#include "tests/support/unit.h"

#include <string.h>

#include <faoc/path.h>

#include "bench/harness/limit_monitor.h"
#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"
#include "mcis/reachability.h"
#include "planner/core/candidate.h"
#include "planner/model/tolerances.h"
#include "tests/support/allocations.h"

enum {
    JOINTS = 8,
    TICKS = 32
};

static struct planner_spec ace;
static faoc_planner *prototype;

static int create_prototype(__attribute__((unused)) void **fixture)
{
    ace = robot_from_file("config/ace.yaml");
    prototype = robot_planner(&ace);
    return 0;
}

static int destroy_prototype(__attribute__((unused)) void **fixture)
{
    faoc_planner_destroy(prototype);
    return 0;
}

static void next_action(struct action_source *sources, size_t joints, uint64_t *seed,
                        double *action)
{
    for (size_t joint = 0; joint < joints; joint++) {
        sources[joint].pattern = joint % ACTION_PATTERNS;
        action_source_next(&sources[joint], seed, 2, action + 2 * joint);
    }
}

TEST(nothing_allocates_once_the_planner_exists)
{
    const uint64_t at_first = allocation_count();
    faoc_planner *planner = faoc_planner_clone(prototype, NULL);
    faoc_path *path = faoc_path_create(planner, NULL);
    const uint64_t after_creation = allocation_count();
    assert_true(after_creation > at_first);

    struct action_source sources[JOINTS] = {0};
    uint64_t seed = 1;
    unsigned statuses = 0;
    for (int step = 0; step < 500; step++) {
        double action[2 * JOINTS];
        double setpoints[3][TICKS * JOINTS];
        const faoc_samples samples = {setpoints[0], setpoints[1], setpoints[2]};
        faoc_error error;
        next_action(sources, JOINTS, &seed, action);
        action[3] = step % 100 == 99 ? 1.5 : action[3];
        statuses |= 1U << faoc_planner_step(planner, action, &samples, &error);
        statuses |= 1U << faoc_planner_plan_stop(planner, NULL, path, &error);
        statuses |= 1U << faoc_planner_reset(planner, faoc_planner_state(planner), &error);
        if (step % 50 == 0) {
            statuses |=
                1U << faoc_planner_plan_move(planner, NULL, (double[JOINTS]){0}, path, &error);
            faoc_planner_follow(planner, path, 0, &samples);
        }
    }
    assert_int_equal(allocation_count(), after_creation);
    assert_int_equal(statuses, 1U << FAOC_OK | 1U << FAOC_ERROR_ARGUMENT);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

static faoc_state after_step(const struct planner_spec *spec, double value, faoc_status expected,
                             const char *message)
{
    faoc_planner *planner = robot_planner(spec);
    faoc_error error = {0};
    assert_int_equal(faoc_planner_step(planner, (double[]){0.5, value}, NULL, &error), expected);
    assert_non_null(strstr(error.message, message));
    const faoc_state state = *faoc_planner_state(planner);
    assert_int_equal(state.velocity == 0, expected != FAOC_OK);
    faoc_planner_destroy(planner);
    return state;
}

TEST(an_action_just_outside_is_clamped_and_one_further_out_refused)
{
    struct planner_spec spec = robot_of_one_joint(-1, 1, 1, 10, 600);
    const double at_edge = after_step(&spec, 1, FAOC_OK, "").velocity;
    assert_true(after_step(&spec, 1 + 1e-6, FAOC_OK, "").velocity == at_edge);
    after_step(&spec, -1 - 2e-6, FAOC_ERROR_ARGUMENT, "joint joint: action value 1 is -1.000002");
    after_step(&spec, NAN, FAOC_ERROR_ARGUMENT, "NaN");
    spec.clip_actions = true;
    assert_true(after_step(&spec, 1e300, FAOC_OK, "").velocity == at_edge);
    after_step(&spec, NAN, FAOC_ERROR_ARGUMENT, "NaN");
    after_step(&spec, INFINITY, FAOC_ERROR_ARGUMENT, "infinite");
}

TEST(an_infeasible_start_is_refused_by_name)
{
    static const struct {
        faoc_state state;
        faoc_status status;
        const char *message;
    } cases[] = {
        {{1.5, 5, 0}, FAOC_ERROR_INFEASIBLE, "joint arm2: position 1.5, velocity 5 and"},
        {{0, 7.8, 39}, FAOC_ERROR_INFEASIBLE, "no feasible future"},
        {{1.7, 0, 0}, FAOC_ERROR_INFEASIBLE, "joint arm2: position 1.7 is outside"},
        {{1.57, 0.01, 0}, FAOC_ERROR_INFEASIBLE, "must start at rest"},
        {{0, 0, -1e300}, FAOC_ERROR_INFEASIBLE, "joint arm2: acceleration -1e+300 is outside"},
        {{0, NAN, 0}, FAOC_ERROR_ARGUMENT, "joint arm2: the velocity is nan"},
        {{0, 0, INFINITY}, FAOC_ERROR_ARGUMENT, "joint arm2: the acceleration is inf"},
    };
    faoc_planner *planner = faoc_planner_clone(prototype, NULL);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        faoc_state states[JOINTS] = {[0] = {0.5, 0, 0}, [3] = cases[i].state};
        faoc_error error;
        assert_int_equal(faoc_planner_reset(planner, states, &error), cases[i].status);
        assert_non_null(strstr(error.message, cases[i].message));
        assert_true(faoc_planner_state(planner)[0].position == 0);

        assert_int_equal(
            faoc_planner_step_batch(planner, 1, states, (double[2 * JOINTS]){1}, NULL, &error),
            cases[i].status);
        assert_non_null(strstr(error.message, cases[i].message));
        assert_true(states[0].position == 0.5);
    }
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
    faoc_planner_destroy(planner);
}

static void assert_samples_match_pieces(const faoc_planner *planner, const faoc_samples *samples)
{
    const size_t joints = faoc_planner_joints(planner);
    for (size_t i = 0; i < faoc_planner_segment_ticks(planner) * joints; i++) {
        const faoc_state expected = faoc_spline_at_tick(faoc_planner_segment(planner, i % joints),
                                                        faoc_planner_intervals(planner),
                                                        faoc_planner_grid(planner), i / joints + 1);
        /* The last tick is the end state, which an evaluation from the last knot rounds anew. */
        const bool last = i / joints + 1 == faoc_planner_segment_ticks(planner);
        const faoc_state *state = last ? &faoc_planner_state(planner)[i % joints] : &expected;
        assert_true(samples->position[i] == state->position);
        assert_true(samples->velocity[i] == state->velocity);
        assert_true(samples->acceleration[i] == state->acceleration);
        assert_close(samples->position[i], expected.position, 1e-14);
    }
}

/* Eleven joints fill no whole SIMD vector or group, and the locked one takes no lane. */
static void check_kernels_and_batch(const char *mapping, size_t intervals, int steps)
{
    enum {
        COUNT = 11,
        SIZE = COUNT * 8 * FAOC_MAX_INTERVALS
    };
    struct planner_spec spec = robot_of_one_joint(-0.2, 0.3, 1.5, 12, 600);
    spec.method = mapping_named(mapping);
    spec.intervals = intervals;
    spec.joint_count = COUNT;
    for (size_t joint = 1; joint < COUNT; joint++) {
        spec.joints[joint] = spec.joints[0];
        spec.joints[joint].max_position = joint == 2 ? -0.2 : 0.1 * (double)joint;
    }
    faoc_planner *planner = robot_planner(&spec);
    faoc_planner *other = faoc_planner_clone(planner, NULL);
    struct action_source sources[COUNT] = {0};
    uint64_t seed = 2;
    for (int step = 0; step < steps; step++) {
        static double expected[3][SIZE];
        static double actual[3][SIZE];
        double action[2 * COUNT];
        faoc_state start[COUNT];
        next_action(sources, COUNT, &seed, action);
        memcpy(start, faoc_planner_state(planner), sizeof start);
        const faoc_samples samples = {expected[0], expected[1], expected[2]};
        assert_int_equal(faoc_planner_step(planner, action, &samples, NULL), FAOC_OK);
        assert_samples_match_pieces(planner, &samples);
        assert_true(faoc_planner_state(planner)[2].position == -0.2);
        for (size_t i = 0; (other->kernel = kernel_available(i)); i++) {
            faoc_state states[COUNT];
            memcpy(states, start, sizeof states);
            assert_int_equal(
                faoc_planner_step_batch(other, 1, states, action,
                                        &(faoc_samples){actual[0], actual[1], actual[2]}, NULL),
                FAOC_OK);
            assert_memory_equal(states, faoc_planner_state(planner), sizeof states);
            assert_memory_equal(actual, expected, sizeof actual);
        }
    }
    assert_int_equal(other->second_attempts + other->fallbacks, 0);
    faoc_planner_destroy(planner);
    faoc_planner_destroy(other);
}

TEST(every_kernel_and_the_batch_give_the_same_bits)
{
    for (const char *const *mapping = KERNEL_MAPPINGS; *mapping; mapping++)
        check_kernels_and_batch(*mapping, 4, 400);
    check_kernels_and_batch("linear", 5, 400);
    check_kernels_and_batch("nested", FAOC_MAX_INTERVALS, 60);
}

TEST(a_refused_action_moves_no_robot_of_a_batch)
{
    faoc_planner *planner = faoc_planner_clone(prototype, NULL);
    faoc_state states[3][JOINTS] = {0};
    const double actions[3][2 * JOINTS] = {{1}, {1}, {[5] = NAN}};
    faoc_error error;
    assert_int_equal(faoc_planner_step_batch(planner, 3, states[0], actions[0], NULL, &error),
                     FAOC_ERROR_ARGUMENT);
    assert_non_null(strstr(error.message, "robot 2: joint arm1"));
    assert_true(states[0][0].velocity == 0);
    faoc_planner_destroy(planner);
}

TEST(a_batch_steps_each_robot_as_if_alone_and_ends_at_an_infeasible_one)
{
    enum {
        ROBOTS = 2 * BATCH_ROBOTS + 3,
        COUNT = 3,
        LOST = BATCH_ROBOTS + 2
    };
    struct planner_spec spec = robot_of_one_joint(-0.2, 0.3, 1.5, 12, 600);
    spec.joint_count = COUNT;
    spec.joints[1] = spec.joints[2] = spec.joints[0];
    spec.joints[1].min_position = spec.joints[1].max_position = 0;
    spec.joints[2].max_velocity = 0.4;
    faoc_planner *planner = robot_planner(&spec);
    static faoc_state states[ROBOTS][COUNT];
    static struct action_source sources[ROBOTS * COUNT];
    uint64_t seed = 3;
    for (int step = 0; step <= 60; step++) {
        static double positions[ROBOTS][TICKS * COUNT];
        double actions[ROBOTS][2 * COUNT];
        faoc_state alone[ROBOTS][COUNT];
        for (size_t robot = 0; robot < ROBOTS; robot++)
            next_action(sources + robot * COUNT, COUNT, &seed, actions[robot]);
        const size_t stepped = step < 60 ? ROBOTS : LOST;
        if (stepped == LOST)
            states[LOST][2] = (faoc_state){0.299, 0.39, 0};
        memcpy(alone, states, sizeof alone);
        faoc_error error;
        assert_int_equal(faoc_planner_step_batch(planner, ROBOTS, states[0], actions[0],
                                                 &(faoc_samples){.position = positions[0]}, &error),
                         stepped == LOST ? FAOC_ERROR_INFEASIBLE : FAOC_OK);
        assert_true(stepped == ROBOTS || strstr(error.message, "robot 18: "));
        for (size_t robot = 0; robot < stepped; robot++) {
            double own[TICKS * COUNT];
            assert_int_equal(faoc_planner_step_batch(planner, 1, alone[robot], actions[robot],
                                                     &(faoc_samples){.position = own}, NULL),
                             FAOC_OK);
            assert_memory_equal(own, positions[robot], sizeof own);
        }
        assert_memory_equal(alone, states, sizeof alone);
    }
    faoc_planner_destroy(planner);
}

/* Screening by extents sees no facet at all from far outside the terminal set. */
TEST(no_step_from_any_state_ends_outside_the_terminal_set)
{
    const struct planner_spec spec = robot_of_one_joint(-0.925, 0.925, 4, 10.8, 600);
    faoc_planner *planner = robot_planner(&spec);
    const struct joint_model *joint = &planner->robot->joints[0];
    uint64_t seed = 4;
    int refusals = 0;
    for (int i = 0; i < 4000; i++) {
        faoc_state state = robot_boundary_state(planner, 0, &seed);
        state.position += copysign(pow(10, random_between(&seed, -9, 0)), state.velocity);
        const faoc_status start = faoc_planner_reset(planner, &state, NULL);
        const double action[2] = {random_between(&seed, -1, 1), random_between(&seed, -1, 1)};
        const faoc_status status = faoc_planner_step_batch(planner, 1, &state, action, NULL, NULL);
        assert_true(status == FAOC_OK || (status == start && start == FAOC_ERROR_INFEASIBLE));
        refusals += status != FAOC_OK;
        double end[AXES];
        joint_limits_normalise(&joint->limits, &state, end);
        for (size_t k = 0; k < joint->terminal_set.facet_count && status == FAOC_OK; k++) {
            const struct slab *slab = &joint->terminal_set.facets[k].slab;
            assert_true(fabs(slab_height(slab, end)) <=
                        slab->bound + TERMINAL_OVERSHOOT * TERMINAL_MARGIN * slab_jerk_span(slab));
        }
    }
    assert_in_range(refusals, 500, 3500);
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
    faoc_planner_destroy(planner);
}

/* Stands for a broken solver. Modest jerks pass every check but that of the terminal set. */
static faoc_status reckless(void *context, __attribute__((unused)) size_t joint,
                            struct feasible_set *set, double *jerks,
                            __attribute__((unused)) faoc_error *error)
{
    static const double faults[] = {1.001, -1, NAN, 1e300, 0.01};
    const double fault = faults[*(size_t *)context];
    for (size_t i = 0; i < set->horizon->intervals; i++)
        jerks[i] = fault;
    return FAOC_OK;
}

TEST(the_final_check_keeps_a_broken_solver_within_the_limits)
{
    for (size_t fault = 0; fault < 5; fault++) {
        faoc_planner *planner = faoc_planner_clone(prototype, NULL);
        struct limit_monitor monitor;
        limit_monitor_init(&monitor, &ace, faoc_planner_state(planner));
        for (int step = 0; step < 300; step++) {
            double positions[TICKS][JOINTS];
            faoc_error error;
            const struct steps one = {1, planner->states, NULL, planner->candidate};
            assert_ok(candidate_by_solver(planner, &one, 0, reckless, &fault, &error), error);
            planner->kernel->sample(planner->robot, planner->candidate,
                                    &(faoc_samples){.position = positions[0]});
            for (size_t joint = 0; joint < JOINTS; joint++)
                planner->states[joint] = planner_candidate(planner, joint)[ace.intervals].start;
            for (size_t tick = 0; tick < TICKS; tick++)
                limit_monitor_feed(&monitor, positions[tick]);
        }
        assert_string_equal(monitor.first_violation, "");
        assert_true(faoc_planner_fallbacks(planner) > 0);
        faoc_planner_destroy(planner);
    }
}

TEST(the_monitor_notices_each_limit)
{
    const struct planner_spec spec = robot_of_one_joint(-1, 1, 4, 10, 600);
    static const struct {
        double positions[4];
        const char *finding;
    } cases[] = {
        {{0.9999, 0.9999, 1.0001, 1.0001}, "position"},
        {{0, 0.0041, 0.0082, 0.0123}, "velocity"},
        {{0, 0, 1.1e-5, 3.3e-5}, "acceleration"},
        {{0, 0, 0, 6.0001e-7}, "jerk"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct limit_monitor monitor;
        limit_monitor_init(&monitor, &spec, &(faoc_state){cases[i].positions[0], 1, 0});
        for (int tick = 1; tick < 4; tick++)
            limit_monitor_feed(&monitor, &cases[i].positions[tick]);
        assert_non_null(strstr(monitor.first_violation, cases[i].finding));
    }
}

TEST(a_joint_beyond_the_range_is_told_an_interval_that_works)
{
    struct planner_spec spec = robot_of_one_joint(-3, 3, 2, 1, 1);
    faoc_error error;
    assert_int_equal(spec_check_joint(&spec, 0, &error), FAOC_ERROR_CONFIG);
    assert_non_null(strstr(error.message, "An interval of 0.01 s would work"));
    spec.interval_ticks = 10;
    assert_ok(spec_check_joint(&spec, 0, &error), error);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_allocates_once_the_planner_exists),
        cmocka_unit_test(an_action_just_outside_is_clamped_and_one_further_out_refused),
        cmocka_unit_test(an_infeasible_start_is_refused_by_name),
        cmocka_unit_test(every_kernel_and_the_batch_give_the_same_bits),
        cmocka_unit_test(a_refused_action_moves_no_robot_of_a_batch),
        cmocka_unit_test(a_batch_steps_each_robot_as_if_alone_and_ends_at_an_infeasible_one),
        cmocka_unit_test(no_step_from_any_state_ends_outside_the_terminal_set),
        cmocka_unit_test(the_final_check_keeps_a_broken_solver_within_the_limits),
        cmocka_unit_test(the_monitor_notices_each_limit),
        cmocka_unit_test(a_joint_beyond_the_range_is_told_an_interval_that_works),
    };
    return cmocka_run_group_tests(tests, create_prototype, destroy_prototype);
}
