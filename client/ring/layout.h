/* The two files that the daemon shares with readers. See docs/reference/controllers.md. */
#ifndef CLIENT_RING_LAYOUT_H
#define CLIENT_RING_LAYOUT_H

#include "base/clock.h"
#include "client/follower/feedback.h"
#include "client/follower/slots.h"

#define RING_FILE "ring"
#define RING_ACK_FILE "ring.ack"
#define RING_MAGIC "FAOCRING"

enum {
    RING_VERSION = 1,
    /* The same layout. It keeps out readers that cannot report or check the drives. */
    RING_HARDWARE_VERSION = 2,
    RING_SLOTS_OFFSET = 12288,
    RING_ACK_SIZE = 4096,
    /* The last byte of each file, which any truncation takes. Version 0.1 does not write it. */
    RING_END_MARK = 0xff,
    GATE_PLAN_BITS = 16,
};

/* Written by the daemon alone, which holds a lock on the file while it lives. */
struct ring_header {
    char magic[8];
    uint32_t version;
    uint32_t slot_count;
    uint64_t slot_size;
    uint64_t slots_offset;
    uint64_t session;
    int64_t epoch;
    _Atomic uint64_t written;    /* The newest plan in a slot. The gate may not have it. */
    _Atomic uint64_t first_plan; /* Older ones are an earlier daemon's, and not for new readers. */
    faoc_robot robot;
    /* These are zero from a daemon of version 0.1. */
    _Atomic uint64_t latched;     /* FAOC_SETPOINT_FAULT, STOPPED, RELEASED; DETACHED if retired. */
    _Atomic int64_t clock_offset; /* The daemon's realtime_offset. */
    struct drive_rules rules;
};

/*
 * The gate settles the race between making a plan and passing its start. It holds the latest tick
 * that has been claimed, above the low bits of the newest plan's id. A reader claims a tick before
 * using it, and the daemon enters a plan only if no tick after its start is claimed. Each is one
 * atomic change of this word, so however long either side freezes, both agree which came first.
 */
struct ring_ack {
    _Atomic uint64_t gate;
    uint64_t session;
    /* The latest setpoint of the controlling reader, which holds a lock on the file. */
    _Atomic uint64_t tick;
    _Atomic uint64_t plan;
    _Atomic uint64_t flags;
    _Atomic uint64_t abandoned; /* Set by a controller that finds the last one's flags in motion. */
    struct feedback_cell feedback;
};

static_assert(offsetof(struct ring_header, robot) == 64, "");
static_assert(offsetof(struct ring_header, rules) == 8336, "");
static_assert(sizeof(struct ring_header) <= RING_SLOTS_OFFSET, "");
static_assert(sizeof(struct ring_ack) <= RING_ACK_SIZE, "");

/* Both files, or for a test any memory laid out like them. */
struct ring {
    struct ring_header *header;
    struct ring_ack *ack;
    struct slots slots;
    /* Copies, so that damage to the header cannot change them. */
    uint64_t session;
    struct tick_clock clock;
    bool external;
};

static inline uint64_t gate_of(uint64_t tick, uint64_t plan)
{
    return tick << GATE_PLAN_BITS | (plan & ((1U << GATE_PLAN_BITS) - 1));
}

static inline uint64_t gate_tick(uint64_t gate)
{
    return gate >> GATE_PLAN_BITS;
}

static inline uint64_t ring_claimed(const struct ring *ring)
{
    return gate_tick(atomic_load(&ring->ack->gate));
}

static inline unsigned ring_latched(const struct ring *ring)
{
    return atomic_load(&ring->header->latched) & (FAOC_SETPOINT_FAULT | FAOC_SETPOINT_STOPPED |
                                                  FAOC_SETPOINT_DETACHED | FAOC_SETPOINT_RELEASED);
}

static inline size_t ring_size(const struct ring_header *header)
{
    return header->slots_offset + header->slot_count * header->slot_size;
}

/* Checks a header that has `size` bytes mapped behind it, and finds the slots. */
faoc_status ring_attach(struct ring *ring, size_t size, faoc_error *error);

/* The flags with which a controller that has gone would have left its drives in motion. */
static inline bool flags_in_motion(uint64_t flags)
{
    return (flags & FAOC_SETPOINT_VALID) && !(flags & FAOC_SETPOINT_AT_REST);
}

/* The plans that have passed the gate. */
struct plan_range ring_plans(const struct ring *ring);

/* The same, having made sure that no later plan changes `tick`. Never waits. */
struct plan_range ring_claim(const struct ring *ring, uint64_t tick);

/* These locks belong to the open file, and end with it. Taking one does not wait. */
bool file_take_lock(int file);
bool file_is_locked(int file);

#endif
