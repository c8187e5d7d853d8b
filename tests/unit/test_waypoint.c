#include "tests/support/unit.h"

#include <string.h>

#include <faoc/inspect.h>
#include <faoc/waypoint.h>

#include "base/random.h"
#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "tests/support/allocations.h"
#include "tests/support/uniformity.h"

enum {
    JOINTS = 3,
    MAX_VERTICES = 1024,
    STEPS = CASES(200)
};

static const double INTERVAL = 0.008;

static faoc_error error;

/* Two joints whose limits are soon met, one of them off centre, and a continuous one. */
static struct planner_spec robot(void)
{
    struct planner_spec spec = robot_of_one_joint(0.4, 0.9, 2, 15, 600);
    spec.joints[1] = robot_of_one_joint(-1, 1, 12, 120, 1500).joints[0];
    spec.joints[2] = robot_of_one_joint(-INFINITY, INFINITY, 1, 30, 900).joints[0];
    spec.joint_count = JOINTS;
    for (size_t joint = 0; joint < JOINTS; joint++) {
        spec.joints[joint].name[0] = (char)('a' + joint);
        spec.joints[joint].name[1] = '\0';
        spec.joints[joint].mirror_flips = joint != 1;
    }
    return spec;
}

/* One step of the closed loop, with the planner put back at its start. */
struct transition {
    faoc_state from[JOINTS];
    double action[2 * JOINTS];
    faoc_state to[JOINTS];
};

typedef void transition_check(faoc_planner *planner, const struct transition *transition);

static void check_closed_loop(const char *mapping, transition_check *check)
{
    faoc_planner *planner = mapping_planner(robot(), mapping);
    const uint64_t allocations = allocation_count();
    uint64_t seed = 1;
    for (int step = 0; step < STEPS; step++) {
        struct transition transition;
        memcpy(transition.from, faoc_planner_state(planner), sizeof transition.from);
        memcpy(transition.to, transition.from, sizeof transition.to);
        mapping_random_action(&seed, 2 * JOINTS, transition.action);
        assert_ok(
            faoc_planner_step_batch(planner, 1, transition.to, transition.action, NULL, &error),
            error);
        check(planner, &transition);
        assert_ok(faoc_planner_reset(planner, transition.to, &error), error);
    }
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
    assert_int_equal(allocation_count(), allocations);
    faoc_planner_destroy(planner);
}

static size_t resolved;
static bool sets_acceleration;
static bool nested;

static void check_inverse(faoc_planner *planner, const struct transition *transition)
{
    double action[2 * JOINTS];
    faoc_inversion inversions[JOINTS];
    const size_t size = faoc_planner_action_size(planner);
    /* With one quantity missing, the action is the inverse map's own and is not polished. */
    faoc_state targets[JOINTS];
    memcpy(targets, transition->to, sizeof targets);
    for (size_t joint = 0; joint < JOINTS; joint++)
        *(sets_acceleration ? &targets[joint].position : &targets[joint].acceleration) = NAN;
    assert_ok(faoc_planner_invert(planner, targets, 0, action, inversions, &error), error);
    for (size_t i = 0; i < size; i++)
        assert_close(action[i], transition->action[i], inversions[i * JOINTS / size].resolution);
    /* At either end of the nested mapping's first value, the second mostly has no effect. */
    for (size_t joint = 0; joint < JOINTS; joint++)
        resolved += inversions[joint].resolution <= 1e-6 ||
                    (nested && fabs(transition->action[2 * joint]) == 1);
}

TEST(the_inverse_returns_the_action_or_says_that_it_cannot)
{
    for (const struct named_mapping *mapping = NAMED_MAPPINGS; mapping->name; mapping++) {
        if (mapping->spec.action_mode == ACTION_MODE_2D_SOFT)
            continue;
        resolved = 0;
        sets_acceleration = mapping->spec.action_mode == ACTION_MODE_1D_ACCELERATION;
        nested = mapping->spec.direction == DIRECTION_NESTED;
        check_closed_loop(mapping->name, check_inverse);
        if (resolved < JOINTS * STEPS * 3 / 4)
            fail_because("%s resolved only %zu actions", mapping->name, resolved);
    }
}

/* How far a point lies outside the joint's polygon, in position and velocity times the interval. */
static double height_above_polygon(faoc_planner *planner, size_t joint, const faoc_state *from,
                                   const faoc_state *point)
{
    double vertices[MAX_VERTICES][2];
    size_t count;
    assert_ok(faoc_planner_polygon(planner, joint, from, (double *)vertices, MAX_VERTICES, &count,
                                   &error),
              error);
    double height = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        const double *next = vertices[(i + 1) % count];
        const double normal[2] = {(next[1] - vertices[i][1]) * INTERVAL, vertices[i][0] - next[0]};
        height = fmax(height, (normal[0] * (point->position - next[0]) +
                               normal[1] * (point->velocity - next[1]) * INTERVAL) /
                                  hypot(normal[0], normal[1]));
    }
    return height;
}

static void check_image(faoc_planner *planner, const struct transition *transition)
{
    for (size_t joint = 0; joint < JOINTS; joint++) {
        const double *action = transition->action + 2 * joint;
        const double height = height_above_polygon(planner, joint, NULL, &transition->to[joint]);
        if (fmax(fabs(action[0]), fabs(action[1])) == 1)
            assert_close(height, 0, 1e-11);
        else
            require(height < 1e-11);
    }
}

TEST(the_image_is_in_the_polygon_and_boundary_goes_to_boundary)
{
    for (const struct named_mapping *mapping = NAMED_MAPPINGS; mapping->name; mapping++)
        if (mapping->spec.action_mode == ACTION_MODE_FAOC)
            check_closed_loop(mapping->name, check_image);
}

static void assert_same_states(const faoc_state *states, const faoc_state *expected)
{
    for (size_t joint = 0; joint < JOINTS; joint++) {
        assert_close(states[joint].position, expected[joint].position, 1e-10);
        assert_close(states[joint].velocity, expected[joint].velocity, 1e-8);
        assert_close(states[joint].acceleration, expected[joint].acceleration, 1e-5);
    }
}

static void waypoints_of(const faoc_state *states, double *waypoints)
{
    for (size_t joint = 0; joint < JOINTS; joint++) {
        waypoints[2 * joint] = states[joint].position;
        waypoints[2 * joint + 1] = states[joint].velocity;
    }
}

static void check_mirror(faoc_planner *planner, const struct transition *transition)
{
    struct transition mirrored = *transition;
    faoc_planner_mirror_states(planner, 1, mirrored.from);
    faoc_planner_mirror_actions(planner, 1, mirrored.action);
    faoc_planner_mirror_states(planner, 1, mirrored.to);
    assert_close(mirrored.from[0].position, 1.3 - transition->from[0].position, 1e-15);
    assert_memory_equal(&mirrored.from[1], &transition->from[1], sizeof(faoc_state));
    assert_ok(faoc_planner_step_batch(planner, 1, mirrored.from, mirrored.action, NULL, &error),
              error);
    assert_same_states(mirrored.from, mirrored.to);

    double waypoints[2][2 * JOINTS];
    waypoints_of(transition->to, waypoints[0]);
    waypoints_of(mirrored.to, waypoints[1]);
    faoc_planner_mirror_waypoints(planner, 1, waypoints[0]);
    for (size_t i = 0; i < 2 * JOINTS; i++)
        assert_close(waypoints[0][i], waypoints[1][i], 0);
}

TEST(every_mapping_commutes_with_mirroring)
{
    for (const struct named_mapping *mapping = NAMED_MAPPINGS; mapping->name; mapping++)
        check_closed_loop(mapping->name, check_mirror);
}

static void check_commanded(faoc_planner *planner, const struct transition *transition)
{
    double waypoints[2 * JOINTS];
    waypoints_of(transition->to, waypoints);
    assert_ok(faoc_planner_step_to(planner, waypoints, 0, NULL, &error), error);
    assert_same_states(faoc_planner_state(planner), transition->to);
}

TEST(a_commanded_waypoint_gives_the_segment_of_its_action)
{
    check_closed_loop("linear", check_commanded);
    check_closed_loop("mix", check_commanded);
}

/* The nearest point of a convex set sees every vertex at a right angle or more from the target. */
static void check_nearest(faoc_planner *planner, const struct transition *transition)
{
    double wanted[2 * JOINTS];
    waypoints_of(transition->to, wanted);
    for (size_t i = 0; i < 2 * JOINTS; i++)
        wanted[i] += transition->action[(i + 3) % (2 * JOINTS)] * (i % 2 ? 1 : 0.01);
    assert_ok(faoc_planner_step_to(planner, wanted, FAOC_WAYPOINT_NEAREST, NULL, &error), error);
    for (size_t joint = 0; joint < JOINTS; joint++) {
        const faoc_state *end = &faoc_planner_state(planner)[joint];
        double vertices[MAX_VERTICES][2];
        size_t count;
        require(height_above_polygon(planner, joint, &transition->from[joint], end) < 1e-11);
        assert_ok(faoc_planner_polygon(planner, joint, &transition->from[joint], (double *)vertices,
                                       MAX_VERTICES, &count, &error),
                  error);
        for (size_t i = 0; i < count; i++)
            require((wanted[2 * joint] - end->position) * (vertices[i][0] - end->position) +
                        (wanted[2 * joint + 1] - end->velocity) * (vertices[i][1] - end->velocity) *
                            INTERVAL * INTERVAL <
                    1e-13);
    }
}

TEST(on_request_a_waypoint_moves_to_the_nearest)
{
    check_closed_loop("linear", check_nearest);
}

static void check_refused(faoc_planner *planner, const double *waypoints, unsigned flags,
                          faoc_status status, const char *words)
{
    faoc_state before[JOINTS];
    memcpy(before, faoc_planner_state(planner), sizeof before);
    assert_int_equal(faoc_planner_step_to(planner, waypoints, flags, NULL, &error), status);
    if (!strstr(error.message, words))
        fail_because("\"%s\" does not say \"%s\"", error.message, words);
    assert_memory_equal(before, faoc_planner_state(planner), sizeof before);
}

TEST(a_bad_waypoint_is_refused_by_name_and_changes_nothing)
{
    struct planner_spec spec = robot();
    spec.joints[2].min_position = spec.joints[2].max_position = 3;
    faoc_planner *planner = robot_planner(&spec);
    check_refused(planner, (double[]){0.65, 0.01, 0.5, 0, 3, 0}, 0, FAOC_ERROR_INFEASIBLE,
                  "joint b: position 0.5 with velocity 0 cannot be reached");
    check_refused(planner, (double[]){0.65, NAN, 0, 0, 3, 0}, FAOC_WAYPOINT_NEAREST,
                  FAOC_ERROR_ARGUMENT, "joint a: the waypoint's velocity is NaN");
    check_refused(planner, (double[]){0.65, 0, 0, 0, 3, 1}, 0, FAOC_ERROR_INFEASIBLE,
                  "c is locked");
    check_refused(planner, (double[]){0.65, 0, 0, 0, 3, 0}, 2, FAOC_ERROR_ARGUMENT, "flags");

    /* From rest, the furthest is full jerk all the way: j t^3 / 6. */
    const double far[] = {-1e308, 1e308, 1e308, 0, 0, 0};
    assert_ok(faoc_planner_step_to(planner, far, FAOC_WAYPOINT_NEAREST, NULL, &error), error);
    assert_close(faoc_planner_state(planner)[1].position, 1500 * pow(0.032, 3) / 6, 1e-9);
    assert_close(faoc_planner_state(planner)[2].position, 3, 0);
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
    faoc_planner_destroy(planner);
}

TEST(where_there_is_next_to_no_choice_the_inverse_says_so)
{
    const struct planner_spec spec = robot_of_one_joint(0.4, 0.9, 2, 15, 600);
    faoc_planner *planner = robot_planner(&spec);
    double coarsest = 0;
    for (int step = 0; step < 100; step++) {
        faoc_state end = *faoc_planner_state(planner);
        double action[2];
        faoc_inversion inversion;
        assert_ok(faoc_planner_step_batch(planner, 1, &end, (double[]){1, 0}, NULL, &error), error);
        assert_ok(faoc_planner_invert(planner, &end, 0, action, &inversion, &error), error);
        assert_ok(faoc_planner_reset(planner, &end, &error), error);
        require(step > 0 || inversion.resolution < 1e-7);
        coarsest = fmax(coarsest, inversion.resolution);
    }
    require(coarsest > 1e-6);
    faoc_planner_destroy(planner);
}

TEST(at_full_thrust_the_nested_inverse_says_that_the_second_value_is_lost)
{
    faoc_planner *planner = mapping_planner(robot_of_one_joint(0.4, 0.9, 2, 15, 600), "nested");
    faoc_state ends[2] = {*faoc_planner_state(planner), *faoc_planner_state(planner)};
    assert_ok(faoc_planner_step_batch(planner, 2, ends, (double[]){1, 0.7, 1, -1}, NULL, &error),
              error);
    assert_memory_equal(&ends[0], &ends[1], sizeof *ends);
    double action[2];
    faoc_inversion inversion;
    assert_ok(faoc_planner_invert(planner, ends, 0, action, &inversion, &error), error);
    require(action[0] == 1 && action[1] == 0 && inversion.resolution == 2);
    faoc_planner_destroy(planner);
}

static double unevenness(const char *mapping)
{
    enum {
        POINTS = 6000
    };
    static double points[POINTS][2];
    /* Near enough to the limit for the terminal set to cut the polygon. */
    const faoc_state from = {0.75, 1.5, 3};
    faoc_planner *planner = mapping_planner(robot_of_one_joint(0.4, 0.9, 2, 15, 600), mapping);
    uint64_t seed = 2;
    for (size_t i = 0; i < POINTS; i++) {
        faoc_state state = from;
        const double first = random_between(&seed, -1, 1);
        const double action[2] = {first, random_between(&seed, -1, 1)};
        assert_ok(faoc_planner_step_batch(planner, 1, &state, action, NULL, &error), error);
        points[i][0] = state.position;
        points[i][1] = state.velocity;
    }
    double vertices[2 * MAX_VERTICES];
    size_t count;
    assert_ok(faoc_planner_polygon(planner, 0, &from, vertices, MAX_VERTICES, &count, &error),
              error);
    faoc_planner_destroy(planner);
    return uniformity_statistic(count, vertices, POINTS, (double *)points);
}

TEST(area_matching_is_uniform_and_the_identity_is_not)
{
    require(unevenness("area") < UNIFORMITY_LIMIT);
    require(unevenness("identity") > 10 * UNIFORMITY_LIMIT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_inverse_returns_the_action_or_says_that_it_cannot),
        cmocka_unit_test(the_image_is_in_the_polygon_and_boundary_goes_to_boundary),
        cmocka_unit_test(every_mapping_commutes_with_mirroring),
        cmocka_unit_test(a_commanded_waypoint_gives_the_segment_of_its_action),
        cmocka_unit_test(on_request_a_waypoint_moves_to_the_nearest),
        cmocka_unit_test(a_bad_waypoint_is_refused_by_name_and_changes_nothing),
        cmocka_unit_test(where_there_is_next_to_no_choice_the_inverse_says_so),
        cmocka_unit_test(at_full_thrust_the_nested_inverse_says_that_the_second_value_is_lost),
        cmocka_unit_test(area_matching_is_uniform_and_the_identity_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
