/*
 * One shot: an arm's setpoints in, observations and an outcome out. It has no planner, so the
 * setpoints may come from a batch or from a daemon. python/faocd/table_tennis mirrors `observation`
 * and `result`.
 */
#ifndef TABLE_TENNIS_GAME_H
#define TABLE_TENNIS_GAME_H

#include <stddef.h>

#include "python/faocd/table_tennis/simulation/flight.h"
#include "python/faocd/table_tennis/simulation/reward.h"

#define TICK 0.001
/* The arm is tested against the table every so many ticks, and the ball is sought between them. */
#define STRIDE 8
/* An action is chosen while the segment before it plays: on joints that were measured this many
 * ticks before it starts, and on a picture of the ball that is one stride older still. */
#define MEASUREMENT_AGE 32
#define LATENCY (MEASUREMENT_AGE + STRIDE)
#define LATENCY_STRIDES (LATENCY / STRIDE)
#define TRACK_LENGTH 20

struct observation {
    float measured_position[ARM_JOINTS], measured_velocity[ARM_JOINTS];
    float planned_position[ARM_JOINTS], planned_velocity[ARM_JOINTS];
    float planned_acceleration[ARM_JOINTS];
    float racket_position[3], racket_velocity[3], racket_normal[3], racket_normal_rate[3];
    float ball[9], bounced;
    float time_to_top, ball_at_top[9], racket_to_top[3];
    float skill[SKILLS], goal[2], spin_sign;
    float last_action[ARM_JOINTS][2];
    float ball_track[TRACK_LENGTH][3];
};

enum outcome {
    OUTCOME_PLAYING,
    OUTCOME_RETURNED,
    OUTCOME_OUT,
    OUTCOME_MISSED,
    OUTCOME_HIT_TABLE
};

/* Of one segment. */
struct result {
    int64_t outcome;
    double score, shaping;
    double measure;     /* For a return: see task_measure. */
    double strike_time; /* From the opponent's hit, or 0 if there was none. */
    struct ball struck; /* As it leaves the racket. */
    struct ball landing;
};

struct game {
    uint64_t seed;
    struct task task;
    struct stroke stroke;
    struct vector spin_error;
    size_t strides; /* Since the opponent's hit. */
    /* The flight at the latest strides, by their number modulo this many. */
    struct flight history[LATENCY_STRIDES + 1];
    double joints[ARM_JOINTS];
    struct pose pose;
    double nearest; /* That blade and ball have been. */
};

/* Whether a shot comes from the far side, and first bounces on the robot's half. */
bool shot_lands(const struct ball *shot);

/* For a shot that lands, and an arm at rest. The first segment starts when the ball is first seen.
 */
void game_begin(struct game *game, const struct ball *shot, const faoc_state *joints, uint64_t seed,
                struct observation *observation);

struct segment {
    size_t ticks;            /* A multiple of STRIDE, and at least MEASUREMENT_AGE. */
    const double *positions; /* [ticks][ARM_JOINTS] */
    const faoc_state *end;
    size_t action_width; /* 1 or 2 values for each joint. */
    const double *action;
};

/* `observation` is the game's last, and is brought up to date. */
struct result game_play(struct game *game, const struct segment *segment,
                        struct observation *observation);

#endif
