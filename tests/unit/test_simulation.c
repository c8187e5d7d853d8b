/* Short runs of the simulation that `make simulate` runs for a day. */
#include "tests/support/unit.h"

#include "bench/harness/robots.h"
#include "tests/support/simulation/simulation.h"
#include "tests/support/small_cell.h"

enum {
    ROBOTS = CASES(12), /* Or FAOC_SIMULATED_ROBOTS. */
    TICKS_PER_ROBOT = 20000,
};

static struct simulation_result run_safely(struct scenario scenario)
{
    scenario.seconds /= CASE_DIVISOR;
    const struct simulation_result result = simulate(scenario);
    if (result.violations)
        fail_because("seed %d, %s, of\n%s", (int)scenario.seed, result.first_violation,
                     scenario.robot);
    assert_int_equal(result.fallbacks, 0);
    return result;
}

/* Only a run of the full length is sure to meet the rarest mishaps. */
static void assert_happened(uint64_t count, const char *name)
{
    if (count == 0 && CASE_DIVISOR == 1)
        fail_because("there were no %s", name);
}

#define HAPPENED(name) assert_happened(result.name, #name)

TEST(no_mishap_reaches_the_drives_on_hardware)
{
    const struct simulation_result result = run_safely(
        (struct scenario){SMALL_ROBOT, .hardware = true, .wraps = true, .seconds = 600, .seed = 1});
    COMMON_TALLIES(HAPPENED);
    HARDWARE_TALLIES(HAPPENED);
    HAPPENED(skips);
    HAPPENED(encoder_wraps);
}

TEST(nor_over_udp)
{
    const struct simulation_result result = run_safely(
        (struct scenario){SMALL_ROBOT, .hardware = true, .udp = true, .seconds = 300, .seed = 2});
    UDP_TALLIES(HAPPENED);
    HAPPENED(kills);
    HAPPENED(emergency_stops);
}

TEST(nor_with_a_gripper_and_the_release)
{
    for (int udp = 0; udp <= 1; udp++) {
        const struct simulation_result result = run_safely(
            (struct scenario){SMALL_ROBOT, .hardware = true, .udp = udp, .wraps = true,
                              .grips = true, .releases = true, .seconds = 300, .seed = 5});
        FORCE_TALLIES(HAPPENED);
    }
}

TEST(nor_an_obstacle_under_the_shield)
{
    const struct simulation_result result = run_safely(
        (struct scenario){SMALL_CELL, .hardware = true, .wraps = true, .seconds = 600, .seed = 8});
    SHIELD_TALLIES(HAPPENED);
    HAPPENED(kills);
    HAPPENED(moves);
    run_safely((struct scenario){SMALL_CELL, .slowdown = 2, .seconds = 200, .seed = 7});
}

TEST(nor_without_hardware)
{
    const struct simulation_result result =
        run_safely((struct scenario){SMALL_ROBOT, .observed = true, .seconds = 300, .seed = 3});
    COMMON_TALLIES(HAPPENED);
    HAPPENED(listener_detachments);
    HAPPENED(listener_rejoins);
    run_safely(
        (struct scenario){SMALL_ROBOT, .udp = true, .wraps = true, .seconds = 100, .seed = 4});
}

TEST(nor_slowed_down_nor_on_the_coarsest_and_finest_grids)
{
    const struct scenario scenarios[] = {
        {SMALL_ROBOT, .hardware = true, .observed = true, .slowdown = 3, .seconds = 100},
        {SMALL_ROBOT "planner: {rate: 100, interval: 0.01, intervals: 3}", .seconds = 400},
        {SMALL_ROBOT "planner: {rate: 8000, interval: 0.002, intervals: 16}", .hardware = true,
         .seconds = 25},
    };
    for (size_t index = 0; index < sizeof scenarios / sizeof *scenarios; index++) {
        const struct simulation_result result = run_safely(scenarios[index]);
        HAPPENED(steps);
        HAPPENED(faults);
        HAPPENED(recoveries);
    }
}

/* Above all, no reader's guard may refuse a plan for its rounding. */
TEST(nor_with_any_robot_on_any_grid)
{
    const char *wanted = getenv("FAOC_SIMULATED_ROBOTS");
    const uint64_t robots = wanted ? strtoull(wanted, NULL, 10) : ROBOTS;
    uint64_t moved = 0;
    for (uint64_t count = 0; count < robots; count++) {
        uint64_t seed = count;
        const struct planner_spec spec = robot_at_random(&seed);
        char *robot = scenario_robot(&spec);
        const struct scenario scenario = {robot,
                                          .hardware = count % 4 > 0,
                                          .udp = count % 3 == 0,
                                          .slowdown = count % 5 ? 0 : 2 + count % 7,
                                          .seconds = TICKS_PER_ROBOT * CASE_DIVISOR / spec.rate,
                                          .seed = count};
        moved += run_safely(scenario).ticks_in_motion > 0;
        free(robot);
    }
    assert_true(moved > robots * 3 / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_mishap_reaches_the_drives_on_hardware),
        cmocka_unit_test(nor_over_udp),
        cmocka_unit_test(nor_with_a_gripper_and_the_release),
        cmocka_unit_test(nor_an_obstacle_under_the_shield),
        cmocka_unit_test(nor_without_hardware),
        cmocka_unit_test(nor_slowed_down_nor_on_the_coarsest_and_finest_grids),
        cmocka_unit_test(nor_with_any_robot_on_any_grid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
