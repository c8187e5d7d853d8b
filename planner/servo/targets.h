/* The targets that are known, in order of time, in a ring buffer that overwrites the oldest. */
#ifndef PLANNER_SERVO_TARGETS_H
#define PLANNER_SERVO_TARGETS_H

#include <stdbool.h>
#include <stddef.h>

#include <faoc/servo.h>

struct targets {
    size_t joints;
    size_t width; /* Positions in a row: one a joint, unless they are the tools'. */
    size_t capacity;
    size_t first;
    size_t count;
    faoc_target_kind kind;
    bool are_angles;     /* Those of continuous joints: see angles.h. */
    bool has_velocities; /* If not, none needs to be read. */
    double lead_in;      /* The time of the latest target that a merge added, and nobody sent. */
    double burst_start;  /* The time of the first target whose place the last one has taken. */
    uint16_t bursts;     /* Bit i is set if the ith target from the last stands for a burst. */
    double *rows; /* Each is a time, the positions, and the velocities: NaN where none was given. */
};

static inline size_t targets_row_size(size_t width)
{
    return 1 + 2 * width;
}

static inline double *targets_row(const struct targets *targets, size_t index)
{
    size_t place = targets->first + index;
    if (place >= targets->capacity)
        place -= targets->capacity;
    return targets->rows + place * targets_row_size(targets->width);
}

static inline double targets_time(const struct targets *targets, size_t index)
{
    return *targets_row(targets, index);
}

static inline double *targets_positions(const struct targets *targets, size_t index)
{
    return targets_row(targets, index) + 1;
}

static inline double *targets_velocities(const struct targets *targets, size_t index)
{
    return targets_positions(targets, index) + targets->width;
}

/* How many targets are earlier than `time`. */
size_t targets_before(const struct targets *targets, double time);

/* Adds a row for the caller to fill in, and returns its index. */
size_t targets_append(struct targets *targets, double time);

/*
 * The positions at `time`, which has `before` targets before it: on the line between two targets,
 * or the cubic if both have a velocity. The first and last target hold beyond the ends.
 */
void targets_interpolate(const struct targets *targets, size_t before, double time,
                         double *positions);

/* The slope of that cubic. NaN on a line, and beyond the ends. */
double targets_cubic_velocity(const struct targets *targets, size_t before, double time,
                              size_t joint);

#endif
