#include "planner/servo/stream.h"

#include <math.h>
#include <string.h>

#include <faoc/servo.h>

#include "base/minmax.h"

/* The period is the mean of this many gaps, so that jitter barely moves the delay. */
enum {
    PERIOD_GAPS = 8
};

/* A target is overdue after this many periods, and this many seconds for a scheduler's jitter. */
#define TIMEOUT_PERIODS 1.5
#define TIMEOUT_JITTER 0.02

/* Slopes are taken over at least this many seconds: those of a fast stream are mostly noise. */
#define SLOPE_WINDOW 0.045

/* In radians for each lag. */
#define TRAILING_BANDWIDTH 2

/* Targets within this share of the period, or this many seconds, are one burst. */
#define BURST_SHARE 0.25
#define LEAST_BURST 0.0004

/* A stream that has lasted fewer seconds may be a single burst, and is not predicted. */
#define LONGEST_FIRST_BURST 0.01

/*
 * A young stream is bursty if one target in so many is a burst, and an older one if 3 of the last
 * 16 are. A period below the least is smoothed over anyway.
 */
enum {
    BURSTY_ONE_IN = 3
};
#define LEAST_BURSTY_PERIOD 0.02

/* Between the latest targets. A lead-in is no part of a stream. */
static size_t count_gaps(const struct targets *targets)
{
    const size_t last = targets->count - 1;
    size_t first = last;
    while (first > 0 && last - first < PERIOD_GAPS &&
           targets_time(targets, first - 1) != targets->lead_in &&
           targets_time(targets, first) - targets_time(targets, first - 1) <= STREAM_MAX_PERIOD)
        first--;
    return last - first;
}

/* 0 if the last target stands alone. */
static double mean_period(const struct targets *targets)
{
    const size_t last = targets->count - 1;
    const size_t gaps = count_gaps(targets);
    return gaps ? (targets_time(targets, last) - targets_time(targets, last - gaps)) / (double)gaps
                : 0;
}

static bool is_bursty(const struct targets *targets)
{
    const size_t count = count_gaps(targets) + 1;
    const unsigned recent = count > PERIOD_GAPS ? UINT16_MAX : (1U << count) - 1;
    const size_t bursts = (size_t)__builtin_popcount(targets->bursts & recent);
    return BURSTY_ONE_IN * bursts >= count && mean_period(targets) > LEAST_BURSTY_PERIOD;
}

/* The time to wait for the next target. Bursts come unevenly, so theirs is the longest of late. */
static double expected_period(const struct targets *targets)
{
    if (!is_bursty(targets))
        return mean_period(targets);
    double longest = 0;
    for (size_t index = targets->count - count_gaps(targets); index < targets->count; index++)
        longest =
            max_double(longest, targets_time(targets, index) - targets_time(targets, index - 1));
    return longest;
}

double stream_overdue(const struct targets *targets, double now)
{
    const double period = expected_period(targets);
    return period > 0 ? now + TIMEOUT_PERIODS * period + TIMEOUT_JITTER : -INFINITY;
}

static bool may_be_first_burst(const struct targets *targets)
{
    const size_t gaps = count_gaps(targets);
    return isfinite(targets->burst_start) && gaps < PERIOD_GAPS &&
           (double)gaps * mean_period(targets) < LONGEST_FIRST_BURST;
}

/* With no period to go by, a stream's first burst is known only by the gap that follows it. */
static void thin_first_burst(struct targets *targets, double time)
{
    const size_t last = targets->count - 1;
    const size_t gaps = count_gaps(targets);
    const double end = targets_time(targets, last);
    const double pause = time - end;
    if (gaps == 0 || gaps == PERIOD_GAPS || pause > STREAM_MAX_PERIOD ||
        end - targets_time(targets, last - gaps) >= BURST_SHARE * pause)
        return;
    memcpy(targets_row(targets, last - gaps), targets_row(targets, last),
           targets_row_size(targets->width) * sizeof(double));
    targets->count -= gaps;
    targets->bursts = 1;
}

void stream_thin_burst(struct targets *targets, double time, bool repeats)
{
    const double last = targets->count ? targets_time(targets, targets->count - 1) : -INFINITY;
    if (targets->count && last != targets->lead_in && targets->burst_start <= last) {
        const double span = max_double(LEAST_BURST, BURST_SHARE * mean_period(targets));
        if (time - targets->burst_start < span) {
            targets->count--;
            targets->bursts |= 1;
            return;
        }
        thin_first_burst(targets, time);
    }
    targets->burst_start = time;
    targets->bursts = (uint16_t)(repeats ? targets->bursts | 1 : targets->bursts << 1);
}

/* Windows begin and end on targets, so that a jump lies in just one. */
static size_t window_start(const struct targets *targets, size_t end)
{
    const size_t before = targets_before(targets, targets_time(targets, end) - SLOPE_WINDOW);
    return before ? before - 1 : 0;
}

static double slope(const struct targets *targets, size_t from, size_t to, size_t joint)
{
    if (from == to)
        return 0;
    return (targets_positions(targets, to)[joint] - targets_positions(targets, from)[joint]) /
           (targets_time(targets, to) - targets_time(targets, from));
}

/* A slope limiter: motion is predicted only as far as two windows in a row agree on it. */
static double limited_slope(double earlier, double latest)
{
    if (!(earlier * latest > 0))
        return 0;
    /* A slope is that of its window's middle, and a stream that slows has slowed further since. */
    const double slowed = max_double(0, 1.5 * fabs(latest) - 0.5 * fabs(earlier));
    return copysign(min_double(min_double(fabs(latest), slowed), 2 * fabs(earlier)), latest);
}

void stream_estimate(struct stream *stream, const struct targets *targets, double now,
                     double smoothing, double segment_duration)
{
    const size_t last = targets->count - 1;
    const double period = expected_period(targets);
    /* From the default smoothing on, even a slow stream is followed a whole target late. */
    stream->pace = period * min_double(1, smoothing / FAOC_SERVO_DEFAULT_SMOOTHING);
    const double lag = max_double(smoothing, stream->pace);
    /* Any target may wait a segment to be used, so being that late must not shake the delay. */
    const double ahead = targets_time(targets, last) - now;
    const double known_ahead = ahead >= 0 ? ahead : min_double(0, ahead + segment_duration);
    stream->live = known_ahead <= smoothing;
    stream->bursty = stream->live && is_bursty(targets);
    stream->delay = max_double(0, lag - known_ahead);
    stream->trailing_delay = max_double(0, stream->pace + segment_duration - known_ahead);
    stream->trailing_rate = TRAILING_BANDWIDTH / max_double(lag, segment_duration);
    stream->timeout = may_be_first_burst(targets) ? -INFINITY : stream_overdue(targets, now);

    const size_t middle = window_start(targets, last);
    const size_t first = window_start(targets, middle);
    for (size_t joint = 0; joint < targets->width; joint++) {
        const double given = targets_velocities(targets, last)[joint];
        stream->velocities[joint] = isnan(given)
                                        ? limited_slope(slope(targets, first, middle, joint),
                                                        slope(targets, middle, last, joint))
                                        : given;
    }
}
