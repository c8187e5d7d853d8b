/* The kernel's mappings against their definitions, solved by GLPK on all rows, none screened. */
#include "tests/support/unit.h"

#include <string.h>

#include "bench/harness/mappings.h"
#include "bench/harness/robots.h"
#include "cli/common/seeded_actions.h"
#include "planner/core/candidate.h"
#include "tests/support/glpk_lp.h"

static void add_limit(glp_prob *lp, const struct slab *slab, const double start[AXES], size_t knot)
{
    double free_response[AXES] = {start[0], start[1], start[2]};
    state_advance(free_response, 0, (double)knot);
    double gains[QP_MAX_UNKNOWNS] = {0};
    double length = 0;
    for (size_t i = 0; i < knot; i++) {
        double response[AXES] = {0};
        state_advance(response, 1, 1);
        state_advance(response, 0, (double)(knot - 1 - i));
        gains[i] = slab_height(slab, response);
        length = hypot(length, gains[i]);
    }
    for (size_t i = 0; i < knot; i++)
        gains[i] /= length;
    const double height = slab_height(slab, free_response);
    lp_add_row(lp, gains, (-slab->bound - height) / length, (slab->bound - height) / length);
}

static glp_prob *feasible_jerks(const struct joint_model *joint, const double start[AXES], size_t n)
{
    glp_prob *lp = lp_create(n);
    for (size_t knot = 1; knot <= n; knot++) {
        glp_set_col_bnds(lp, (int)knot, GLP_DB, -1, 1);
        for (size_t i = 0; i < joint->limits.planned.count; i++)
            add_limit(lp, &joint->limits.planned.slabs[i], start, knot);
    }
    for (size_t i = 0; i < joint->terminal_set.facet_count; i++)
        add_limit(lp, &joint->terminal_set.facets[i].slab, start, n);
    return lp;
}

static union vector mix(const struct horizon *horizon, double position, double velocity)
{
    union vector sum = {0};
    vector_add(horizon->intervals, &sum, position, &horizon->response[POSITION]);
    vector_add(horizon->intervals, &sum, velocity, &horizon->response[VELOCITY]);
    return sum;
}

static double greatest(glp_prob *lp, union vector objective)
{
    double value;
    require(lp_maximise(lp, objective.at, &value));
    return value;
}

static void hold(glp_prob *lp, union vector normal, double value)
{
    lp_add_row(lp, normal.at, value, value);
}

static void release(glp_prob *lp)
{
    glp_set_row_bnds(lp, glp_get_num_rows(lp), GLP_FR, 0, 0);
}

/* From the least of `response` at -1 to its greatest at 1. */
static double in_range(glp_prob *lp, union vector response, double place)
{
    union vector opposite;
    vector_scale(QP_MAX_UNKNOWNS, &opposite, -1, &response);
    return ((1 + place) * greatest(lp, response) - (1 - place) * greatest(lp, opposite)) / 2;
}

/* These two write what the jerks add to the end's position and velocity. */
static void nested_waypoint(glp_prob *lp, const struct horizon *horizon, const double action[2],
                            double y[2])
{
    y[1] = in_range(lp, horizon->response[VELOCITY], action[0]);
    hold(lp, horizon->response[VELOCITY], y[1]);
    y[0] = in_range(lp, horizon->response[POSITION], action[1]);
    release(lp);
}

static void radial_waypoint(glp_prob *lp, const struct joint_model *joint,
                            const struct horizon *horizon, const double action[2], double y[2])
{
    nested_waypoint(lp, horizon, (double[]){0, 0}, y);
    const double(*phi)[2] = joint->direction;
    const double d[2] = {phi[0][0] * action[0] + phi[0][1] * action[1],
                         phi[1][0] * action[0] + phi[1][1] * action[1]};
    if (d[0] == 0 && d[1] == 0)
        return;
    hold(lp, mix(horizon, -d[1], d[0]), d[0] * y[1] - d[1] * y[0]);
    const double beta = (greatest(lp, mix(horizon, d[0], d[1])) - d[0] * y[0] - d[1] * y[1]) /
                        (d[0] * d[0] + d[1] * d[1]);
    release(lp);
    for (int i = 0; i < 2; i++)
        y[i] += beta * fmax(fabs(action[0]), fabs(action[1])) * d[i];
}

/* Checks what the action sets, and holds it. Returns whether the action is inside its square. */
static bool check_and_hold(glp_prob *lp, const struct robot_model *robot, const double action[2],
                           const union vector *jerks)
{
    const struct mapping_spec *method = &robot->spec.method;
    const struct horizon *horizon = &robot->horizon;
    const bool planar = method->action_mode == ACTION_MODE_FAOC;
    const int first = planar ? POSITION : (int)(method->action_mode - ACTION_MODE_1D_POSITION);
    double end[AXES];
    if (!planar)
        end[first] = in_range(lp, horizon->response[first], action[0]);
    else if (method->direction == DIRECTION_NESTED)
        nested_waypoint(lp, horizon, action, end);
    else
        radial_waypoint(lp, &robot->joints[0], horizon, action, end);
    for (int axis = first; axis <= first + planar; axis++) {
        assert_close(vector_dot(horizon->intervals, &horizon->response[axis], jerks), end[axis],
                     1e-6);
        hold(lp, horizon->response[axis], end[axis]);
    }
    return !planar || fmax(fabs(action[0]), fabs(action[1])) < 1;
}

/* Adds the gradient of 2Dsoft's misses, over the jerk's weight. */
static void add_soft_gradient(const faoc_planner *planner, const double start[AXES],
                              const double action[2], union vector *gradient)
{
    const struct robot_model *robot = planner->robot;
    const struct joint_limits *limits = &robot->joints[0].limits;
    double end[AXES];
    joint_limits_normalise(limits, faoc_planner_state(planner), end);
    for (int axis = POSITION; axis <= VELOCITY; axis++) {
        const bool continuous = isinf(limits->planned.slabs[axis].bound);
        const double half_range =
            continuous ? M_PI / limits->unit[axis] : limits->planned.slabs[axis].bound;
        const double miss =
            (end[axis] - (continuous ? start[axis] : 0)) / half_range - action[axis];
        vector_add(robot->horizon.intervals, gradient,
                   miss / half_range / robot->spec.method.soft_jerk_weight,
                   &robot->horizon.response[axis]);
    }
}

static void check_step(faoc_planner *planner, const double action[2])
{
    const struct joint_model *joint = &planner->robot->joints[0];
    const struct horizon *horizon = &planner->robot->horizon;
    const size_t n = horizon->intervals;
    double start[AXES];
    joint_limits_normalise(&joint->limits, faoc_planner_state(planner), start);
    faoc_error error;
    assert_ok(faoc_planner_step(planner, action, NULL, &error), error);
    union vector jerks = {0};
    for (size_t i = 0; i < n; i++)
        jerks.at[i] = faoc_planner_segment(planner, 0)[i].jerk / joint->limits.unit_jerk;

    glp_prob *lp = feasible_jerks(joint, start, n);
    union vector gradient = jerks;
    const bool soft = planner->robot->spec.method.action_mode == ACTION_MODE_2D_SOFT;
    if (soft)
        add_soft_gradient(planner, start, action, &gradient);
    /* The cost is least if no jerks that are still allowed lie downhill. */
    if (soft || check_and_hold(lp, planner->robot, action, &jerks))
        assert_close(in_range(lp, gradient, -1), vector_dot(n, &gradient, &jerks), 1e-4);
    glp_delete_prob(lp);
}

static void check_robot(const char *mapping, struct planner_spec spec, size_t intervals,
                        uint64_t seed)
{
    spec.intervals = intervals;
    spec.joint_count = 1;
    faoc_planner *planner = mapping_planner(spec, mapping);
    for (int episode = 0; episode < (mapping == KERNEL_MAPPINGS[0] ? CASES(20) : ACTION_PATTERNS);
         episode++) {
        const faoc_state start = robot_boundary_state(planner, 0, &seed);
        faoc_error error;
        assert_ok(faoc_planner_reset(planner, &start, &error), error);
        struct action_source source = {.pattern = episode % ACTION_PATTERNS};
        for (int step = 0; step < 6; step++) {
            double action[2] = {0};
            if (step != 3)
                action_source_next(&source, &seed, 2, action);
            check_step(planner, action);
        }
    }
    assert_int_equal(planner->second_attempts + planner->fallbacks, 0);
    faoc_planner_destroy(planner);
}

static void check_mapping(const char *mapping)
{
    check_robot(mapping, robot_of_one_joint(-0.925, 0.925, 4, 10.8, 600), 4, 1);
    check_robot(mapping, robot_of_one_joint(-6.28, 6.28, 31.42, 628.32, 6000), 4, 2);
    check_robot(mapping, robot_of_one_joint(10, 10.05, 3, 40, 750), 3, 3);
    check_robot(mapping, robot_of_one_joint(-INFINITY, INFINITY, 1, 10, 1e6), 7, 4);
    check_robot(mapping, robot_of_one_joint(-0.5, 1, 2, 15, 900), 16, 5);
    check_robot(mapping, robot_from_file("config/fr3.yaml"), 4, 6);
}

TEST(steps_follow_the_definition)
{
    for (const char *const *mapping = KERNEL_MAPPINGS; *mapping; mapping++)
        check_mapping(*mapping);
}

/* An action whose ray has the given slope, in velocity over position. */
static void aim(const struct joint_model *joint, double slope, double sign, double action[2])
{
    const double(*phi)[2] = joint->direction;
    const double aimed[2] = {phi[1][1] - slope * phi[0][1], slope * phi[0][0] - phi[1][0]};
    for (int i = 0; i < 2; i++)
        action[i] = sign * aimed[i] / fmax(fabs(aimed[0]), fabs(aimed[1]));
}

/* On a joint at its velocity limit P(x) has a flat top, which a nearly level ray almost follows. */
static void check_shallow_rays(struct planner_spec spec, size_t intervals, int steps)
{
    spec.intervals = intervals;
    faoc_planner *planner = robot_planner(&spec);
    const struct joint_model *joint = &planner->robot->joints[0];
    uint64_t seed = 8;
    for (int i = 0; i < steps; i++) {
        const faoc_state start = robot_boundary_state(planner, 0, &seed);
        const double slope = pow(10, random_between(&seed, i % 8 < 4 ? -12 : -2, -1));
        double action[2];
        aim(joint, i % 2 ? slope : -slope, i % 4 < 2 ? 1 : -1, action);
        faoc_piece expected[FAOC_MAX_INTERVALS + 1];
        struct joint_task task = {
            .joint = joint, .state = &start, .action = action, .pieces = expected};
        assert_true(candidate_by_general_solver(planner, &task));
        faoc_state end = start;
        assert_int_equal(faoc_planner_step_batch(planner, 1, &end, action, NULL, NULL), FAOC_OK);
        const double *unit = joint->limits.unit;
        assert_close(end.position, expected[intervals].start.position, 1e-6 * unit[POSITION]);
        assert_close(end.velocity, expected[intervals].start.velocity, 1e-6 * unit[VELOCITY]);
    }
    assert_int_equal(planner->fallbacks, 0);
    assert_true(intervals > 4 || planner->second_attempts == 0);
    faoc_planner_destroy(planner);
}

TEST(shallow_rays_and_ill_conditioned_bases_give_the_general_solvers_waypoint)
{
    check_shallow_rays(robot_of_one_joint(-1, 1, 0.5, 20, 600), 4, 1000);
    check_shallow_rays(robot_of_one_joint(-3.8e-4, 3.8e-4, 0.0733, 10, 1000), 16, 300);
}

TEST(a_mirrored_state_and_action_give_the_mirrored_waypoint)
{
    const struct planner_spec spec = robot_of_one_joint(-1.57, 1.57, 7.85, 39.27, 750);
    faoc_planner *planner = robot_planner(&spec);
    uint64_t seed = 7;
    for (int i = 0; i < 2000; i++) {
        const faoc_state start = robot_boundary_state(planner, 0, &seed);
        faoc_state states[2] = {start, {-start.position, -start.velocity, -start.acceleration}};
        const double action[2] = {random_between(&seed, -1, 1), random_between(&seed, -1, 1)};
        const double actions[4] = {action[0], action[1], -action[0], -action[1]};
        assert_int_equal(faoc_planner_step_batch(planner, 2, states, actions, NULL, NULL), FAOC_OK);
        assert_close(states[0].position, -states[1].position, 1e-11);
        assert_close(states[0].velocity, -states[1].velocity, 1e-9);
    }
    faoc_planner_destroy(planner);
}

/*
 * A trained policy depends on these numbers. They may change in their last digits, and no further.
 */
TEST(mapping_version_1_stays_as_released)
{
    const struct planner_spec spec = robot_of_one_joint(-0.925, 0.925, 4, 10.8, 600);
    faoc_planner *planner = robot_planner(&spec);
    assert_int_equal(faoc_planner_fingerprint(planner), 0xb138f9720f4f581dU);
    static const double actions[][2] = {{1, 1}, {0.7, -0.4}, {-0.2, 0.9}};
    for (int step = 0; step < 18; step++)
        assert_int_equal(faoc_planner_step(planner, actions[step / 6], NULL, NULL), FAOC_OK);
    assert_close(faoc_planner_state(planner)->position, 0.637761634285, 1e-9);
    assert_close(faoc_planner_state(planner)->velocity, 0.916935422995, 1e-8);
    faoc_planner_destroy(planner);
}

TEST(the_nested_mapping_stays_as_released)
{
    faoc_planner *planner =
        mapping_planner(robot_of_one_joint(-0.925, 0.925, 4, 10.8, 600), "nested");
    static const double actions[][2] = {{1, 1}, {0.7, -0.4}, {-0.2, 0.9}};
    for (int step = 0; step < 18; step++)
        assert_int_equal(faoc_planner_step(planner, actions[step / 6], NULL, NULL), FAOC_OK);
    assert_int_equal(faoc_planner_fingerprint(planner), 0x1d8e32b41c1a45c4U);
    assert_close(faoc_planner_state(planner)->position, 0.922249733331, 1e-9);
    assert_close(faoc_planner_state(planner)->velocity, 0.240511742927, 1e-8);
    faoc_planner_destroy(planner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_follow_the_definition),
        cmocka_unit_test(shallow_rays_and_ill_conditioned_bases_give_the_general_solvers_waypoint),
        cmocka_unit_test(a_mirrored_state_and_action_give_the_mirrored_waypoint),
        cmocka_unit_test(mapping_version_1_stays_as_released),
        cmocka_unit_test(the_nested_mapping_stays_as_released),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
