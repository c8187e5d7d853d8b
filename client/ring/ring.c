#include <faoc/ring.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/memory.h"
#include "client/follower/controller.h"
#include "client/protocol/connection.h"
#include "client/ring/files.h"
#include "client/ring/handshake.h"

/* A claim cannot be taken back, so a wild tick must not reach the gate. */
static const double MAX_JUMP_SECONDS = 10;

enum {
    MAX_CLOCK_SKEW_NS = 500000,
};

struct faoc_ring {
    struct ring_files files;
    bool controls;
    faoc_robot robot;
    uint64_t tick;
    struct controller controller; /* An observer uses only its follower. */
};

static faoc_status check_clock(const struct ring *shared, faoc_error *error)
{
    const int64_t daemons = atomic_load(&shared->header->clock_offset);
    const double skew = (double)daemons - (double)realtime_offset();
    if (!daemons || shared->external || fabs(skew) <= MAX_CLOCK_SKEW_NS)
        return FAOC_OK;
    return error_set(error, FAOC_ERROR_REFUSED,
                     "this process's CLOCK_MONOTONIC is %+.3f s from the daemon's; run both in one "
                     "time namespace",
                     skew / NS_PER_SECOND);
}

static faoc_status take_control(faoc_ring *ring, const char *directory, faoc_error *error)
{
    const struct ring *shared = &ring->files.ring;
    if (check_clock(shared, error) != FAOC_OK)
        return FAOC_ERROR_REFUSED;
    if (!file_take_lock(ring->files.ack_file))
        return error_set(error, FAOC_ERROR_REFUSED,
                         "the ring in %s already has a controlling reader", directory);
    handshake_begin(shared, &ring->controller);
    struct drive_rules *rules = &ring->controller.rules;
    rules->max_gap_ticks = rules_max_gap(rules, ring->robot.rate);
    return FAOC_OK;
}

static faoc_status start_reading(faoc_ring *ring, const char *directory, faoc_error *error)
{
    ring->robot = ring->files.ring.header->robot;
    if (!faoc_ring_alive(ring) || !robot_is_valid(&ring->robot))
        return error_set(error, FAOC_ERROR_CLOSED, "no daemon is running in %s", directory);
    struct follower *follower = &ring->controller.follower;
    follower->guard = guard_for(&ring->robot);
    follower->observes = !ring->controls;
    ring->controller.hardware = ring->robot.flags & FAOC_ROBOT_HARDWARE;
    if (!follower_create(follower, ring->files.ring.slots.slot_size))
        return error_out_of_memory(error);
    return ring->controls ? take_control(ring, directory, error) : FAOC_OK;
}

faoc_ring *faoc_ring_open(const char *runtime_dir, unsigned flags, faoc_error *error)
{
    if (flags & ~FAOC_RING_CONTROL) {
        error_format(error, FAOC_ERROR_ARGUMENT, "unknown flags %#x", flags);
        return NULL;
    }
    faoc_ring *ring = allocate_aligned(1, sizeof *ring);
    if (!ring) {
        (void)error_out_of_memory(error);
        return NULL;
    }
    const char *directory = runtime_directory(runtime_dir);
    ring->controls = flags & FAOC_RING_CONTROL;
    if (ring_files_open(&ring->files, directory, ring->controls ? RING_CONTROLLER : RING_OBSERVER,
                        error) != FAOC_OK ||
        start_reading(ring, directory, error) != FAOC_OK) {
        faoc_ring_close(ring);
        return NULL;
    }
    return ring;
}

void faoc_ring_close(faoc_ring *ring)
{
    if (!ring)
        return;
    ring_files_close(&ring->files);
    follower_destroy(&ring->controller.follower);
    free(ring);
}

const faoc_robot *faoc_ring_robot(const faoc_ring *ring)
{
    return &ring->robot;
}

uint64_t faoc_ring_now(const faoc_ring *ring)
{
    const struct ring *shared = &ring->files.ring;
    if (!shared->external)
        return clock_tick_at(shared->clock, monotonic_time());
    const uint64_t claimed = ring_claimed(shared);
    return ring_files_damaged(&ring->files) ? ring->tick : claimed;
}

int64_t faoc_ring_tick_time(const faoc_ring *ring, uint64_t tick)
{
    return clock_time_of(ring->files.ring.clock, tick);
}

static bool is_plausible(const faoc_ring *ring, uint64_t tick)
{
    const uint64_t jump = (uint64_t)(MAX_JUMP_SECONDS * ring->robot.rate);
    return tick >= ring->tick &&
           (tick <= ring->tick + jump || tick <= ring_claimed(&ring->files.ring) + jump);
}

/* With damaged files there are no more plans, and the follower plays the stop that it has. */
static unsigned read_alone(faoc_ring *ring, uint64_t tick)
{
    const struct slots *slots = &ring->files.ring.slots;
    const struct plan_range none = {1, 0};
    const unsigned flags = ring->controls
                               ? controller_read(&ring->controller, slots, none, tick, tick)
                               : follower_read(&ring->controller.follower, slots, none, tick);
    return flags ? flags | FAOC_SETPOINT_DETACHED : 0;
}

unsigned faoc_ring_read(faoc_ring *ring, uint64_t tick, faoc_state *states)
{
    if (!is_plausible(ring, tick))
        return 0;
    ring->tick = tick;
    const struct ring *shared = &ring->files.ring;
    struct follower *follower = &ring->controller.follower;
    unsigned flags;
    if (ring_files_damaged(&ring->files))
        flags = read_alone(ring, tick);
    else if (ring->controls)
        flags = handshake_read(shared, &ring->controller, tick);
    else
        flags = follower_read(follower, &shared->slots, ring_plans(shared), tick);
    /* A program that takes any flag for a setpoint gets the held one, or no flag at all. */
    if (flags)
        memcpy(states, follower->states, ring->robot.joints * sizeof *states);
    const bool knows_flags = flags || ring->controller.feedback.measured_tick;
    if (!ring->controller.hardware || !knows_flags)
        return flags;
    return flags | ring_latched(shared) |
           (ring_files_damaged(&ring->files) ? FAOC_SETPOINT_DETACHED : 0);
}

void faoc_ring_report(faoc_ring *ring, uint64_t tick, unsigned flags, const double *position,
                      const double *velocity)
{
    if (ring->controls)
        handshake_report(&ring->files.ring, &ring->controller, tick, flags, position, velocity);
}

uint64_t faoc_ring_last_rest(const faoc_ring *ring)
{
    const struct ring *shared = &ring->files.ring;
    const uint64_t now = faoc_ring_now(ring);
    struct plan_range plans = ring_plans(shared);
    struct plan_head head;
    if (!slots_find(&shared->slots, plans, now, &head) || now >= head.rest_tick)
        return now;
    /* Half of the slots are left for the daemon to write on while the reader catches up. */
    const uint64_t rest = head.last_rest_tick;
    const uint64_t reach = shared->slots.slot_count / 2;
    if (plans.last > plans.first + reach)
        plans.first = plans.last - reach;
    return slots_find(&shared->slots, plans, rest, &head) ? rest : now;
}

int faoc_ring_alive(const faoc_ring *ring)
{
    return !ring_files_damaged(&ring->files) && file_is_locked(ring->files.file);
}
