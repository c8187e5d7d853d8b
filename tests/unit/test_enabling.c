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

TEST(the_drives_come_on_only_within_the_enable_error_of_each_joint)
{
    for (size_t joint = 0; joint < JOINTS; joint++) {
        begin_with_drives(REAL_ARM, false);
        arm.on = true;
        arm.position[joint] = START[joint] - 0.00101;
        arm_read(++rig->clock);
        assert_false(is_offered_setpoint());
        arm.position[joint] = START[joint] - 0.00099;
        const double reported = arm.position[joint];
        arm_read(++rig->clock);
        assert_true(arm.driven && arm.position[joint] == reported);
        arm_run(20);
        assert_true(rig->stream.follower.states[joint].position == reported);
        arm_end();
    }
}

/* How often the setpoint is put anew in one second, while the arm creeps by this much a tick. */
static uint64_t reseats_in_a_second(double creep)
{
    const uint64_t before = ring_plans(&rig->ring).last;
    for (int count = 0; count < 1000; count++) {
        arm.position[2] += creep;
        arm_run(1);
    }
    return ring_plans(&rig->ring).last - before;
}

TEST(the_setpoint_follows_a_guided_arm_every_ten_milliseconds_and_a_still_one_seldom)
{
    begin_with_drives(REAL_ARM, false);
    assert_int_equal(reseats_in_a_second(0), 0);
    assert_in_range(reseats_in_a_second(1e-4), 99, 101);
    assert_in_range(reseats_in_a_second(1e-7), 9, 11);
    arm_end();
}

TEST(a_report_without_velocities_is_no_measurement)
{
    begin_with_drives(REAL_ARM, false);
    rig_run(rig, 1);
    handshake_report(&rig->ring, &arm.controller, rig->clock, FAOC_DRIVES_ON, arm.position, NULL);
    assert_false(handshake_read(&rig->ring, &arm.controller, rig->clock) & FAOC_SETPOINT_VALID);
    arm_end();
}

/* No two readings of a real encoder are the same, so none is ever exactly on the setpoint. */
TEST(drives_with_noisy_encoders_follow_again_after_the_controller_has_skipped_ahead)
{
    begin_with_drives(REAL_ARM, true);
    arm_begin_long_move();
    rig->clock += 30;
    for (int count = 0; count < 500; count++) {
        arm.position[1] += 1e-7;
        arm.driven = false; /* So that the noise is not taken for a step of the setpoints. */
        arm_run(1);
        assert_true(count < 400 || arm.driven);
    }
    accepted(tell(&operator_, WIRE_CLEAR, 0, 0));
    arm_end();
}

TEST(nothing_is_a_fault_until_the_drives_have_followed)
{
    begin_with_drives(REAL_ARM, false);
    arm.position[1] += 0.5;
    arm_run(20);
    arm.mute = true;
    arm_run(100);
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    arm_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_drives_do_not_come_on_while_any_joint_moves),
        cmocka_unit_test(
            no_setpoint_is_offered_once_the_last_measurement_is_older_than_the_timeout),
        cmocka_unit_test(the_drives_do_not_come_on_by_a_report_from_before_a_stall),
        cmocka_unit_test(the_drives_come_on_only_within_the_enable_error_of_each_joint),
        cmocka_unit_test(
            the_setpoint_follows_a_guided_arm_every_ten_milliseconds_and_a_still_one_seldom),
        cmocka_unit_test(a_report_without_velocities_is_no_measurement),
        cmocka_unit_test(
            drives_with_noisy_encoders_follow_again_after_the_controller_has_skipped_ahead),
        cmocka_unit_test(nothing_is_a_fault_until_the_drives_have_followed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
