/* Which measurements the daemon believes, and what it compares them with. */
#include "tests/support/real_arm.h"

#define SUPERVISED SMALL_ROBOT "daemon: {tracking: {position_error: 0.05}}"

/* `tick` is 0 for now. */
static faoc_refusal measure_at(uint64_t tick, const double *pose)
{
    const struct wire_request head = {
        .type = WIRE_MEASURE, .measured_tick = tick, .state_count = 157};
    return rig_ask(rig, &commander, head, NULL, (double[157]){pose[0], pose[1], pose[2]});
}

TEST(a_state_serves_for_one_second)
{
    begin(SMALL_ROBOT);
    rig_run(rig, 2000);
    refused(measure_at(rig->clock - 1001, START), FAOC_REFUSAL_STALE, "tick");
    accepted(measure_at(rig->clock - 1000, FAR_POSE));
    rig_run(rig, 1);
    refused(try_pose(WIRE_SYNC, NULL), FAOC_REFUSAL_NO_POSE, "last second");
    accepted(measure_at(rig->clock - 1000, FAR_POSE));
    assert_close(accepted(try_pose(WIRE_SYNC, NULL)).end[2].position, FAR_POSE[2], 1e-12);
    end();
}

TEST(any_one_joint_is_supervised_by_its_own_bound)
{
    const char *configs[JOINTS] = {
        SMALL_ROBOT "daemon: {tracking: {position_error: [0.05, 0, 0]}}",
        SMALL_ROBOT "daemon: {tracking: {position_error: [0, 0.05, 0]}}",
        SMALL_ROBOT "daemon: {tracking: {position_error: [0, 0, 0.05]}}",
    };
    for (size_t joint = 0; joint < JOINTS; joint++) {
        begin(configs[joint]);
        double pose[JOINTS] = {9, 9, 9};
        pose[joint] = START[joint] - 0.049;
        accepted(measure_at(0, pose));
        assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
        pose[joint] = START[joint] - 0.051;
        accepted(measure_at(0, pose));
        assert_fault(FAOC_FAULT_TRACKING, rig->robot.joint[joint].name);
        end();
    }
}

TEST(an_older_state_that_agrees_does_not_let_a_fault_be_cleared)
{
    begin(SUPERVISED);
    accepted(measure_at(0, FAR_POSE));
    accepted(measure_at(rig->clock - 1, START));
    refused(tell(&commander, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "off its setpoint");
    accepted(measure_at(0, START));
    accepted(tell(&commander, WIRE_CLEAR, 0, 0));
    end();
}

TEST(states_from_before_the_end_of_a_sync_are_not_judged)
{
    begin(SUPERVISED);
    const faoc_motion sync = accepted(try_pose(WIRE_SYNC, (double[]){1, 0.5, 0}));
    rig_run(rig, 20);
    accepted(measure_at(0, FAR_POSE));
    run_to_rest();
    accepted(measure_at(sync.start_tick + 1, FAR_POSE));
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    accepted(measure_at(0, FAR_POSE));
    assert_int_equal(rig->latch.fault, FAOC_FAULT_TRACKING);
    end();
}

TEST(a_first_state_must_be_within_a_hundredth_of_the_held_setpoint_or_a_tighter_bound)
{
    const char *configs[] = {SMALL_ROBOT, SUPERVISED,
                             SMALL_ROBOT "daemon: {tracking: {position_error: 0.002}}"};
    const double bounds[] = {0.01, 0.01, 0.002};
    for (size_t joint = 0; joint < JOINTS; joint++) {
        begin(configs[joint]);
        rig_restart(rig, true);
        double pose[JOINTS] = {START[0], START[1], START[2]};
        pose[joint] = START[joint] + 1.01 * bounds[joint];
        refused(measure_at(0, pose), FAOC_REFUSAL_NO_POSE, rig->robot.joint[joint].name);
        pose[joint] = START[joint] + 0.99 * bounds[joint];
        accepted(measure_at(0, pose));
        assert_true(status().setpoint[joint].position == START[joint]);
        end();
    }
}

TEST(without_hardware_a_controllers_report_is_a_measurement_too)
{
    begin(SUPERVISED);
    arm_create();
    arm_run(5);
    jam_wheel_at(0.1);
    assert_close(accepted(try_pose(WIRE_SYNC, NULL)).end[2].position, 0.1, 1e-12);
    arm_run_to_rest();
    arm_end();
}

TEST(on_hardware_a_clients_state_is_checked_while_the_drives_follow_and_is_never_the_pose)
{
    const double *states[] = {FAR_POSE, (double[]){1, NAN, 0}};
    const faoc_fault faults[] = {FAOC_FAULT_TRACKING, FAOC_FAULT_MEASUREMENT};
    for (size_t index = 0; index < 2; index++) {
        begin_with_drives(REAL_ARM, false);
        measure_at(0, states[index]);
        arm.on = true;
        arm_run(5);
        assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
        measure_at(0, states[index]);
        assert_int_equal(rig->latch.fault, faults[index]);
        assert_true(accepted(try_pose(WIRE_SYNC, NULL)).end[2].position == START[2]);
        arm_run_to_rest();
        arm_end();
    }
}

TEST(on_hardware_a_sync_goes_only_to_an_arm_at_rest_and_a_rebase_nowhere)
{
    begin_with_drives(REAL_ARM, true);
    refused(try_pose(WIRE_REBASE, FAR_POSE), FAOC_REFUSAL_UNSUPPORTED, "drives off");
    refused(tell(&operator_, WIRE_SYNC, 0, 0), FAOC_REFUSAL_NOT_COMMANDER, "not taken command");
    for (size_t joint = 0; joint < JOINTS; joint++) {
        double pose[JOINTS] = {START[0], START[1], START[2]};
        pose[joint] += 0.051;
        refused(try_pose(WIRE_SYNC, pose), FAOC_REFUSAL_VALUE, rig->robot.joint[joint].name);
    }
    arm.velocity[1] = 0.5;
    arm_run(1);
    refused(try_pose(WIRE_SYNC, START), FAOC_REFUSAL_BUSY, "rest_velocity");
    arm_run(1);
    accepted(try_pose(WIRE_SYNC, (double[]){1, 0.049, 0}));
    arm_run_to_rest();
    jam_wheel_at(0.1);
    refused(tell(&operator_, WIRE_MOVE, 0, 0), FAOC_REFUSAL_NOT_COMMANDER, "not taken command");
    arm_end();
}

TEST(a_sync_brakes_if_the_arm_strays_further_than_the_sync_was_to_go)
{
    begin_with_drives(REAL_ARM, true);
    jam_wheel_at(3);
    accepted(tell(&operator_, WIRE_SYNC, 0, 0));
    arm_run(100);
    arm.position[0] = START[0] + 0.051;
    arm_run_to_rest();
    assert_true(arm.controller.follower.states[2].position < 1);
    arm_end();
}

TEST(encoders_are_frozen_only_after_the_timeout_and_half_the_bound_of_travel)
{
    begin_with_drives(REAL_ARM, true);
    arm.jammed = true;
    accepted(try_pose(WIRE_MOVE, (double[]){1, 0.024, 0}));
    arm_run(1000);
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    accepted(try_pose(WIRE_MOVE, (double[]){1, 0.026, 0}));
    arm_run_to_rest();
    assert_fault(FAOC_FAULT_MEASUREMENT, "frozen");
    arm_end();

    /* These update every 40 ms, in which the wheel turns by 0.06. */
    begin_with_drives(SMALL_ROBOT "daemon: {hardware: true, tracking: {position_error: 0.1}}",
                      true);
    arm.jammed = true;
    accepted(try_pose(WIRE_MOVE, (double[]){1, 0, 2}));
    for (int count = 0; count < 50; count++) {
        arm_run(40);
        arm.position[2] = arm.controller.follower.states[2].position;
    }
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    arm_end();
}

/* Its report's positions are then 0, which is within this robot's range. */
TEST(a_controller_that_has_never_measured_gives_no_pose)
{
    begin_without_pose("joint_limits:\n"
                       "  wheel: {has_position_limits: false, max_velocity: 6,"
                       " max_acceleration: 40, max_jerk: 3000}\n"
                       "daemon: {hardware: true, tracking: {position_error: 0.05}}");
    arm_create();
    arm.mute = true;
    arm_run(20);
    assert_int_equal(status().mode, FAOC_MODE_WAITING);
    arm_end();
}

TEST(an_arm_that_stands_still_through_a_sync_has_no_frozen_encoders)
{
    begin_with_drives(REAL_ARM, true);
    arm.jammed = true;
    arm.position[2] = 0.04;
    arm_run(5);
    accepted(try_pose(WIRE_SYNC, NULL));
    arm_run(1000);
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    arm_end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_state_serves_for_one_second),
        cmocka_unit_test(any_one_joint_is_supervised_by_its_own_bound),
        cmocka_unit_test(an_older_state_that_agrees_does_not_let_a_fault_be_cleared),
        cmocka_unit_test(states_from_before_the_end_of_a_sync_are_not_judged),
        cmocka_unit_test(
            a_first_state_must_be_within_a_hundredth_of_the_held_setpoint_or_a_tighter_bound),
        cmocka_unit_test(without_hardware_a_controllers_report_is_a_measurement_too),
        cmocka_unit_test(
            on_hardware_a_clients_state_is_checked_while_the_drives_follow_and_is_never_the_pose),
        cmocka_unit_test(on_hardware_a_sync_goes_only_to_an_arm_at_rest_and_a_rebase_nowhere),
        cmocka_unit_test(a_sync_brakes_if_the_arm_strays_further_than_the_sync_was_to_go),
        cmocka_unit_test(encoders_are_frozen_only_after_the_timeout_and_half_the_bound_of_travel),
        cmocka_unit_test(a_controller_that_has_never_measured_gives_no_pose),
        cmocka_unit_test(an_arm_that_stands_still_through_a_sync_has_no_frozen_encoders),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
