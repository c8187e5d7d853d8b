#include "client/udp/plan_queue.h"

#include "base/memory.h"

bool plan_queue_create(struct plan_queue *queue, size_t capacity)
{
    queue->memory = allocate_aligned(PLAN_QUEUE_LENGTH, capacity);
    queue->count = 0;
    for (size_t index = 0; queue->memory && index < PLAN_QUEUE_LENGTH; index++)
        queue->plans[index] = (struct plan *)((char *)queue->memory + index * capacity);
    return queue->memory;
}

void plan_queue_destroy(struct plan_queue *queue)
{
    free(queue->memory);
}

static size_t count_older(const struct plan_queue *queue, uint64_t id)
{
    size_t count = queue->count;
    while (count > 0 && queue->plans[count - 1]->head.id >= id)
        count--;
    return count;
}

static size_t count_started(const struct plan_queue *queue, uint64_t tick)
{
    size_t count = queue->count;
    while (count > 0 && queue->plans[count - 1]->head.start_tick >= tick)
        count--;
    return count;
}

/* Moves one plan to another place, and shifts those in between. */
static void rotate(struct plan_queue *queue, size_t from, size_t to)
{
    struct plan *moved = queue->plans[from];
    for (; from < to; from++)
        queue->plans[from] = queue->plans[from + 1];
    for (; from > to; from--)
        queue->plans[from] = queue->plans[from - 1];
    queue->plans[to] = moved;
}

static void drop(struct plan_queue *queue, size_t index)
{
    rotate(queue, index, --queue->count);
}

void plan_queue_add(struct plan_queue *queue, const struct plan *plan)
{
    size_t place = count_older(queue, plan->head.id);
    if (place < queue->count && (queue->plans[place]->head.id == plan->head.id ||
                                 queue->plans[place]->head.start_tick <= plan->head.start_tick))
        return;
    while (place > 0 && queue->plans[place - 1]->head.start_tick >= plan->head.start_tick)
        drop(queue, --place);
    if (queue->count == PLAN_QUEUE_LENGTH) {
        if (place == 0)
            return;
        drop(queue, 0);
        place--;
    }
    rotate(queue, queue->count++, place);
    memcpy(queue->plans[place], plan, plan_size(plan->head.piece_count));
}

bool plan_queue_has(const struct plan_queue *queue, uint64_t id)
{
    const size_t place = count_older(queue, id);
    return place < queue->count && queue->plans[place]->head.id == id;
}

struct plan *plan_queue_at(const struct plan_queue *queue, uint64_t tick)
{
    const size_t count = count_started(queue, tick);
    return count > 0 ? queue->plans[count - 1] : NULL;
}

bool plan_queue_only_holds(const struct plan_queue *queue, uint64_t tick)
{
    for (size_t index = count_started(queue, tick); index < queue->count; index++)
        if (queue->plans[index]->head.kind != PLAN_HOLD)
            return false;
    return true;
}

const struct plan *plan_queue_from(const struct plan_queue *queue, uint64_t tick)
{
    const size_t count = count_started(queue, tick);
    return count < queue->count ? queue->plans[count] : NULL;
}
