/* Stops and moves: as short as GLPK can make them, within the limits, and exactly at rest. */
#include "tests/support/unit.h"

#include <string.h>

#include <faoc/inspect.h>
#include <faoc/path.h>

#include "base/random.h"
#include "bench/harness/limit_monitor.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "planner/plan/builder.h"
#include "tests/support/glpk_lp.h"

static void assert_plays_safely(const struct planner_spec *spec, const faoc_path *path,
                                const faoc_state *start, faoc_state *end)
{
    struct limit_monitor monitor;
    limit_monitor_init(&monitor, spec, start);
    faoc_path_sample(path, 0, end);
    assert_memory_equal(end, start, spec->joint_count * sizeof *end);
    for (uint64_t tick = 1; tick <= faoc_path_intervals(path) * spec->interval_ticks; tick++) {
        faoc_path_sample(path, tick, end);
        limit_monitor_feed_states(&monitor, end);
    }
    limit_monitor_finish(&monitor);
    assert_string_equal(monitor.first_violation, "");
    faoc_state later[FAOC_MAX_JOINTS];
    faoc_path_sample(path, UINT64_C(1) << 50, later);
    for (size_t joint = 0; joint < spec->joint_count; joint++) {
        assert_true(end[joint].position == later[joint].position);
        assert_true(end[joint].velocity == 0 && end[joint].acceleration == 0);
    }
}

/* `goal` is NaN for a stop. */
static void assert_near_shortest(const faoc_planner *planner, const faoc_path *path,
                                 const faoc_state *start, double goal, uint64_t excess)
{
    const struct joint_limits *limits = &planner->robot->joints[0].limits;
    double state[AXES];
    joint_limits_normalise(limits, start, state);
    const uint64_t intervals = faoc_path_intervals(path);
    goal = (goal - limits->centre) * limits->per_unit[POSITION];
    if (intervals > excess + 1 &&
        lp_can_rest(&limits->planned, state, intervals - excess - 1, goal))
        fail_because("%d intervals from (%g, %g, %g) to %g is over %d too many", (int)intervals,
                     state[0], state[1], state[2], goal, (int)excess);
}

static void check_paths(struct planner_spec spec, int cases, uint64_t excess, uint64_t seed)
{
    spec.joint_count = 1;
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    for (int i = 0; i < CASES(cases); i++) {
        faoc_state start = robot_boundary_state(planner, 0, &seed);
        if (i % 3 == 0)
            start = (faoc_state){robot_rest_position(planner, 0, &seed), 0, 0};
        faoc_state end;
        faoc_error error;
        assert_ok(faoc_planner_plan_stop(planner, &start, path, &error), error);
        assert_plays_safely(&spec, path, &start, &end);
        assert_near_shortest(planner, path, &start, NAN, excess);

        const double goal = robot_rest_position(planner, 0, &seed);
        assert_ok(faoc_planner_plan_move(planner, &start, &goal, path, &error), error);
        assert_plays_safely(&spec, path, &start, &end);
        assert_close(end.position, goal, 1e-13);
        assert_near_shortest(planner, path, &start, goal, excess);
    }
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(paths_are_within_two_intervals_of_the_shortest)
{
    check_paths(robot_of_one_joint(-0.925, 0.925, 4, 10.8, 600), 40, 2, 1);
    check_paths(robot_of_one_joint(-6.28, 6.28, 31.42, 628.32, 6000), 40, 2, 2);
    check_paths(robot_of_one_joint(2, 2.1, 30, 600, 750), 40, 2, 3);
    check_paths(robot_of_one_joint(-0.01, 0.01, 0.1, 10, 1e6), 40, 2, 4);
    check_paths(robot_of_one_joint(-INFINITY, INFINITY, 5, 50, 500), 40, 2, 5);
}

TEST(paths_under_an_envelope_are_within_two_segments_of_the_shortest)
{
    struct planner_spec spec = robot_from_file("config/fr3.yaml");
    check_paths(spec, 12, 8, 6);
    spec.joints[0] = spec.joints[1];
    check_paths(spec, 12, 8, 7);
}

TEST(all_joints_of_a_move_arrive_together)
{
    const struct planner_spec spec = robot_from_file("config/ace.yaml");
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    uint64_t seed = 8;
    for (int i = 0; i < CASES(200); i++) {
        faoc_state start[FAOC_MAX_JOINTS];
        faoc_state end[FAOC_MAX_JOINTS];
        double pose[FAOC_MAX_JOINTS];
        for (size_t joint = 0; joint < spec.joint_count; joint++) {
            pose[joint] = robot_rest_position(planner, joint, &seed);
            start[joint] = robot_boundary_state(planner, joint, &seed);
            if (i % 2)
                start[joint] = (faoc_state){0.9 * robot_rest_position(planner, joint, &seed), 0, 0};
        }
        faoc_error error;
        assert_ok(faoc_planner_plan_move(planner, start, pose, path, &error), error);
        assert_plays_safely(&spec, path, start, end);
        for (size_t joint = 0; joint < spec.joint_count; joint++) {
            size_t count;
            const faoc_piece *pieces = faoc_path_pieces(path, joint, &count);
            assert_int_equal(pieces[count - 1].first_knot, faoc_path_intervals(path));
            assert_close(end[joint].position, pose[joint], 1e-13);
        }
    }
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

static struct planner_spec slowed(struct planner_spec spec, double speed)
{
    for (size_t joint = 0; joint < spec.joint_count; joint++) {
        spec.joints[joint].max_velocity *= speed;
        spec.joints[joint].max_acceleration *= speed * speed;
        spec.joints[joint].max_jerk *= speed * speed * speed;
        spec.joints[joint].envelope.gain *= speed * speed;
        spec.joints[joint].envelope.offset *= speed;
    }
    return spec;
}

static void assert_every_knot_stops(faoc_planner *planner, const faoc_path *path)
{
    faoc_path *stop = faoc_path_create(planner, NULL);
    for (uint64_t knot = 0; knot < faoc_path_intervals(path); knot++) {
        faoc_state states[FAOC_MAX_JOINTS];
        faoc_error error;
        faoc_path_sample(path, knot * faoc_planner_grid(planner).interval_ticks, states);
        assert_ok(faoc_planner_plan_stop(planner, states, stop, &error), error);
    }
    faoc_path_destroy(stop);
}

static void check_slow_moves(struct planner_spec spec, uint64_t seed)
{
    spec.joint_count = 2;
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    for (int i = 0; i < CASES(40); i++) {
        const double speed = random_between(&seed, 0.05, 1);
        faoc_state start[2];
        faoc_state end[2];
        double pose[2];
        for (size_t joint = 0; joint < 2; joint++) {
            pose[joint] = robot_rest_position(planner, joint, &seed);
            start[joint] = i % 2 ? robot_boundary_state(planner, joint, &seed)
                                 : (faoc_state){robot_rest_position(planner, joint, &seed), 0, 0};
        }
        faoc_error error;
        assert_ok(faoc_planner_plan_move(planner, start, pose, path, &error), error);
        const double quickest = (double)faoc_path_intervals(path);
        assert_ok(faoc_planner_plan_stop(planner, start, path, &error), error);
        const uint64_t braking = faoc_path_intervals(path) * spec.interval_ticks;
        assert_ok(faoc_planner_plan_slow_move(planner, start, pose, speed, path, &error), error);
        const struct planner_spec slow = slowed(spec, speed);
        assert_plays_safely(i % 2 ? &spec : &slow, path, start, end);
        assert_every_knot_stops(planner, path);
        if (i % 2 == 0 && spec.joints[0].envelope.gain == 0)
            assert_true((double)faoc_path_intervals(path) <= quickest / speed + 2);
        for (size_t joint = 0; joint < 2; joint++)
            assert_close(end[joint].position, pose[joint], 1e-13);
        for (uint64_t tick = braking; tick < faoc_path_intervals(path) * spec.interval_ticks;
             tick++) {
            faoc_path_sample(path, tick, end);
            assert_true(fabs(end[0].velocity) <= slow.joints[0].max_velocity);
        }
    }
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(a_slow_move_is_stretched_in_time)
{
    check_slow_moves(robot_from_file("config/ace.yaml"), 9);
    check_slow_moves(robot_from_file("config/fr3.yaml"), 10);
}

TEST(a_speed_out_of_range_is_refused)
{
    const struct planner_spec spec = robot_of_one_joint(-1, 1, 4, 10.8, 600);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    const double goal = 0.5;
    faoc_error error;
    const double speeds[] = {0, -1, 1e-300, 1.0001, NAN};
    for (size_t i = 0; i < sizeof speeds / sizeof *speeds; i++)
        assert_int_equal(faoc_planner_plan_slow_move(planner, NULL, &goal, speeds[i], path, &error),
                         FAOC_ERROR_ARGUMENT);
    assert_ok(faoc_planner_plan_slow_move(planner, NULL, &goal, FAOC_MIN_MOVE_SPEED, path, &error),
              error);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(following_a_path_gives_its_samples)
{
    const struct planner_spec spec = robot_of_one_joint(-1, 1, 4, 10.8, 600);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    assert_int_equal(faoc_planner_plan_move(planner, NULL, &(double){0.7}, path, NULL), FAOC_OK);
    for (uint64_t knot = 0; knot < faoc_path_intervals(path); knot += 4) {
        double positions[32];
        faoc_planner_follow(planner, path, knot, &(faoc_samples){.position = positions});
        for (uint64_t tick = 1; tick <= 32; tick++) {
            faoc_state expected;
            faoc_path_sample(path, 8 * knot + tick, &expected);
            assert_true(positions[tick - 1] == expected.position);
        }
    }
    assert_close(faoc_planner_state(planner)->position, 0.7, 1e-15);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(a_path_that_cannot_be_planned_leaves_the_last_one)
{
    const struct planner_spec spec = robot_of_one_joint(-1, 1, 4, 10.8, 600);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    assert_int_equal(faoc_planner_plan_stop(planner, &(faoc_state){0, 1, 0}, path, NULL), FAOC_OK);
    const uint64_t intervals = faoc_path_intervals(path);
    faoc_error error;
    assert_int_equal(faoc_planner_plan_stop(planner, &(faoc_state){0.9, 3, 0}, path, &error),
                     FAOC_ERROR_INFEASIBLE);
    assert_int_equal(faoc_planner_plan_move(planner, NULL, &(double){NAN}, path, &error),
                     FAOC_ERROR_ARGUMENT);
    assert_int_equal(faoc_planner_plan_move(planner, NULL, &(double){1.001}, path, &error),
                     FAOC_ERROR_INFEASIBLE);
    assert_non_null(
        strstr(error.message, "joint joint: the goal 1.001 is outside the usable range"));
    assert_int_equal(faoc_path_intervals(path), intervals);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(a_goal_too_many_intervals_away_is_refused)
{
    const struct planner_spec spec = robot_of_one_joint(-INFINITY, INFINITY, 5, 50, 500);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    faoc_error error;
    assert_ok(faoc_planner_plan_move(planner, NULL, &(double){1e5}, path, &error), error);
    assert_int_equal(
        faoc_planner_plan_slow_move(planner, NULL, &(double){-1e5}, 1e-6, path, &error),
        FAOC_ERROR_INFEASIBLE);
    assert_non_null(strstr(error.message, "too far"));
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(the_plan_builder_refuses_a_move_of_over_a_day_that_the_library_plans)
{
    const struct planner_spec spec = robot_of_one_joint(-INFINITY, INFINITY, 1, 50, 500);
    const double in_a_day = 1 * 24 * 60 * 60;
    faoc_planner *planner = robot_planner(&spec);
    faoc_error error;
    struct builder builder;
    assert_ok(builder_create(&builder, planner, 1, &error), error);
    struct plan_request request = {PLAN_MOVE, .move.speed = FULL_SPEED, .joints = 1,
                                   .values = {in_a_day - 1}};
    assert_ok(builder_build(&builder, &request, &error), error);
    request.values[0] = -in_a_day - 1;
    assert_int_equal(builder_build(&builder, &request, &error), FAOC_ERROR_ARGUMENT);
    assert_non_null(strstr(error.message, "more than a day"));
    assert_ok(faoc_planner_plan_move(planner, NULL, request.values, builder.move, &error), error);
    builder_destroy(&builder);
    faoc_planner_destroy(planner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(paths_are_within_two_intervals_of_the_shortest),
        cmocka_unit_test(paths_under_an_envelope_are_within_two_segments_of_the_shortest),
        cmocka_unit_test(all_joints_of_a_move_arrive_together),
        cmocka_unit_test(a_slow_move_is_stretched_in_time),
        cmocka_unit_test(a_speed_out_of_range_is_refused),
        cmocka_unit_test(following_a_path_gives_its_samples),
        cmocka_unit_test(a_path_that_cannot_be_planned_leaves_the_last_one),
        cmocka_unit_test(a_goal_too_many_intervals_away_is_refused),
        cmocka_unit_test(the_plan_builder_refuses_a_move_of_over_a_day_that_the_library_plans),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
