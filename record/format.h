/* A recording: a preamble, then records that each stand alone. See docs/reference/recording.md. */
#ifndef RECORD_FORMAT_H
#define RECORD_FORMAT_H

#include "client/protocol/wire.h"
#include "planner/plan/builder.h"
#include "record/request.h"

#define RECORDING_MAGIC "FAOCREC"

enum {
    RECORDING_VERSION = 1,
    RECORD_MAX_SIZE = 1 << 24,
};

struct preamble {
    char magic[8];
    uint32_t version;
    uint32_t slot_count; /* A setpoint's plan is fewer than this many behind the newest. */
    int64_t start_time;  /* In ns since 1970. */
    char program_version[24];
};

enum record_type {
    RECORD_ROBOT = 1,        /* A faoc_robot. */
    RECORD_CONFIG = 2,       /* Text. */
    RECORD_PLAN_REQUEST = 3, /* A request_record, its start states and its values. */
    RECORD_STATE = 4,        /* The tick of the measurement, and the state vector. */
    RECORD_SETPOINT = 5,     /* A setpoint_run. */
    RECORD_NOTE = 6,         /* Text: a line of the log. */
    RECORD_LOSS = 7,         /* How many records have been dropped so far. */
    RECORD_END = 8,
    RECORD_TARGETS = 9,      /* A target_part and its rows. */
    RECORD_CLOCK = 10,       /* When tick 0 was due, in ns since 1970. */
    RECORD_MEASUREMENT = 11, /* The controller's: its tick, the positions and the velocities. */
    RECORD_STATUS = 12,      /* A status_head, and the fault's message with its NUL. */
    RECORD_SCENE = 13,       /* A scene_part and its edits. */
    RECORD_SHIELD = 14,      /* A plan, or 0 for a change of the scene, and a faoc_shield_status. */
};

struct record_head {
    uint32_t checksum; /* Of the rest of the head, and the body. */
    uint32_t size;     /* Of the body. */
    uint32_t type;
    uint32_t priority; /* A note's LOG_*; otherwise 0. */
    uint64_t tick;
};

enum recorded_drives {
    RECORDED_DRIVES_UNKNOWN, /* No controller reports them. */
    RECORDED_DRIVES_OFF,
    RECORDED_DRIVES_ON,
    RECORDED_DRIVES_FOLLOWING,
};

/* All zeros until the first such record. */
struct status_head {
    uint32_t fault;   /* A faoc_fault. */
    uint32_t stopped; /* By an operator. */
    uint32_t drives;  /* A recorded_drives. */
    uint32_t reserved;
};

/* The same setpoint, for `count` ticks from the record's. */
struct setpoint_run {
    uint64_t plan;
    uint64_t count;
    faoc_state states[FAOC_MAX_JOINTS];
};

#define SETPOINT_RUN_SIZE(joints) WIRE_SIZE(struct setpoint_run, states, joints)

enum {
    /* A crash loses a run that is not yet written, so a long rest is cut into short ones. */
    MAX_RUN_TICKS = 100,
};

static_assert(sizeof(struct preamble) == 48 && sizeof(struct record_head) == 24, "");
static_assert(sizeof(struct target_part) == 56 && sizeof(struct scene_part) == 24, "");

/* The CRC-32 of zlib and Python, over what `checksum` covers. */
uint32_t record_checksum(const struct record_head *head, const void *body);

#endif
