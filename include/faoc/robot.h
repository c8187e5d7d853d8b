/* What a daemon tells every client about its robot and its setpoints. */
#ifndef FAOC_ROBOT_H
#define FAOC_ROBOT_H

#include <stdint.h>

#include <faoc/base.h>
#include <faoc/spline.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A call that takes a runtime directory uses $FAOC_RUNTIME_DIR for NULL, or failing that, this. */
#define FAOC_DEFAULT_RUNTIME_DIR "/run/faocd"
#define FAOC_DEFAULT_UDP_PORT 7157
#define FAOC_MAX_STATE_SIZE 4096

/* The joint may stall on a part. See docs/guide/real-arm.md. */
#define FAOC_JOINT_GRIPPER 1U

/* In rad or m, and seconds. A continuous joint's position limits are infinite. */
typedef struct faoc_joint {
    char name[64];
    double min_position;
    double max_position;
    double max_velocity;
    double max_acceleration;
    double max_jerk;
    double mid_range; /* Where a planner starts by default. */
    double home;
    uint32_t flags; /* FAOC_JOINT_* */
    uint32_t reserved;
} faoc_joint;

#define FAOC_ROBOT_EXTERNAL_CLOCK 1U
/* The configuration has daemon.hardware. See docs/guide/real-arm.md. */
#define FAOC_ROBOT_HARDWARE 2U

typedef struct faoc_robot {
    uint64_t fingerprint; /* Of all that decides what an action means. */
    double rate;          /* Ticks a second. */
    uint32_t joints;
    uint32_t action_size;
    uint32_t interval_ticks;
    uint32_t intervals; /* In one segment. */
    uint32_t state_size;
    uint32_t state_positions; /* The index in the state of the first joint's measured position. */
    uint32_t state_velocities;
    uint32_t lead_ticks; /* A plan must be made this long before it starts. */
    uint32_t flags;      /* FAOC_ROBOT_* */
    uint32_t slowdown;   /* N of `faocd --slow N`, which `interval_ticks` includes; otherwise 0. */
    uint32_t reserved[2];
    faoc_joint joint[FAOC_MAX_JOINTS];
} faoc_robot;

/* Flags that come with a setpoint. Without VALID there is none: do not use the states. */
#define FAOC_SETPOINT_VALID 1U
/* Nothing more was commanded, so this is part of the stop. */
#define FAOC_SETPOINT_BRAKING 2U
#define FAOC_SETPOINT_AT_REST 4U
/*
 * The reader missed a plan, and keeps to the stop that it had while the daemon goes another way.
 * It follows again once the daemon rests at exactly the pose that the reader holds. Without VALID,
 * a controller has left out too much of a motion, and any setpoint would be a jump.
 */
#define FAOC_SETPOINT_DETACHED 8U
/* On the setpoint socket: from before the listener connected. */
#define FAOC_SETPOINT_BACKLOG 16U
/* On hardware: the daemon has a fault, or an operator's stop, latched. It brakes or rests. */
#define FAOC_SETPOINT_FAULT 32U
#define FAOC_SETPOINT_STOPPED 64U
/* For observers: the setpoints begin anew here, at rest, as no drives were following them. */
#define FAOC_SETPOINT_RESEATED 128U
/*
 * With FAULT, under tracking.on_fault: release. The arm is off its setpoint, and may be pressing on
 * something. A controller gets no VALID, and holds the arm where it is, not at its last setpoint.
 */
#define FAOC_SETPOINT_RELEASED 256U

/* A flag of a controller's report: the drives are on, and will follow what they are sent. */
#define FAOC_DRIVES_ON 1U

#ifdef __cplusplus
}
#endif

#endif
