/* What protects the drives under every configuration. */
#include "tests/support/test_arm.h"

#define SUPERVISED SMALL_ROBOT "daemon: {tracking: {position_error: 0.05}}"
#define WRAPPING SMALL_ROBOT "daemon: {tracking: {position_error: 0.05, period: 6.283185307179586}}"

static struct peer sensor;

static faoc_refusal measure(double slide, double elbow, double wheel)
{
    const struct wire_request head = {.type = WIRE_MEASURE, .state_count = 157};
    sensor.authorised = true;
    return rig_ask(rig, &sensor, head, NULL, (double[157]){slide, elbow, wheel});
}

static void begin_with_arm(const char *config_text)
{
    begin(config_text);
    arm_create();
    arm.mute = true;
    arm_run(5);
}

TEST(a_first_state_never_moves_the_arm)
{
    begin_with_arm(SUPERVISED);
    accepted(try_pose(WIRE_MOVE, (double[]){1, 1.5, 2}));
    arm_run_to_rest();
    const double held = arm.position[1];
    rig_restart(rig, true);
    refused(measure(1, 0, 0), FAOC_REFUSAL_NO_POSE, "synchronise");
    arm_run(100);
    accepted(measure(1, 1.505, 2));
    arm_run(100);
    assert_true(arm.position[1] == held);
    assert_int_equal(query_mode(&rig->service.machine), FAOC_MODE_HOLDING);
    arm_end();
}

TEST(a_fault_is_not_cleared_while_the_arm_is_off_its_setpoint)
{
    begin(SUPERVISED);
    accepted(measure(1, 1.5, 0));
    refused(tell(&commander, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "joint elbow");
    rig_run(rig, 5000);
    refused(tell(&commander, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "joint elbow");
    accepted(measure(1, 1.5, 0));
    accepted(try_pose(WIRE_SYNC, NULL));
    rig_run(rig, 100);
    accepted(tell(&commander, WIRE_STOP, 0, 0));
    run_to_rest();
    refused(tell(&commander, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "off its setpoint");
    accepted(measure(1, rig->stream.follower.states[1].position + 0.04, 0));
    accepted(tell(&commander, WIRE_CLEAR, 0, 0));
    end();
}

TEST(a_velocity_error_is_a_fault)
{
    begin(SMALL_ROBOT "daemon: {tracking: {velocity_error: 0.5}}");
    accepted(try_step(FORWARD, 0, (double[157]){1, 0, 0, 0, 0.49}));
    refused(try_step(FORWARD, 0, (double[157]){1, 0, 0, 0, 0.51}), FAOC_REFUSAL_FAULT,
            "velocity_error");
    end();
}

TEST(a_fault_outlives_a_restart)
{
    for (int inherit = 0; inherit <= 1; inherit++) {
        begin(SUPERVISED);
        accepted(measure(1, 1.5, 0));
        rig_restart(rig, inherit);
        take_command();
        accepted(try_pose(WIRE_SYNC, START));
        refused(try_step(FORWARD, 0, NULL), FAOC_REFUSAL_FAULT, "joint elbow");
        accepted(tell(&commander, WIRE_CLEAR, 0, 0));
        step();
        end();
    }
}

TEST(a_silent_controller_is_a_fault_and_gets_no_jump)
{
    begin_with_arm(SMALL_ROBOT);
    arm_begin_long_move();
    rig_run(rig, 250);
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    rig_run(rig, 1);
    assert_fault(FAOC_FAULT_CONTROLLER, "has not read");
    rig_run(rig, 1350);
    refused(tell(&commander, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "has not read");
    arm_run(100);
    assert_int_equal(arm.flags, FAOC_SETPOINT_AT_REST | FAOC_SETPOINT_DETACHED);
    refused(tell(&commander, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_FAULT, "too far behind");
    accepted(try_pose(WIRE_SYNC, arm.position));
    arm_run_to_rest();
    assert_true(arm.driven);
    accepted(tell(&commander, WIRE_CLEAR, 0, 0));
    arm_begin_long_move();
    arm_run_to_rest();
    arm_end();
}

TEST(a_short_motion_that_goes_unread_is_no_different)
{
    begin_with_arm(SMALL_ROBOT);
    assert_true(step().rest_tick < rig->clock + 200);
    rig_run(rig, 1000);
    assert_fault(FAOC_FAULT_CONTROLLER, "has not read");
    arm_run(1);
    assert_false(arm.flags & FAOC_SETPOINT_VALID);
    arm_end();
}

TEST(silence_at_rest_and_a_slower_loop_are_no_fault)
{
    begin_with_arm(SMALL_ROBOT);
    rig_run(rig, 5000);
    step();
    for (int count = 0; count < 100; count++) {
        rig_run(rig, 50);
        assert_true(handshake_read(&rig->ring, &arm.controller, rig->clock) & FAOC_SETPOINT_VALID);
        step();
    }
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    arm_end();
}

TEST(a_controller_that_reopens_in_motion_is_a_fault)
{
    for (int released_reader = 0; released_reader <= 1; released_reader++) {
        begin_with_arm(SMALL_ROBOT);
        arm_begin_long_move();
        if (released_reader) {
            atomic_store(&rig->ring.ack->flags, 0);
        } else {
            arm_open();
            rig->clock += 1000; /* The daemon sees nothing until the robot rests. */
            handshake_read(&rig->ring, &arm.controller, rig->clock);
        }
        rig_run(rig, 1);
        assert_fault(FAOC_FAULT_CONTROLLER, "left the ring in motion");
        arm_end();
    }
}

TEST(an_encoder_that_wraps_is_compared_and_synchronised_modulo_its_period)
{
    begin(WRAPPING);
    accepted(try_pose(WIRE_MOVE, (double[]){1, 0, 19}));
    while (!query_at_rest(&rig->service.machine)) {
        rig_run(rig, 1);
        accepted(measure(1, 0, remainder(rig->stream.follower.states[2].position, 2 * M_PI)));
    }
    assert_int_equal(rig->latch.fault, FAOC_FAULT_NONE);
    accepted(measure(1, 0, 19.1 - 6 * M_PI));
    assert_int_equal(rig->latch.fault, FAOC_FAULT_TRACKING);
    assert_close(accepted(try_pose(WIRE_SYNC, NULL)).end[2].position, 19.1, 1e-9);
    end();
}

TEST(a_rebase_takes_whole_turns_off_while_no_controller_is_attached)
{
    begin_with_arm(WRAPPING);
    accepted(try_pose(WIRE_MOVE, (double[]){1.2, 0, 19}));
    refused(try_pose(WIRE_REBASE, NULL), FAOC_REFUSAL_BUSY, "rest first");
    arm_run_to_rest();
    refused(try_pose(WIRE_REBASE, NULL), FAOC_REFUSAL_BUSY, "close the controller");
    arm.closed = true;
    const faoc_motion motion = accepted(try_pose(WIRE_REBASE, NULL));
    assert_close(motion.end[2].position, 19 - 6 * M_PI, 1e-9);
    run_to(motion.start_tick + 1);
    assert_true(rig->stream.follower.flags & FAOC_SETPOINT_RESEATED);
    assert_true(rig->stream.follower.states[0].position == arm.position[0]);
    assert_true(accepted(try_pose(WIRE_REBASE, (double[]){0.6, 1, -5})).end[2].position == -5);
    assert_true(rig->reply.motion.end[0].position == arm.position[0]);
    step();
    arm_end();
}

TEST(only_the_joints_of_a_state_must_be_finite_and_a_bad_action_loses_no_measurement)
{
    begin(SUPERVISED);
    accepted(try_step(FORWARD, 0, (double[157]){1, [6] = NAN, [156] = INFINITY}));
    refused(try_step(FORWARD, 0, (double[157]){1, NAN}), FAOC_REFUSAL_VALUE, "elbow");
    refused(try_step((double[6]){NAN}, 0, (double[157]){1, 1.5, [9] = NAN}), FAOC_REFUSAL_VALUE,
            "slide");
    assert_int_equal(rig->latch.fault, FAOC_FAULT_TRACKING);
    end();
}

TEST(a_pose_on_or_just_past_a_limit_is_held_and_eased_inwards)
{
    const double poses[] = {2, 2.003, 2.079};
    for (size_t index = 0; index < 3 * sizeof poses / sizeof *poses; index++) {
        const double pose[JOINTS] = {0.5, poses[index / 3], 0};
        begin_without_pose(SMALL_ROBOT);
        accepted(try_pose(WIRE_SYNC, pose));
        rig_run(rig, 100);
        assert_true(rig->stream.follower.states[1].position == pose[1]);
        if (index % 3 < 2)
            accepted(try_pose(index % 3 ? WIRE_SYNC : WIRE_MOVE, index % 3 ? pose : START));
        for (int count = 0; index % 3 == 2 && count < 200; count++)
            run_to(step().start_tick);
        run_to_rest();
        assert_true(rig->stream.follower.states[1].position < 2);
        end();
    }
}

TEST(a_controller_that_is_whole_turns_behind_rejoins_at_the_setpoint_that_it_holds)
{
    begin_with_arm(SMALL_ROBOT "daemon: {tracking: {period: 1}}");
    arm_begin_long_move();
    rig_run(rig, 1000);
    arm_run(10);
    assert_true(rig->stream.follower.states[2].position > arm.position[2] + 1);
    accepted(try_pose(WIRE_SYNC, arm.position));
    arm_run_to_rest();
    assert_true(arm.driven);
    arm_end();
}

TEST(a_held_setpoint_that_no_move_can_reach_exactly_is_rejoined)
{
    const double held[JOINTS] = {1, 0, -29.261952742142952};
    begin_without_pose(SMALL_ROBOT);
    accepted(try_pose(WIRE_SYNC, (double[]){1, 0, held[2] - 1e-13}));
    arm_create();
    struct follower *follower = &arm.controller.follower;
    rig_run(rig, 5);
    handshake_read(&rig->ring, &arm.controller, rig->clock);
    follower->states[2].position = held[2];
    follower_hold(follower);
    rig_run(rig, 1);
    assert_true(handshake_read(&rig->ring, &arm.controller, rig->clock) & FAOC_SETPOINT_DETACHED);
    accepted(try_pose(WIRE_SYNC, (double[]){1, 0, nextafter(held[2], -INFINITY)}));
    run_to_rest();
    accepted(try_pose(WIRE_SYNC, held));
    run_to_rest();
    assert_false(handshake_read(&rig->ring, &arm.controller, rig->clock) & FAOC_SETPOINT_DETACHED);
    arm_end();
}

/* The last piece with which a servo came to rest on a target, far from 0. */
TEST(the_guard_allows_for_the_rounding_of_a_far_target_and_no_more)
{
    const struct guard guard = {.joints = 1, .grid = {642, 3}};
    struct plan *plan = calloc(1, plan_size(2));
    require(plan);
    *plan = (struct plan){{.id = 1, .end_tick = 3, .rest_tick = 3, .piece_count = 2}, {2}};
    plan->pieces[0] =
        (faoc_piece){.start = {6332575.9633954214, 0.13760427653995272, -58.894670122481699},
                     .jerk = 12603.45862821212};
    plan->pieces[1] = (faoc_piece){.first_knot = 1, .start.position = 6332575.9636097578};
    assert_true(guard_admits(&guard, plan));
    plan->pieces[0].start.velocity += 1e-4;
    plan->pieces[1].start.position += 1e-4 * 3 / 642;
    assert_false(guard_admits(&guard, plan));
    free(plan);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_first_state_never_moves_the_arm),
        cmocka_unit_test(a_fault_is_not_cleared_while_the_arm_is_off_its_setpoint),
        cmocka_unit_test(a_velocity_error_is_a_fault),
        cmocka_unit_test(a_fault_outlives_a_restart),
        cmocka_unit_test(a_silent_controller_is_a_fault_and_gets_no_jump),
        cmocka_unit_test(a_short_motion_that_goes_unread_is_no_different),
        cmocka_unit_test(silence_at_rest_and_a_slower_loop_are_no_fault),
        cmocka_unit_test(a_controller_that_reopens_in_motion_is_a_fault),
        cmocka_unit_test(an_encoder_that_wraps_is_compared_and_synchronised_modulo_its_period),
        cmocka_unit_test(a_rebase_takes_whole_turns_off_while_no_controller_is_attached),
        cmocka_unit_test(
            only_the_joints_of_a_state_must_be_finite_and_a_bad_action_loses_no_measurement),
        cmocka_unit_test(a_pose_on_or_just_past_a_limit_is_held_and_eased_inwards),
        cmocka_unit_test(
            a_controller_that_is_whole_turns_behind_rejoins_at_the_setpoint_that_it_holds),
        cmocka_unit_test(a_held_setpoint_that_no_move_can_reach_exactly_is_rejoined),
        cmocka_unit_test(the_guard_allows_for_the_rounding_of_a_far_target_and_no_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
