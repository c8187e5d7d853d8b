/* The log tells an operator why the robot stopped or does not start, once, and is otherwise quiet.
 */
#include "tests/support/real_arm.h"

#include <stdio.h>

static char journal[4096];

static void append(__attribute__((unused)) void *context, const char *text)
{
    const size_t length = strlen(journal);
    snprintf(journal + length, sizeof journal - length, "%s\n", text);
}

/* Since the last call there has been one line for each phrase, in this order. */
#define assert_logged(...) assert_lines((const char *[]){__VA_ARGS__, NULL})

static void assert_lines(const char *const *phrases)
{
    const char *line = journal;
    for (; *phrases; phrases++, line = strchr(line, '\n') + 1) {
        const char *found = strstr(line, *phrases);
        if (!found || found > strchr(line, '\n'))
            fail_because("'%s' is not in its place in:\n%s", *phrases, journal);
    }
    assert_string_equal(line, "");
    journal[0] = '\0';
}

static void begin_logging(void)
{
    begin_without_pose(REAL_ARM);
    operator_ = (struct peer){.process = 7, .authorised = true};
    rig->on_log = append;
    journal[0] = '\0';
    arm_create();
    assert_logged("has opened the ring");
}

TEST(a_start_and_each_reason_to_brake)
{
    begin_logging();
    arm_run(20);
    assert_logged("setpoints begin", "the drives follow");
    step();
    arm_run_to_rest();
    assert_logged("no step came");
    arm_begin_long_move();
    service_leave(&rig->service, &commander);
    arm_run_to_rest();
    assert_logged("process 42 left during its motion");
    take_command();
    accepted(tell(&operator_, WIRE_STOP, 0, 0));
    assert_logged("process 7 has ended the command of process 42");
    assert_int_not_equal(try_pose(WIRE_MOVE, START), ACCEPTED);
    assert_logged("refused a move from process 42");
    accepted(tell(&operator_, WIRE_RESUME, 0, 0));
    assert_logged("stop is lifted");
    arm_end();
}

TEST(a_fault_its_survival_of_a_restart_and_its_end)
{
    begin_logging();
    arm_run(20);
    journal[0] = '\0';
    arm.on = false;
    arm_run(100);
    assert_logged("fault: the drives went off", "no longer follow");
    accepted(tell(&commander, WIRE_RELEASE, 0, 0));
    accepted(tell(&operator_, WIRE_STOP, 0, 0));
    rig_restart(rig, true);
    assert_logged("still latched: the drives went off", "stop is still latched",
                  "has opened the ring");
    arm.on = true;
    arm_run(100);
    journal[0] = '\0';
    accepted(tell(&operator_, WIRE_CLEAR, 0, 0));
    assert_logged("fault is cleared");
    arm_end();
}

TEST(an_arm_outside_its_range)
{
    begin_logging();
    arm.position[1] = 2.2;
    arm_run(500);
    assert_logged("cannot begin where the arm is");
    arm_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_start_and_each_reason_to_brake),
        cmocka_unit_test(a_fault_its_survival_of_a_restart_and_its_end),
        cmocka_unit_test(an_arm_outside_its_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
