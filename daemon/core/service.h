/* The protocol, from a request's bytes to its reply's: who may ask what, and who waits for what. */
#ifndef DAEMON_CORE_SERVICE_H
#define DAEMON_CORE_SERVICE_H

#include "daemon/core/commands.h"

/* One connection. Set `process` and `authorised`, and leave the rest zero. */
struct peer {
    uint32_t process;
    bool authorised;
    bool revoked;     /* It commanded, until another stopped the robot. */
    uint32_t slowing; /* FULL_SPEED less the speed of its kept paths. */
    uint64_t sequence;
    struct wire_request waiting; /* A WAIT or ADVANCE that has no reply yet, or of type 0. */
};

struct service {
    struct machine machine;

    void *context;
    /* Neither may block. `complete` adds to a report what the machine does not know. */
    void (*send)(void *context, struct peer *peer, const struct reply *reply, size_t size);
    void (*complete)(void *context, faoc_report *report);
    /* Calls drives_set_locks, for a request that must not go by what was last seen. */
    void (*refresh)(void *context);
    /* Seconds since the request that is being handled was sent. May be NULL. */
    double (*waited)(void *context);
    struct peer *commander;
    const struct peer *rescuer; /* It began the sync that is under way, without command. */
    uint64_t clock_goal;        /* How far clients have asked for an external clock to go. */
    bool recorder_behind;       /* An external clock waits for it, and so do floods of numbers. */
    struct reply reply;
};

/* `request` has as much of a message of `size` bytes as fits. */
void service_handle(struct service *service, struct peer *peer, struct request *request,
                    size_t size);

/* Lets time pass. An external clock is moved towards its goal, but not far beyond the outputs. */
void service_advance(struct service *service);

/* Replies to a peer whose wait is over. */
void service_poll_wait(struct service *service, struct peer *peer);

/* Whether the robot brakes if this peer leaves, or may do so later. */
static inline bool service_depends_on(const struct service *service, const struct peer *peer)
{
    return peer == service->commander || peer == service->rescuer;
}

/* The connection has ended, or the process that commands through it has. */
void service_leave(struct service *service, struct peer *peer);

#endif
