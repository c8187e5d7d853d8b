/*
 * One joint's motion in the planner's units, as a few corners with constant jerk between them. The
 * work on a profile does not grow with its length. Knots are whole numbers, held in doubles.
 */
#ifndef PLANNER_PATH_PROFILE_H
#define PLANNER_PATH_PROFILE_H

#include <stdbool.h>

#include "mcis/slab.h"

enum {
    PROFILE_CAPACITY = 192
};

struct corner {
    double knot;
    double state[AXES];
    double jerk; /* Until the next corner. */
};

/* To undo what was appended, put `count` back. What does not fit is dropped, and fails the check.
 */
struct profile {
    size_t count;
    struct corner corners[PROFILE_CAPACITY];
};

struct peak {
    double height;
    double knot;
};

static inline const struct corner *profile_end(const struct profile *profile)
{
    return &profile->corners[profile->count - 1];
}

void profile_begin(struct profile *profile, const double state[AXES]);
void profile_copy(struct profile *to, const struct profile *from);

/* Multiplies every state and jerk. */
void profile_scale(struct profile *profile, double factor);

/* Appends a straight change of acceleration that ends at `knot`, if that is after the end. */
void profile_ramp_to(struct profile *profile, double knot, double acceleration);

/* Drops everything after `knot`. */
void profile_cut(struct profile *profile, double knot);

double profile_acceleration_at(const struct profile *profile, double knot);

/* The greatest height along `normal` of any knot after corner `first`; minus infinity if none. */
struct peak profile_peak(const struct profile *profile, size_t first, const struct slab *normal);

/* A box around all from corner `first` on. A limit that clears it needs no search for its peak. */
void profile_enclose(const struct profile *profile, size_t first, struct box *box);

static inline bool box_clears(const struct box *box, const struct slab *face)
{
    double corner[AXES];
    for (int axis = 0; axis < AXES; axis++)
        corner[axis] = face->normal[axis] > 0 ? box->high[axis] : box->low[axis];
    return slab_height(face, corner) < face->bound;
}

#endif
