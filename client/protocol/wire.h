/* The messages of the sockets, as docs/reference/protocol.md gives them. */
#ifndef CLIENT_PROTOCOL_WIRE_H
#define CLIENT_PROTOCOL_WIRE_H

#include <assert.h>

#include <faoc/client.h>
#include <faoc/listener.h>

/* These structures are the wire format as they stand: little-endian, with no padding. */
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the host must be little-endian");

#define CONTROL_SOCKET "control.sock"
#define SETPOINT_SOCKET "setpoints.sock"

enum {
    WIRE_VERSION = 1,
    WIRE_MAX_VALUES = 2 * FAOC_MAX_JOINTS,
    WIRE_MAX_SERVO_VALUES = 4096,
    WIRE_SCENE_VERSION = 1,
    WIRE_MAX_EDITS = 128,   /* In one request or reply. */
    WIRE_HELLO_COMMAND = 1, /* A flag of HELLO. */
    WIRE_MOVE_SPEED = 1,    /* A flag of MOVE and SYNC: the argument is a speed. */
    WIRE_SERVO_VELOCITIES = 1,
    WIRE_SERVO_IN_STEP = 2,
    WIRE_SERVO_OUT_OF_STEP = 4,
    WIRE_SERVO_OPTIONS = 0xf8,   /* FAOC_SERVO_* */
    WIRE_SERVO_KIND_SHIFT = 8,   /* To a byte that holds a faoc_target_kind. */
    WIRE_SERVO_WIDTH_SHIFT = 24, /* To one that holds the values in a target; 0 for one a joint. */
};

enum wire_type {
    WIRE_HELLO = 1,
    WIRE_STEP = 2,
    WIRE_MEASURE = 3,
    WIRE_MOVE = 4,
    WIRE_SYNC = 5,
    WIRE_STOP = 6,
    WIRE_CLEAR = 7,
    WIRE_RELEASE = 8,
    WIRE_WAIT = 9,
    WIRE_ADVANCE = 10,
    WIRE_STATUS = 11,
    WIRE_RESUME = 12,
    WIRE_REBASE = 13,
    WIRE_SERVO = 14,
    WIRE_EDIT_SCENE = 15,
    WIRE_READ_SCENE = 16,
    WIRE_PATH_SPEED = 17, /* The argument is in millionths. */
    WIRE_PROGRESS = 18,
    WIRE_SETPOINT = 64,
};

/* Followed by the values, then the state. */
struct wire_request {
    uint16_t version;
    uint16_t type;
    uint32_t flags;
    uint64_t sequence;
    uint64_t argument; /* HELLO: fingerprint. STEP: latest start. WAIT: plan. ADVANCE: ticks. */
    uint64_t measured_tick;
    uint32_t value_count;
    uint32_t state_count;
};

struct request {
    struct wire_request head;
    double numbers[WIRE_MAX_SERVO_VALUES + FAOC_MAX_STATE_SIZE];
};

/* Takes the place of a SERVO's first values. Rows follow: a time, positions and perhaps velocities.
 */
struct wire_servo {
    uint32_t total; /* Rows in the chunk, which may take several requests. */
    uint32_t first; /* This request's first row. */
    uint64_t without_velocity;
    double smoothing; /* Negative for the configuration's. */
};

/* Takes the place of an EDIT_SCENE's first values. Edits follow. */
struct wire_edits {
    uint32_t version; /* Of the edits' layout. */
    uint32_t total;   /* Edits in the change, which may take several requests. */
    uint32_t first;   /* This request's first edit. */
    uint32_t reserved;
};

enum {
    WIRE_SERVO_WORDS = sizeof(struct wire_servo) / sizeof(double),
    WIRE_EDITS_WORDS = sizeof(struct wire_edits) / sizeof(double),
    WIRE_EDIT_WORDS = sizeof(faoc_scene_edit) / sizeof(double),
};

/* The reply to READ_SCENE, whose argument is the index of the first edit that is wanted. */
struct wire_scene {
    uint32_t version;
    uint32_t count;
    faoc_scene_info info;
    faoc_scene_edit edits[WIRE_MAX_EDITS];
};

/* Begins every message from the daemon. A reply has its request's type and sequence number. */
struct wire_reply {
    uint16_t version;
    uint16_t type;
    uint32_t refusal;
    uint64_t sequence;
    uint64_t tick;
};

struct wire_progress {
    faoc_path_progress path;
    faoc_departure departure;
};

/*
 * Arrays over joints are sent only as far as the robot has joints. Under a shield, a
 * faoc_shield_status follows a motion or a report.
 */
struct reply {
    struct wire_reply head;
    union {
        char message[sizeof(((faoc_error *)0)->message)];
        faoc_robot robot;
        faoc_motion motion;
        faoc_report report;
        faoc_setpoint setpoint;
        faoc_shield_status shield;
        struct wire_scene scene;
        struct wire_progress progress;
    };
};

#define WIRE_SIZE(type, array, joints)                                                             \
    (offsetof(type, array) + (joints) * sizeof(((type *)0)->array[0]))
#define ROBOT_SIZE(joints) WIRE_SIZE(faoc_robot, joint, joints)
#define MOTION_SIZE(joints) WIRE_SIZE(faoc_motion, end, joints)
#define REPORT_SIZE(joints) WIRE_SIZE(faoc_report, setpoint, joints)
#define SETPOINT_SIZE(joints) WIRE_SIZE(faoc_setpoint, state, joints)
#define SCENE_SIZE(count) WIRE_SIZE(struct wire_scene, edits, count)

static_assert(sizeof(struct wire_request) == 40 && offsetof(struct request, numbers) == 40, "");
static_assert(sizeof(struct wire_reply) == 24 && offsetof(struct reply, robot) == 24, "");
static_assert(sizeof(struct wire_progress) == 40 + 24, "");
static_assert(ROBOT_SIZE(1) == 64 + 128 && MOTION_SIZE(1) == 64 + 24, "");
static_assert(REPORT_SIZE(1) == 6688 + 24 && SETPOINT_SIZE(1) == 32 + 24, "");
static_assert(sizeof(faoc_shield_status) == 336 && SCENE_SIZE(1) == 56 + 232, "");
static_assert(sizeof(faoc_report) + sizeof(faoc_shield_status) <= sizeof(struct wire_scene), "");
static_assert(WIRE_EDITS_WORDS + WIRE_MAX_EDITS * WIRE_EDIT_WORDS <= WIRE_MAX_SERVO_VALUES, "");

static inline const double *request_state(const struct request *request)
{
    return request->numbers + request->head.value_count;
}

static inline size_t request_size(const struct wire_request *head)
{
    return sizeof *head + ((size_t)head->value_count + head->state_count) * sizeof(double);
}

#endif
