/*
 * The targets of ordinary use: smooth curves, filters that settle, tiny moves and repeated poses,
 * perhaps rounded as a file or a neural network would round them. They end close to a rest, where
 * the planner's snaps to a goal come into play, and which wild targets seldom approach.
 */
#ifndef TESTS_SUPPORT_GENTLE_TARGETS_H
#define TESTS_SUPPORT_GENTLE_TARGETS_H

#include <stdbool.h>

#include <faoc/robot.h>
#include <faoc/servo.h>

enum curve {
    CURVE_MINIMUM_JERK,
    CURVE_CUBIC,
    CURVE_SEPTIC,
    CURVE_COSINE,
    CURVE_CYCLOID,
    CURVE_TRAPEZOID, /* Of the velocity. */
    CURVE_LINE,
    CURVE_LOGISTIC,
    CURVE_BELL, /* There and back, as are the next. */
    CURVE_WAVES,
    CURVE_LOW_PASS,
    CURVE_CRITICALLY_DAMPED,
    CURVE_RINGING,
    CURVE_HELD, /* The goal, over and over. */
    CURVES
};

enum rounding {
    ROUNDING_NONE,
    ROUNDING_DECIMALS,
    ROUNDING_FLOAT32,
};

/* All but the first are one chunk at 250 Hz, for 2 to 8 s, on the default settings. */
enum gentle_kind {
    GENTLE_ANY,
    GENTLE_MINIMUM_JERK,
    GENTLE_LOW_PASS,
    GENTLE_OWN_POSE, /* Rounded to 12 decimals. */
    GENTLE_KINDS
};

struct gentle_motion {
    enum curve curve;
    double from[FAOC_MAX_JOINTS];
    double to[FAOC_MAX_JOINTS];
    size_t count; /* Of targets, from 2 to FAOC_SERVO_MAX_TARGETS. */
    double period;
    enum rounding rounding;
    int decimals;
    bool has_velocities;
    size_t stride; /* A chunk is sent for every so many targets, when the first of them is due, */
    size_t chunk_size; /* and has up to this many. */
    double smoothing;
    bool in_step;
};

struct gentle_chunk {
    faoc_chunk chunk;
    double times[FAOC_SERVO_MAX_TARGETS];
    double positions[FAOC_SERVO_MAX_TARGETS * FAOC_MAX_JOINTS];
    double velocities[FAOC_SERVO_MAX_TARGETS * FAOC_MAX_JOINTS];
};

/* From the first target to the last, in seconds. */
static inline double gentle_duration(const struct gentle_motion *motion)
{
    return (double)(motion->count - 1) * motion->period;
}

/* A motion from rest in `states`, of up to 8 s. `servo` is only asked for the usable ranges. */
void gentle_draw(struct gentle_motion *motion, enum gentle_kind kind, const faoc_robot *robot,
                 const faoc_servo *servo, const faoc_state *states, uint64_t *seed);

/* The chunk that begins with target `first`, if target 0 is at the time `origin`. */
void gentle_write_chunk(const struct gentle_motion *motion, size_t joints, size_t first,
                        double origin, struct gentle_chunk *chunk);

/* Fails unless the robot rests exactly on the last target, or as near as its range allows. */
faoc_status gentle_check_rest(const struct gentle_motion *motion, const faoc_robot *robot,
                              const faoc_servo *servo, const faoc_state *states, faoc_error *error);

/* Seconds after the last target within which the robot must rest on it, if it is in `states`. */
double gentle_time_to_rest(const struct gentle_motion *motion, const faoc_robot *robot,
                           const faoc_servo *servo, const faoc_state *states);

#endif
