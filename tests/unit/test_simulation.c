/* Short runs of the simulation that `make simulate` runs for a day. */
#include "tests/support/unit.h"

#include "tests/support/rig.h"
#include "tests/support/simulation.h"

static struct simulation_result run_safely(const char *config_text, double seconds, uint64_t seed)
{
    const struct simulation_result result = simulate(config_text, seconds, seed);
    if (result.violations)
        fail_because("%s", result.first_violation);
    assert_int_equal(result.fallbacks, 0);
    assert_true(result.steps > 300 && result.races_lost > 0 && result.kills > 0);
    return result;
}

TEST(no_mishap_breaks_a_limit)
{
    const struct simulation_result result = run_safely(SMALL_ROBOT, 400, 1);
    assert_true(result.late_steps && result.replaced_steps && result.refusals && result.stops);
    assert_true(result.moves && result.syncs && result.faults && result.disconnects);
    assert_true(result.udp_detachments && result.udp_rejoins);
}

TEST(nor_with_the_shortest_segments)
{
    run_safely(SMALL_ROBOT "planner: {rate: 100, interval: 0.01, intervals: 3}", 400, 2);
}

TEST(nor_with_the_most_ticks_and_intervals)
{
    run_safely(SMALL_ROBOT "planner: {rate: 8000, interval: 0.002, intervals: 16}", 50, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_mishap_breaks_a_limit),
        cmocka_unit_test(nor_with_the_shortest_segments),
        cmocka_unit_test(nor_with_the_most_ticks_and_intervals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
