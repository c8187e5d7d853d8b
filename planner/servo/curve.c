#include "planner/servo/curve.h"

#include "base/minmax.h"

/* The most by which a rounded corner leaves its lines. With PACE_TOLERANCE it is under 1e-3. */
#define CORNER_TOLERANCE 5.5e-4

static double gap_after(const struct targets *targets, size_t index)
{
    return targets_time(targets, index + 1) - targets_time(targets, index);
}

static double rise_after(const struct targets *targets, size_t index, size_t joint)
{
    return targets_positions(targets, index + 1)[joint] - targets_positions(targets, index)[joint];
}

static bool is_cubic(const struct targets *targets, size_t index, size_t joint)
{
    return !isnan(targets_velocities(targets, index)[joint] +
                  targets_velocities(targets, index + 1)[joint]);
}

/* At the start (0) or the end (1) of the piece after target `index`. */
static double slope_at(const struct targets *targets, size_t index, size_t end, size_t joint)
{
    return is_cubic(targets, index, joint)
               ? targets_velocities(targets, index + end)[joint]
               : rise_after(targets, index, joint) / gap_after(targets, index);
}

/* A blend of h seconds passes its corner at h / 6 times the change of slope. */
static double widest_blend(const struct targets *targets, size_t index)
{
    double before = 0;
    double after = 0;
    double product = 0;
    for (size_t joint = 0; joint < targets->joints; joint++) {
        const double in = slope_at(targets, index - 1, 1, joint);
        const double out = slope_at(targets, index, 0, joint);
        before += in * in;
        after += out * out;
        product += in * out;
    }
    /* Where the path goes on, a change along it is one of timing alone. */
    const double turn = product > 0
                            ? max_double(before, after) * (1 - product / before * product / after)
                            : before + after - 2 * product;
    const double room = min_double(gap_after(targets, index - 1), gap_after(targets, index));
    return turn > 0 ? min_double(room, 6 * CORNER_TOLERANCE / sqrt(turn)) : room;
}

void curve_round_corners(faoc_servo *servo, size_t first, double fixed_until)
{
    const struct targets *targets = &servo->targets;
    for (size_t index = first; index < targets->count; index++) {
        *curve_corner(servo, index) = (struct corner){0};
        if (index == 0)
            continue;
        double square = 0;
        for (size_t joint = 0; joint < targets->joints; joint++)
            square += rise_after(targets, index - 1, joint) * rise_after(targets, index - 1, joint);
        struct corner *previous = curve_corner(servo, index - 1);
        curve_corner(servo, index)->length = previous->length + sqrt(square);
        double blend = index > 1 ? widest_blend(targets, index - 1) : 0;
        if (index == first)
            blend = min_double(
                blend, max_double(previous->blend, targets_time(targets, index - 1) - fixed_until));
        previous->blend = blend;
    }
}

static void load_end(struct curve *curve, size_t end, size_t index)
{
    const struct targets *targets = &curve->servo->targets;
    const struct corner *corner = curve_corner(curve->servo, index);
    const double blend = index > 0 && index + 1 < targets->count ? corner->blend : 0;
    curve->times[end] = targets_time(targets, index) - curve->origin;
    curve->blends[end] = blend;
    curve->lengths[end] = corner->length;
    for (size_t joint = 0; joint < targets->joints; joint++)
        curve->piece.cuts[end][joint] =
            blend > 0
                ? blend / 6 *
                      (slope_at(targets, index, 0, joint) - slope_at(targets, index - 1, 1, joint))
                : 0;
}

/* The piece from target `index` to the next. A single target is a piece of no duration. */
static void load_piece(struct curve *curve, size_t index)
{
    const struct targets *targets = &curve->servo->targets;
    const bool single = targets->count == 1;
    struct curve_piece *piece = &curve->piece;
    load_end(curve, 0, index);
    load_end(curve, 1, single ? index : index + 1);
    const double gap = curve->times[1] - curve->times[0];
    for (size_t joint = 0; joint < targets->joints; joint++) {
        const double rise = single ? 0 : rise_after(targets, index, joint);
        const bool cubic = !single && is_cubic(targets, index, joint);
        piece->from[joint] = targets_positions(targets, index)[joint];
        piece->rise[joint] = rise;
        piece->early[joint] = cubic ? gap * targets_velocities(targets, index)[joint] - rise : 0;
        piece->late[joint] = cubic ? gap * targets_velocities(targets, index + 1)[joint] - rise : 0;
    }
}

static void find_piece(struct curve *curve, double time)
{
    const struct targets *targets = &curve->servo->targets;
    size_t low = 0;
    size_t high = targets->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (targets_time(targets, middle) - curve->origin < time)
            low = middle;
        else
            high = middle;
    }
    load_piece(curve, low);
}

static void evaluate(void *context, double time, struct path_point *point)
{
    struct curve *curve = context;
    const faoc_servo *servo = curve->servo;
    const struct targets *targets = &servo->targets;
    if (!(time > curve->times[0] && time <= curve->times[1]))
        find_piece(curve, time);
    const struct curve_piece *piece = &curve->piece;
    const bool inside = time >= curve->times[0] && curve->times[1] > curve->times[0];
    const double rate = inside ? 1 / (curve->times[1] - curve->times[0]) : 0;
    const double done = (time - curve->times[0]) * rate;
    const double left = 1 - done;
    double weights[2] = {0};
    double weight_slopes[2] = {0};
    for (size_t end = 0; end < 2; end++) {
        const double distance = fabs(time - curve->times[end]);
        if (!inside || distance >= curve->blends[end])
            continue;
        const double nearness = 1 - distance / curve->blends[end];
        weights[end] = nearness * nearness * nearness;
        weight_slopes[end] = (end ? 3 : -3) * nearness * nearness / curve->blends[end];
    }
    const double *last = time >= curve->end ? targets_positions(targets, targets->count - 1) : NULL;
    for (size_t joint = 0; joint < targets->joints; joint++) {
        const double early = piece->early[joint];
        const double late = piece->late[joint];
        const double position =
            piece->from[joint] +
            (done * (piece->rise[joint] + left * (left * early - done * late)) +
             weights[0] * piece->cuts[0][joint] + weights[1] * piece->cuts[1][joint]);
        const double slope = rate * (piece->rise[joint] + left * (1 - 3 * done) * early +
                                     done * (1 - 3 * left) * late) +
                             weight_slopes[0] * piece->cuts[0][joint] +
                             weight_slopes[1] * piece->cuts[1][joint];
        point->positions[joint] = servo_clamp(servo, joint, last ? last[joint] : position);
        point->slopes[joint] = last || point->positions[joint] == position ? slope : 0;
    }
    point->lengths[0] = curve->lengths[0];
    point->lengths[1] = curve->lengths[1];
}

struct geometry curve_open(struct curve *curve, const faoc_servo *servo, double origin)
{
    curve->servo = servo;
    curve->origin = origin;
    curve->times[0] = curve->times[1] = 0;
    curve->end = targets_time(&servo->targets, servo->targets.count - 1) - origin;
    return (struct geometry){evaluate, curve, curve->end};
}
