/* A sync by an operator who has no command, and whose leaving brakes which motion. */
#include "tests/support/chunks.h"
#include "tests/support/real_arm.h"

static const double JAM = 3;

static void begin_rescue(void)
{
    begin_with_drives(REAL_ARM, true);
    jam_wheel_at(JAM);
    accepted(tell(&operator_, WIRE_SYNC, 0, 0));
    arm_run(100);
    require(status().mode == FAOC_MODE_SYNCING);
}

static double wheel_setpoint(void)
{
    return arm.controller.follower.states[2].position;
}

TEST(a_rescue_brakes_if_the_operator_disconnects)
{
    begin_rescue();
    service_leave(&rig->service, &operator_);
    arm_run_to_rest();
    assert_true(wheel_setpoint() < JAM / 4);
    arm_end();
}

static void begin_far_target(void)
{
    accepted(try_goal((double[]){1, 0, 30}));
    arm_run(400);
}

TEST(after_a_rescue_a_motion_is_its_commanders_again)
{
    void (*const motions[])(void) = {arm_begin_long_move, begin_far_target};
    for (size_t index = 0; index < sizeof motions / sizeof *motions; index++) {
        begin_rescue();
        arm_run_to_rest();
        arm.jammed = false;
        accepted(tell(&operator_, WIRE_CLEAR, 0, 0));
        take_command();
        motions[index]();
        const double left_at = wheel_setpoint();
        service_leave(&rig->service, &commander);
        arm_run_to_rest();
        assert_true(left_at > JAM && wheel_setpoint() < left_at + 1);
        assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
        arm_end();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rescue_brakes_if_the_operator_disconnects),
        cmocka_unit_test(after_a_rescue_a_motion_is_its_commanders_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
