/* The datagrams of both versions, as docs/reference/udp.md gives them. */
#ifndef CLIENT_UDP_DATAGRAM_H
#define CLIENT_UDP_DATAGRAM_H

#include "client/protocol/wire.h"
#include "client/udp/reassembly.h"
#include "client/udp/tag.h"

#define DATAGRAM_MAGIC "FAOC"
/* Several bits from the zeros that a daemon of version 0.1 has in its place. */
#define CHECKSUM_MARK "SUM1"
/* The ring's gate has room for no more, so a daemon never sends more. */
#define MAX_TICK (UINT64_C(1) << 48)

/* Followed by a part of a plan. */
struct datagram_v1 {
    char magic[4];
    uint16_t version;
    uint16_t part;
    uint64_t session; /* Ticks and plans are numbered afresh in each. */
    uint64_t tick;
    uint64_t plan;
    double rate;
    uint32_t interval_ticks;
    uint32_t joints;
    uint32_t plan_size;
    char mark[4];
    uint64_t checksum;
};

enum datagram_type {
    DATAGRAM_HEARTBEAT = 1,
    DATAGRAM_DATA = 2,  /* A part of the plan with the message's number or, for 0, of the robot. */
    DATAGRAM_HELLO = 3, /* From the receiver, as is the next. */
    DATAGRAM_ACK = 4,
};

/*
 * A datagram counts only on the link that it names. Each end puts in a number that it has never
 * used before, so none that was recorded earlier can be replayed to it.
 */
struct link_id {
    uint64_t sender;    /* Random, for each run of the daemon. */
    uint64_t receiver;  /* Random, for each receiver. 0 until one has said hello. */
    uint64_t challenge; /* Counts that receiver's attempts to link. */
};

/* Followed by the part, if its type has one, and by the tag. */
struct datagram_v2 {
    char magic[4];
    uint16_t version;
    uint8_t type;
    uint8_t keyed;
    struct link_id link;
    uint64_t tick; /* The daemon's. A receiver echoes the latest that it has heard. */
    uint64_t session;
    uint64_t fingerprint;
    uint64_t latched;
    struct part part;
};

enum {
    V1_STRIDE = 65000,
    MAX_DATAGRAM_SIZE = sizeof(struct datagram_v1) + V1_STRIDE,
    V2_OVERHEAD = sizeof(struct datagram_v2) + TAG_SIZE,
    IP_AND_UDP_HEADERS = 48, /* With IPv6. IPv4 needs 20 less. */
    MIN_MTU = 1280,
    MAX_MTU = 9000,
    ROBOT_MESSAGE = 0,
    /* So many messages may be under way at once, and an acknowledgement has as many receipts. */
    WINDOW = 16,
};

static_assert(sizeof(struct datagram_v1) == 64 && sizeof(struct datagram_v2) == 80, "");
static_assert(FAOC_RECEIVER_ACK_SIZE == MIN_MTU - IP_AND_UDP_HEADERS, "");

/* The robot's message is its faoc_robot and then its drive_rules. */
/* An acknowledgement is the feedback and then the receipts. */
#define FEEDBACK_SIZE(joints) WIRE_SIZE(struct feedback, joint, joints)
#define MAX_ACK_SIZE (sizeof(struct feedback) + WINDOW * sizeof(struct receipt))

static inline uint16_t stride_for(size_t mtu)
{
    return (uint16_t)((mtu - IP_AND_UDP_HEADERS - V2_OVERHEAD) / 8 * 8);
}

/* After this many ticks without news, each end takes the other for gone. */
static inline uint64_t silence_ticks(double rate)
{
    return rate > 64 ? (uint64_t)(rate / 4) : 16;
}

static inline bool link_id_equal(const struct link_id *one, const struct link_id *other)
{
    return one->sender == other->sender && one->receiver == other->receiver &&
           one->challenge == other->challenge;
}

static inline struct part part_of_v1(const struct datagram_v1 *head)
{
    return (struct part){head->plan, head->plan_size, head->part, V1_STRIDE};
}

/* These fill in what identifies and protects a datagram, write it out and return its size. */
size_t datagram_write_v1(void *datagram, struct datagram_v1 head, const void *plan);
size_t datagram_write_v2(void *datagram, struct datagram_v2 head, const void *message,
                         const struct udp_key *key);

/* Gives 1 or 2. */
faoc_status datagram_version(const void *datagram, size_t size, unsigned *version,
                             faoc_error *error);

/* These check all that one datagram says of itself, and copy out its head. */
faoc_status datagram_parse_v1(const void *datagram, size_t size, size_t joints,
                              struct datagram_v1 *head, faoc_error *error);
faoc_status datagram_parse_v2(const void *datagram, size_t size, const struct udp_key *key,
                              struct datagram_v2 *head, faoc_error *error);

#endif
