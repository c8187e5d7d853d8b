/* A joint that rests on a limit or just beyond it is eased inside, and never goes further out. */
#include "tests/support/unit.h"

#include <string.h>

#include <faoc/inspect.h>
#include <faoc/path.h>
#include <faoc/waypoint.h>

#include "base/random.h"
#include "bench/harness/limit_monitor.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"

static struct planner_spec elbow(void)
{
    return robot_of_one_joint(0, 3, 3, 10, 500);
}

static bool is_usable(const faoc_planner *planner, double position)
{
    return position >= faoc_planner_joint_figure(planner, 0, FAOC_USABLE_MIN_POSITION) &&
           position <= faoc_planner_joint_figure(planner, 0, FAOC_USABLE_MAX_POSITION);
}

/* Every knot of the stop from `start` is a start too, and no tick goes further out. */
static void check_stop(faoc_planner *planner, faoc_state start)
{
    const struct planner_spec *spec = &planner->robot->spec;
    faoc_path *stop = faoc_path_create(planner, NULL);
    faoc_error error;
    struct limit_monitor monitor;
    limit_monitor_init(&monitor, spec, &start);
    assert_ok(faoc_planner_reset(planner, &start, &error), error);
    assert_ok(faoc_planner_plan_stop(planner, NULL, stop, &error), error);
    for (uint64_t tick = 1; tick <= faoc_path_intervals(stop) * spec->interval_ticks; tick++) {
        faoc_state state;
        faoc_path_sample(stop, tick, &state);
        limit_monitor_feed_states(&monitor, &state);
        if (tick % spec->interval_ticks == 0)
            assert_ok(faoc_planner_reset(planner, &state, &error), error);
    }
    limit_monitor_finish(&monitor);
    assert_string_equal(monitor.first_violation, "");
    faoc_path_destroy(stop);
}

/* Pushes the elbow outwards from `start`, and returns the steps that it takes to get inside. */
static int ease_elbow(faoc_planner *planner, double start, bool by_waypoint)
{
    const double side = start < 1.5 ? -1 : 1;
    faoc_planner *other = faoc_planner_clone(planner, NULL);
    faoc_state held = {start, 0, 0};
    faoc_error error = {0};
    struct limit_monitor monitor;
    limit_monitor_init(&monitor, &planner->robot->spec, &held);
    assert_ok(faoc_planner_reset(planner, &held, &error), error);
    int steps = 0;
    for (; !is_usable(planner, held.position) && steps < 100; steps++) {
        double positions[32];
        const faoc_samples samples = {.position = positions};
        const double action[2] = {side, side};
        if (by_waypoint)
            assert_ok(faoc_planner_step_to(planner, (double[]){9, 9}, 0, &samples, &error), error);
        else
            assert_ok(faoc_planner_step(planner, action, &samples, &error), error);
        assert_ok(faoc_planner_step_batch(other, 1, &held, action, NULL, &error), error);
        assert_memory_equal(&held, faoc_planner_state(planner), sizeof held);
        for (size_t tick = 0; tick < 32; tick++) {
            limit_monitor_feed(&monitor, &positions[tick]);
            assert_true(side * positions[tick] <= side * start);
        }
        for (size_t knot = 0; knot < 4; knot++)
            check_stop(other, faoc_planner_segment(planner, 0)[knot].start);
    }
    assert_string_equal(monitor.first_violation, "");
    assert_string_equal(error.message, "");
    for (int order = 1; order <= 3; order++)
        assert_true(monitor.peak_use[0][order] <= 1.001 * pow(0.1, order));
    assert_int_equal(faoc_planner_fallbacks(planner) + planner->second_attempts, 0);
    faoc_planner_destroy(other);
    return steps;
}

TEST(every_kind_of_step_eases_the_joint_and_ignores_its_command)
{
    for (int mode = ACTION_MODE_FAOC; mode <= ACTION_MODE_2D_SOFT; mode++) {
        struct planner_spec spec = elbow();
        spec.method = (struct mapping_spec){.action_mode = (enum action_mode)mode,
                                            .soft_jerk_weight = 1e-3,
                                            .soft_position_weight = 1,
                                            .soft_velocity_weight = 1};
        faoc_planner *planner = robot_planner(&spec);
        for (int by_waypoint = 0; by_waypoint < 2; by_waypoint++) {
            assert_in_range(ease_elbow(planner, 0, by_waypoint), 1, 6);
            assert_in_range(ease_elbow(planner, -0.003, by_waypoint), 10, 20);
            assert_in_range(ease_elbow(planner, 3.06, by_waypoint), 40, 60);
        }
        faoc_planner_destroy(planner);
    }
}

TEST(the_other_joints_act_as_usual)
{
    struct planner_spec spec = elbow();
    spec.joints[spec.joint_count++] = spec.joints[0];
    faoc_planner *planner = robot_planner(&spec);
    faoc_state robots[2][2] = {{{-0.05, 0, 0}, {1, 0, 0}}, {{2, 0, 0}, {1, 0, 0}}};
    const double actions[] = {1, 1, 0.5, -0.3, 1, 1, 0.5, -0.3};
    faoc_error error;
    for (int step = 0; step < 20; step++)
        assert_ok(faoc_planner_step_batch(planner, 2, robots[0], actions, NULL, &error), error);
    assert_true(robots[0][0].position < 0 && robots[0][1].position > 1.1);
    assert_memory_equal(&robots[0][1], &robots[1][1], sizeof(faoc_state));
    faoc_planner_destroy(planner);
}

/* Moves to the nearest usable position, and breaks in at knots all along the way. */
static void check_easing(faoc_planner *planner, double outside, uint64_t *seed)
{
    faoc_path *path = faoc_path_create(planner, NULL);
    faoc_path *onward = faoc_path_create(planner, NULL);
    const faoc_state start = {outside, 0, 0};
    const uint64_t ticks = faoc_planner_grid(planner).interval_ticks;
    double inside;
    faoc_error error;
    assert_ok(faoc_planner_nearest_pose(planner, &outside, &inside, &error), error);
    assert_ok(faoc_planner_plan_stop(planner, &start, path, &error), error);
    assert_int_equal(faoc_path_intervals(path), 0);
    assert_ok(faoc_planner_plan_move(planner, &start, &inside, path, &error), error);
    const uint64_t length = faoc_path_intervals(path);
    for (uint64_t i = 0; i < CASES(16); i++) {
        const uint64_t knot = i < 8 && i <= length ? length - i : random_below(seed, length + 1);
        faoc_state state;
        faoc_path_sample(path, knot * ticks, &state);
        assert_close(state.position, inside,
                     fabs(outside - inside) +
                         1e-13 * faoc_planner_joint_figure(planner, 0, FAOC_POSITION_BOUND));
        if (joint_limits_check_state(&planner->robot->joints[0].limits, "", &state, NULL) !=
            FAOC_OK) {
            check_stop(planner, state);
            assert_ok(faoc_planner_reset(planner, &state, &error), error);
            assert_ok(faoc_planner_step(planner, (double[]){1, -1}, NULL, &error), error);
            assert_ok(faoc_planner_step(planner, (double[]){-1, 1}, NULL, &error), error);
        }
        const double goal = robot_rest_position(planner, 0, seed);
        assert_ok(faoc_planner_plan_stop(planner, &state, onward, &error), error);
        assert_ok(
            faoc_planner_plan_slow_move(planner, &state, &goal, i % 2 ? 1 : 0.05, onward, &error),
            error);
    }
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
    faoc_path_destroy(onward);
    faoc_path_destroy(path);
}

static void check_robot(struct planner_spec spec, uint64_t seed)
{
    spec.joint_count = 1;
    faoc_planner *planner = robot_planner(&spec);
    for (int i = 0; i < 20; i++)
        check_easing(planner, robot_outside_position(planner, 0, &seed), &seed);
    faoc_planner_destroy(planner);
}

TEST(any_knot_of_an_easing_can_start_a_stop_a_step_or_a_move)
{
    check_robot(elbow(), 1);
    check_robot(robot_from_file("config/fr3.yaml"), 2);
    check_robot(robot_of_one_joint(-3, 3, 1, 1, 1), 3);
    for (uint64_t number = 0; number < CASES(12); number++) {
        uint64_t seed = number;
        const struct planner_spec spec = robot_at_random(&seed);
        check_robot(spec, seed);
    }
}

TEST(a_goal_on_a_limit_ends_at_the_nearest_usable_position)
{
    const struct planner_spec spec = elbow();
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    faoc_error error;
    faoc_state end;
    assert_ok(faoc_planner_plan_move(planner, NULL, &(double){0}, path, &error), error);
    faoc_path_sample(path, UINT32_MAX, &end);
    assert_close(end.position, faoc_planner_joint_figure(planner, 0, FAOC_USABLE_MIN_POSITION),
                 1e-15);
    assert_int_equal(faoc_planner_plan_move(planner, NULL, &(double){-1e-9}, path, &error),
                     FAOC_ERROR_INFEASIBLE);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(a_pose_further_out_or_in_other_motion_is_refused)
{
    const struct planner_spec spec = elbow();
    faoc_planner *planner = robot_planner(&spec);
    faoc_error error;
    double pose = -0.061;
    assert_int_equal(faoc_planner_nearest_pose(planner, &pose, &pose, &error),
                     FAOC_ERROR_INFEASIBLE);
    assert_true(pose == -0.061);
    assert_non_null(strstr(error.message, "0.061 beyond the limit 0; at most 0.06, 2 % of"));
    assert_int_equal(faoc_planner_nearest_pose(planner, &(double){NAN}, &pose, &error),
                     FAOC_ERROR_ARGUMENT);
    const faoc_state refused[] = {
        {-0.061, 0, 0}, {-0.01, -1e-9, 0}, {-0.01, 0, -1e-6}, {-0.05, 0.31, 0}, {-0.01, 0.001, -5}};
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        assert_int_equal(faoc_planner_reset(planner, &refused[i], &error), FAOC_ERROR_INFEASIBLE);
    faoc_planner_destroy(planner);
}

TEST(a_locked_joint_stays_where_it_rests)
{
    const struct planner_spec spec = robot_of_one_joint(1, 1, 0, 0, 0);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    faoc_error error;
    assert_int_equal(faoc_planner_reset(planner, &(faoc_state){1.011, 0, 0}, NULL),
                     FAOC_ERROR_INFEASIBLE);
    assert_ok(faoc_planner_reset(planner, &(faoc_state){1.003, 0, 0}, &error), error);
    assert_ok(faoc_planner_step(planner, (double[]){1, 1}, NULL, &error), error);
    for (int i = 0; i < 2; i++) {
        const double goal[] = {i ? 1 : 1.003, 0};
        assert_ok(faoc_planner_step_to(planner, goal, 0, NULL, &error), error);
        assert_ok(faoc_planner_plan_move(planner, NULL, goal, path, &error), error);
        faoc_planner_follow(planner, path, 0, NULL);
        assert_true(faoc_planner_state(planner)->position == 1.003);
    }
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

static uint64_t violations_of(double start, double second, double third)
{
    const struct planner_spec spec = robot_of_one_joint(0, 3, 1e3, 1e6, 1e9);
    struct limit_monitor monitor;
    limit_monitor_init(&monitor, &spec, &(faoc_state){start, 0, 0});
    limit_monitor_feed(&monitor, &second);
    limit_monitor_feed(&monitor, &third);
    return monitor.violations;
}

TEST(the_monitor_lets_a_joint_outside_move_only_inwards)
{
    assert_int_equal(violations_of(-0.03, -0.03, -0.01), 0);
    assert_int_equal(violations_of(3.03, 3.01, 2.99), 0);
    assert_int_equal(violations_of(-0.03, -0.01, -0.02), 1);
    assert_int_equal(violations_of(3.03, 3.031, 3.01), 1);
    assert_int_equal(violations_of(-0.03, 0.01, -1e-300), 1);
    assert_int_equal(violations_of(-0.07, -0.07, -0.06), 2);
    assert_true(violations_of(-0.03, NAN, 0) > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_step_eases_the_joint_and_ignores_its_command),
        cmocka_unit_test(the_other_joints_act_as_usual),
        cmocka_unit_test(any_knot_of_an_easing_can_start_a_stop_a_step_or_a_move),
        cmocka_unit_test(a_goal_on_a_limit_ends_at_the_nearest_usable_position),
        cmocka_unit_test(a_pose_further_out_or_in_other_motion_is_refused),
        cmocka_unit_test(a_locked_joint_stays_where_it_rests),
        cmocka_unit_test(the_monitor_lets_a_joint_outside_move_only_inwards),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
