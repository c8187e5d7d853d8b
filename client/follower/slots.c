#include "client/follower/slots.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "processes cannot share atomics that need a lock");

enum {
    WORD = sizeof(uint64_t),
};

bool slots_create(struct slots *slots, size_t slot_count, size_t slot_size)
{
    *slots = (struct slots){allocate_aligned(slot_count, slot_size), slot_count, slot_size};
    return slots->words;
}

void slots_destroy(struct slots *slots)
{
    free(slots->words);
}

static _Atomic uint64_t *slot_of(const struct slots *slots, uint64_t id)
{
    return slots->words + id % slots->slot_count * (slots->slot_size / WORD);
}

void slots_clear(const struct slots *slots)
{
    for (size_t slot = 0; slot < slots->slot_count; slot++)
        atomic_store(slot_of(slots, slot), 0);
}

/* Every word is released and acquired, so whoever sees a new word then sees that the id changed. */
void slots_put(const struct slots *slots, const struct plan *plan)
{
    _Atomic uint64_t *slot = slot_of(slots, plan->head.id);
    const size_t words = plan_size(plan->head.piece_count) / WORD;
    atomic_store_explicit(slot, 0, memory_order_relaxed);
    for (size_t index = 1; index < words; index++) {
        uint64_t word;
        memcpy(&word, (const char *)plan + index * WORD, WORD);
        atomic_store_explicit(slot + index, word, memory_order_release);
    }
    atomic_store_explicit(slot, plan->head.id, memory_order_release);
}

static bool copy_out(const struct slots *slots, uint64_t id, void *copy, size_t size)
{
    const _Atomic uint64_t *slot = slot_of(slots, id);
    if (id == 0 || atomic_load_explicit(slot, memory_order_acquire) != id)
        return false;
    memcpy(copy, &id, WORD);
    for (size_t index = 1; index < size / WORD; index++) {
        const uint64_t word = atomic_load_explicit(slot + index, memory_order_acquire);
        memcpy((char *)copy + index * WORD, &word, WORD);
    }
    return atomic_load_explicit(slot, memory_order_relaxed) == id;
}

bool slots_get_head(const struct slots *slots, uint64_t id, struct plan_head *head)
{
    return copy_out(slots, id, head, sizeof *head);
}

bool slots_get(const struct slots *slots, uint64_t id, size_t joints, struct plan *plan)
{
    struct plan_head head = {0};
    if (!slots_get_head(slots, id, &head))
        return false;
    const size_t size = plan_size(head.piece_count);
    return size <= slots->slot_size && copy_out(slots, id, plan, size) &&
           plan->head.piece_count == head.piece_count && plan_is_valid(plan, joints);
}

bool slots_find(const struct slots *slots, struct plan_range range, uint64_t tick,
                struct plan_head *head)
{
    uint64_t id = range.last;
    for (size_t tried = 0; tried < slots->slot_count && id >= range.first && id > 0; tried++, id--)
        if (slots_get_head(slots, id, head) && head->start_tick < tick)
            return true;
    return false;
}

bool slots_only_hold(const struct slots *slots, struct plan_range range)
{
    struct plan_head head;
    uint64_t id = range.last;
    for (size_t tried = 0; tried < slots->slot_count && id >= range.first; tried++, id--)
        if (!slots_get_head(slots, id, &head) || head.kind != PLAN_HOLD)
            return false;
    return id < range.first;
}

const struct plan *slots_peek(const struct slots *slots, uint64_t id)
{
    const struct plan *plan = (const struct plan *)slot_of(slots, id);
    return id != 0 && plan->head.id == id ? plan : NULL;
}
