/* What a restarted daemon must have in common with the one that a controller still follows. */
#include "tests/support/remote_controller.h"
#include "tests/support/test_arm.h"

#define HARDWARE SMALL_ROBOT "daemon: {hardware: true, tracking: {position_error: 0.05}}"

static void swap_names(faoc_robot *robot)
{
    const faoc_joint first = robot->joint[0];
    memcpy(robot->joint[0].name, robot->joint[1].name, sizeof first.name);
    memcpy(robot->joint[1].name, first.name, sizeof first.name);
}

TEST(a_ring_is_inherited_only_with_the_same_names_in_the_same_order)
{
    begin(SMALL_ROBOT);
    assert_true(rig_can_inherit(rig));
    swap_names(&rig->robot);
    assert_false(rig_can_inherit(rig));
    end();
}

TEST(and_only_with_the_rules_that_its_controller_uses)
{
    for (int hardware = 0; hardware <= 1; hardware++) {
        begin_without_pose(hardware ? HARDWARE : SMALL_ROBOT);
        struct daemon_settings *settings = &rig->config->daemon;
        double *rules[] = {&settings->controller_timeout, &settings->tracking.timeout,
                           &settings->tracking.enable_error.values[2],
                           &settings->tracking.rest_velocity.values[1]};
        for (size_t index = 0; index < sizeof rules / sizeof *rules; index++) {
            *rules[index] /= 2;
            assert_int_equal(rig_can_inherit(rig), index > 0 && !hardware);
            *rules[index] *= 2;
        }
        settings->tracking.position_error.values[0] = 0.01;
        assert_true(rig_can_inherit(rig));
        end();
    }
}

TEST(the_grippers_must_be_the_same_on_the_ring_and_over_udp)
{
    connect_remote(VERSION_2);
    rig->robot.joint[0].flags = FAOC_JOINT_GRIPPER;
    assert_false(rig_can_inherit(rig));
    rig->robot.joint[0].flags = 0;
    net.robot.joint[0].flags = FAOC_JOINT_GRIPPER;
    replace_daemon(START);
    transmit(2 * SILENCE);
    assert_told("grippers");
    disconnect_remote();
}

TEST(a_receiver_refuses_a_daemon_whose_joints_are_swapped)
{
    connect_remote(VERSION_2);
    swap_names(&net.robot);
    replace_daemon(START);
    transmit(2 * SILENCE);
    assert_told("joint order");
    accepted(try_pose(WIRE_MOVE, FAR_POSE));
    assert_int_equal(transmit(500), HELD | FAOC_SETPOINT_DETACHED);
    assert_true(received[2].position == START[2]);
    disconnect_remote();
}

/* A receiver of version 0.2 follows on, as the controller does here. */
TEST(drives_that_follow_across_a_swap_are_a_fault)
{
    begin_without_pose(HARDWARE);
    arm_create();
    arm_run(20);
    swap_names(&rig->robot);
    swap_names(&rig->ring.header->robot);
    rig_restart(rig, true);
    arm_run(20);
    assert_fault(FAOC_FAULT_CONTROLLER, "their order changed");
    arm_end();
}

TEST(a_new_daemon_cancels_the_steps_that_a_dead_one_had_queued)
{
    for (unsigned slowdown = 1; slowdown <= 7; slowdown += 6) {
        rig = rig_create_slow(HARDWARE, slowdown);
        take_command();
        arm_create();
        arm_run(30);
        for (int count = 0; count < FAOC_MAX_WAITING_STEPS; count++)
            accepted(try_step(FORWARD, FAOC_STEP_QUEUE, NULL));
        arm_run((uint64_t)3 * SEGMENT * slowdown + 5);
        rig_restart(rig, true);
        arm_run((uint64_t)INTERVAL * slowdown + 2);
        assert_int_equal(arm.flags, FAOC_SETPOINT_VALID | FAOC_SETPOINT_BRAKING);
        arm_run_to_rest();
        take_command();
        step();
        arm_run_to_rest();
        assert_true(arm.driven && !rig->latch.fault);
        arm_end();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ring_is_inherited_only_with_the_same_names_in_the_same_order),
        cmocka_unit_test(and_only_with_the_rules_that_its_controller_uses),
        cmocka_unit_test(the_grippers_must_be_the_same_on_the_ring_and_over_udp),
        cmocka_unit_test(a_receiver_refuses_a_daemon_whose_joints_are_swapped),
        cmocka_unit_test(drives_that_follow_across_a_swap_are_a_fault),
        cmocka_unit_test(a_new_daemon_cancels_the_steps_that_a_dead_one_had_queued),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
