/*
 * The joint trajectory planner: actions in, setpoints within the limits out.
 *
 * Only the calls that create an object allocate. A planner serves one thread at a time; give each
 * thread a clone. A call that fails leaves the planner as it was. Arrays of states and poses have
 * one element for each joint, in the configuration's order.
 */
#ifndef FAOC_PLANNER_H
#define FAOC_PLANNER_H

#include <stddef.h>
#include <stdint.h>

#include <faoc/base.h>
#include <faoc/config.h>
#include <faoc/scene.h>
#include <faoc/spline.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FAOC_MAPPING_VERSION 1
#define FAOC_MAX_INTERVALS 16

typedef struct faoc_planner faoc_planner;
typedef struct faoc_shield_report faoc_shield_report;

/* Where setpoints go. Each array is [ticks][joints], and may be NULL if it is not wanted. */
typedef struct faoc_samples {
    double *position;
    double *velocity;
    double *acceleration;
} faoc_samples;

/* Told of each joint before its terminal set is computed, which takes seconds for a slow one. */
typedef void faoc_progress_fn(void *context, size_t joint, size_t joints, const char *name);

/* Computes and certifies the terminal sets. The planner starts at rest, mid-range. */
faoc_planner *faoc_planner_create(const faoc_config *config, faoc_error *error);
faoc_planner *faoc_planner_create_with_progress(const faoc_config *config,
                                                faoc_progress_fn *progress, void *context,
                                                faoc_error *error);

/* A planner in the same state that shares the terminal sets. They may be destroyed in any order. */
faoc_planner *faoc_planner_clone(const faoc_planner *planner, faoc_error *error);

void faoc_planner_destroy(faoc_planner *planner);

size_t faoc_planner_joints(const faoc_planner *planner);
const char *faoc_planner_joint_name(const faoc_planner *planner, size_t joint);

/* Values in one action. Those of each joint are adjacent, and all joints have equally many. */
size_t faoc_planner_action_size(const faoc_planner *planner);

/* Intervals in one segment (the paper's N), and its setpoints. */
size_t faoc_planner_intervals(const faoc_planner *planner);
size_t faoc_planner_segment_ticks(const faoc_planner *planner);
faoc_grid faoc_planner_grid(const faoc_planner *planner);

/* A hash of all that decides what an action means. Written as 16 hexadecimal digits; never 0. */
uint64_t faoc_planner_fingerprint(const faoc_planner *planner);

/*
 * Sets the state; NULL is at rest, mid-range. FAOC_ERROR_INFEASIBLE if a joint cannot keep its
 * limits from there, or if a continuous joint is beyond its FAOC_POSITION_BOUND.
 *
 * A joint may rest on a limit, or up to 2 % of its range beyond. Steps then ignore its action and
 * ease it inside, slowly and never outwards. Every knot on the way is accepted too. A locked joint
 * may rest up to 0.01 from its position, and stays there.
 */
faoc_status faoc_planner_reset(faoc_planner *planner, const faoc_state *states, faoc_error *error);

/* The state from which the next segment starts. After a step, this is its waypoint. */
const faoc_state *faoc_planner_state(const faoc_planner *planner);

/*
 * Plans one segment and moves the state to its end. `samples`, if not NULL, receives ticks 1 to
 * faoc_planner_segment_ticks. FAOC_ERROR_ARGUMENT if a value is not a number or outside [-1, 1].
 */
faoc_status faoc_planner_step(faoc_planner *planner, const double *action,
                              const faoc_samples *samples, faoc_error *error);

/*
 * One step for each of `robots` robots, whose states the caller keeps: `states` is [robots][joints]
 * and moves on, `actions` is [robots][action size], and each array of `samples` is
 * [robots][ticks][joints]. No state moves if an action is refused. An infeasible state ends the
 * call at that robot, which the error names.
 */
faoc_status faoc_planner_step_batch(faoc_planner *planner, size_t robots, faoc_state *states,
                                    const double *actions, const faoc_samples *samples,
                                    faoc_error *error);

/* The robots of a batch. Leave zero what is not used. */
typedef struct faoc_batch {
    size_t robots;
    faoc_state *states; /* These two are as in faoc_planner_step_batch. */
    const faoc_samples *samples;
    faoc_error *outcomes; /* [robots] */
    /* These two need a model; see <faoc/shield.h>. A scene that is NULL is the planner's own. */
    const faoc_scene *const *scenes; /* [robots] */
    faoc_shield_report *reports;     /* [robots] */
    uint64_t reserved[6];
} faoc_batch;

/*
 * The same, but with `outcomes` each robot has its own. One that fails keeps its state and gets no
 * samples, and all the others take their step. The call's status and `error` are a failed robot's.
 */
faoc_status faoc_planner_step_each(faoc_planner *planner, const faoc_batch *batch,
                                   const double *actions, faoc_error *error);

/*
 * A joint's latest segment: a piece for each interval, with knots counted from 0, and after those
 * one that holds the end state. Valid until the planner next plans a segment.
 */
const faoc_piece *faoc_planner_segment(const faoc_planner *planner, size_t joint);

/* Joint-steps on which a solver or the final check failed, so that the joint braked instead. */
uint64_t faoc_planner_fallbacks(const faoc_planner *planner);

#ifdef __cplusplus
}
#endif

#endif
