/* A daemon's mode, counters and latencies, as `faoc status` shows them. */
#ifndef FAOC_REPORT_H
#define FAOC_REPORT_H

#include <stddef.h>
#include <stdint.h>

#include <faoc/base.h>
#include <faoc/scene.h>
#include <faoc/spline.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum faoc_mode {
    FAOC_MODE_WAITING = 0, /* For a measured pose. Nothing is emitted. */
    FAOC_MODE_HOLDING = 1,
    FAOC_MODE_RUNNING = 2, /* Playing steps. */
    FAOC_MODE_MOVING = 3,
    FAOC_MODE_SYNCING = 4,
    FAOC_MODE_BRAKING = 5,
    FAOC_MODE_SERVOING = 6,
} faoc_mode;

typedef enum faoc_fault {
    FAOC_FAULT_NONE = 0,
    FAOC_FAULT_TRACKING = 1,
    FAOC_FAULT_CONTROLLER = 2,  /* The controller is detached, silent, gone or far ahead. */
    FAOC_FAULT_MEASUREMENT = 3, /* On hardware: measurements ceased, froze or were not finite. */
    FAOC_FAULT_DRIVES = 4,      /* On hardware: the drives ceased to follow the setpoints. */
    FAOC_FAULT_STRANDED = 5,    /* A controller holds the ring of an earlier configuration. */
    FAOC_FAULT_STALLED = 6,     /* On hardware: a motion ran out while the daemon was held up. */
    FAOC_FAULT_SCENE = 7,       /* A restart could not keep the changes made to the scene. */
} faoc_fault;

#define FAOC_HISTOGRAM_BUCKETS 384

/* Durations in ns, in buckets that are at most 1/16 of their value wide from 1 us to 8 s. */
typedef struct faoc_histogram {
    uint64_t count;
    uint64_t max;
    uint64_t buckets[FAOC_HISTOGRAM_BUCKETS];
} faoc_histogram;

typedef struct faoc_counters {
    uint64_t steps;     /* Accepted. */
    uint64_t late;      /* Of those: took over from braking. */
    uint64_t replaced;  /* Of those: gave way to a newer step before they began. */
    uint64_t refused;   /* Steps, and requests too malformed to tell. */
    uint64_t missed;    /* The commander's next step was refused, or did not come in time. */
    uint64_t fallbacks; /* As faoc_planner_fallbacks. */
    uint64_t faults;
    uint64_t races;         /* Plans made again because their start had passed meanwhile. */
    uint64_t setpoints;     /* Emitted. */
    uint64_t late_ticks;    /* Emitted after the next was due. */
    uint64_t listener_gaps; /* Times that a listener fell too far behind. */
    uint64_t udp_errors;
    uint64_t records_lost;
    uint64_t chunks;          /* Of servo targets, accepted. */
    uint64_t clamped_targets; /* As faoc_servo_clamped. */
    uint64_t shield_changed;  /* Segments that the shield changed. These are not fallbacks. */
    uint64_t shield_braked;   /* Of those: every joint braked. */
    uint64_t shield_deferred; /* Stops and commands that had to wait for the end of a segment. */
    uint64_t shield_cuts;     /* Motions that it cut short, as the scene had changed. */
    uint64_t shield_unproven; /* Changes of the scene that no stop could be shown to clear. */
    uint64_t reserved[4];
} faoc_counters;

/* What a daemon's shield did, as in a faoc_shield_report, and with the parts' names. */
typedef struct faoc_shield_status {
    uint64_t scene; /* Its number. */
    uint32_t flags; /* FAOC_SHIELD_*, of <faoc/shield.h>. */
    uint32_t checks;
    double change;
    double deviation;
    double clearance; /* The nearest pair's distance; infinite if there is no pair or no pose. */
    double margin;    /* That pair's. */
    uint64_t reserved[4];
    char nearest[2][FAOC_SCENE_NAME_SIZE]; /* Both pairs are empty if there is none. */
    char blocked_by[2][FAOC_SCENE_NAME_SIZE];
} faoc_shield_status;

#define FAOC_REPORT_REALTIME 1U /* The threads have the priorities and CPUs configured. */
#define FAOC_REPORT_MEMORY_LOCKED 2U
#define FAOC_REPORT_CONTROLLER 4U /* On the ring, or acknowledging over UDP. */
#define FAOC_REPORT_RECORDING 8U
#define FAOC_REPORT_CLOSING 16U
#define FAOC_REPORT_STOPPED 32U    /* An operator's stop is latched. */
#define FAOC_REPORT_DRIVES_ON 64U  /* On hardware, as the controller reports. */
#define FAOC_REPORT_FOLLOWING 128U /* They are on, and would follow a motion. */
#define FAOC_REPORT_BLOCKED 256U   /* The shield has kept servoing still for a second. */

typedef struct faoc_report {
    uint64_t tick;
    uint32_t mode;      /* faoc_mode */
    uint32_t fault;     /* faoc_fault */
    uint32_t flags;     /* FAOC_REPORT_* */
    uint32_t commander; /* Its process id, or 0. */
    uint32_t clients;
    uint32_t listeners;
    uint64_t controller_tick; /* What the controlling reader last acknowledged. */
    uint64_t controller_plan;
    float tool_distance; /* Of the setpoint, the greatest of faoc_servo_tool_errors; otherwise 0. */
    float tool_angle;
    uint64_t reserved;
    faoc_counters counters;
    char fault_message[256];
    faoc_histogram planning_time; /* From reading a step to having published it and its stop. */
    faoc_histogram tick_lateness; /* Of each waking of the tick thread. */
    faoc_state setpoint[FAOC_MAX_JOINTS];
} faoc_report;

/* In lower case, such as "holding"; "unknown" for a value that this library does not know. */
const char *faoc_mode_name(uint32_t mode);
const char *faoc_fault_name(uint32_t fault);

/* The least duration in ns that is too long for the bucket. The last bucket has all the rest. */
uint64_t faoc_histogram_bucket_end(size_t bucket);

/* A duration in ns that `fraction` of those counted do not exceed; 0 if there are none. */
uint64_t faoc_histogram_quantile(const faoc_histogram *histogram, double fraction);

#ifdef __cplusplus
}
#endif

#endif
