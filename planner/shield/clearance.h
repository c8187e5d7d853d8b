/*
 * The check that a motion keeps every pair of solids apart, at all times and not only at samples.
 *
 * Each pair has a floor, below which its distance must not fall. That is its margin, unless it
 * starts nearer. Then it is the start's distance, rounded down to a fixed grid of FLOOR_SPACING.
 * The next plan starts on or above the same floor, so no series of plans can creep inwards.
 */
#ifndef PLANNER_SHIELD_CLEARANCE_H
#define PLANNER_SHIELD_CLEARANCE_H

#include "planner/shield/motion.h"

#define FLOOR_SPACING 0x1p-14 /* 0.06 mm */

/*
 * The shield aims this far above a floor, and has the arm rest no nearer. An arm that rested on the
 * floor itself could not be shown to slide along it.
 */
#define STANDOFF 5e-4

/* Two of these above the margin is the highest floor. It covers all rounding many times over. */
#define FLOOR_ALLOWANCE 0x1p-24

/* A pair that is below its floor at a time, or that could not be shown to be above it. */
struct violation {
    struct pair pair;
    double time;
    double floor;
    struct vec3 direction; /* A guess for distance_between. */
    bool unproven;
};

enum {
    MAX_VIOLATIONS = SWEEP_POSES,
    MAX_OPEN_PAIRS = 4096,
};

/* A pair on its way through the check. */
struct open_pair {
    struct pair pair;
    struct vec3 direction;
    double floor;
    double dip;     /* The floor is this much lower at the start, and rises until the next knot. */
    unsigned steps; /* A bit for each step of the sweep that is not yet shown to be clear. */
};

/* The direction that last parted a body from another. It often serves their other shapes too. */
struct hint {
    size_t other; /* A body that moves, or TREE_MAX_LINKS plus a solid that does not; 0 for none. */
    struct vec3 direction;
};

struct clearance_task {
    const struct motion *motion;
    struct time_span span; /* It begins at a knot. */
    bool standoff;         /* The end must keep STANDOFF, or what the start has of that. */
    const double *leeway;  /* NULL, or for each joint how far off the motion it may be. */
    long budget;           /* Of work; see struct separation. What is left over stays here. */
};

/* The workspace. Nothing in it carries over from one check to the next. */
struct clearance {
    struct sweep sweep; /* The caller sets its scene. */
    struct clearance_task *task;
    struct time_span span; /* The sweep's. */
    size_t violation_count;
    struct violation violations[MAX_VIOLATIONS];
    struct hint hints[TREE_MAX_LINKS];
    size_t open_count;
    struct open_pair open[MAX_OPEN_PAIRS];
};

/*
 * True if the motion is shown to keep every floor all through the span. Otherwise there is at least
 * one violation, and the first has the pair that was found first.
 */
bool clearance_check(struct clearance *check, struct clearance_task *task);

#endif
