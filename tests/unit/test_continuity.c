/* The guard's tolerances, and the places where the planner comes nearest to them. */
#include "tests/support/unit.h"

#include "bench/harness/robots.h"
#include "client/follower/guard.h"
#include "tests/support/chance.h"
#include "tests/support/plan_chain.h"

static struct plan_chain chain;
static struct chain_findings findings;

/* Whether a plan that starts in `state` may follow one that rests at `position`. */
static bool joins_rest(double position, faoc_state state)
{
    const struct guard guard = {1, {1000, 8}, NULL};
    struct plan *plans[2];
    for (size_t i = 0; i < 2; i++) {
        plans[i] = calloc(1, plan_size(1));
        require(plans[i]);
        plans[i]->counts[0] = 1;
        plans[i]->pieces[0].start = i ? state : (faoc_state){position, 0, 0};
    }
    const bool joins = guard_joins(&guard, plans[0], plans[1]);
    free(plans[0]);
    free(plans[1]);
    return joins;
}

/* A daemon that used more would be refused by the readers of 0.2.0. */
TEST(the_largest_jump_is_that_of_the_released_readers)
{
    for (int far = 0; far < 2; far++) {
        const double position = 1024 * far;
        const double rounding = 0x1p-44 * position;
        for (int beyond = 0; beyond < 2; beyond++) {
            const double share = beyond ? 1.01 : 0.99;
            const faoc_state jumps[] = {{position + share * (1e-13 + rounding), 0, 0},
                                        {position, share * (1e-10 + rounding * 125), 0},
                                        {position, 0, share * (1e-8 + rounding * 125 * 125)}};
            for (size_t axis = 0; axis < 3; axis++)
                require(joins_rest(position, jumps[axis]) == !beyond);
        }
    }
}

static faoc_planner *begin_continuous(double velocity, double acceleration, double jerk)
{
    const struct planner_spec spec =
        robot_of_one_joint(-INFINITY, INFINITY, velocity, acceleration, jerk);
    faoc_planner *planner = robot_planner(&spec);
    chain_create(&chain, planner, &findings);
    return planner;
}

static void end(faoc_planner *planner)
{
    chain_destroy(&chain);
    faoc_planner_destroy(planner);
    if (chain_fault(&findings))
        fail_because("%s", chain_fault(&findings));
}

static double position_at_rest(const struct plan *plan)
{
    return plan->pieces[plan->head.piece_count - 1].start.position;
}

/* Returns where the move ends. */
static double move_to_zero(double from)
{
    chain_restart(&chain, &(faoc_state){from, 0, 0});
    assert_ok(chain_plan(&chain, PLAN_MOVE, (double[]){0}, 0), chain.error);
    assert_ok(chain_probe_arrival(&chain), chain.error);
    return position_at_rest(chain.builder.plan);
}

TEST(a_wheel_that_has_turned_far_moves_back_to_zero)
{
    faoc_planner *planner = begin_continuous(6, 30, 2000);
    uint64_t seed = 1;
    for (int trial = 0; trial < 200; trial++) {
        const double from = chance_log_uniform(&seed, 100, 1e5);
        assert_close(move_to_zero(from), 0, 2e-15 * from);
    }
    end(planner);
}

/* Checks the segments in which the move passes 0. They are hours away. */
static void move_through_zero(double from)
{
    chain_restart(&chain, &(faoc_state){from, 0, 0});
    assert_ok(chain_plan(&chain, PLAN_MOVE, (double[]){-from / 3}, 0), chain.error);
    const uint64_t ticks = chain.robot.interval_ticks;
    faoc_state state;
    uint64_t before = 0;
    for (uint64_t stride = 1U << 30; stride > 0; stride /= 2) {
        faoc_path_sample(chain.builder.move, (before + stride) * ticks, &state);
        before += state.position > 0 ? stride : 0;
    }
    chain.move_knot = before - 10;
    faoc_path_sample(chain.builder.move, chain.move_knot * ticks, &state);
    chain_restart(&chain, &state);
    assert_ok(chain_plan(&chain, PLAN_MOVE_MORE, NULL, 0), chain.error);
    assert_ok(chain_play_move(&chain, before + 10), chain.error);
    require(state.position > 0 && chain.states[0].position < 0);
}

TEST(a_move_of_millions_of_units_passes_zero)
{
    faoc_planner *planner = begin_continuous(300, 300, 2e5);
    uint64_t seed = 4;
    for (int trial = 0; trial < 100; trial++)
        move_through_zero(chance_log_uniform(&seed, 1e5, 1.5e7));
    end(planner);
}

/* In encoder counts. At such speeds, rounding leaves more velocity than the guard accepts. */
TEST(a_joint_in_small_units_comes_to_rest_at_zero)
{
    faoc_planner *planner = begin_continuous(4e6, 2e7, 1e9);
    uint64_t seed = 2;
    for (int trial = 0; trial < 200; trial++) {
        assert_close(move_to_zero(chance_log_uniform(&seed, 1e6, 1e7)), 0, 1e-7);
        faoc_state start = {0, random_between(&seed, 2e6, 3.9e6), 0};
        chain_restart(&chain, &start);
        assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
        start.position = -position_at_rest(chain.plan);
        chain_restart(&chain, &start);
        assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
        chain_finish(&chain);
        assert_close(chain.states[0].position, 0, 1e-7);
    }
    end(planner);
}

/* In millimetres. The chain tries each plan at another slowdown. */
TEST(a_slowed_plan_joins_a_long_stop_where_that_passes_zero)
{
    faoc_planner *planner = begin_continuous(4000, 2000, 1e5);
    uint64_t seed = 3;
    for (int trial = 0; trial < 200; trial++) {
        chain_restart(&chain, &(faoc_state){random_between(&seed, -3500, -1500), 3900, 0});
        assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
        for (uint64_t knot = 1; knot < chain_intervals_left(&chain); knot++)
            assert_ok(chain_probe(&chain, knot, PLAN_STOP, NULL), chain.error);
    }
    end(planner);
}

TEST(the_soaks_see_a_plan_that_the_guard_rejects)
{
    faoc_planner *planner = begin_continuous(6, 30, 2000);
    assert_ok(chain_plan(&chain, PLAN_ACTION, (double[]){0.5, 0.5}, 0), chain.error);
    chain_play(&chain, 1);
    chain.states[0].position += 1e-12;
    assert_ok(chain_plan(&chain, PLAN_STOP, NULL, 0), chain.error);
    assert_int_equal(findings.rejections, 1);
    chain.robot.joint[0].max_jerk = 1;
    assert_ok(chain_probe(&chain, 0, PLAN_ACTION, (double[]){1, 1}), chain.error);
    require(findings.rejections == 2 && chain_fault(&findings));
    chain_destroy(&chain);
    faoc_planner_destroy(planner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_largest_jump_is_that_of_the_released_readers),
        cmocka_unit_test(a_wheel_that_has_turned_far_moves_back_to_zero),
        cmocka_unit_test(a_move_of_millions_of_units_passes_zero),
        cmocka_unit_test(a_joint_in_small_units_comes_to_rest_at_zero),
        cmocka_unit_test(a_slowed_plan_joins_a_long_stop_where_that_passes_zero),
        cmocka_unit_test(the_soaks_see_a_plan_that_the_guard_rejects),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
