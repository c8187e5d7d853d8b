/*
 * A ring of slots that holds the latest plans, each in slot `id` modulo the slot count. One thread
 * writes and any number read, in any process, and none waits. Each slot is a seqlock: its first
 * word is the plan's id, or 0 while it is being written, so a reader detects a torn copy.
 */
#ifndef CLIENT_FOLLOWER_SLOTS_H
#define CLIENT_FOLLOWER_SLOTS_H

#include <stdatomic.h>

#include "planner/plan/plan.h"

struct slots {
    _Atomic uint64_t *words;
    size_t slot_count;
    size_t slot_size; /* In bytes. */
};

/* The plans that a reader may use, from `first` to `last`. */
struct plan_range {
    uint64_t first;
    uint64_t last;
};

/* Slots in private memory, all paged in. Returns false if there is none to be had. */
bool slots_create(struct slots *slots, size_t slot_count, size_t slot_size);
void slots_destroy(struct slots *slots);
void slots_clear(const struct slots *slots);

void slots_put(const struct slots *slots, const struct plan *plan);

/* These return false if the plan is not there. `plan` must have room for a slot. */
bool slots_get_head(const struct slots *slots, uint64_t id, struct plan_head *head);
bool slots_get(const struct slots *slots, uint64_t id, size_t joints, struct plan *plan);

/* The plan in force at `tick`. */
bool slots_find(const struct slots *slots, struct plan_range range, uint64_t tick,
                struct plan_head *head);

/* Whether every plan of the range is there, and is a hold. */
bool slots_only_hold(const struct slots *slots, struct plan_range range);

/* For the writer alone, which needs no copy. NULL if the plan is not there. */
const struct plan *slots_peek(const struct slots *slots, uint64_t id);

#endif
