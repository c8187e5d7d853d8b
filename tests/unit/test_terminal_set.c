#include "tests/support/unit.h"

#include <faoc/inspect.h>

#include "base/random.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"
#include "tests/support/glpk_lp.h"

static struct stage_limits box_limits(double position, double velocity, double acceleration)
{
    return (struct stage_limits){
        AXES, {{{1, 0, 0}, position}, {{0, 1, 0}, velocity}, {{0, 0, 1}, acceleration}}};
}

static struct terminal_set computed(const struct stage_limits *limits, size_t stride)
{
    struct terminal_set set;
    faoc_error error;
    assert_ok(terminal_set_compute(&set, limits, stride, &error), error);
    return set;
}

/* How many times the state must shrink to be on the boundary. */
static double gauge(const struct terminal_set *set, const double state[AXES])
{
    double greatest = 0;
    for (const struct facet *facet = set->facets; facet < set->facets + set->facet_count; facet++)
        greatest = fmax(greatest, fabs(slab_height(&facet->slab, state)) / facet->slab.bound);
    return greatest;
}

static void random_state(const struct terminal_set *set, const struct stage_limits *limits,
                         double wanted_gauge, uint64_t *seed, double state[AXES])
{
    const struct stage_limits near = stage_limits_tightened(limits);
    for (int axis = 0; axis < AXES; axis++)
        state[axis] = random_between(seed, -1, 1) * fmin(near.slabs[axis].bound, 1e6);
    const double factor = wanted_gauge / gauge(set, state);
    for (int axis = 0; axis < AXES; axis++)
        state[axis] *= factor;
}

static const double SHAPES[][AXES] = {
    {600, 40, 2.25}, {40, 500, 500}, {5000, 12, 50}, {3, 0.2, 0.5}, {1e8, 20, 1}, {INFINITY, 30, 3},
};
enum {
    SHAPE_COUNT = sizeof SHAPES / sizeof *SHAPES
};

/* The exact set is that of the states that can come to rest. The margin costs under 0.2 % of it. */
TEST(the_set_is_the_states_that_can_stop)
{
    uint64_t seed = 1;
    for (size_t shape = 0; shape < SHAPE_COUNT; shape++) {
        const struct stage_limits limits =
            box_limits(SHAPES[shape][0], SHAPES[shape][1], SHAPES[shape][2]);
        struct terminal_set set = computed(&limits, 1);
        for (int i = 0; i < CASES(30); i++) {
            double state[AXES];
            random_state(&set, &limits, i % 2 ? 1 : 1.002, &seed, state);
            bool keeps_limits = true;
            for (int axis = 0; axis < AXES; axis++)
                keeps_limits &= fabs(state[axis]) <= SHAPES[shape][axis] * (1 + 1e-12);
            assert_int_equal(keeps_limits && lp_can_rest(&limits, state, 70, NAN), i % 2);
        }
        terminal_set_free(&set);
    }
}

static bool box_holds(const struct box *box, double sign, const double state[AXES])
{
    for (int axis = 0; axis < AXES; axis++)
        if (sign * state[axis] < box->low[axis] || sign * state[axis] > box->high[axis])
            return false;
    return true;
}

/* States on the boundary must be in the extent of a facet that they touch, and others in a zone. */
static void check_boxes(bool outside, uint64_t seed)
{
    for (size_t shape = 0; shape < SHAPE_COUNT; shape++) {
        const struct stage_limits limits =
            box_limits(SHAPES[shape][0], SHAPES[shape][1], SHAPES[shape][2]);
        struct terminal_set set = computed(&limits, 1);
        for (int i = 0; i < CASES(2000); i++) {
            double state[AXES];
            const double beyond = outside ? pow(10, random_between(&seed, -9, 2)) : 0;
            random_state(&set, &limits, 1 + beyond, &seed, state);
            bool caught = false;
            for (const struct facet *facet = set.facets; facet < set.facets + set.facet_count;
                 facet++) {
                const double height = slab_height(&facet->slab, state);
                caught |=
                    fabs(height) > facet->slab.bound * (outside ? 1 : 1 - 1e-12) &&
                    box_holds(outside ? &facet->zone : &facet->extent, copysign(1, height), state);
            }
            assert_true(caught);
        }
        terminal_set_free(&set);
    }
}

TEST(every_state_outside_is_in_the_zone_of_a_facet_that_it_breaks)
{
    check_boxes(true, 2);
}

TEST(every_way_out_crosses_a_facet_within_its_extent)
{
    check_boxes(false, 3);
}

TEST(the_certificate_refuses_a_set_that_is_slightly_too_large)
{
    const struct stage_limits limits = box_limits(600, 40, 2.25);
    struct terminal_set set = computed(&limits, 1);
    for (size_t i = 0; i < set.facet_count; i++)
        set.facets[i].slab.bound *= 1.001;
    for (size_t i = 0; i < set.vertex_count * AXES; i++)
        set.vertices[i / AXES][i % AXES] *= 1.001;
    assert_int_equal(terminal_set_certify(&set, NULL), FAOC_ERROR_NUMERIC);
    terminal_set_free(&set);
}

/* A convex body's volume is the mean cube of its radius, so random directions compare two. */
TEST(an_inner_set_lies_inside_and_keeps_most_of_the_volume)
{
    static const double slow[][AXES + 1] = {
        {1500, 2000, 300, 4}, {2e5, 2100, 6, 13}, {1e6, 700, 45, 7}};
    uint64_t seed = 3;
    for (size_t shape = 0; shape < sizeof slow / sizeof *slow; shape++) {
        const struct stage_limits limits =
            box_limits(slow[shape][0], slow[shape][1], slow[shape][2]);
        const size_t stride = terminal_set_stride(&limits, (size_t)slow[shape][AXES]);
        assert_true(stride > 1);
        struct terminal_set inner = computed(&limits, stride);
        struct terminal_set full = computed(&limits, 1);
        const struct stage_limits near = stage_limits_tightened(&limits);
        double inside[2] = {0};
        for (int i = 0; i < CASES(4000); i++) {
            double state[AXES];
            for (int axis = 0; axis < AXES; axis++)
                state[axis] = random_between(&seed, -1, 1) * near.slabs[axis].bound;
            const double gauges[2] = {gauge(&inner, state), gauge(&full, state)};
            assert_true(gauges[0] >= gauges[1] * (1 - 1e-4));
            const double box = fmax(
                fmax(fabs(state[0]) / near.slabs[0].bound, fabs(state[1]) / near.slabs[1].bound),
                fabs(state[2]) / near.slabs[2].bound);
            for (int k = 0; k < 2; k++)
                inside[k] += pow(box / gauges[k], 3);
        }
        assert_true(inside[0] >= 0.95 * inside[1]);
        terminal_set_free(&inner);
        terminal_set_free(&full);
    }
}

TEST(the_papers_robot_has_its_known_facets_and_direction)
{
    static const size_t facets[] = {478, 460, 696, 696, 440, 440, 444, 316};
    const struct planner_spec spec = robot_from_file("config/ace.yaml");
    faoc_planner *planner = robot_planner(&spec);
    for (size_t joint = 0; joint < spec.joint_count; joint++)
        assert_int_equal(faoc_planner_facets(planner, joint, NULL, 0), facets[joint]);
    double phi[4];
    faoc_planner_direction(planner, 0, phi);
    assert_close(phi[1] / phi[0], 0.0717, 5e-5);
    assert_close(phi[2] / phi[0], 0.6191, 5e-5);
    assert_close(phi[3] / phi[0], -0.1158, 5e-5);
    faoc_planner_destroy(planner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_set_is_the_states_that_can_stop),
        cmocka_unit_test(every_state_outside_is_in_the_zone_of_a_facet_that_it_breaks),
        cmocka_unit_test(every_way_out_crosses_a_facet_within_its_extent),
        cmocka_unit_test(the_certificate_refuses_a_set_that_is_slightly_too_large),
        cmocka_unit_test(an_inner_set_lies_inside_and_keeps_most_of_the_volume),
        cmocka_unit_test(the_papers_robot_has_its_known_facets_and_direction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
