/*
 * Servoing: timed targets in, segments within the limits out.
 *
 * A servo holds targets and settings, and nothing of the motion. A segment depends only on the
 * configuration, the calls that changed the servo, the start state and the time. So a planner may
 * be reset to an earlier knot and plan again, and a replay gives the same bits.
 *
 * Times are seconds on any one clock. Only the calls that create a servo allocate. A call that
 * fails changes nothing.
 */
#ifndef FAOC_SERVO_H
#define FAOC_SERVO_H

#include <stdbool.h>

#include <faoc/planner.h>
#include <faoc/progress.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most targets in one chunk. */
#define FAOC_SERVO_MAX_TARGETS 2048

#define FAOC_SERVO_DEFAULT_SMOOTHING 0.07
#define FAOC_SERVO_MAX_SMOOTHING 0.5

/* All joints follow a jump in the target together, along a straight line if the start allows. */
#define FAOC_SERVO_IN_STEP 1U
/* No joint passes the last target that it has, however late the next one is. */
#define FAOC_SERVO_NO_PREDICT 8U
/* A continuous joint's targets are angles in rad, which it follows the short way round. */
#define FAOC_SERVO_WRAP 16U
/*
 * Later chunks are a path, which the robot stays on, however much later that makes it. The servo
 * then also holds the progress, which each segment changes: it serves one robot and one thread.
 * Planning again works from the end of any of its last 31 segments.
 */
#define FAOC_SERVO_KEEP_PATH 32U
/* Only the tools' positions are followed, and not their orientations. */
#define FAOC_SERVO_FREE_ORIENTATION 64U

#define FAOC_MAX_TOOLS 4
#define FAOC_POSE_SIZE 7  /* x, y, z in the model's root frame, and a quaternion w, x, y, z. */
#define FAOC_TWIST_SIZE 6 /* The velocity of the tool's origin, and its angular velocity. */

/*
 * What the values of a target are. From poses on, a target has the values of each of the model's
 * tools in turn. A position follows for each gripper: each joint that moves no tool, unless it is
 * locked. Twists lapse as velocities do. A change is a translation and a rotation vector about the
 * tool's origin, and adds to the target before it.
 */
typedef enum faoc_target_kind {
    FAOC_TARGET_POSITIONS = 0,  /* One for each joint. */
    FAOC_TARGET_VELOCITIES = 1, /* One for each joint. They lapse unless they are renewed. */
    FAOC_TARGET_POSES = 2,
    FAOC_TARGET_TWISTS = 3,       /* In the root's axes. */
    FAOC_TARGET_TOOL_TWISTS = 4,  /* In the tool's own. */
    FAOC_TARGET_CHANGES = 5,      /* In the root's axes. */
    FAOC_TARGET_TOOL_CHANGES = 6, /* In the tool's own. */
} faoc_target_kind;

/* The most values in a target of any kind. */
#define FAOC_SERVO_MAX_WIDTH 64

typedef struct faoc_servo faoc_servo;

/* One or more targets. */
typedef struct faoc_chunk {
    size_t count;
    const double *times;       /* [count], increasing. */
    const double *positions;   /* [count][width]: the targets, of whichever kind. */
    const double *velocities;  /* [count][joints], or NULL. Only positions may have them. */
    uint64_t without_velocity; /* Bit j is set if joint j's velocities are not to be read. */
} faoc_chunk;

/*
 * A servo with no targets and the configuration's settings, for this planner and its clones. It
 * takes chunks of up to `max_targets`, which is at most FAOC_SERVO_MAX_TARGETS, and holds twice as
 * many targets, and at least 64.
 */
faoc_servo *faoc_servo_create(const faoc_planner *planner, size_t max_targets, faoc_error *error);
faoc_servo *faoc_servo_clone(const faoc_servo *servo, faoc_error *error);
void faoc_servo_destroy(faoc_servo *servo);

/*
 * `smoothing` is about the lag behind a live stream, in seconds: 0 is the quickest, and more is
 * smoother. `flags` are FAOC_SERVO_*. The targets stay. It is bounded, but may take milliseconds.
 */
faoc_status faoc_servo_configure(faoc_servo *servo, double smoothing, unsigned flags,
                                 faoc_error *error);
double faoc_servo_smoothing(const faoc_servo *servo);
unsigned faoc_servo_flags(const faoc_servo *servo);

/*
 * Sets the kind of later chunks, which is positions at first. The targets stay until such a chunk
 * comes, and it then replaces all that are of another kind.
 */
faoc_status faoc_servo_set_kind(faoc_servo *servo, faoc_target_kind kind, faoc_error *error);
faoc_target_kind faoc_servo_kind(const faoc_servo *servo);

/* The number of values in a target of the servo's kind. */
size_t faoc_servo_width(const faoc_servo *servo);

/* Until the kind is set again. Tool targets may leave out all grippers, which then keep theirs. */
faoc_status faoc_servo_set_width(faoc_servo *servo, size_t width, faoc_error *error);

/* Forgets the targets and the clock. The settings and the count of clamped targets stay. */
void faoc_servo_clear(faoc_servo *servo);

/*
 * Replaces all targets from the chunk's first time on with the chunk, which became known at `now`.
 * Its times may be before or after `now`. A position at which a joint cannot rest is clamped.
 * FAOC_ERROR_ARGUMENT if a value is not finite, if the chunk is empty or too long, or if its times
 * or `now` run backwards. The work is proportional to the chunk's size.
 */
faoc_status faoc_servo_merge(faoc_servo *servo, const faoc_chunk *chunk, double now,
                             faoc_error *error);

/*
 * The same, with the robot's `states` at `now`. Twists and changes need them, as do poses without
 * their grippers: they start from there, and never get far ahead of a tool that cannot follow.
 */
faoc_status faoc_servo_merge_at(faoc_servo *servo, const faoc_chunk *chunk, double now,
                                const faoc_state *states, faoc_error *error);

/* What faoc_servo_merge_at would return. */
faoc_status faoc_servo_check(const faoc_servo *servo, const faoc_chunk *chunk, double now,
                             faoc_error *error);

/* The longest chunk that can follow the last target at `now`. Past targets take no room. */
size_t faoc_servo_room(const faoc_servo *servo, double now);

/* The least and greatest position to which a joint's targets are clamped. NaN for no joint. */
void faoc_servo_range(const faoc_servo *servo, size_t joint, double range[2]);

/* Values that were clamped, counting each joint of each target. */
uint64_t faoc_servo_clamped(const faoc_servo *servo);

/* Times that a continuous joint's target leapt as an angle that wraps does, without the flag. */
uint64_t faoc_servo_wraps(const faoc_servo *servo);

/*
 * Plans the segment that starts from the planner's state at `time`, and moves the state to its
 * end, as faoc_planner_step does for an action. FAOC_ERROR_ARGUMENT if there is no target yet.
 */
faoc_status faoc_planner_servo(faoc_planner *planner, const faoc_servo *servo, double time,
                               const faoc_samples *samples, faoc_error *error);

/*
 * Whether the motion is over at `time`: the last target's time has come, `states` are exactly at
 * rest on it, and segments will stay there until the next chunk. False if there is no target yet.
 * Velocities must be 0 or have lapsed, and the rest may then be anywhere. Tools must have come as
 * near as they can. The latest segment notes that in the servo, so threads must not share one.
 */
bool faoc_servo_finished(const faoc_servo *servo, const faoc_state *states, double time);

/* The override of a kept path: 1 is as it is timed, and 0 pauses on it. It stays until changed. */
faoc_status faoc_servo_set_path_speed(faoc_servo *servo, double speed, faoc_error *error);
void faoc_servo_path_progress(const faoc_servo *servo, double time, faoc_path_progress *progress);

/*
 * For each robot, replaces its one of `worst`, which starts as zeros, if its `states` at its one of
 * `times` are further from its targets' path. Call it after each segment.
 */
void faoc_servo_note_departures(size_t robots, faoc_servo *const *servos, const faoc_state *states,
                                const double *times, faoc_departure *worst);

/* The number of the model's tools that can be given targets. */
size_t faoc_servo_tools(const faoc_servo *servo);

/* Writes the target of kind FAOC_TARGET_POSES at which `states` are, and returns its width. */
size_t faoc_servo_tool_poses(const faoc_servo *servo, const faoc_state *states,
                             double values[FAOC_SERVO_MAX_WIDTH]);

typedef struct faoc_tool_error {
    double distance; /* In metres. */
    double angle;    /* In radians; 0 if the orientation is free. */
} faoc_tool_error;

/*
 * How far each tool is from where it should be at `time`, allowing for the lag behind a live
 * stream. Returns the number of tools, or 0 unless the servo holds tool targets.
 */
size_t faoc_servo_tool_errors(const faoc_servo *servo, const faoc_state *states, double time,
                              faoc_tool_error errors[FAOC_MAX_TOOLS]);

/*
 * For each of `robots` robots, merges a chunk into its own servo and plans a segment, both at its
 * own one of `times`. `states` and `samples` are as in faoc_planner_step_batch. `chunks` may be
 * NULL; otherwise each of its arrays has one robot after the other. Nothing changes if a chunk is
 * refused, or if `states` is NULL. An infeasible state ends the call at that robot.
 */
faoc_status faoc_planner_servo_batch(faoc_planner *planner, size_t robots, faoc_state *states,
                                     faoc_servo *const *servos, const faoc_chunk *chunks,
                                     const double *times, const faoc_samples *samples,
                                     faoc_error *error);

/* The same, with an outcome for each robot as in faoc_planner_step_each. */
faoc_status faoc_planner_servo_each(faoc_planner *planner, const faoc_batch *batch,
                                    faoc_servo *const *servos, const faoc_chunk *chunks,
                                    const double *times, faoc_error *error);

/*
 * Returns how many values describe all that the servo holds, and writes them if they fit. Loaded
 * into a servo of the same robot, they give the same segments. They begin with their version.
 */
size_t faoc_servo_save(const faoc_servo *servo, double *values, size_t capacity);
faoc_status faoc_servo_load(faoc_servo *servo, const double *values, size_t size,
                            faoc_error *error);

#ifdef __cplusplus
}
#endif

#endif
