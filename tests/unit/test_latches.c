/* A fault and an operator's stop each last until they are lifted, whatever becomes of the other. */
#include "tests/support/real_arm.h"

static void assert_motion_is_refused(faoc_refusal reason, const char *phrase)
{
    take_command();
    refused(try_step(FORWARD, 0, NULL), reason, phrase);
    refused(try_pose(WIRE_MOVE, FAR_POSE), reason, phrase);
}

static void press_and_release_emergency_stop(void)
{
    arm.on = false;
    arm_run(20);
    arm.on = true;
    arm_run(20);
}

TEST(a_fault_and_an_operators_stop_are_lifted_one_by_one_in_any_order)
{
    for (int order = 0; order < 4; order++) {
        const bool stops_first = order / 2, clears_first = order % 2;
        begin_with_drives(REAL_ARM, true);
        if (stops_first)
            accepted(tell(&operator_, WIRE_STOP, 0, 0));
        press_and_release_emergency_stop();
        if (!stops_first)
            accepted(tell(&operator_, WIRE_STOP, 0, 0));
        assert_motion_is_refused(FAOC_REFUSAL_STOPPED, "faoc resume");
        assert_int_equal(ring_latched(&rig->ring), FAOC_SETPOINT_FAULT | FAOC_SETPOINT_STOPPED);

        accepted(tell(&operator_, clears_first ? WIRE_CLEAR : WIRE_RESUME, 0, 0));
        assert_motion_is_refused(clears_first ? FAOC_REFUSAL_STOPPED : FAOC_REFUSAL_FAULT,
                                 clears_first ? "faoc resume" : "went off");
        assert_int_equal(ring_latched(&rig->ring),
                         clears_first ? FAOC_SETPOINT_STOPPED : FAOC_SETPOINT_FAULT);
        assert_int_equal(status().fault, clears_first ? FAOC_FAULT_NONE : FAOC_FAULT_DRIVES);
        assert_int_equal(status().flags & FAOC_REPORT_STOPPED,
                         clears_first ? FAOC_REPORT_STOPPED : 0);

        accepted(tell(&operator_, clears_first ? WIRE_RESUME : WIRE_CLEAR, 0, 0));
        take_command();
        step();
        arm_run_to_rest();
        arm_end();
    }
}

static void set_stranded(bool stranded)
{
    drives_set_locks(&rig->service.machine, true, stranded);
}

TEST(a_stranded_controller_that_leaves_clears_its_own_fault)
{
    begin_with_drives(REAL_ARM, true);
    set_stranded(true);
    assert_motion_is_refused(FAOC_REFUSAL_FAULT, "earlier configuration");
    refused(tell(&operator_, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "earlier configuration");
    set_stranded(true);
    assert_int_equal(status().counters.faults, 1);
    set_stranded(false);
    step();
    arm_run_to_rest();
    arm_end();
}

TEST(but_no_fault_that_came_before_or_after_it)
{
    for (int strands_first = 0; strands_first <= 1; strands_first++) {
        begin_with_drives(REAL_ARM, true);
        set_stranded(strands_first);
        press_and_release_emergency_stop();
        set_stranded(true);
        set_stranded(false);
        assert_fault(FAOC_FAULT_DRIVES, "went off");
        assert_motion_is_refused(FAOC_REFUSAL_FAULT, "went off");
        arm_end();
    }
}

TEST(a_controller_that_is_restarted_and_never_reads_is_a_fault)
{
    begin_with_drives(REAL_ARM, true);
    arm_open();
    rig_run(rig, 1);
    assert_int_equal(ring_latched(&rig->ring), FAOC_SETPOINT_FAULT);
    arm_end();
}

TEST(a_fault_is_not_cleared_just_after_the_controller_has_gone)
{
    begin_with_drives(REAL_ARM, true);
    press_and_release_emergency_stop();
    arm.closed = true;
    refused(tell(&operator_, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_NO_DRIVES, "no controller");
    arm_end();
}

TEST(rests_between_short_motions_do_not_excuse_a_silent_controller)
{
    begin(SMALL_ROBOT);
    arm_create();
    arm_run(5);
    const uint64_t last_read = rig->clock;
    while (!rig->latch.fault && rig->clock < last_read + 1000) {
        require(step().rest_tick < rig->clock + 150);
        rig_run(rig, 150);
    }
    assert_fault(FAOC_FAULT_CONTROLLER, "has not read");
    assert_int_equal(rig->clock, last_read + 300);
    arm_end();
}

static bool is_suspended;

static bool wake_after_the_motion(__attribute__((unused)) void *context)
{
    const bool was_suspended = is_suspended;
    for (int count = 0; is_suspended && count < 2000; count++)
        arm_read(rig->clock++);
    is_suspended = false;
    return was_suspended;
}

TEST(a_stall_just_after_the_daemon_has_read_an_external_clock_is_a_fault_too)
{
    begin_with_drives(SMALL_ROBOT
                      "daemon: {hardware: true, clock: external, tracking: {position_error: 0.05}}",
                      true);
    arm_begin_long_move();
    rig->service.machine.publisher.was_held_up = wake_after_the_motion;
    is_suspended = true;
    arm_run(100);
    assert_fault(FAOC_FAULT_STALLED, "held up");
    arm_end();
}

TEST(no_sync_moves_the_setpoints_while_a_controller_is_stranded)
{
    begin(SMALL_ROBOT);
    set_stranded(true);
    refused(try_pose(WIRE_SYNC, FAR_POSE), FAOC_REFUSAL_FAULT, "earlier configuration");
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fault_and_an_operators_stop_are_lifted_one_by_one_in_any_order),
        cmocka_unit_test(a_stranded_controller_that_leaves_clears_its_own_fault),
        cmocka_unit_test(but_no_fault_that_came_before_or_after_it),
        cmocka_unit_test(a_controller_that_is_restarted_and_never_reads_is_a_fault),
        cmocka_unit_test(a_fault_is_not_cleared_just_after_the_controller_has_gone),
        cmocka_unit_test(rests_between_short_motions_do_not_excuse_a_silent_controller),
        cmocka_unit_test(a_stall_just_after_the_daemon_has_read_an_external_clock_is_a_fault_too),
        cmocka_unit_test(no_sync_moves_the_setpoints_while_a_controller_is_stranded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
