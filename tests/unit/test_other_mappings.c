/* The comparison action modes, the objectives, and the general code against the real-time path. */
#include "tests/support/unit.h"

#include <string.h>

#include <faoc/inspect.h>
#include <faoc/mpc.h>
#include <faoc/waypoint.h>

#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "qp/linalg/dense.h"
#include "tests/support/closed_loop.h"

enum {
    N = 4,
    MAX_FACETS = 2000
};

static const double T = 0.008;
static const double JERK = 600;

static faoc_error error;

static struct planner_spec joint(void)
{
    return robot_of_one_joint(-0.3, 0.3, 2, 15, JERK);
}

TEST(every_mapping_passes_a_short_soak)
{
    static struct closed_loop_result result;
    uint64_t seed = 1;
    for (const struct named_mapping *mapping = NAMED_MAPPINGS + 1; mapping->name; mapping++) {
        for (int i = 0; i < 3; i++) {
            faoc_planner *planner =
                mapping_planner(i ? robot_at_random(&seed) : joint(), mapping->name);
            closed_loop_run(planner, seed, CASES(i ? 100 : 2000), &result);
            if (closed_loop_fault(&result))
                fail_because("%s: %s", mapping->name, closed_loop_fault(&result));
            faoc_planner_destroy(planner);
        }
    }
}

/* The jerks of one step from rest, as shares of the limit. */
static faoc_state step_from_rest(struct planner_spec spec, const double *action, double jerks[N])
{
    faoc_planner *planner = robot_planner(&spec);
    assert_ok(faoc_planner_step(planner, action, NULL, &error), error);
    for (size_t i = 0; i < N; i++)
        jerks[i] = faoc_planner_segment(planner, 0)[i].jerk / JERK;
    const faoc_state end = *faoc_planner_state(planner);
    faoc_planner_destroy(planner);
    return end;
}

/* No limit but the jerk's can be met in one step from rest. */
static struct planner_spec free_joint(const char *mapping)
{
    struct planner_spec spec = robot_of_one_joint(-3, 3, 4, 50, JERK);
    spec.method = mapping_named(mapping);
    return spec;
}

TEST(a_one_dimensional_action_is_linear_in_its_quantity_with_the_least_jerk)
{
    static const char *const names[] = {"1dpos", "1dvel", "1dacc"};
    static const double responses[3][N] = {{37, 19, 7, 1}, {7, 5, 3, 1}, {1, 1, 1, 1}};
    for (size_t axis = 0; axis < 3; axis++) {
        const double *response = responses[axis];
        double jerks[N];
        step_from_rest(free_joint(names[axis]), (double[]){-0.25}, jerks);
        const double reach = dense_dot(N, response, responses[2]);
        for (size_t i = 0; i < N; i++)
            assert_close(jerks[i], -0.25 * reach * response[i] / dense_dot(N, response, response),
                         1e-7);
    }
}

TEST(the_soft_action_mode_is_stationary_for_its_stated_cost)
{
    struct planner_spec spec = free_joint("2dsoft");
    spec.method.soft_jerk_weight = 0.5;
    spec.method.soft_position_weight = 30;
    spec.method.soft_velocity_weight = 2;
    double jerks[N];
    const faoc_state end = step_from_rest(spec, (double[]){0.9, -0.4}, jerks);
    const double half_range = 3 - 50 * T * T / 8;
    const double top_speed = 4 - JERK * T * T / 8;
    for (size_t i = 0; i < N; i++) {
        const double after = (double)(N - 1 - i);
        const double position = JERK * T * T * T * (1 + 3 * after + 3 * after * after) / 6;
        const double velocity = JERK * T * T * (after + 0.5);
        require(fabs(jerks[i]) > 1e-3);
        assert_close(0.5 * jerks[i] +
                         30 * (end.position / half_range - 0.9) * position / half_range +
                         2 * (end.velocity / top_speed + 0.4) * velocity / top_speed,
                     0, 1e-8);
    }
}

TEST(the_soft_action_mode_takes_the_most_extreme_weights)
{
    struct planner_spec spec = robot_of_one_joint(-1, 1, 0.1, 15, JERK);
    spec.intervals = 10;
    spec.method =
        (struct mapping_spec){ACTION_MODE_2D_SOFT, .jerk_change_share = 1, .soft_jerk_weight = 1e-6,
                              .soft_position_weight = 1e-6, .soft_velocity_weight = 1e6};
    faoc_planner *planner = robot_planner(&spec);
    assert_ok(faoc_planner_step(planner, (double[]){0, 0.5}, NULL, &error), error);
    assert_close(faoc_planner_state(planner)->velocity, 0.5 * (0.1 - JERK * T * T / 8), 1e-7);
    faoc_planner_destroy(planner);
}

static double objective(double change_share, const double jerks[N])
{
    double sum = (1 - change_share) * dense_dot(N, jerks, jerks);
    for (size_t i = 1; i < N; i++)
        sum += change_share * (jerks[i] - jerks[i - 1]) * (jerks[i] - jerks[i - 1]);
    return sum;
}

TEST(each_objective_is_least_in_its_own_measure_for_the_same_waypoint)
{
    static const char *const names[] = {"linear", "mix", "jerk_change"};
    double jerks[3][N];
    faoc_state ends[3];
    for (size_t i = 0; i < 3; i++) {
        ends[i] = step_from_rest(free_joint(names[i]), (double[]){0.2, 0.3}, jerks[i]);
        assert_close(ends[i].position, ends[0].position, 1e-13);
        assert_close(ends[i].velocity, ends[0].velocity, 1e-11);
    }
    for (size_t own = 0; own < 3; own++)
        for (size_t other = 0; other < 3; other++)
            require(own == other || objective((double)own / 2, jerks[own]) <
                                        objective((double)own / 2, jerks[other]) - 1e-6);
}

/* The joint's terminal set, in the planner's units. */
static faoc_set *terminal_set(const faoc_planner *planner)
{
    static faoc_facet facets[MAX_FACETS];
    static double normals[MAX_FACETS][AXES];
    static double bounds[MAX_FACETS];
    const double *unit = planner->robot->joints[0].limits.unit;
    const size_t count = faoc_planner_facets(planner, 0, facets, MAX_FACETS);
    require(count <= MAX_FACETS);
    for (size_t i = 0; i < count; i++) {
        normals[i][POSITION] = facets[i].position * unit[POSITION];
        normals[i][VELOCITY] = facets[i].velocity * unit[VELOCITY];
        normals[i][ACCELERATION] = facets[i].acceleration * unit[ACCELERATION];
        bounds[i] = facets[i].bound;
    }
    return faoc_set_create_polytope(AXES, count, (double *)normals, bounds, &error);
}

/* The same joint as a plain linear system, with no screening and none of the kernel. */
static faoc_mpc *general_mpc(const faoc_planner *planner, faoc_interior interior)
{
    const struct slab *slabs = planner->robot->joints[0].limits.planned.slabs;
    const double upper[] = {slabs[0].bound, slabs[1].bound, slabs[2].bound, 1};
    const double lower[] = {-upper[0], -upper[1], -upper[2], -1};
    faoc_set *stage = faoc_set_create_box(AXES + 1, lower, upper, &error);
    faoc_set *terminal = terminal_set(planner);
    const faoc_mpc_problem problem = {sizeof problem,
                                      AXES,
                                      1,
                                      2,
                                      N,
                                      (double[]){1, 1, 0.5, 0, 1, 1, 0, 0, 1},
                                      (double[]){1.0 / 6, 0.5, 1},
                                      (double[]){1, 0, 0, 0, 1, 0},
                                      stage,
                                      terminal,
                                      terminal,
                                      .direction = FAOC_DIRECTION_PRINCIPAL,
                                      .interior = interior};
    faoc_mpc *mpc = faoc_mpc_create(&problem, &error);
    if (!mpc)
        fail_because("%s", error.message);
    faoc_set_destroy(stage);
    faoc_set_destroy(terminal);
    return mpc;
}

/* The two have the same Phi, but for its scale and the signs of its columns. Writes those signs. */
static void compare_directions(const faoc_planner *planner, const faoc_mpc *mpc, double signs[2])
{
    double phi[4];
    double axes[4];
    faoc_planner_direction(planner, 0, phi);
    faoc_mpc_axes(mpc, axes);
    for (size_t i = 0; i < 4; i++) {
        signs[i % 2] = copysign(1, phi[i] * axes[i]);
        assert_close(signs[i % 2] * axes[i] / fabs(axes[0]), phi[i] / phi[0], 1e-9);
    }
}

static void compare_with_general(const char *mapping, faoc_interior interior, int steps)
{
    faoc_planner *planner = mapping_planner(joint(), mapping);
    faoc_mpc *mpc = general_mpc(planner, interior);
    const struct joint_limits *limits = &planner->robot->joints[0].limits;
    double signs[2];
    compare_directions(planner, mpc, signs);
    uint64_t seed = 3;
    for (int step = 0; step < CASES(steps); step++) {
        double action[2];
        double state[AXES];
        double waypoint[2];
        double jerks[N];
        mapping_random_action(&seed, 2, action);
        joint_limits_normalise(limits, faoc_planner_state(planner), state);
        assert_ok(faoc_mpc_step(mpc, state, (double[]){signs[0] * action[0], signs[1] * action[1]},
                                waypoint, jerks, NULL, &error),
                  error);
        assert_ok(faoc_planner_step(planner, action, NULL, &error), error);
        joint_limits_normalise(limits, faoc_planner_state(planner), state);
        assert_close(state[POSITION], waypoint[POSITION], 1e-7);
        assert_close(state[VELOCITY], waypoint[VELOCITY], 1e-7);
        for (size_t i = 0; i < N; i++)
            assert_close(faoc_planner_segment(planner, 0)[i].jerk / limits->unit_jerk, jerks[i],
                         1e-5);
    }
    faoc_mpc_destroy(mpc);
    faoc_planner_destroy(planner);
}

TEST(the_planner_agrees_with_the_general_linear_mpc)
{
    compare_with_general("linear", FAOC_INTERIOR_MIDPOINT, 3000);
    compare_with_general("chebyshev", FAOC_INTERIOR_CHEBYSHEV, 300);
    compare_with_general("vertex_ball", FAOC_INTERIOR_VERTEX_BALL, 100);
    compare_with_general("lifted_ball", FAOC_INTERIOR_LIFTED_BALL, 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mapping_passes_a_short_soak),
        cmocka_unit_test(a_one_dimensional_action_is_linear_in_its_quantity_with_the_least_jerk),
        cmocka_unit_test(the_soft_action_mode_is_stationary_for_its_stated_cost),
        cmocka_unit_test(the_soft_action_mode_takes_the_most_extreme_weights),
        cmocka_unit_test(each_objective_is_least_in_its_own_measure_for_the_same_waypoint),
        cmocka_unit_test(the_planner_agrees_with_the_general_linear_mpc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
