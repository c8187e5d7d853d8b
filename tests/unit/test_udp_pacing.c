/* How much the daemon sends in one tick to a receiver that acknowledges nothing. */
#include "tests/support/unit.h"

#include <string.h>

#include "daemon/core/udp_sender.h"

enum {
    PLANS = 20,
};

static unsigned copies[1 + PLANS][MAX_PARTS];

static void count_part(__attribute__((unused)) void *context, const void *datagram, size_t size)
{
    struct datagram_v2 head;
    require(size > sizeof head);
    memcpy(&head, datagram, sizeof head);
    require(head.part.message <= PLANS && head.part.index < MAX_PARTS);
    copies[head.part.message][head.part.index]++;
}

/* With a queue of plans of one joint that each have this many pieces. None may be sent twice. */
static size_t datagrams_in_a_tick(uint8_t pieces)
{
    static struct ring_header header = {.robot = {.rate = 1000, .joints = 1, .interval_ticks = 8}};
    struct ring ring = {.header = &header};
    struct plan *plan = calloc(1, plan_size(UINT8_MAX));
    require(plan && slots_create(&ring.slots, PLANS, plan_size(UINT8_MAX)));
    for (uint64_t id = 1; id <= PLANS; id++) {
        *plan = (struct plan){{id, id - 1, id, id, id, id, PLAN_ACTION, pieces, 0}, {pieces}};
        slots_put(&ring.slots, plan);
    }
    static struct udp_sender sender;
    const struct udp_sender_options options = {
        .ring = &ring, .robot = &header.robot, .version = 2, .mtu = MIN_MTU, .sink = count_part};
    require(udp_sender_create(&sender, &options));
    const struct datagram_v2 hello = {.type = DATAGRAM_HELLO, .link.challenge = 1};
    require(udp_link_take(&sender.link, 0, &hello, NULL));
    memset(copies, 0, sizeof copies);
    udp_sender_tick(&sender, 0, PLANS);
    size_t total = 0;
    for (size_t message = 0; message <= PLANS; message++) {
        for (size_t part = 0; part < MAX_PARTS; part++) {
            assert_in_range(copies[message][part], 0, 1);
            total += copies[message][part];
        }
    }
    udp_sender_destroy(&sender);
    slots_destroy(&ring.slots);
    free(plan);
    return total;
}

TEST(at_most_16_messages_and_64_datagrams)
{
    assert_int_equal(datagrams_in_a_tick(1), 16);
    assert_int_equal(datagrams_in_a_tick(UINT8_MAX), 64);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(at_most_16_messages_and_64_datagrams),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
