/* Whose answers the daemon takes for those of its controller. */
#include "tests/support/unit.h"

#include "daemon/core/udp_link.h"

enum {
    SILENCE = 250,
};

static const faoc_robot ROBOT = {.rate = 1000, .joints = 1};
static struct udp_link daemon_end;

static bool hello(uint64_t tick, uint64_t receiver, uint64_t challenge)
{
    const struct datagram_v2 head = {.type = DATAGRAM_HELLO,
                                     .link = {.receiver = receiver, .challenge = challenge},
                                     .tick = tick};
    return udp_link_take(&daemon_end, tick, &head, NULL);
}

/* With `extra` bytes after the feedback. */
static bool acknowledge(uint64_t tick, uint64_t receiver, uint64_t challenge, size_t extra)
{
    const struct feedback feedback = {.tick = tick};
    const struct datagram_v2 head = {
        .type = DATAGRAM_ACK,
        .link = {.receiver = receiver, .challenge = challenge},
        .tick = tick,
        .part = {tick, (uint32_t)(FEEDBACK_SIZE(1) + extra), 0, stride_for(MIN_MTU)},
    };
    return udp_link_take(&daemon_end, tick, &head, &feedback);
}

static void begin_link(void)
{
    daemon_end = (struct udp_link){.robot = &ROBOT};
    require(hello(1000, 1, 5));
}

TEST(a_second_receiver_is_heard_only_once_the_first_is_silent)
{
    begin_link();
    assert_true(acknowledge(1100, 1, 5, 0));
    assert_false(hello(1100 + SILENCE, 2, 9));
    assert_false(acknowledge(1100 + SILENCE, 2, 9, 0));
    assert_true(hello(1101 + SILENCE, 2, 9));
    assert_true(acknowledge(1102 + SILENCE, 2, 9, 0));
    assert_false(acknowledge(1103 + SILENCE, 1, 5, 0));
}

TEST(answers_under_an_earlier_challenge_are_not_taken)
{
    begin_link();
    assert_true(hello(1001, 1, 6));
    assert_false(hello(1002, 1, 5));
    assert_false(acknowledge(1003, 1, 5, 0));
    assert_true(acknowledge(1004, 1, 6, 0));
}

TEST(nor_is_one_that_ends_within_a_receipt)
{
    begin_link();
    assert_false(acknowledge(1001, 1, 5, sizeof(struct receipt) - 8));
    assert_true(acknowledge(1002, 1, 5, sizeof(struct receipt)));
}

TEST(nor_are_those_meant_for_another_daemon)
{
    begin_link();
    daemon_end.id.sender++;
    assert_false(hello(1001, 1, 6));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_second_receiver_is_heard_only_once_the_first_is_silent),
        cmocka_unit_test(answers_under_an_earlier_challenge_are_not_taken),
        cmocka_unit_test(nor_is_one_that_ends_within_a_receipt),
        cmocka_unit_test(nor_are_those_meant_for_another_daemon),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
