/* The one way to make a plan, for every command of the library, the batch, the daemon and replay.
 */
#ifndef PLANNER_PLAN_MAKE_H
#define PLANNER_PLAN_MAKE_H

#include <faoc/path.h>
#include <faoc/servo.h>

#include "planner/core/candidate.h"

enum command_kind {
    COMMAND_STOP, /* No segment. */
    COMMAND_ACTION,
    COMMAND_GROUPED_ACTION, /* Of a robot whose group has been through candidate_begin. */
    COMMAND_WAYPOINT,
    COMMAND_SERVO,
    COMMAND_PATH,
};

struct plan_command {
    enum command_kind kind;
    union {
        const double *action;
        struct {
            const struct steps *steps;
            size_t robot;
        } group;
        struct {
            const double *values;
            unsigned flags; /* FAOC_WAYPOINT_* */
        } waypoint;
        struct {
            const faoc_servo *targets;
            double time;
            bool tentative; /* The caller commits the progress along a path. */
        } servo;
        struct {
            const faoc_path *path;
            uint64_t first_knot;
        } follow;
    };
};

/* One robot's plan: where it starts, what is asked, and where the result goes. */
struct plan_job {
    struct plan_command command;
    const faoc_state *start;
    /* NULL moves the planner's own state on, and keeps the segment as its latest. */
    faoc_state *end;
    const faoc_samples *samples; /* May be NULL. */
    faoc_path *stop;             /* NULL if the caller has no use for it. */
    const faoc_scene *scene;     /* NULL for the planner's own. */
    /* NULL, or for all but its `nearest`. A stop with no segment is checked only for this. */
    faoc_shield_report *report;
};

/* Allocates nothing, and changes nothing if it fails. */
faoc_status plan_make(faoc_planner *planner, const struct plan_job *job, faoc_error *error);

#endif
