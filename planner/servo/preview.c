#include "planner/servo/preview.h"

#include <string.h>

#include "base/minmax.h"
#include "planner/servo/angles.h"

static double place(const struct joint_preview *preview, double target)
{
    return clamp_to(preview->range, target - preview->shift);
}

double preview_reference(const faoc_servo *servo, const struct joint_preview *preview, size_t joint,
                         double time, double ahead)
{
    const struct targets *targets = &servo->targets;
    const double when = time - servo->stream.delay + ahead;
    const double beyond = max_double(0, when - targets_time(targets, targets->count - 1));
    double positions[FAOC_MAX_JOINTS];
    targets_interpolate(targets, targets_before(targets, when), when, positions);
    return place(preview, positions[joint] + beyond * servo_prediction(servo, joint, time));
}

/* The backward pass over the reference of a SIMD vector of joints. */
struct pass {
    lanes line_start;
    lanes line_slope;
    lanes costate[AXES];
    lanes last;
    lanes low;
    lanes high;
    lanes near_low;
    lanes near_high;
    lanes feedforward[FAOC_MAX_INTERVALS];
};

/* The reference reaches `end` at `end_knot`, and goes on in a line. */
static void begin_pass(const struct tuning *tuning, lanes end, double end_knot, lanes slope,
                       struct pass *pass)
{
    const lanes far = end + slope * ((double)tuning->horizon - end_knot);
    const bool near = end_knot <= (double)tuning->near_horizon;
    *pass = (struct pass){.line_start = end - slope * end_knot,
                          .line_slope = slope,
                          .last = far,
                          .low = lanes_min(end, far),
                          .high = lanes_max(end, far)};
    pass->near_low = near ? pass->low : lanes_all(INFINITY);
    pass->near_high = near ? pass->high : lanes_all(-INFINITY);
}

static void take_knot(const faoc_servo *servo, size_t knot, lanes reference, struct pass *pass)
{
    pass->low = lanes_min(pass->low, reference);
    pass->high = lanes_max(pass->high, reference);
    const lanes line = pass->line_start + (double)knot * pass->line_slope;
    const lanes jerk = tracker_preview(&servo->tuning.tracker, pass->costate, reference - line);
    if (knot > servo->tuning.near_horizon)
        return;
    pass->near_low = lanes_min(pass->near_low, reference);
    pass->near_high = lanes_max(pass->near_high, reference);
    if (knot <= servo->intervals)
        pass->feedforward[knot - 1] = jerk;
}

static void read_pass(const faoc_servo *servo, const struct pass *pass, size_t joint, double time,
                      struct joint_preview *preview)
{
    const size_t lane = joint % LANES;
    const double *last = targets_positions(&servo->targets, servo->targets.count - 1);
    /* A live target that is not moving on is a goal at once: a delay would only slow it. */
    const bool stands = servo->stream.live && servo_prediction(servo, joint, time) == 0;
    const double near_low = place(preview, pass->near_low[lane]);
    preview->holds = stands || near_low == place(preview, pass->near_high[lane]);
    preview->goal = stands ? place(preview, last[joint]) : near_low;
    preview->extremes[0] = place(preview, pass->low[lane]);
    preview->extremes[1] = place(preview, pass->high[lane]);
    preview->last = place(preview, pass->last[lane]);
    preview->line_start = pass->line_start[lane] - preview->shift;
    preview->line_slope = pass->line_slope[lane];
    for (size_t knot = 0; knot < servo->intervals; knot++)
        preview->feedforward[knot] = pass->feedforward[knot][lane];
}

/* To the least and greatest of the targets that lie between two times, or next to them. */
static void narrow_ranges(const faoc_servo *servo, double from, double to,
                          struct joint_preview *previews)
{
    const struct targets *targets = &servo->targets;
    const size_t before = targets_before(targets, from);
    const size_t last = targets_before(targets, to);
    for (size_t joint = 0; joint < targets->joints; joint++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (size_t index = before ? before - 1 : 0; index <= last; index++) {
            const double position =
                place(&previews[joint], targets_positions(targets, index)[joint]);
            low = min_double(low, position);
            high = max_double(high, position);
        }
        previews[joint].range[0] = low;
        previews[joint].range[1] = high;
    }
}

void preview_scan(const faoc_servo *servo, const faoc_state *states, double time,
                  struct joint_preview *previews)
{
    const struct targets *targets = &servo->targets;
    const size_t joints = targets->joints;
    const double start = time - servo->stream.delay;
    const double last_time = targets_time(targets, targets->count - 1);
    const double horizon = (double)servo->tuning.horizon * servo->interval;
    const double end_time = min_double(last_time, start + horizon);
    const double end_knot = (end_time - start) / servo->interval;

    for (size_t joint = 0; joint < joints; joint++) {
        previews[joint].shift = angles_shift(servo, joint, states[joint].position, time);
        memcpy(previews[joint].range, servo->joints[joint].range, sizeof previews->range);
    }
    if (servo->flags & FAOC_SERVO_NO_PREDICT)
        narrow_ranges(servo, start - STREAM_MAX_PERIOD, servo->stream.live ? last_time : end_time,
                      previews);

    /* The line is the prediction if the targets end within the horizon, and otherwise level. */
    double slopes[FAOC_MAX_JOINTS] = {0};
    for (size_t joint = 0; joint < joints && end_time == last_time; joint++)
        slopes[joint] = servo_prediction(servo, joint, time) * servo->interval;
    double references[FAOC_MAX_JOINTS] = {0};
    size_t before = targets_before(targets, end_time);
    targets_interpolate(targets, before, end_time, references);
    struct pass passes[FAOC_MAX_JOINTS / LANES];
    for (size_t first = 0; first < joints; first += LANES)
        begin_pass(&servo->tuning, lanes_load(references + first), end_knot,
                   lanes_load(slopes + first), &passes[first / LANES]);

    for (size_t knot = (size_t)max_double(end_knot, 0); knot > 0; knot--) {
        const double when = start + (double)knot * servo->interval;
        while (before > 0 && targets_time(targets, before - 1) >= when)
            before--;
        targets_interpolate(targets, before, when, references);
        for (size_t first = 0; first < joints; first += LANES)
            take_knot(servo, knot, lanes_load(references + first), &passes[first / LANES]);
    }
    for (size_t joint = 0; joint < joints; joint++)
        read_pass(servo, &passes[joint / LANES], joint, time, &previews[joint]);
}
