/* A continuous joint stops within the bound at which its positions still resolve its jerk. */
#include "tests/support/unit.h"

#include <string.h>

#include <faoc/inspect.h>
#include <faoc/path.h>

#include "base/random.h"
#include "bench/harness/limit_monitor.h"
#include "bench/harness/robots.h"
#include "planner/core/planner.h"

static const double AFTER_A_MONTH = 6.0 * 30 * 24 * 60 * 60;

static struct planner_spec wheel(size_t interval_ticks)
{
    struct planner_spec spec = robot_of_one_joint(-INFINITY, INFINITY, 6, 30, 2000);
    spec.interval_ticks = interval_ticks;
    spec.rate = 125 * (double)interval_ticks;
    return spec;
}

static void assert_asks_for_rebase(faoc_status status, const faoc_error *error)
{
    assert_int_equal(status, FAOC_ERROR_INFEASIBLE);
    assert_non_null(strstr(error->message, "position bound"));
    assert_non_null(strstr(error->message, "faoc rebase"));
}

static void play(const faoc_planner *planner, const faoc_path *path, uint64_t intervals,
                 struct limit_monitor *monitor, faoc_state *state)
{
    const double bound = faoc_planner_joint_figure(planner, 0, FAOC_POSITION_BOUND);
    for (uint64_t tick = 1; tick <= intervals * monitor->spec->interval_ticks; tick++) {
        faoc_path_sample(path, tick, state);
        limit_monitor_feed_states(monitor, state);
        assert_true(fabs(state->position) <= bound);
    }
}

/* Steps outwards until that is refused, turns round in ever slower moves, stops and goes back. */
static void run_into_bound(const struct planner_spec *spec, double side, uint64_t seed)
{
    faoc_planner *planner = robot_planner(spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    const double back = side * (faoc_planner_joint_figure(planner, 0, FAOC_POSITION_BOUND) - 10);
    faoc_state state = {back, 0, 0};
    faoc_error error;
    struct limit_monitor monitor;
    limit_monitor_init(&monitor, spec, &state);
    faoc_status status = faoc_planner_reset(planner, &state, &error);
    for (int step = 0; step < 2000 && status == FAOC_OK; step++) {
        double positions[4 * 64];
        const double action[] = {step % 4 ? side : -side, random_between(&seed, -1, 1)};
        status = faoc_planner_step(planner, action, &(faoc_samples){.position = positions}, &error);
        for (size_t tick = 0; tick < 4 * spec->interval_ticks && status == FAOC_OK; tick++)
            limit_monitor_feed(&monitor, &positions[tick]);
    }
    assert_asks_for_rebase(status, &error);
    state = *faoc_planner_state(planner);
    assert_true(side * (state.position - back) > 4);
    for (int i = 0; i < 20; i++) {
        assert_ok(faoc_planner_plan_slow_move(planner, &state, &back, pow(0.8, i), path, &error),
                  error);
        play(planner, path, 2, &monitor, &state);
    }
    assert_ok(faoc_planner_plan_stop(planner, &state, path, &error), error);
    play(planner, path, faoc_path_intervals(path), &monitor, &state);
    assert_ok(faoc_planner_reset(planner, &state, &error), error);
    assert_ok(faoc_planner_plan_move(planner, NULL, &back, path, &error), error);
    play(planner, path, faoc_path_intervals(path), &monitor, &state);
    limit_monitor_finish(&monitor);
    assert_string_equal(monitor.first_violation, "");
    assert_true(monitor.peak_use[0][3] > 0.99 && monitor.peak_use[0][3] <= 1.001);
    assert_int_equal(faoc_planner_fallbacks(planner), 0);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

TEST(steps_are_refused_in_time_to_stop_within_the_bound)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct planner_spec spec = wheel(seed % 3 ? 64 : 8);
        spec.method.action_mode = seed % 4 ? ACTION_MODE_FAOC : ACTION_MODE_1D_VELOCITY;
        run_into_bound(&spec, seed < 6 ? 1 : -1, seed);
    }
}

TEST(no_call_starts_or_ends_beyond_the_bound)
{
    const struct planner_spec spec = wheel(64);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    assert_true(faoc_planner_joint_figure(planner, 0, FAOC_POSITION_BOUND) == 2048);
    assert_close(faoc_planner_joint_figure(planner, 0, FAOC_ROUNDING_SHARE), 7.5e-4, 2.5e-4);
    faoc_state states[] = {{AFTER_A_MONTH, 0, 0}, {-2048.001, 0, 0}, {2047.9, 5, 0}};
    faoc_error error;
    for (size_t i = 0; i < sizeof states / sizeof *states; i++) {
        faoc_state *state = &states[i];
        const double zeros[2] = {0};
        assert_asks_for_rebase(faoc_planner_reset(planner, state, &error), &error);
        assert_asks_for_rebase(faoc_planner_step_batch(planner, 1, state, zeros, NULL, &error),
                               &error);
        assert_asks_for_rebase(faoc_planner_plan_move(planner, state, zeros, path, &error), &error);
        assert_asks_for_rebase(
            faoc_planner_plan_move(planner, NULL, &state->position, path, &error), &error);
        assert_ok(faoc_planner_plan_stop(planner, state, path, &error), error);
    }
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

/* A stop is never refused, so it shows what the bound prevents. */
TEST(the_monitor_does_not_excuse_rounding_beyond_the_bound)
{
    const struct planner_spec spec = wheel(64);
    faoc_planner *planner = robot_planner(&spec);
    faoc_path *path = faoc_path_create(planner, NULL);
    faoc_state state = {AFTER_A_MONTH, 5.9, 0};
    struct limit_monitor monitor;
    limit_monitor_init(&monitor, &spec, &state);
    assert_int_equal(faoc_planner_plan_stop(planner, &state, path, NULL), FAOC_OK);
    for (uint64_t tick = 1; tick <= 64 * faoc_path_intervals(path); tick++) {
        faoc_path_sample(path, tick, &state);
        limit_monitor_feed_states(&monitor, &state);
    }
    assert_true(monitor.violations > 0 && monitor.peak_use[0][3] > 2);
    faoc_path_destroy(path);
    faoc_planner_destroy(planner);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_are_refused_in_time_to_stop_within_the_bound),
        cmocka_unit_test(no_call_starts_or_ends_beyond_the_bound),
        cmocka_unit_test(the_monitor_does_not_excuse_rounding_beyond_the_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
