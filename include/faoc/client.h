/*
 * Commanding and observing a daemon, over its control socket. See docs/reference/daemon.md.
 *
 * A client serves one thread at a time, and only connecting allocates. Every call sends one
 * request and waits for its reply. If the daemon declines, the call gives FAOC_ERROR_REFUSED with
 * the daemon's message, and faoc_client_refusal gives the reason.
 */
#ifndef FAOC_CLIENT_H
#define FAOC_CLIENT_H

#include <stddef.h>

#include <faoc/progress.h>
#include <faoc/report.h>
#include <faoc/robot.h>
#include <faoc/shield.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct faoc_client faoc_client;

typedef enum faoc_refusal {
    FAOC_REFUSAL_NONE = 0,
    FAOC_REFUSAL_VERSION = 1,
    FAOC_REFUSAL_MALFORMED = 2, /* An unknown type or flag, or a wrong length or count. */
    FAOC_REFUSAL_VALUE = 3,     /* Not a number, or out of range. */
    FAOC_REFUSAL_REPEATED = 4,  /* The sequence number did not increase. */
    FAOC_REFUSAL_STALE = 5,
    FAOC_REFUSAL_FORBIDDEN = 6,     /* This user may only observe. */
    FAOC_REFUSAL_NOT_COMMANDER = 7, /* Another client commands, or this one has not asked to. */
    FAOC_REFUSAL_FINGERPRINT = 8,
    FAOC_REFUSAL_NO_POSE = 9, /* The daemon has been given no measured pose. */
    FAOC_REFUSAL_FAULT = 10,
    FAOC_REFUSAL_BUSY = 11, /* Not now: the robot must rest first, or too much is waiting. */
    FAOC_REFUSAL_INFEASIBLE = 12,
    FAOC_REFUSAL_CLOSING = 13,
    FAOC_REFUSAL_INTERRUPTED = 14, /* What was waited for has been replaced or cut short. */
    FAOC_REFUSAL_UNSUPPORTED = 15,
    FAOC_REFUSAL_STOPPED = 16,   /* An operator's stop is latched. */
    FAOC_REFUSAL_NO_DRIVES = 17, /* On hardware: no controller whose drives follow. */
} faoc_refusal;

/* Waits behind the steps that have not begun, rather than replace the last of them. */
#define FAOC_STEP_QUEUE 1U
/* The values are a position and a velocity for each joint, to be reached at the segment's end. */
#define FAOC_STEP_WAYPOINT 2U
/* With WAYPOINT: one that is out of reach is moved to the nearest in reach, not refused. */
#define FAOC_STEP_NEAREST 4U

/* Steps that may be waiting to begin. */
#define FAOC_MAX_WAITING_STEPS 16

/* All but `action` and `action_size` may be left zero. */
typedef struct faoc_step {
    const double *action;
    size_t action_size;
    const double *state;
    size_t state_size;
    uint64_t measured_tick; /* When the state was measured; 0 for now. */
    uint64_t latest_start;  /* Refuse the step if it would start after this tick; 0 for never. */
    uint32_t flags;         /* FAOC_STEP_* */
    uint32_t reserved[3];
} faoc_step;

/*
 * Targets to servo to: see docs/guide/servoing.md and faoc/servo.h. All but `count` and `positions`
 * may be left zero.
 */
typedef struct faoc_targets {
    size_t count;              /* Up to 2048. */
    const double *times;       /* [count], increasing: seconds after `tick`. NULL for one at 0. */
    const double *positions;   /* [count][joints] */
    const double *velocities;  /* [count][joints] */
    uint64_t without_velocity; /* Bit j is set if joint j's velocities are not to be read. */
    uint64_t tick;             /* Such as that of the policy's observation; 0 for now. */
    const double *state;       /* These three are as in a step. */
    size_t state_size;
    uint64_t measured_tick;
    uint16_t kind;  /* A faoc_target_kind, whose values `positions` then holds. */
    uint16_t width; /* Values in a target; 0 for one a joint. */
    uint32_t flags; /* FAOC_SERVO_*, but for FAOC_SERVO_IN_STEP. */
    uint64_t reserved[2];
} faoc_targets;

/* The step took over from braking. */
#define FAOC_MOTION_LATE 1U
/* The step took the place of one that had not begun. */
#define FAOC_MOTION_REPLACED 2U
/* A target of the chunk was outside the usable range. */
#define FAOC_MOTION_CLAMPED 4U
/* A target of the chunk leapt as an angle that wraps does: see faoc_servo_wraps. */
#define FAOC_MOTION_WRAPPED 8U
/* The shield changed the segment. faoc_client_shield_status says how. */
#define FAOC_MOTION_SHIELDED 16U
/* Since the motion before this one was accepted, a change of the scene has cut that short. */
#define FAOC_MOTION_CUT 32U

/* What the daemon has planned for a step, move, stop or synchronisation. */
typedef struct faoc_motion {
    uint64_t plan;       /* Names it to faoc_client_wait. */
    uint64_t start_tick; /* Its first setpoint is on the tick after this. */
    uint64_t end_tick;   /* Its last setpoint. */
    uint64_t rest_tick;  /* When the robot will rest, if nothing follows. */
    uint64_t due_tick;   /* The next step follows without a gap if it is planned by this tick. */
    int64_t due_time; /* When that tick ends, in ns of CLOCK_MONOTONIC; 0 on an external clock. */
    uint32_t flags;   /* FAOC_MOTION_* */
    uint32_t joints;
    float tool_distance; /* At `end_tick`, the greatest of faoc_servo_tool_errors; otherwise 0. */
    float tool_angle;
    faoc_state
        end[FAOC_MAX_JOINTS]; /* At `end_tick`. Its position and velocity are the waypoint. */
} faoc_motion;

typedef enum faoc_stage {
    FAOC_UNTIL_BEGUN = 1,   /* It can no longer be replaced: the time to send the next step. */
    FAOC_UNTIL_PLAYED = 2,  /* Its end tick has come. */
    FAOC_UNTIL_REST = 3,    /* The robot rests with nothing planned. Needs no plan. */
    FAOC_UNTIL_SERVOED = 4, /* It rests on the last servo target. Needs no plan. */
} faoc_stage;

/* Before the edits: go back to the configuration's scene, and then do as faoc_scene_clear. */
#define FAOC_SCENE_RESET 1U
#define FAOC_SCENE_CLEAR 2U

/* The most edits in one change, and in the list of a daemon's scene. */
#define FAOC_MAX_SCENE_EDITS 4096

typedef struct faoc_scene_info {
    uint64_t number;
    uint64_t hash; /* As faoc_scene_hash. */
    double margin;
    uint32_t edits; /* That make an empty scene into this one, as of faoc_scene_next_edit. */
    uint32_t obstacles;
    uint64_t reserved[2];
} faoc_scene_info;

/* Connects as an observer. Returns NULL on failure. */
faoc_client *faoc_client_connect(const char *runtime_dir, faoc_error *error);

/*
 * The same, but it first stops the robot, as faoc_client_stop does. The stop counts even after
 * FAOC_ERROR_TIMEOUT, once the daemon wakes. If the daemon has its most clients already, this one
 * may then only wait.
 */
faoc_client *faoc_client_connect_and_stop(const char *runtime_dir, faoc_error *error);

/*
 * Unless command was released first, a move or servoing brakes. So do steps on hardware; otherwise
 * those that were accepted are still played. The end of the commanding process does the same.
 */
void faoc_client_close(faoc_client *client);

const faoc_robot *faoc_client_robot(const faoc_client *client);

/* Why the latest call was refused, and the daemon's tick when it last replied. */
faoc_refusal faoc_client_refusal(const faoc_client *client);
uint64_t faoc_client_tick(const faoc_client *client);

/*
 * Seconds to wait for a reply: 10 at first, and for ever if negative. After FAOC_ERROR_TIMEOUT
 * the request may or may not take effect, and the client remains usable.
 */
void faoc_client_set_timeout(faoc_client *client, double seconds);

/*
 * Becomes the one commander, as step, move and sync require. `fingerprint` is the one that the
 * policy was trained with, or 0 to accept any.
 */
faoc_status faoc_client_acquire(faoc_client *client, uint64_t fingerprint, faoc_error *error);

/* Gives up command. All that was commanded goes on, and no further step is expected. */
faoc_status faoc_client_release(faoc_client *client, faoc_error *error);

/* Plans one segment. Here and below, `motion` may be NULL. */
faoc_status faoc_client_step(faoc_client *client, const faoc_step *step, faoc_motion *motion,
                             faoc_error *error);

/*
 * Replaces all targets from the first of these on. The daemon servoes through them with no further
 * call, and comes to rest on the last. `motion` is the first segment that follows them.
 */
faoc_status faoc_client_servo(faoc_client *client, const faoc_targets *targets, faoc_motion *motion,
                              faoc_error *error);

/* For this client's later targets, as faoc_servo_configure. A negative value is the
 * configuration's. */
void faoc_client_configure_servo(faoc_client *client, double smoothing, int in_step);

/*
 * The override for this client's kept paths, at once and from now on: 1 is as they are timed, and 0
 * pauses on the path. It needs command.
 */
faoc_status faoc_client_set_path_speed(faoc_client *client, double speed, faoc_error *error);

/*
 * Of the servoing that is under way, or the latest. Either may be NULL. A departure's time counts
 * from when the servoing began. A path that a stop or another motion has ended is FAOC_PATH_NONE.
 */
faoc_status faoc_client_progress(faoc_client *client, faoc_path_progress *path,
                                 faoc_departure *departure, faoc_error *error);

/* The share of the velocity limits for this client's moves and syncs; 0 for daemon.move_speed. */
faoc_status faoc_client_set_speed(faoc_client *client, double share, faoc_error *error);

/* Moves to rest at `pose`, or at home if `joints` is 0, with all joints arriving together. */
faoc_status faoc_client_move(faoc_client *client, const double *pose, size_t joints,
                             faoc_motion *motion, faoc_error *error);

/*
 * Tells a resting daemon where the robot is: at `pose`, or if `joints` is 0, at the latest
 * measurement. The first pose starts the stream. The setpoints reach a later one by a move.
 */
faoc_status faoc_client_sync(faoc_client *client, const double *pose, size_t joints,
                             faoc_motion *motion, faoc_error *error);

/*
 * At rest, with no controller: gives continuous joints the positions in `pose` or, if `joints` is
 * 0, takes whole periods off them. Nothing moves, and other joints keep their setpoints.
 */
faoc_status faoc_client_rebase(faoc_client *client, const double *pose, size_t joints,
                               faoc_motion *motion, faoc_error *error);

/*
 * Brakes to rest. If another client commands, it loses command. On hardware, the stop of a client
 * that does not command is latched until faoc_client_resume.
 */
faoc_status faoc_client_stop(faoc_client *client, faoc_motion *motion, faoc_error *error);

/*
 * At rest, these clear a fault whose cause has gone, and lift a latched stop. If there was one and
 * another client commands, it loses command.
 */
faoc_status faoc_client_clear(faoc_client *client, faoc_error *error);
faoc_status faoc_client_resume(faoc_client *client, faoc_error *error);

/* Gives a state without an action, measured at `tick` or, for 0, now. */
faoc_status faoc_client_measure(faoc_client *client, const double *state, size_t state_size,
                                uint64_t tick, faoc_error *error);

/* Waits for a motion's `plan` to reach a stage, for `seconds`, or for ever if that is negative. */
faoc_status faoc_client_wait(faoc_client *client, uint64_t plan, faoc_stage stage, double seconds,
                             faoc_error *error);

/* Moves an external clock on, and returns once those setpoints have been emitted. */
faoc_status faoc_client_advance(faoc_client *client, uint64_t ticks, faoc_error *error);

faoc_status faoc_client_report(faoc_client *client, faoc_report *report, faoc_error *error);

/*
 * Changes the scene by all of the edits or by none. It needs authorisation, but not command. Unless
 * `expected` is 0, a scene with another number refuses as STALE. FAOC_EDIT_IN_PLACE goes by the
 * present setpoint. The motion is checked again before this returns: faoc_client_shield_status then
 * has FAOC_SHIELD_BRAKED if it was cut short, and FAOC_SHIELD_UNPROVEN if no stop clears the scene.
 */
faoc_status faoc_client_edit_scene(faoc_client *client, const faoc_scene_edit *edits, size_t count,
                                   unsigned flags, uint64_t expected, faoc_error *error);

/* Describes the scene, and writes the first `capacity` of its edits. `edits` may be NULL for 0. */
faoc_status faoc_client_read_scene(faoc_client *client, faoc_scene_info *info,
                                   faoc_scene_edit *edits, size_t capacity, faoc_error *error);

/*
 * What came with the latest motion, report or change of the scene, or NULL if the daemon has no
 * shield. It asks nothing of the daemon. A motion's clearance is at the end of its first segment,
 * or at a stop's rest. The others have that of the present setpoint, and a report has the rest from
 * the newest plan.
 */
const faoc_shield_status *faoc_client_shield_status(const faoc_client *client);

#ifdef __cplusplus
}
#endif

#endif
