#include "client/ring/handshake.h"

static void publish_feedback(const struct ring *ring, const struct controller *controller)
{
    feedback_store(&ring->ack->feedback, &controller->feedback, controller->follower.guard.joints);
}

void handshake_begin(const struct ring *ring, struct controller *controller)
{
    controller->rules = ring->header->rules;
    /* The daemon may not have seen the last controller go, so leave it the evidence. */
    if (flags_in_motion(atomic_load(&ring->ack->flags)))
        atomic_store(&ring->ack->abandoned, 1);
    atomic_store(&ring->ack->flags, 0);
    struct feedback last;
    if (feedback_load(&ring->ack->feedback, &last, controller->follower.guard.joints))
        controller_take_over(controller, &last);
    publish_feedback(ring, controller);
}

unsigned handshake_read(const struct ring *ring, struct controller *controller, uint64_t tick)
{
    controller_heed(controller, ring_latched(ring));
    /* A simulator whose reads are the clock may take long steps without having been silent. */
    const uint64_t clock = ring->external && !controller->hardware ? ring_claimed(ring) : tick;
    const unsigned flags = controller_read(controller, &ring->slots, ring_claim(ring, tick), tick,
                                           clock < tick ? clock : tick);
    atomic_store_explicit(&ring->ack->tick, tick, memory_order_relaxed);
    atomic_store_explicit(&ring->ack->plan, controller->feedback.plan, memory_order_relaxed);
    atomic_store_explicit(&ring->ack->flags, flags, memory_order_release);
    if (controller->hardware || controller->feedback.measured_tick)
        publish_feedback(ring, controller);
    return flags;
}

void handshake_report(const struct ring *ring, struct controller *controller, uint64_t tick,
                      unsigned flags, const double *position, const double *velocity)
{
    const bool was_on = controller->feedback.drives != DRIVES_OFF;
    controller_report(controller, tick, flags, position, velocity);
    /* The rest goes with the next read, but a controller may cease to read once it is off. */
    if (was_on && controller->feedback.drives == DRIVES_OFF)
        publish_feedback(ring, controller);
}
