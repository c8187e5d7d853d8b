/*
 * The quickest segment along a path after which the robot can still stop on that path. The stop is
 * simulated, and is its own continuation, so the next segment can always brake.
 */
#ifndef PLANNER_RETIMING_RETIMING_H
#define PLANNER_RETIMING_RETIMING_H

#include "planner/retiming/pace.h"

/* A further check of each segment, [joints][N + 1], up to the end of the stop. */
struct segment_check {
    bool (*passes)(void *context, const faoc_piece *segment); /* NULL for none. */
    void *context;
    faoc_piece *segment; /* Room for one. */
};

/* What it takes to follow a checked stop again. */
struct path_stop {
    double coast; /* Segments that go on at `speed`, to a place from which braking succeeds. */
    double speed;
    double end;  /* Of the path as it was, which may have grown since. */
    double time; /* Of the path, at which the stop rests. */
};

struct retiming {
    struct path_stop stop;
    struct pace end;
    double jerks[FAOC_MAX_JOINTS][FAOC_MAX_INTERVALS]; /* In planner units. */
    bool blocked;                                      /* The check has slowed it. */
};

/*
 * False if no segment from `start` is on the path. `stop` is that of the segment before, and
 * `speed` is from 0 to 1.
 */
bool retiming_plan(const struct pace_model *model, const struct pace *start,
                   const struct path_stop *stop, double speed, const struct segment_check *check,
                   struct retiming *result);

/* Makes the jerks that were planned from `start` lead to the same control points from `actual`. */
void retiming_correct(struct retiming *retiming, const struct pace_model *model,
                      const struct pace *start, const struct pace *actual);

#endif
