#include "python/faocd/table_tennis/simulation/game.h"

#include <string.h>

#include "base/minmax.h"
#include "python/faocd/table_tennis/simulation/tracker.h"

#define STRIDE_TIME (STRIDE * TICK)
/* A ball that touches the blade is nearer to its centre than this, with 1 cm for curved paths. */
#define TOUCHING (hypot(BLADE_RADIUS, BLADE_CONTACT) + 0.01)

static struct flight *flight_at(struct game *game, size_t stride)
{
    return &game->history[stride % (LATENCY_STRIDES + 1)];
}

static void fly_one_stride(struct game *game)
{
    struct flight *next = flight_at(game, game->strides + 1);
    *next = *flight_at(game, game->strides++);
    flight_advance(next, STRIDE_TIME);
}

static void show(float *values, struct vector vector)
{
    values[0] = (float)vector.x;
    values[1] = (float)vector.y;
    values[2] = (float)vector.z;
}

static void show_ball(float *values, const struct ball *ball)
{
    show(values, ball->position);
    show(values + 3, ball->velocity);
    show(values + 6, ball->spin);
}

static void observe_plan(const struct pose *pose, const faoc_state *joints,
                         struct observation *seen)
{
    const double moment = 1e-6;
    double next[ARM_JOINTS];
    for (int joint = 0; joint < ARM_JOINTS; joint++) {
        seen->planned_position[joint] = (float)joints[joint].position;
        seen->planned_velocity[joint] = (float)joints[joint].velocity;
        seen->planned_acceleration[joint] = (float)joints[joint].acceleration;
        next[joint] = joints[joint].position + moment * joints[joint].velocity;
    }
    const struct pose moved = arm_pose(next);
    show(seen->racket_position, pose->centre);
    show(seen->racket_velocity, scale(1 / moment, subtract(moved.centre, pose->centre)));
    show(seen->racket_normal, pose->normal);
    show(seen->racket_normal_rate, scale(1 / moment, subtract(moved.normal, pose->normal)));
}

static void observe_ball(struct game *game, struct observation *seen)
{
    const struct flight *late = flight_at(game, game->strides - LATENCY_STRIDES);
    struct ball ball = tracker_measure(&late->ball, game->spin_error, &game->seed);
    show_ball(seen->ball, &ball);
    seen->bounced = late->bounced;
    memmove(seen->ball_track[1], seen->ball_track[0],
            sizeof seen->ball_track - sizeof seen->ball_track[0]);
    show(seen->ball_track[0], ball.position);

    const double time = tracker_forecast_top(&ball, late->bounced);
    seen->time_to_top = (float)(time - LATENCY * TICK);
    show_ball(seen->ball_at_top, &ball);
    show(seen->racket_to_top, subtract(ball.position, game->pose.centre));
}

bool shot_lands(const struct ball *shot)
{
    struct flight flight = {.ball = *shot};
    return shot->position.y > 0 && flight_land(&flight) && flight.ball.position.y < 0;
}

void game_begin(struct game *game, const struct ball *shot, const faoc_state *joints, uint64_t seed,
                struct observation *observation)
{
    *game = (struct game){.seed = seed, .history[0].ball = *shot, .nearest = INFINITY};
    game->task = task_draw(&game->seed);
    game->spin_error = tracker_draw_spin_error(&game->seed);
    struct ball top = *shot;
    const double time = tracker_forecast_top(&top, false);
    game->stroke = shaping_stroke(&top, time);
    while (game->strides < LATENCY_STRIDES)
        fly_one_stride(game);

    *observation = (struct observation){
        .goal = {(float)game->task.goal.x, (float)game->task.goal.y},
        .spin_sign = (float)game->task.spin_sign,
    };
    observation->skill[game->task.skill] = 1;
    for (int joint = 0; joint < ARM_JOINTS; joint++) {
        game->joints[joint] = joints[joint].position;
        observation->measured_position[joint] = (float)joints[joint].position;
    }
    game->pose = arm_pose(game->joints);
    observe_plan(&game->pose, joints, observation);
    observe_ball(game, observation);
}

static void judge_strike(const struct task *task, const struct flight *flight,
                         struct result *result)
{
    struct flight out = {.ball = flight->ball};
    const bool returned = flight_land(&out) && out.ball.position.y > 0 && flight->bounced;
    *result = (struct result){
        .outcome = returned ? OUTCOME_RETURNED : OUTCOME_OUT,
        .shaping = shaping_for_hit(&out.ball),
        .strike_time = flight->time,
        .struck = flight->ball,
        .landing = out.ball,
    };
    if (returned) {
        result->measure = task_measure(task, &out.ball);
        result->score = task_score(task, result->measure);
    }
}

/* Goes through a stride tick by tick, from the game's pose and from `flight`. */
static void seek_strike(const struct game *game, struct flight flight, const double *positions,
                        struct result *result)
{
    struct pose before = game->pose;
    for (int tick = 0; tick < STRIDE && !flight.over; tick++) {
        const struct pose after = arm_pose(positions + tick * ARM_JOINTS);
        struct flight next = flight;
        flight_advance(&next, TICK);
        const double share =
            arm_meets_ball(&before, &after, flight.ball.position, next.ball.position);
        if (share >= 0) {
            flight_advance(&flight, share * TICK);
            arm_strike(&before, &after, share, TICK, &flight.ball);
            judge_strike(&game->task, &flight, result);
            return;
        }
        before = after;
        flight = next;
    }
}

static void play_stride(struct game *game, const double *positions, struct result *result)
{
    const struct flight *before = flight_at(game, game->strides);
    fly_one_stride(game);
    const struct flight *after = flight_at(game, game->strides);
    const struct pose pose = arm_pose(positions + (STRIDE - 1) * ARM_JOINTS);

    if (result->outcome == OUTCOME_PLAYING) {
        const double gap = distance(pose.centre, after->ball.position);
        const double way =
            distance(pose.centre, game->pose.centre) + STRIDE_TIME * length(before->ball.velocity);
        game->nearest = min_double(game->nearest, gap);
        if (gap < TOUCHING + way)
            seek_strike(game, *before, positions, result);
    }
    if (result->outcome == OUTCOME_PLAYING && after->over)
        *result = (struct result){OUTCOME_MISSED, .shaping = shaping_for_miss(game->nearest)};
    /* Also after a strike, to the segment's end. */
    if (arm_touches_table(&pose))
        *result = (struct result){.outcome = OUTCOME_HIT_TABLE};
    game->pose = pose;
}

struct result game_play(struct game *game, const struct segment *segment,
                        struct observation *observation)
{
    struct result result = {.outcome = OUTCOME_PLAYING};
    for (size_t tick = 0; tick < segment->ticks; tick += STRIDE)
        play_stride(game, segment->positions + tick * ARM_JOINTS, &result);
    if (result.outcome == OUTCOME_PLAYING)
        result.shaping = (double)segment->ticks * TICK *
                         shaping_guidance(&game->stroke, (double)game->strides * STRIDE_TIME,
                                          &game->pose, segment->end);

    const double *next = segment->positions + (segment->ticks - MEASUREMENT_AGE) * ARM_JOINTS;
    const double *measured = next == segment->positions ? game->joints : next - ARM_JOINTS;
    for (size_t joint = 0; joint < ARM_JOINTS; joint++) {
        observation->measured_position[joint] = (float)measured[joint];
        observation->measured_velocity[joint] = (float)((next[joint] - measured[joint]) / TICK);
        game->joints[joint] = segment->end[joint].position;
        for (size_t value = 0; value < segment->action_width; value++)
            observation->last_action[joint][value] =
                (float)segment->action[joint * segment->action_width + value];
    }
    observe_plan(&game->pose, segment->end, observation);
    observe_ball(game, observation);
    return result;
}
