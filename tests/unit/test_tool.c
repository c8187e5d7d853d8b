/* Tool targets in the C library, and short runs of their soaks. */
#include <string.h>

#include <faoc/servo.h>

#include "tests/support/allocations.h"
#include "tests/support/cell.h"
#include "tests/support/tool_loop.h"
#include "tests/support/unit.h"

TEST(wild_and_gentle_targets_keep_the_limits_and_the_margins)
{
    static struct tool_result result;
    faoc_planner *planner = cell_planner("panda");
    cell_furnish(faoc_planner_scene(planner));
    for (int gentle = 1; gentle >= 0; gentle--) {
        tool_loop_run(planner, gentle, cell_room, 1, CASES(1000), &result);
        if (chain_fault(&result.findings))
            fail_because("%s", chain_fault(&result.findings));
        assert_true(result.motions > 0);
    }
    faoc_planner_destroy(planner);
}

TEST(the_longest_chunk_allocates_nothing)
{
    static double times[FAOC_SERVO_MAX_TARGETS];
    static double poses[FAOC_SERVO_MAX_TARGETS * FAOC_SERVO_MAX_WIDTH];
    faoc_planner *planner = cell_planner("panda");
    cell_furnish(faoc_planner_scene(planner));
    faoc_servo *servo = faoc_servo_create(planner, FAOC_SERVO_MAX_TARGETS, NULL);
    const double first = faoc_planner_state(planner)[0].position;
    const uint64_t allocations = allocation_count();
    assert_int_equal(faoc_servo_set_kind(servo, FAOC_TARGET_POSES, NULL), FAOC_OK);
    for (size_t i = 0; i < FAOC_SERVO_MAX_TARGETS; i++) {
        double *pose = poses + i * faoc_servo_width(servo);
        faoc_servo_tool_poses(servo, faoc_planner_state(planner), pose);
        times[i] = 1e-3 * (double)i;
        pose[1] += 0.05 * times[i];
    }
    const faoc_chunk chunk = {FAOC_SERVO_MAX_TARGETS, times, .positions = poses};
    assert_int_equal(faoc_servo_merge(servo, &chunk, 0, NULL), FAOC_OK);
    for (int segment = 0; segment < 20; segment++)
        assert_int_equal(faoc_planner_servo(planner, servo, 0.032 * segment, NULL, NULL), FAOC_OK);
    assert_int_equal(allocation_count(), allocations);
    assert_true(faoc_planner_state(planner)[0].position != first);
    faoc_servo_destroy(servo);
    faoc_planner_destroy(planner);
}

TEST(a_twist_needs_the_states_and_a_servo_outlives_its_planner)
{
    faoc_planner *planner = cell_planner("panda");
    faoc_servo *original = faoc_servo_create(planner, 1, NULL);
    faoc_servo *servo = faoc_servo_clone(original, NULL);
    faoc_servo_destroy(original);
    faoc_planner_destroy(planner);
    const faoc_state states[FAOC_MAX_JOINTS] = {{0}};
    const faoc_chunk chunk = {1, (double[]){0}, .positions = (double[]){0.1, 0, 0, 0, 0, 0}};
    faoc_error error;
    assert_int_equal(faoc_servo_set_kind(servo, FAOC_TARGET_TWISTS, &error), FAOC_OK);
    assert_int_equal(faoc_servo_merge(servo, &chunk, 0, &error), FAOC_ERROR_ARGUMENT);
    assert_non_null(strstr(error.message, "faoc_servo_merge_at"));
    assert_int_equal(faoc_servo_merge_at(servo, &chunk, 0, states, &error), FAOC_OK);
    faoc_tool_error errors[FAOC_MAX_TOOLS];
    assert_int_equal(faoc_servo_tool_errors(servo, states, 1, errors), 1);
    assert_true(fabs(errors[0].distance - 0.01) < 1e-12);
    faoc_servo_destroy(servo);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wild_and_gentle_targets_keep_the_limits_and_the_margins),
        cmocka_unit_test(the_longest_chunk_allocates_nothing),
        cmocka_unit_test(a_twist_needs_the_states_and_a_servo_outlives_its_planner),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
