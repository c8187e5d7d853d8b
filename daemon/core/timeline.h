/* The writing side of the ring: the robot's committed past and future, as a line of plans. */
#ifndef DAEMON_CORE_TIMELINE_H
#define DAEMON_CORE_TIMELINE_H

#include "client/ring/layout.h"

/* How far the daemon's own outputs have come. The tick thread writes this. */
struct progress {
    _Atomic uint64_t tick;
    _Atomic uint64_t plan;
};

struct timeline {
    struct ring ring;
    const faoc_robot *robot;
    const struct progress *progress;
    uint64_t (*read_clock)(void *context); /* The present tick; NULL on an external clock. */
    void *context;
    /*
     * The daemon's own copies of the committed plans, so that it reads none from shared memory.
     * Their pieces are the planner's, not slowed down, so a slowed motion is the same to the last
     * bit.
     */
    struct slots history;
    const struct plan *newest;    /* NULL until there is a plan. */
    uint64_t first_plan;          /* Of this daemon. */
    struct plan *outgoing;        /* Room for a plan that is slowed down, */
    struct plan *outgoing_parent; /* and for its parent. */
};

/* The header of a new ring for this robot, which decides its size. */
void timeline_init_header(struct ring_header *header, const faoc_robot *robot, uint64_t session,
                          int64_t epoch);

/* Whether a new daemon with this robot and these rules can carry on from what is left in `ring`. */
bool timeline_can_inherit(const struct ring *ring, const faoc_robot *robot,
                          const struct drive_rules *rules);

/* Makes the readers of a ring that no daemon will serve again detach, and play their stops. */
void timeline_retire(const struct ring *ring);

/* Takes charge of a new or inherited ring. Set the fields down to `context`. False if out of
 * memory. */
bool timeline_create(struct timeline *timeline);
void timeline_destroy(struct timeline *timeline);

/* Copies in the inherited plans from the one in force at `tick` on. False if one is damaged. */
bool timeline_recall(struct timeline *timeline, uint64_t tick);

/* New readers, and the daemon's own outputs, are to use no plan that there is so far. */
void timeline_begin_after_newest(struct timeline *timeline);

/* The latest tick that is past changing, because it is due or a reader has claimed it. */
uint64_t timeline_now(const struct timeline *timeline);

/* The plan in force at `tick`, or NULL. */
const struct plan *timeline_at(const struct timeline *timeline, uint64_t tick);

/* The planner's states at a tick of one of these plans. */
void timeline_sample(const struct timeline *timeline, const struct plan *plan, uint64_t tick,
                     faoc_state *states);

/* Only the positions of those. */
void timeline_pose(const struct timeline *timeline, const struct plan *plan, uint64_t tick,
                   double *pose);

/* The setpoints of `tick`, as readers get them. False if no plan is in force. */
bool timeline_setpoints(const struct timeline *timeline, uint64_t tick, faoc_state *states);

/* The first tick from `tick` on at which a plan may start: a knot, or any tick at rest. */
uint64_t timeline_next_knot(const struct timeline *timeline, uint64_t tick);

/* The earliest start of any plan newer than `id`; UINT64_MAX if there is none. */
uint64_t timeline_superseded_at(const struct timeline *timeline, uint64_t id);

uint64_t timeline_next_id(const struct timeline *timeline);

/* Whether a further plan would overwrite none that is in use. A stop may use a reserve. */
bool timeline_has_room(const struct timeline *timeline, enum plan_kind kind);

/* Whether the readers' guard would pass the plan. `parent` is NULL if it has none. */
bool timeline_admits(const struct timeline *timeline, const struct plan *plan,
                     const struct plan *parent);

/*
 * Publishes the plan with the next id, and may write its checksum. If its start has passed, no
 * reader ever sees it.
 */
bool timeline_commit(struct timeline *timeline, struct plan *plan);

#endif
