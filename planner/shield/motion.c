#include "planner/shield/motion.h"

#include "base/minmax.h"

static double first_time(const faoc_piece *piece)
{
    return (double)(int64_t)piece->first_knot;
}

double motion_end(const struct motion *motion)
{
    double end = 0;
    for (size_t joint = 0; joint < motion->joints; joint++)
        end = max_double(end, first_time(&motion->pieces[joint][motion->counts[joint] - 1]));
    return end;
}

static const faoc_piece *piece_at(const faoc_piece *pieces, size_t count, double time)
{
    const faoc_piece *piece = pieces;
    while (piece + 1 < pieces + count && first_time(piece + 1) <= time)
        piece++;
    return piece;
}

static faoc_state state_at(const faoc_piece *piece, double interval, double time)
{
    return faoc_state_after(piece->start, piece->jerk, (time - first_time(piece)) * interval);
}

faoc_state spline_state(const faoc_piece *pieces, size_t count, double interval, double time)
{
    return state_at(piece_at(pieces, count, time), interval, time);
}

double spline_position(const faoc_piece *pieces, size_t count, double interval, double time)
{
    return spline_state(pieces, count, interval, time).position;
}

/* Within a piece the acceleration is straight, and the velocity is near its own chord. */
void motion_sweep(const struct motion *motion, size_t joint, struct time_span span,
                  struct joint_sweep *sweep)
{
    const faoc_piece *last = &motion->pieces[joint][motion->counts[joint] - 1];
    const faoc_piece *piece = piece_at(motion->pieces[joint], motion->counts[joint], span.from);
    const double step = (span.to - span.from) * (1.0 / SWEEP_STEPS) * motion->interval;
    double time = span.from;
    faoc_state state = state_at(piece, motion->interval, time);
    sweep->position.at[0] = state.position;
    sweep->leeway = 0;
    sweep->still = true;
    for (size_t pose = 1; pose < SWEEP_POSES; pose++) {
        const double end = span_time(span, pose);
        double speed = 0;
        double acceleration = 0;
        for (bool more = true; more;) {
            more = piece < last && first_time(piece + 1) <= end;
            const double until = more ? first_time(piece + 1) : end;
            const faoc_state next = more ? piece[1].start : state_at(piece, motion->interval, end);
            const double seconds = (until - time) * motion->interval;
            speed = max_double(speed, max_double(fabs(state.velocity), fabs(next.velocity)) +
                                          0.125 * fabs(piece->jerk) * seconds * seconds);
            acceleration = max_double(
                acceleration, max_double(fabs(state.acceleration), fabs(next.acceleration)));
            piece += more;
            state = next;
            time = until;
        }
        sweep->position.at[pose] = state.position;
        sweep->speed.at[pose - 1] = speed * step;
        sweep->acceleration.at[pose - 1] = acceleration * step * step;
        sweep->still &= speed == 0;
    }
    sweep->speed.at[SWEEP_STEPS] = sweep->acceleration.at[SWEEP_STEPS] = 0;
}
