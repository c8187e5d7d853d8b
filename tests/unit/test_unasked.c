/* Events after which a motion must not begin, or go on, by itself. */
#include "tests/support/test_arm.h"

#include "tests/support/lossy_link.h"

#define ON_HARDWARE(more) SMALL_ROBOT "daemon: {hardware: true, " more "}"
#define HARDWARE ON_HARDWARE("tracking: {position_error: 0.05}")
#define EXTERNAL ON_HARDWARE("clock: external, tracking: {position_error: 0.05}")

static const double STAY[2 * JOINTS] = {1, 0, 0, 0, 0, 0};

static void begin_on_hardware(const char *config_text, unsigned slowdown)
{
    rig = rig_create_slow(config_text, slowdown);
    take_command();
    arm_create();
    arm_run(30);
    require(arm.driven);
}

static void pass_without_daemon(uint64_t ticks)
{
    for (; ticks > 0; ticks--)
        arm_read(++rig->clock);
}

/* 0.1 rad/s for a minute, as one chunk. */
static faoc_refusal try_slow_path(uint32_t first, uint32_t rows)
{
    const double path[][1 + JOINTS] = {{0, 1, 0, 0}, {30, 1, 0, 3}, {60, 1, 0, 6}};
    double values[WIRE_SERVO_WORDS + sizeof path / sizeof(double)];
    const struct wire_servo head = {.total = 3, .first = first, .smoothing = -1};
    memcpy(values, &head, sizeof head);
    memcpy(values + WIRE_SERVO_WORDS, path[first], rows * sizeof *path);
    const struct wire_request request = {.type = WIRE_SERVO,
                                         .value_count = WIRE_SERVO_WORDS + rows * (1 + JOINTS)};
    return rig_ask(rig, &commander, request, values, NULL);
}

static void begin_long_motion(bool servoes)
{
    accepted(servoes ? try_slow_path(0, 3) : try_pose(WIRE_MOVE, (double[]){1.4, -1.5, 30}));
    arm_run(400);
}

static void assert_stays(uint64_t ticks)
{
    const double before = arm.position[2];
    arm_run(ticks);
    assert_true(arm.position[2] == before);
}

TEST(a_motion_that_ran_out_in_a_stall_is_a_fault_and_does_not_resume)
{
    for (int kind = 0; kind < 4; kind++) {
        begin_on_hardware(kind / 2 ? EXTERNAL : HARDWARE, 1);
        begin_long_motion(kind % 2);
        pass_without_daemon(machine_newest(&rig->service.machine)->head.rest_tick + 1 - rig->clock);
        rig->held_up = true;
        assert_stays(500);
        assert_fault(FAOC_FAULT_STALLED, "held up");
        accepted(tell(&commander, WIRE_CLEAR, 0, 0));
        assert_stays(100);
        arm_end();
    }
}

TEST(a_motion_that_is_still_braking_goes_on)
{
    begin_on_hardware(HARDWARE, 1);
    begin_long_motion(false);
    pass_without_daemon(machine_newest(&rig->service.machine)->head.end_tick + 4 - rig->clock);
    assert_true(arm.flags & FAOC_SETPOINT_BRAKING);
    arm_run_to_rest();
    assert_close(arm.position[2], 30, 1e-12);
    arm_end();
}

TEST(a_simulator_may_outrun_a_daemon_that_is_awake)
{
    begin_on_hardware(EXTERNAL, 1);
    begin_long_motion(false);
    pass_without_daemon(2000);
    arm_run_to_rest();
    assert_close(arm.position[2], 30, 1e-12);
    arm_end();
}

static void suspend_daemon(void *reads_left)
{
    if (--*(int *)reads_left == 0)
        pass_without_daemon(2000);
}

/* The first plan is made, and loses the race to a stall of two seconds. */
TEST(a_request_is_not_planned_again_after_a_stall)
{
    const enum wire_type types[] = {WIRE_STEP, WIRE_MOVE, WIRE_SERVO};
    for (size_t index = 0; index < 3; index++) {
        begin_on_hardware(HARDWARE, 1);
        int reads_left = 2;
        rig->context = &reads_left;
        rig->after_clock_read = suspend_daemon;
        refused(types[index] == WIRE_STEP   ? try_step(FORWARD, 0, NULL)
                : types[index] == WIRE_MOVE ? try_pose(WIRE_MOVE, FAR_POSE)
                                            : try_slow_path(0, 3),
                FAOC_REFUSAL_STALE, "held up");
        rig->after_clock_read = NULL;
        assert_stays(100);
        arm_end();
    }
}

TEST(an_old_request_can_only_stop_the_robot)
{
    begin_on_hardware(HARDWARE, 1);
    struct peer operator_ = {.authorised = true};
    rig->waited = 1.5;
    refused(try_step(FORWARD, 0, NULL), FAOC_REFUSAL_STALE, "1.5 s ago");
    refused(try_pose(WIRE_MOVE, FAR_POSE), FAOC_REFUSAL_STALE, "1.5 s ago");
    refused(try_slow_path(0, 3), FAOC_REFUSAL_STALE, "1.5 s ago");
    accepted(tell(&operator_, WIRE_STOP, 0, 0));
    refused(tell(&operator_, WIRE_RESUME, 0, 0), FAOC_REFUSAL_STALE, "1.5 s ago");
    refused(tell(&operator_, WIRE_CLEAR, 0, 0), FAOC_REFUSAL_STALE, "1.5 s ago");
    assert_int_equal(ring_latched(&rig->ring), FAOC_SETPOINT_STOPPED);
    arm_end();
}

static void queue_idle_and_then_moving_steps(void)
{
    for (int count = 0; count < 8; count++)
        accepted(try_step(STAY, FAOC_STEP_QUEUE | FAOC_STEP_WAYPOINT, NULL));
    for (int count = 0; count < 7; count++)
        accepted(try_step(FORWARD, FAOC_STEP_QUEUE, NULL));
}

TEST(after_a_dropout_the_reader_takes_no_earlier_plan)
{
    for (int restarts = 0; restarts <= 1; restarts++) {
        begin_on_hardware(HARDWARE, 1);
        queue_idle_and_then_moving_steps();
        pass_without_daemon(20);
        arm.on = restarts;
        if (restarts)
            arm_open();
        pass_without_daemon(30);
        arm.on = true;
        pass_without_daemon(1000);
        assert_true(arm.position[2] == START[2] && !arm.driven);
        arm_end();
    }
}

static bool read_remote(void *link, struct feedback *feedback, uint64_t *heard)
{
    return lossy_link_feedback(link, feedback, heard);
}

static unsigned receive_at_start(struct lossy_link *link, bool on)
{
    faoc_state setpoints[JOINTS];
    faoc_receiver_report(link->receiver, on ? FAOC_DRIVES_ON : 0, START, (double[JOINTS]){0});
    const unsigned flags = lossy_link_receive(link, setpoints);
    assert_true(!(flags & FAOC_SETPOINT_VALID) || setpoints[2].position == START[2]);
    return flags;
}

/* The planning thread is frozen, and the tick thread sends on. */
TEST(nor_does_a_receiver)
{
    static struct lossy_link link;
    begin_without_pose(HARDWARE);
    lossy_link_create(&link, &rig->ring, 16, 4);
    lossy_link_use_version_2(&link, MIN_MTU, false);
    rig->service.machine.drives.read_remote = read_remote;
    rig->service.machine.drives.context = &link;
    for (int tick = 0; tick < 1100; tick++) {
        if (tick == 60)
            queue_idle_and_then_moving_steps();
        rig->clock++;
        rig_emit(rig);
        if (tick < 60)
            service_advance(&rig->service);
        lossy_link_send(&link, rig->clock);
        const unsigned flags = receive_at_start(&link, tick < 90 || tick > 100);
        assert_true(tick != 80 || (flags & FAOC_SETPOINT_VALID));
    }
    end();
    lossy_link_destroy(&link);
}

TEST(the_queue_of_a_policy_that_leaves_is_cancelled)
{
    for (unsigned slowdown = 1; slowdown <= 10; slowdown += 9) {
        begin_on_hardware(HARDWARE, slowdown);
        for (int count = 0; count < FAOC_MAX_WAITING_STEPS; count++)
            accepted(try_step(FORWARD, FAOC_STEP_QUEUE, NULL));
        arm_run((uint64_t)SEGMENT * slowdown);
        service_leave(&rig->service, &commander);
        arm_run((uint64_t)INTERVAL * slowdown + 2);
        assert_true(arm.flags & FAOC_SETPOINT_BRAKING);
        arm_end();
    }
}

TEST(but_not_if_it_released_command_or_there_is_no_hardware)
{
    for (int hardware = 0; hardware <= 1; hardware++) {
        if (hardware)
            begin_on_hardware(HARDWARE, 1);
        else
            begin(SMALL_ROBOT);
        faoc_motion last;
        for (int count = 0; count < FAOC_MAX_WAITING_STEPS; count++)
            last = accepted(try_step(FORWARD, FAOC_STEP_QUEUE, NULL));
        if (hardware)
            accepted(tell(&commander, WIRE_RELEASE, 0, 0));
        service_leave(&rig->service, &commander);
        assert_int_equal(machine_newest(&rig->service.machine)->head.id, last.plan);
        (hardware ? arm_end : end)();
    }
}

TEST(steps_after_a_rescue_belong_to_the_commander)
{
    begin_on_hardware(HARDWARE, 1);
    struct peer operator_ = {.authorised = true};
    interlock_fault(&rig->service.machine, FAOC_FAULT_TRACKING, "a test");
    accepted(tell(&operator_, WIRE_SYNC, 0, 0));
    arm_run_to_rest();
    accepted(tell(&commander, WIRE_CLEAR, 0, 0));
    step();
    const faoc_motion last = accepted(try_step(FORWARD, FAOC_STEP_QUEUE, NULL));
    service_leave(&rig->service, &operator_);
    assert_int_equal(machine_newest(&rig->service.machine)->head.id, last.plan);
    service_leave(&rig->service, &commander);
    assert_stays(100);
    arm_end();
}

TEST(a_stop_voids_a_chunk_that_began_at_rest)
{
    begin_on_hardware(HARDWARE, 1);
    accepted(try_slow_path(0, 2));
    accepted(tell(&commander, WIRE_STOP, 0, 0));
    refused(try_slow_path(2, 1), FAOC_REFUSAL_INTERRUPTED, "before the chunk was whole");
    assert_stays(100);
    accepted(try_slow_path(0, 2));
    accepted(try_slow_path(2, 1));
    accepted(tell(&commander, WIRE_STOP, 0, 0));
    arm_end();
}

TEST(the_first_setpoint_is_the_reported_position_and_not_whole_turns_from_it)
{
    begin_on_hardware(ON_HARDWARE("tracking: {position_error: 0.05, period: 6.283185307179586}"),
                      1);
    accepted(try_pose(WIRE_MOVE, (double[]){1, 0, 4 * M_PI + 0.1}));
    arm_run_to_rest();
    arm_open();
    arm.driven = false;
    arm.position[2] = 0.1;
    pass_without_daemon(5);
    assert_false(arm.driven);
    arm_run(30);
    assert_true(arm.driven && arm.position[2] == 0.1);
    arm_end();
}

TEST(on_an_external_clock_nothing_is_accepted_once_the_controller_has_gone)
{
    begin_on_hardware(EXTERNAL, 1);
    arm.closed = true;
    refused(try_pose(WIRE_MOVE, FAR_POSE), FAOC_REFUSAL_NO_DRIVES, "no controller");
    refused(try_step(FORWARD, 0, NULL), FAOC_REFUSAL_NO_DRIVES, "no controller");
    refused(try_slow_path(0, 3), FAOC_REFUSAL_NO_DRIVES, "no controller");
    arm_end();
}

/* The guard is given a limit that the planner does not know, so its plans begin to fail. */
TEST(a_plan_that_readers_would_refuse_is_a_fallback_and_is_not_published)
{
    for (int kind = 0; kind < 3; kind++) {
        begin(SMALL_ROBOT);
        rig->robot.joint[2].max_position = 0.5;
        rig->robot.joint[2].min_position = -0.5;
        if (kind > 0)
            accepted(kind == 1 ? try_pose(WIRE_MOVE, FAR_POSE) : try_slow_path(0, 3));
        while (kind == 0 && try_step(FORWARD, 0, NULL) == ACCEPTED)
            run_to(rig->reply.motion.start_tick);
        run_to_rest();
        assert_true(rig->service.machine.counters.fallbacks > 0);
        assert_in_range(1000 * rig->stream.follower.states[2].position, 200, 500);
        end();
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_motion_that_ran_out_in_a_stall_is_a_fault_and_does_not_resume),
        cmocka_unit_test(a_motion_that_is_still_braking_goes_on),
        cmocka_unit_test(a_simulator_may_outrun_a_daemon_that_is_awake),
        cmocka_unit_test(a_request_is_not_planned_again_after_a_stall),
        cmocka_unit_test(an_old_request_can_only_stop_the_robot),
        cmocka_unit_test(after_a_dropout_the_reader_takes_no_earlier_plan),
        cmocka_unit_test(nor_does_a_receiver),
        cmocka_unit_test(the_queue_of_a_policy_that_leaves_is_cancelled),
        cmocka_unit_test(but_not_if_it_released_command_or_there_is_no_hardware),
        cmocka_unit_test(steps_after_a_rescue_belong_to_the_commander),
        cmocka_unit_test(a_stop_voids_a_chunk_that_began_at_rest),
        cmocka_unit_test(the_first_setpoint_is_the_reported_position_and_not_whole_turns_from_it),
        cmocka_unit_test(on_an_external_clock_nothing_is_accepted_once_the_controller_has_gone),
        cmocka_unit_test(a_plan_that_readers_would_refuse_is_a_fallback_and_is_not_published),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
