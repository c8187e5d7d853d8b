#include "tests/support/gentle_targets.h"

#include <math.h>

#include "base/error.h"
#include "planner/plan/plan.h"
#include "tests/support/chance.h"

/* A filter's error falls by e so many times, which takes it below the rounding of any position. */
#define TIME_CONSTANTS 45

/* The share of the way, after the share `s` of the time. */
static double progress(enum curve curve, double s)
{
    const double lag = exp(-TIME_CONSTANTS * s);
    switch (curve) {
    case CURVE_MINIMUM_JERK:
        return s * s * s * (10 + s * (6 * s - 15));
    case CURVE_CUBIC:
        return s * s * (3 - 2 * s);
    case CURVE_SEPTIC:
        return s * s * s * s * (35 + s * (-84 + s * (70 - 20 * s)));
    case CURVE_COSINE:
        return (1 - cos(M_PI * s)) / 2;
    case CURVE_CYCLOID:
        return s - sin(2 * M_PI * s) / (2 * M_PI);
    case CURVE_TRAPEZOID:
        return (2 * s * s - 2 * pow(fmax(0, s - 0.25), 2) - 2 * pow(fmax(0, s - 0.75), 2)) / 0.75;
    case CURVE_LINE:
        return s;
    case CURVE_LOGISTIC:
        return (1 + tanh(30 * (s - 0.5))) / 2;
    case CURVE_BELL:
        return exp(-120 * (s - 0.5) * (s - 0.5));
    case CURVE_WAVES:
        return sin(M_PI * s) * pow(sin(3 * M_PI * s), 2);
    case CURVE_LOW_PASS:
        return 1 - lag;
    case CURVE_CRITICALLY_DAMPED:
        return 1 - lag * (1 + TIME_CONSTANTS * s);
    case CURVE_RINGING:
        return 1 - lag * (cos(TIME_CONSTANTS * s) + sin(TIME_CONSTANTS * s));
    default:
        return 1;
    }
}

static double share_of_time(const struct gentle_motion *motion, size_t target)
{
    return (double)target / (double)(motion->count - 1);
}

static double position_at(const struct gentle_motion *motion, size_t joint, double share)
{
    const double exact = motion->from[joint] + share * (motion->to[joint] - motion->from[joint]);
    if (motion->rounding != ROUNDING_DECIMALS)
        return motion->rounding == ROUNDING_FLOAT32 ? (float)exact : exact;
    const double scale = pow(10, motion->decimals);
    return round(exact * scale) / scale;
}

static double usable(const faoc_servo *servo, size_t joint, double position)
{
    double range[2];
    faoc_servo_range(servo, joint, range);
    return fmax(range[0], fmin(position, range[1]));
}

/* About as far as the joint gets in this time without strain. */
static double easy_distance(const faoc_joint *joint, double time)
{
    if (joint->min_position == joint->max_position)
        return 0;
    return fmin(joint->max_position - joint->min_position,
                time * fmin(joint->max_velocity / 2,
                            time * fmin(joint->max_acceleration / 8, time * joint->max_jerk / 60)));
}

/* Up to this share of an easy distance away. */
static void draw_goal(struct gentle_motion *motion, double share, const faoc_robot *robot,
                      const faoc_servo *servo, uint64_t *seed)
{
    const double duration = gentle_duration(motion);
    for (size_t joint = 0; joint < robot->joints; joint++) {
        const double from = motion->from[joint];
        const double reach = share * easy_distance(&robot->joint[joint], duration);
        /* Near 0 the guard allows least. */
        const double to = fabs(from) < reach && chance_one_in(seed, 8)
                              ? 0
                              : from + reach * random_between(seed, -1, 1);
        motion->to[joint] = usable(servo, joint, to);
    }
}

/* All at once, in chunks that overlap, or live. */
static void draw_delivery(struct gentle_motion *motion, uint64_t *seed)
{
    const uint64_t way = random_below(seed, 4);
    motion->stride = way == 0 ? 1 : way == 1 ? 2 + random_below(seed, 30) : motion->count;
    motion->chunk_size = way == 1 ? 2 * motion->stride : motion->stride;
    motion->has_velocities = chance_one_in(seed, 5);
    motion->in_step = chance_one_in(seed, 5);
    const double smoothings[] = {FAOC_SERVO_DEFAULT_SMOOTHING, FAOC_SERVO_DEFAULT_SMOOTHING, 0,
                                 chance_log_uniform(seed, 0.005, FAOC_SERVO_MAX_SMOOTHING)};
    motion->smoothing = smoothings[random_below(seed, 4)];
}

static void draw_any(struct gentle_motion *motion, uint64_t *seed)
{
    static const double rates[] = {10, 15, 30, 50, 100, 250};
    motion->curve = (enum curve)random_below(seed, CURVES);
    motion->period = 1 / rates[random_below(seed, sizeof rates / sizeof *rates)];
    motion->count = 1 + (size_t)(chance_log_uniform(seed, 0.5, 8) / motion->period);
    motion->rounding =
        chance_one_in(seed, 2) ? ROUNDING_NONE : (enum rounding)(1 + random_below(seed, 2));
    motion->decimals = 3 + (int)random_below(seed, 13);
    draw_delivery(motion, seed);
}

static void draw_plain(struct gentle_motion *motion, enum gentle_kind kind, uint64_t *seed)
{
    const size_t count = 501 + random_below(seed, 1501);
    *motion = (struct gentle_motion){
        .curve = kind == GENTLE_LOW_PASS ? CURVE_LOW_PASS : CURVE_MINIMUM_JERK,
        .count = count,
        .period = 0.004,
        .rounding = kind == GENTLE_OWN_POSE ? ROUNDING_DECIMALS : ROUNDING_NONE,
        .decimals = 12,
        .stride = count,
        .chunk_size = count,
        .smoothing = FAOC_SERVO_DEFAULT_SMOOTHING,
    };
}

/* A quarter of the motions are tiny, and one in eight goes nowhere but for its rounding. */
static double draw_share(uint64_t *seed)
{
    const uint64_t size = random_below(seed, 8);
    return size == 0 ? 0 : size < 3 ? chance_log_uniform(seed, 1e-16, 1e-3) : 1;
}

void gentle_draw(struct gentle_motion *motion, enum gentle_kind kind, const faoc_robot *robot,
                 const faoc_servo *servo, const faoc_state *states, uint64_t *seed)
{
    if (kind == GENTLE_ANY)
        draw_any(motion, seed);
    else
        draw_plain(motion, kind, seed);
    for (size_t joint = 0; joint < robot->joints; joint++)
        motion->from[joint] = states[joint].position;
    const double share = kind == GENTLE_ANY ? draw_share(seed) : kind == GENTLE_OWN_POSE ? 0 : 1;
    draw_goal(motion, share, robot, servo, seed);
}

void gentle_write_chunk(const struct gentle_motion *motion, size_t joints, size_t first,
                        double origin, struct gentle_chunk *chunk)
{
    const double step = 1e-6; /* For the slope, as a share of the time. */
    const double duration = gentle_duration(motion);
    const size_t left = motion->count - first;
    const size_t count = left < motion->chunk_size ? left : motion->chunk_size;
    for (size_t index = 0; index < count; index++) {
        const double s = share_of_time(motion, first + index);
        const double share = progress(motion->curve, s);
        const double slope = (share - progress(motion->curve, s - step)) / (step * duration);
        chunk->times[index] = origin + (double)(first + index) * motion->period;
        for (size_t joint = 0; joint < joints; joint++) {
            chunk->positions[index * joints + joint] = position_at(motion, joint, share);
            chunk->velocities[index * joints + joint] =
                slope * (motion->to[joint] - motion->from[joint]);
        }
    }
    chunk->chunk = (faoc_chunk){count, chunk->times, chunk->positions,
                                .velocities = motion->has_velocities ? chunk->velocities : NULL};
}

static double goal_of(const struct gentle_motion *motion, const faoc_servo *servo, size_t joint)
{
    double range[2];
    faoc_servo_range(servo, joint, range);
    if (range[0] == range[1])
        return motion->from[joint];
    return usable(servo, joint, position_at(motion, joint, progress(motion->curve, 1)));
}

faoc_status gentle_check_rest(const struct gentle_motion *motion, const faoc_robot *robot,
                              const faoc_servo *servo, const faoc_state *states, faoc_error *error)
{
    for (size_t joint = 0; joint < robot->joints; joint++) {
        const faoc_state *state = &states[joint];
        const double goal = goal_of(motion, servo, joint);
        if (state->position != goal || state->velocity != 0 || state->acceleration != 0)
            return error_set(error, FAOC_ERROR_NUMERIC,
                             "joint %zu ends at %.17g, not at rest at %.17g", joint,
                             state->position, goal);
    }
    return FAOC_OK;
}

/* An upper bound on the time to stop and then to get to the goal. Under an envelope it crawls. */
static double travel_time(const faoc_joint *joint, const faoc_state *state, double goal)
{
    const double speed = fabs(state->velocity);
    const double stop = speed / joint->max_acceleration + 2 * sqrt(speed / joint->max_jerk) +
                        3 * fabs(state->acceleration) / joint->max_jerk;
    const double distance = fabs(goal - state->position) + speed * stop;
    return stop + distance / joint->max_velocity + 2 * sqrt(distance / joint->max_acceleration) +
           4 * cbrt(distance / joint->max_jerk);
}

double gentle_time_to_rest(const struct gentle_motion *motion, const faoc_robot *robot,
                           const faoc_servo *servo, const faoc_state *states)
{
    double travel = 0;
    for (size_t joint = 0; joint < robot->joints; joint++)
        if (robot->joint[joint].min_position < robot->joint[joint].max_position)
            travel = fmax(travel, travel_time(&robot->joint[joint], &states[joint],
                                              goal_of(motion, servo, joint)));
    const double interval = robot->interval_ticks / (robot->rate * robot_slowdown(robot));
    return 4 * travel + 2 * motion->period + 0.5 + 20 * motion->smoothing +
           (40 + 6 * robot->intervals) * interval;
}
