/* The rules of docs/reference/protocol.md on a request's form, its sequence number, and waiting. */
#include "tests/support/chunks.h"

static faoc_refusal ask(struct wire_request head)
{
    static const double zeros[WIRE_MAX_SERVO_VALUES];
    return rig_ask(rig, &commander, head, zeros, zeros);
}

TEST(a_request_of_the_wrong_form_is_refused_and_counted)
{
    const struct {
        struct wire_request head;
        const char *phrase;
    } cases[] = {
        {{.type = 0}, "no request of type 0"},
        {{.type = WIRE_PROGRESS + 1}, "no request of type 19"},
        {{.type = WIRE_WAIT}, "flags"},
        {{.type = WIRE_WAIT, .flags = FAOC_UNTIL_SERVOED + 1}, "flags"},
        {{.type = WIRE_HELLO, .flags = 2}, "flags"},
        {{.type = WIRE_MOVE, .value_count = JOINTS - 1}, "the move has 2 values"},
        {{.type = WIRE_STOP, .value_count = JOINTS}, "takes 0"},
        {{.type = WIRE_MEASURE}, "must have 157"},
        {{.type = WIRE_MOVE, .state_count = 157}, "must have 0"},
        {{.type = WIRE_STEP, .value_count = 2 * JOINTS, .state_count = 156}, "must have 157"},
        {{.type = WIRE_SERVO, .value_count = WIRE_SERVO_WORDS}, "rows of 4"},
        {{.type = WIRE_SERVO, .value_count = WIRE_SERVO_WORDS + 4, .state_count = 1}, "have 157"},
    };
    begin(SMALL_ROBOT);
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        refused(ask(cases[index].head), FAOC_REFUSAL_MALFORMED, cases[index].phrase);
        assert_int_equal(rig->service.machine.counters.refused, index + 1);
    }
    const enum wire_type plain[] = {WIRE_MEASURE, WIRE_STOP,   WIRE_CLEAR,  WIRE_RELEASE,
                                    WIRE_ADVANCE, WIRE_STATUS, WIRE_RESUME, WIRE_REBASE};
    for (size_t index = 0; index < sizeof plain / sizeof *plain; index++)
        refused(tell(&commander, plain[index], 1, 0), FAOC_REFUSAL_MALFORMED, "flags");
    end();
}

TEST(a_request_of_the_wrong_length_is_refused_whatever_came_before_it)
{
    begin(SMALL_ROBOT);
    const struct wire_request head = {WIRE_VERSION, WIRE_STEP, .sequence = 99,
                                      .value_count = 2 * JOINTS};
    for (size_t size = 1; size <= request_size(&head) + sizeof(double); size++) {
        rig->request.head = head;
        if (size == request_size(&head))
            continue;
        service_handle(&rig->service, &commander, &rig->request, size);
        refused(rig->reply.head.refusal, FAOC_REFUSAL_MALFORMED,
                size < sizeof head ? "its head alone" : "6 values and a state of 0");
        if (size <= offsetof(struct wire_request, sequence))
            assert_int_equal(rig->reply.head.sequence, 0);
    }
    assert_true(query_at_rest(&rig->service.machine));
    end();
}

TEST(a_speed_is_from_a_thousandth_to_the_whole_of_the_limits)
{
    begin(SMALL_ROBOT);
    refused(tell(&commander, WIRE_MOVE, WIRE_MOVE_SPEED, 999), FAOC_REFUSAL_VALUE, "a speed");
    refused(tell(&commander, WIRE_MOVE, WIRE_MOVE_SPEED, 1000001), FAOC_REFUSAL_VALUE, "a speed");
    accepted(tell(&commander, WIRE_MOVE, WIRE_MOVE_SPEED, 1000));
    accepted(tell(&commander, WIRE_MOVE, WIRE_MOVE_SPEED, 1000000));
    end();
}

static faoc_refusal send_again(void)
{
    service_handle(&rig->service, &commander, &rig->request, request_size(&rig->request.head));
    return rig->reply.head.refusal;
}

TEST(only_a_request_with_a_bad_value_may_be_sent_again_under_its_number)
{
    begin(SMALL_ROBOT);
    refused(try_step((double[2 *JOINTS]){NAN}, 0, NULL), FAOC_REFUSAL_VALUE, "slide");
    rig->request.numbers[0] = 0;
    accepted(send_again());
    refused(try_pose(WIRE_SYNC, START), FAOC_REFUSAL_BUSY, "rest first");
    run_to_rest();
    refused(send_again(), FAOC_REFUSAL_REPEATED, "sequence");
    end();
}

TEST(another_client_cannot_end_the_command_by_a_request_that_does_nothing)
{
    begin(SMALL_ROBOT);
    struct peer other = {.authorised = true};
    accepted(try_pose(WIRE_MOVE, FAR_POSE));
    const enum wire_type types[] = {WIRE_HELLO, WIRE_CLEAR, WIRE_RESUME, WIRE_RELEASE};
    for (size_t index = 0; index < sizeof types / sizeof *types; index++)
        accepted(tell(&other, types[index], 0, 0));
    refused(tell(&other, WIRE_SYNC, 0, 0), FAOC_REFUSAL_NOT_COMMANDER, "not taken command");
    service_leave(&rig->service, &other);
    assert_int_equal(query_mode(&rig->service.machine), FAOC_MODE_MOVING);
    accepted(tell(&commander, WIRE_HELLO, WIRE_HELLO_COMMAND, 0));
    step();
    end();
}

/* As a user who may only observe. Gives the reply, and leaves the clock at its tick. */
static faoc_refusal wait_until(faoc_stage stage, uint64_t plan)
{
    struct peer guest = {0};
    const uint64_t replies = rig->replies;
    tell(&guest, WIRE_WAIT, stage, plan);
    for (service_poll_wait(&rig->service, &guest); rig->replies == replies;
         service_poll_wait(&rig->service, &guest))
        rig_run(rig, 1);
    service_poll_wait(&rig->service, &guest);
    assert_int_equal(rig->replies, replies + 1);
    return rig->reply.head.refusal;
}

TEST(a_wait_ends_at_the_tick_that_the_reply_named)
{
    begin(SMALL_ROBOT);
    const faoc_motion first = gather_speed(), second = step();
    accepted(wait_until(FAOC_UNTIL_PLAYED, first.plan));
    assert_int_equal(rig->clock, first.end_tick);
    accepted(wait_until(FAOC_UNTIL_REST, 0));
    assert_int_equal(rig->clock, second.rest_tick);
    const faoc_motion move = accepted(try_pose(WIRE_MOVE, FAR_POSE));
    accepted(wait_until(FAOC_UNTIL_BEGUN, move.plan));
    assert_int_equal(rig->clock, move.start_tick);
    refused(wait_until(FAOC_UNTIL_PLAYED, 0), FAOC_REFUSAL_STALE, "unknown");
    refused(wait_until(FAOC_UNTIL_BEGUN, move.plan + 100), FAOC_REFUSAL_STALE, "unknown");
    end();
}

TEST(a_motion_that_is_cut_short_has_not_been_played)
{
    begin(SMALL_ROBOT "daemon: {tracking: {position_error: 0.05}}");
    const faoc_motion playing = gather_speed();
    const faoc_motion move = accepted(try_pose(WIRE_MOVE, FAR_POSE));
    refused(wait_until(FAOC_UNTIL_PLAYED, playing.plan), FAOC_REFUSAL_INTERRUPTED, "later command");
    rig_run(rig, 100);
    const faoc_motion back = accepted(try_pose(WIRE_MOVE, START));
    refused(wait_until(FAOC_UNTIL_PLAYED, move.plan), FAOC_REFUSAL_INTERRUPTED, "later command");
    accepted(ask((struct wire_request){.type = WIRE_MEASURE, .state_count = 157}));
    refused(wait_until(FAOC_UNTIL_PLAYED, back.plan), FAOC_REFUSAL_INTERRUPTED, "joint slide");
    end();
}

TEST(a_second_wait_interrupts_the_first)
{
    begin(SMALL_ROBOT);
    step();
    tell(&commander, WIRE_WAIT, FAOC_UNTIL_REST, 0);
    const uint64_t first = commander.sequence;
    refused(tell(&commander, WIRE_WAIT, FAOC_UNTIL_REST, 0), FAOC_REFUSAL_INTERRUPTED, "later");
    assert_int_equal(rig->reply.head.sequence, first);
    run_to_rest();
    service_poll_wait(&rig->service, &commander);
    accepted(rig->reply.head.refusal);
    assert_int_equal(rig->reply.head.sequence, first + 1);
    end();
}

TEST(advances_add_up_and_are_for_an_external_clock_alone)
{
    begin(SMALL_ROBOT);
    refused(tell(&commander, WIRE_ADVANCE, 0, 1), FAOC_REFUSAL_UNSUPPORTED, "daemon.clock");
    end();
    begin(SMALL_ROBOT "daemon: {clock: external}");
    refused(tell(&commander, WIRE_ADVANCE, 0, 1000001), FAOC_REFUSAL_VALUE, "1000000 ticks");
    assert_int_equal(accepted(try_pose(WIRE_MOVE, FAR_POSE)).due_time, 0);
    struct peer other = {.authorised = true};
    accepted(tell(&commander, WIRE_ADVANCE, 0, 300));
    accepted(tell(&other, WIRE_ADVANCE, 0, 200));
    for (int count = 0; count < 100; count++) {
        service_advance(&rig->service);
        rig_emit(rig);
        assert_false(rig->stream.follower.flags & FAOC_SETPOINT_BRAKING);
    }
    rig->clock += 500;
    assert_int_equal(rig->stream.follower.tick, rig->clock);
    end();
}

TEST(a_stop_is_accepted_before_there_is_a_pose)
{
    begin_without_pose(SMALL_ROBOT);
    assert_int_equal(accepted(tell(&commander, WIRE_STOP, 0, 0)).plan, 0);
    assert_int_equal(query_mode(&rig->service.machine), FAOC_MODE_WAITING);
    end();
}

TEST(a_rebase_needs_a_period_or_a_pose)
{
    begin(SMALL_ROBOT);
    refused(try_pose(WIRE_REBASE, NULL), FAOC_REFUSAL_UNSUPPORTED, "tracking.period");
    end();
}

TEST(a_hello_of_another_version_is_counted_and_told_the_daemons)
{
    begin(SMALL_ROBOT);
    rig->request.head = (struct wire_request){.version = WIRE_VERSION + 1, .type = WIRE_HELLO};
    refused(send_again(), FAOC_REFUSAL_VERSION, "this daemon speaks 1");
    assert_int_equal(rig->reply.head.version, WIRE_VERSION);
    assert_int_equal(rig->service.machine.counters.refused, 1);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_request_of_the_wrong_form_is_refused_and_counted),
        cmocka_unit_test(a_request_of_the_wrong_length_is_refused_whatever_came_before_it),
        cmocka_unit_test(a_speed_is_from_a_thousandth_to_the_whole_of_the_limits),
        cmocka_unit_test(only_a_request_with_a_bad_value_may_be_sent_again_under_its_number),
        cmocka_unit_test(another_client_cannot_end_the_command_by_a_request_that_does_nothing),
        cmocka_unit_test(a_wait_ends_at_the_tick_that_the_reply_named),
        cmocka_unit_test(a_motion_that_is_cut_short_has_not_been_played),
        cmocka_unit_test(a_second_wait_interrupts_the_first),
        cmocka_unit_test(advances_add_up_and_are_for_an_external_clock_alone),
        cmocka_unit_test(a_stop_is_accepted_before_there_is_a_pose),
        cmocka_unit_test(a_rebase_needs_a_period_or_a_pose),
        cmocka_unit_test(a_hello_of_another_version_is_counted_and_told_the_daemons),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
