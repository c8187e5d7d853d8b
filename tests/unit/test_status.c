/* What a client is told of the robot, the motion and the controller. */
#include "tests/support/chunks.h"
#include "tests/support/real_arm.h"

enum {
    CONTROLLER = FAOC_REPORT_CONTROLLER,
    DRIVES_ARE_ON = CONTROLLER | FAOC_REPORT_DRIVES_ON,
    FOLLOWING = DRIVES_ARE_ON | FAOC_REPORT_FOLLOWING,
};

TEST(hello_describes_the_configured_robot)
{
    rig = rig_create(SMALL_ROBOT "daemon: {lead_ticks: 3, home: [1.25, 1, 2],"
                                 " state: {size: 10, positions: 6, velocities: 1}}");
    take_command();
    const faoc_robot *robot = &rig->reply.robot;
    assert_true(robot->rate == 1000 && robot->joints == JOINTS && robot->action_size == 2 * JOINTS);
    assert_true(robot->interval_ticks == INTERVAL && robot->intervals == SEGMENT / INTERVAL);
    assert_true(robot->state_size == 10 && robot->state_positions == 6 &&
                robot->state_velocities == 1);
    assert_true(robot->lead_ticks == 3 && robot->flags == 0 && robot->slowdown == 0);
    const faoc_joint slide = {.name = "slide",
                              .min_position = 0.5,
                              .max_position = 1.5,
                              .max_velocity = 1,
                              .max_acceleration = 10,
                              .max_jerk = 800,
                              .mid_range = 1,
                              .home = 1.25};
    assert_memory_equal(&robot->joint[0], &slide, sizeof slide);
    assert_string_equal(robot->joint[2].name, "wheel");
    end();
}

static void assert_mode(faoc_mode mode)
{
    const faoc_report report = status();
    assert_int_equal(report.mode, mode);
    assert_int_equal(report.tick, rig->clock);
    for (size_t joint = 0; joint < JOINTS; joint++)
        assert_memory_equal(&report.setpoint[joint], &rig->stream.follower.states[joint],
                            sizeof(faoc_state));
}

TEST(the_report_has_the_mode_and_the_present_setpoint)
{
    begin_without_pose(SMALL_ROBOT);
    assert_mode(FAOC_MODE_WAITING);
    accepted(try_pose(WIRE_SYNC, START));
    assert_true(status().setpoint[0].position == START[0]);
    rig_run(rig, 10);
    assert_mode(FAOC_MODE_HOLDING);
    const faoc_motion last = gather_speed();
    run_to(last.end_tick);
    assert_mode(FAOC_MODE_RUNNING);
    run_to(last.rest_tick - 1);
    assert_mode(FAOC_MODE_BRAKING);
    run_to(last.rest_tick);
    assert_mode(FAOC_MODE_HOLDING);
    accepted(try_pose(WIRE_SYNC, FAR_POSE));
    rig_run(rig, 100);
    assert_mode(FAOC_MODE_SYNCING);
    run_to_rest();
    accepted(try_pose(WIRE_MOVE, START));
    rig_run(rig, 100);
    assert_mode(FAOC_MODE_MOVING);
    accepted(try_goal(START));
    rig_run(rig, 100);
    assert_mode(FAOC_MODE_SERVOING);
    accepted(tell(&commander, WIRE_STOP, 0, 0));
    assert_mode(FAOC_MODE_BRAKING);
    end();
}

TEST(the_report_follows_the_controller_and_its_drives)
{
    begin_without_pose(REAL_ARM);
    assert_int_equal(status().flags, 0);
    arm_create();
    arm.on = false;
    arm_run(20);
    assert_int_equal(status().flags, CONTROLLER);
    arm.on = true;
    arm.velocity[0] = 0.5;
    arm_run(1);
    assert_int_equal(status().flags, DRIVES_ARE_ON);
    arm_run(1);
    assert_int_equal(status().flags, FOLLOWING);
    const faoc_motion motion = step();
    arm_run_to_rest();
    assert_int_equal(status().controller_tick, rig->clock);
    assert_int_equal(status().controller_plan, motion.plan);
    rig_run(rig, 21);
    assert_int_equal(status().flags, CONTROLLER);
    arm.closed = true;
    assert_int_equal(status().flags, 0);
    arm_end();
}

TEST(without_hardware_it_says_nothing_of_drives)
{
    begin(SMALL_ROBOT);
    arm_create();
    arm_run(5);
    assert_int_equal(status().flags, CONTROLLER);
    assert_int_equal(status().controller_tick, rig->clock);
    assert_int_equal(status().controller_plan, rig->stream.follower.plan->head.id);
    interlock_brake(&rig->service.machine, EVENT_CLOSE);
    assert_int_equal(status().flags, CONTROLLER | FAOC_REPORT_CLOSING);
    arm_end();
}

TEST(a_report_shows_a_controller_that_has_only_just_left)
{
    begin(SMALL_ROBOT);
    arm_create();
    arm_begin_long_move();
    arm.closed = true;
    const faoc_report report = status();
    assert_int_equal(report.flags, 0);
    assert_int_equal(report.fault, FAOC_FAULT_CONTROLLER);
    arm_end();
}

TEST(a_faults_cause_is_reported_until_it_is_cleared)
{
    begin_with_drives(REAL_ARM, true);
    jam_wheel_at(0.1);
    assert_non_null(strstr(status().fault_message, "joint wheel"));
    arm.position[2] = START[2];
    arm_run(1);
    accepted(tell(&operator_, WIRE_CLEAR, 0, 0));
    assert_string_equal(status().fault_message, "");
    assert_int_equal(status().commander, 0);
    arm_end();
}

TEST(the_counters_count_steps_and_chunks_and_no_other_request)
{
    begin(SMALL_ROBOT);
    gather_speed();
    accepted(try_goal(START));
    accepted(try_goal((double[]){9, 9, 0}));
    assert_int_equal(accepted(try_goal(START)).flags, 0);
    assert_int_not_equal(try_goal((double[]){NAN, 0, 0}), ACCEPTED);
    assert_int_not_equal(try_pose(WIRE_MOVE, (double[]){9, 0, 0}), ACCEPTED);
    struct peer other = {.authorised = true};
    const struct wire_request head = {.type = WIRE_STEP, .value_count = 2 * JOINTS};
    assert_int_equal(rig_ask(rig, &other, head, FORWARD, NULL), FAOC_REFUSAL_NOT_COMMANDER);
    run_to_rest();
    gather_speed();
    accepted(try_pose(WIRE_MOVE, START));
    run_to_rest();
    gather_speed();
    accepted(tell(&commander, WIRE_RELEASE, 0, 0));
    run_to_rest();
    const faoc_counters expected = {.steps = 9, .chunks = 3, .clamped_targets = 2, .refused = 2};
    const faoc_counters counters = status().counters;
    assert_memory_equal(&counters, &expected, sizeof expected);
    end();
}

TEST(a_reply_says_when_the_next_step_is_due_and_where_a_move_ends)
{
    begin(SMALL_ROBOT "daemon: {lead_ticks: 3}");
    const faoc_motion motion = step();
    assert_int_equal(motion.joints, JOINTS);
    assert_int_equal(motion.start_tick, rig->clock + 3);
    assert_int_equal(motion.due_tick, motion.start_tick + SEGMENT - 3);
    assert_in_range(motion.due_time - 1000000 * (motion.due_tick + 1), 0, 1); /* Rounded up. */
    const faoc_motion move = accepted(try_pose(WIRE_MOVE, FAR_POSE));
    assert_int_equal(move.rest_tick, move.end_tick);
    for (size_t joint = 0; joint < JOINTS; joint++)
        assert_close(move.end[joint].position, FAR_POSE[joint], 1e-12);
    end();
}

TEST(under_slow_the_reported_setpoint_is_the_real_one)
{
    rig = rig_create_slow(SMALL_ROBOT, 4);
    take_command();
    accepted(try_pose(WIRE_SYNC, START));
    accepted(try_pose(WIRE_MOVE, FAR_POSE));
    rig_run(rig, 100);
    const faoc_report report = status();
    for (size_t joint = 0; joint < JOINTS; joint++) {
        const faoc_state sent = rig->stream.follower.states[joint];
        assert_true(sent.velocity != 0);
        assert_close(report.setpoint[joint].velocity, sent.velocity, 1e-12);
        assert_close(report.setpoint[joint].acceleration, sent.acceleration, 1e-12);
    }
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hello_describes_the_configured_robot),
        cmocka_unit_test(the_report_has_the_mode_and_the_present_setpoint),
        cmocka_unit_test(the_report_follows_the_controller_and_its_drives),
        cmocka_unit_test(without_hardware_it_says_nothing_of_drives),
        cmocka_unit_test(a_report_shows_a_controller_that_has_only_just_left),
        cmocka_unit_test(a_faults_cause_is_reported_until_it_is_cleared),
        cmocka_unit_test(the_counters_count_steps_and_chunks_and_no_other_request),
        cmocka_unit_test(a_reply_says_when_the_next_step_is_due_and_where_a_move_ends),
        cmocka_unit_test(under_slow_the_reported_setpoint_is_the_real_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
