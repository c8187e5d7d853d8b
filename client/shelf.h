/*
 * The latest plans, each in slot `id` modulo the slot count. One thread writes and any number
 * read, in any process, and none waits: a slot's first word is its plan's id, or 0 while it is
 * being written, so a reader sees whether its copy is whole.
 */
#ifndef CLIENT_SHELF_H
#define CLIENT_SHELF_H

#include <stdatomic.h>

#include "client/plan.h"

struct shelf {
    _Atomic uint64_t *words;
    size_t slot_count;
    size_t slot_size; /* In bytes. */
};

/* The plans that a reader may use, from `first` to `last`. */
struct plan_range {
    uint64_t first;
    uint64_t last;
};

/* A shelf in private memory, all of it paged in. Returns false if there is none to be had. */
bool shelf_create(struct shelf *shelf, size_t slot_count, size_t slot_size);
void shelf_destroy(struct shelf *shelf);
void shelf_clear(const struct shelf *shelf);

void shelf_put(const struct shelf *shelf, const struct plan *plan);

/* These return false if the plan is not there. `plan` must have room for a slot. */
bool shelf_get_head(const struct shelf *shelf, uint64_t id, struct plan_head *head);
bool shelf_get(const struct shelf *shelf, uint64_t id, size_t joints, struct plan *plan);

/* The plan in force at `tick`. */
bool shelf_find(const struct shelf *shelf, struct plan_range range, uint64_t tick,
                struct plan_head *head);

/* For the writer alone, which needs no copy. NULL if the plan is not there. */
const struct plan *shelf_view(const struct shelf *shelf, uint64_t id);

#endif
