/* Short, seeded versions of `make soak` and `make soak-robots`. */
#include "tests/support/unit.h"

#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/closed_loop.h"

static struct closed_loop_result result;

/* Returns how often the kernel left a step to the general solver. */
static uint64_t soak(const struct planner_spec *spec, uint64_t seed, uint64_t steps)
{
    faoc_planner *planner = robot_planner(spec);
    closed_loop_run(planner, seed, steps, &result);
    const uint64_t second_attempts = planner->second_attempts;
    faoc_planner_destroy(planner);
    if (closed_loop_fault(&result))
        fail_because("seed %d: %s", (int)seed, closed_loop_fault(&result));
    assert_int_equal(result.steps, steps);
    return second_attempts;
}

TEST(the_papers_robot_reaches_every_limit_and_breaks_none)
{
    const struct planner_spec spec = robot_from_file("config/ace.yaml");
    assert_int_equal(soak(&spec, 1, 20000), 0);
    for (size_t joint = 0; joint < spec.joint_count; joint++)
        for (int order = 0; order < 4; order++)
            assert_true(result.findings.monitor.peak_use[joint][order] > 0.97);
    assert_true(result.stops > 100 && result.moves > 10);
}

TEST(the_fr3_stays_inside_its_envelope)
{
    const struct planner_spec spec = robot_from_file("config/fr3.yaml");
    assert_true(spec.joints[0].envelope.gain > 0);
    soak(&spec, 2, 5000);
}

TEST(a_slow_joint_keeps_its_limits_on_an_inner_set)
{
    const struct planner_spec spec = robot_of_one_joint(-3, 3, 1, 1, 1);
    soak(&spec, 3, 5000);
}

/* A stop that only touched the stage limit would rest where no action is accepted. */
TEST(a_stop_rests_within_an_inner_set)
{
    struct planner_spec spec = robot_of_one_joint(-0.05063, 0.05063, 0.098, 0.573, 1);
    spec.intervals = 6;
    faoc_planner *planner = robot_planner(&spec);
    const struct joint_model *joint = &planner->robot->joints[0];
    assert_true(joint->terminal_set.stride > 1);
    const double state[AXES] = {joint->terminal_set.rest_limit - 363.5, 94, -9.14};
    const faoc_state start = joint_limits_restore(&joint->limits, state);
    struct spline stop;
    assert_int_equal(faoc_planner_reset(planner, &start, NULL), FAOC_OK);
    assert_true(spline_stop(&stop, joint, planner->robot->grid, &start));
    assert_int_equal(faoc_planner_reset(planner, &spline_end(&stop)->start, NULL), FAOC_OK);
    faoc_planner_destroy(planner);
}

TEST(a_joint_that_rides_its_limits_gets_a_second_attempt_and_no_fallback)
{
    struct planner_spec spec = robot_of_one_joint(-1.5e-4, 1.5e-4, 1.7, 6, 1000);
    spec.intervals = 15;
    assert_true(soak(&spec, 4, 100) > 0);
}

TEST(an_envelope_leaves_no_position_at_which_a_joint_cannot_rest)
{
    const struct planner_spec spec = robot_from_file("config/fr3.yaml");
    const struct joint_limits limits =
        joint_limits_derive(&spec.joints[0], spec_interval(&spec), 1 / spec.rate, spec.intervals);
    assert_true(joint_limits_hold(&limits, (double[]){limits.planned.slabs[POSITION].bound, 0, 0}));
}

TEST(random_robots_keep_their_limits)
{
    for (uint64_t number = 2; number < 2 + CASES(12); number++) {
        uint64_t seed = number;
        const struct planner_spec spec = robot_at_random(&seed);
        soak(&spec, number, 300);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_robot_reaches_every_limit_and_breaks_none),
        cmocka_unit_test(the_fr3_stays_inside_its_envelope),
        cmocka_unit_test(a_slow_joint_keeps_its_limits_on_an_inner_set),
        cmocka_unit_test(a_stop_rests_within_an_inner_set),
        cmocka_unit_test(a_joint_that_rides_its_limits_gets_a_second_attempt_and_no_fallback),
        cmocka_unit_test(an_envelope_leaves_no_position_at_which_a_joint_cannot_rest),
        cmocka_unit_test(random_robots_keep_their_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
