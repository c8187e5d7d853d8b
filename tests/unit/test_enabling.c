/* When a controller gets a setpoint with which it may turn its drives on. */
#include "tests/support/real_arm.h"

static bool is_offered_setpoint(void)
{
    return arm.flags & FAOC_SETPOINT_VALID;
}

/* As an arm that swings through its setpoint. The default bound is 2 % of the velocity limit. */
TEST(the_drives_do_not_come_on_while_any_joint_moves)
{
    for (size_t index = 0; index < 2 * JOINTS; index++) {
        const size_t joint = index / 2;
        begin_with_drives(REAL_ARM, false);
        const double bound = (index % 2 ? 0.02 : -0.02) * rig->robot.joint[joint].max_velocity;
        for (int count = 0; count < 40; count++) {
            arm.on = count >= 20;
            arm.velocity[joint] = 1.01 * bound;
            arm_run(1);
            assert_false(is_offered_setpoint());
        }
        refused(try_step(FORWARD, 0, NULL), FAOC_REFUSAL_NO_DRIVES, "at rest");
        arm.velocity[joint] = 0.99 * bound;
        arm_run(1);
        assert_true(arm.driven);
        arm_end();
    }
}

TEST(no_setpoint_is_offered_once_the_last_measurement_is_older_than_the_timeout)
{
    begin_with_drives(REAL_ARM, false);
    arm.mute = true;
    arm_run(50);
    assert_true(is_offered_setpoint());
    arm_run(1);
    assert_false(is_offered_setpoint());
    arm.mute = false;
    arm_run(1);
    assert_true(is_offered_setpoint());
    arm_end();
}

/* The arm may have been moved while the controller was stalled between its report and its read. */
TEST(the_drives_do_not_come_on_by_a_report_from_before_a_stall)
{
    begin_with_drives(REAL_ARM, false);
    handshake_report(&rig->ring, &arm.controller, rig->clock, FAOC_DRIVES_ON, arm.position,
                     arm.velocity);
    rig_run(rig, 51);
    assert_false(handshake_read(&rig->ring, &arm.controller, rig->clock) & FAOC_SETPOINT_VALID);
    arm.on = true;
    arm_run(1);
    assert_true(arm.driven);
    arm_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_drives_do_not_come_on_while_any_joint_moves),
        cmocka_unit_test(
            no_setpoint_is_offered_once_the_last_measurement_is_older_than_the_timeout),
        cmocka_unit_test(the_drives_do_not_come_on_by_a_report_from_before_a_stall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
