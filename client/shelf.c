#include "client/shelf.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

static_assert(ATOMIC_LLONG_LOCK_FREE == 2, "processes cannot share atomics that need a lock");

enum {
    WORD = sizeof(uint64_t),
};

bool shelf_create(struct shelf *shelf, size_t slot_count, size_t slot_size)
{
    *shelf = (struct shelf){allocate_aligned(slot_count, slot_size), slot_count, slot_size};
    return shelf->words;
}

void shelf_destroy(struct shelf *shelf)
{
    free(shelf->words);
}

static _Atomic uint64_t *slot_of(const struct shelf *shelf, uint64_t id)
{
    return shelf->words + id % shelf->slot_count * (shelf->slot_size / WORD);
}

void shelf_clear(const struct shelf *shelf)
{
    for (size_t slot = 0; slot < shelf->slot_count; slot++)
        atomic_store(slot_of(shelf, slot), 0);
}

/* Every word is released and acquired, so whoever sees a new word then sees that the id changed. */
void shelf_put(const struct shelf *shelf, const struct plan *plan)
{
    _Atomic uint64_t *slot = slot_of(shelf, plan->head.id);
    const size_t words = plan_size(plan->head.piece_count) / WORD;
    atomic_store_explicit(slot, 0, memory_order_relaxed);
    for (size_t index = 1; index < words; index++) {
        uint64_t word;
        memcpy(&word, (const char *)plan + index * WORD, WORD);
        atomic_store_explicit(slot + index, word, memory_order_release);
    }
    atomic_store_explicit(slot, plan->head.id, memory_order_release);
}

static bool copy_out(const struct shelf *shelf, uint64_t id, void *copy, size_t size)
{
    const _Atomic uint64_t *slot = slot_of(shelf, id);
    for (size_t index = 0; index < size / WORD; index++) {
        const uint64_t word = atomic_load_explicit(slot + index, memory_order_acquire);
        if (index == 0 && word != id)
            return false;
        memcpy((char *)copy + index * WORD, &word, WORD);
    }
    return id != 0 && atomic_load_explicit(slot, memory_order_relaxed) == id;
}

bool shelf_get_head(const struct shelf *shelf, uint64_t id, struct plan_head *head)
{
    return copy_out(shelf, id, head, sizeof *head);
}

bool shelf_get(const struct shelf *shelf, uint64_t id, size_t joints, struct plan *plan)
{
    struct plan_head head = {0};
    if (!shelf_get_head(shelf, id, &head))
        return false;
    const size_t size = plan_size(head.piece_count);
    return size <= shelf->slot_size && copy_out(shelf, id, plan, size) &&
           plan->head.piece_count == head.piece_count && plan_is_sound(plan, joints);
}

bool shelf_find(const struct shelf *shelf, struct plan_range range, uint64_t tick,
                struct plan_head *head)
{
    uint64_t id = range.last;
    for (size_t tried = 0; tried < shelf->slot_count && id >= range.first && id > 0; tried++, id--)
        if (shelf_get_head(shelf, id, head) && head->start_tick < tick)
            return true;
    return false;
}

const struct plan *shelf_view(const struct shelf *shelf, uint64_t id)
{
    const struct plan *plan = (const struct plan *)slot_of(shelf, id);
    return id != 0 && plan->head.id == id ? plan : NULL;
}
