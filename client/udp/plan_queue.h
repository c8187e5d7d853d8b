/* The plans that a receiver holds, in order of their ids and so of their starts. */
#ifndef CLIENT_UDP_PLAN_QUEUE_H
#define CLIENT_UDP_PLAN_QUEUE_H

#include "planner/plan/plan.h"

enum {
    PLAN_QUEUE_LENGTH = 128,
};

struct plan_queue {
    void *memory;
    size_t count;
    struct plan *plans[PLAN_QUEUE_LENGTH]; /* Those from `count` on are free. */
};

/* Returns false if memory ran out. */
bool plan_queue_create(struct plan_queue *queue, size_t capacity);
void plan_queue_destroy(struct plan_queue *queue);

/* Copies a plan in, unless a newer one cancels it. Drops those it cancels, or if full the oldest.
 */
void plan_queue_add(struct plan_queue *queue, const struct plan *plan);

bool plan_queue_has(const struct plan_queue *queue, uint64_t id);

/* The plan in force at `tick`, and the first that starts at or after it. NULL for none. */
struct plan *plan_queue_at(const struct plan_queue *queue, uint64_t tick);
const struct plan *plan_queue_from(const struct plan_queue *queue, uint64_t tick);

/* Whether every plan that starts at `tick` or later is a hold. */
bool plan_queue_only_holds(const struct plan_queue *queue, uint64_t tick);

#endif
