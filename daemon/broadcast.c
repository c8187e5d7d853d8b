#include "daemon/broadcast.h"

#include "client/datagram.h"

enum {
    /* The steps that may wait, and the longest history in the shortest segments. */
    MAX_PLANS = 48,
};

static void send_plan(const struct broadcast *broadcast, uint64_t tick, uint64_t id)
{
    const struct ring_header *header = broadcast->ring->header;
    if (!shelf_get(&broadcast->ring->shelf, id, header->robot.joints, broadcast->copy))
        return;
    struct wire_datagram head = {
        .magic = {'F', 'A', 'O', 'C'},
        .version = WIRE_VERSION,
        .session = header->session,
        .tick = tick,
        .plan = id,
        .rate = header->robot.rate,
        .interval_ticks = header->robot.interval_ticks,
        .joints = header->robot.joints,
        .plan_size = (uint32_t)plan_size(broadcast->copy->head.piece_count),
    };
    for (; head.part < datagram_part_count(head.plan_size); head.part++) {
        const struct iovec parts[] = {
            {&head, sizeof head},
            {(char *)broadcast->copy + (size_t)head.part * DATAGRAM_PART_SIZE,
             datagram_part_size(&head)},
        };
        broadcast->sink(broadcast->context, parts);
    }
}

void broadcast_tick(const struct broadcast *broadcast, uint64_t tick, uint64_t newest)
{
    uint64_t line[MAX_PLANS];
    size_t count = 0;
    struct plan_head head = {.parent = newest, .start_tick = tick};
    while (count < MAX_PLANS && head.start_tick + broadcast->history_ticks >= tick &&
           shelf_get_head(&broadcast->ring->shelf, head.parent, &head))
        line[count++] = head.id;
    while (count > 0)
        send_plan(broadcast, tick, line[--count]);
}
