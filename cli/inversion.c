#include "cli/inversion.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include <faoc/path.h>
#include <faoc/waypoint.h>

#include "base/error.h"
#include "base/escape.h"
#include "cli/csv/actions.h"
#include "cli/csv/demonstration.h"
#include "cli/csv/row.h"
#include "planner/core/planner.h"

/* An action that may be off by more than this is pointed out. */
static const double COARSE_ACTION = 1e-6;

/* A demonstration follows the planner's stop if its positions are this near, in rad or m. */
static const double ON_THE_STOP = 1e-9;

/*
 * In units of rounding, as `drift` counts them: how near to the file a step from the file's own
 * state ends if this planner made it, and from how far a joint may be put back on the file's state.
 */
static const double TOLERATED_DRIFT = 200;
static const double DISCARDED_DRIFT = 1e6;

/* A step's solvers round as much as a position of this size does, in planner units. */
static const double SOLVER_SCALE = 1e3;

struct inverter {
    faoc_planner *planner;
    const struct inversion_job *job;
    struct demonstration shown;
    faoc_path *stop;
    size_t coarse;
    size_t first_inexact_step; /* 0 if the planner never had to take the file's state. */
};

static bool follows_stop(const struct inverter *inverter, uint64_t tick, const faoc_state *states)
{
    faoc_state expected[FAOC_MAX_JOINTS];
    faoc_path_sample(inverter->stop, tick, expected);
    for (size_t joint = 0; joint < inverter->shown.joints; joint++)
        if (!(fabs(states[joint].position - expected[joint].position) <= ON_THE_STOP))
            return false;
    return true;
}

/*
 * Whether all that is left after `step` steps is the stop that `faoc plan` appends by itself. It
 * reads ahead only while the file follows that stop.
 */
static faoc_status only_stop_remains(struct inverter *inverter, size_t step, bool *remains,
                                     faoc_error *error)
{
    struct demonstration *shown = &inverter->shown;
    faoc_planner *planner = inverter->planner;
    const faoc_state *states;
    *remains = false;
    faoc_status status = demonstration_read(shown, step, &states, error);
    if (status != FAOC_OK ||
        faoc_planner_plan_stop(planner, shown->has_accelerations ? states : NULL, inverter->stop,
                               NULL) != FAOC_OK)
        return status;
    const uint64_t segment = faoc_planner_segment_ticks(planner);
    const uint64_t length =
        faoc_path_intervals(inverter->stop) * faoc_planner_grid(planner).interval_ticks;
    for (size_t ahead = 1;; ahead++) {
        status = demonstration_read(shown, step + ahead, &states, error);
        if (status != FAOC_OK || !states)
            break;
        if (ahead * segment > length || !follows_stop(inverter, ahead * segment, states))
            return FAOC_OK;
    }
    *remains = demonstration_ticks(shown) == step * segment + length &&
               follows_stop(inverter, length, shown->last);
    return status;
}

static void report_misses(const struct inverter *inverter, size_t step, const faoc_state *targets,
                          const faoc_inversion *inversions)
{
    const faoc_state *reached = faoc_planner_state(inverter->planner);
    for (size_t joint = 0; joint < inverter->shown.joints; joint++)
        if (inversions[joint].miss > 0)
            fprintf(inverter->job->messages,
                    "faoc invert: step %zu: joint %s: moved position %.10g with velocity %.10g to "
                    "%.10g with %.10g\n",
                    step, escaped(faoc_planner_joint_name(inverter->planner, joint)).text,
                    targets[joint].position, targets[joint].velocity, reached[joint].position,
                    reached[joint].velocity);
}

/* From a joint's state to the file's, in units of rounding. NaN if that has no acceleration. */
static double drift(const faoc_planner *planner, size_t joint, const faoc_state *state,
                    const faoc_state *shown)
{
    const struct joint_limits *limits = &planner->robot->joints[joint].limits;
    const double distance =
        fabs(state->position - shown->position) * limits->per_unit[POSITION] +
        fabs(state->velocity - shown->velocity) * limits->per_unit[VELOCITY] +
        fabs(state->acceleration - shown->acceleration) * limits->per_unit[ACCELERATION];
    const double size = fabs(shown->position) * limits->per_unit[POSITION] + SOLVER_SCALE;
    return distance / (DBL_EPSILON * size);
}

struct attempt {
    double action[MAX_ACTION_SIZE];
    faoc_inversion inversions[FAOC_MAX_JOINTS];
};

static faoc_status invert_and_play(const struct inverter *inverter, const faoc_state *targets,
                                   struct attempt *attempt, faoc_error *error)
{
    const faoc_status status = faoc_planner_invert(inverter->planner, targets, inverter->job->flags,
                                                   attempt->action, attempt->inversions, error);
    if (status == FAOC_ERROR_INFEASIBLE)
        error_format(error, status, "%s; --nearest moves it there", error->message);
    return status == FAOC_OK ? faoc_planner_step(inverter->planner, attempt->action, NULL, error)
                             : status;
}

/*
 * Plays each action, since the next starts from the planner's acceleration and not the file's. In
 * a plan of this planner's the two differ by rounding, which near the limits grows from step to
 * step until a waypoint is out of reach. So a joint that begins to drift is put back on the file's
 * state, `shown`, and the step is inverted again.
 */
static faoc_status invert_without_drift(struct inverter *inverter, size_t step,
                                        const faoc_state *shown, const faoc_state *targets,
                                        struct attempt *attempt, faoc_error *error)
{
    faoc_planner *planner = inverter->planner;
    const faoc_state *reached = faoc_planner_state(planner);
    faoc_state starts[FAOC_MAX_JOINTS];
    memcpy(starts, reached, inverter->shown.joints * sizeof *starts);
    faoc_error cause;
    const faoc_status status = invert_and_play(inverter, targets, attempt, &cause);
    bool moved = false;
    for (size_t joint = 0; joint < inverter->shown.joints; joint++) {
        const double before = drift(planner, joint, &starts[joint], &shown[joint]);
        const double after = drift(planner, joint, &reached[joint], &targets[joint]);
        if (before > 0 && before <= DISCARDED_DRIFT && after > TOLERATED_DRIFT) {
            starts[joint] = shown[joint];
            moved = true;
        }
    }
    if (!moved || faoc_planner_reset(planner, starts, NULL) != FAOC_OK)
        return status == FAOC_OK ? FAOC_OK : error_set(error, status, "%s", cause.message);
    if (!inverter->first_inexact_step)
        inverter->first_inexact_step = step;
    return invert_and_play(inverter, targets, attempt, error);
}

static faoc_status invert_step(struct inverter *inverter, size_t step, const faoc_state *targets,
                               faoc_error *error)
{
    const faoc_state *shown = inverter->shown.waypoints; /* The oldest is the step's start. */
    struct attempt attempt;
    const faoc_status status =
        invert_without_drift(inverter, step, shown, targets, &attempt, error);
    if (status != FAOC_OK) {
        error_prefix(error, "step %zu: ", step);
        return status;
    }
    for (size_t joint = 0; joint < inverter->shown.joints; joint++)
        inverter->coarse += attempt.inversions[joint].resolution > COARSE_ACTION;
    report_misses(inverter, step, targets, attempt.inversions);
    return row_write(inverter->job->actions, attempt.action,
                     faoc_planner_action_size(inverter->planner), error);
}

static faoc_status invert_steps(struct inverter *inverter, faoc_error *error)
{
    struct demonstration *shown = &inverter->shown;
    for (size_t step = 1;; step++) {
        bool done;
        const faoc_state *targets = NULL;
        faoc_status status = only_stop_remains(inverter, step - 1, &done, error);
        if (status == FAOC_OK && !done)
            status = demonstration_read(shown, step, &targets, error);
        if (status != FAOC_OK || done)
            return status;
        if (!targets)
            break;
        status = invert_step(inverter, step, targets, error);
        if (status != FAOC_OK)
            return status;
        demonstration_drop(shown);
    }
    const size_t ticks = demonstration_ticks(shown) % faoc_planner_segment_ticks(inverter->planner);
    if (ticks > 0)
        fprintf(inverter->job->messages,
                "faoc invert: left out the last %zu ticks, less than a step\n", ticks);
    return FAOC_OK;
}

/* A column that is not read may be the time, under a name that is not known. */
static void warn_of_timing(const struct inverter *inverter, const struct log_options *options)
{
    const char *spare = log_spare_column(inverter->shown.log);
    if (!log_has_time_column(inverter->shown.log) && options->rate == 0 && !options->time && spare)
        fprintf(inverter->job->messages,
                "faoc invert: warning: no column is known to be the time, so the rows are taken "
                "to be at %g Hz; if '%s' is the time, name it with --time-column, or else give "
                "--rate\n",
                faoc_planner_grid(inverter->planner).rate, escaped(spare).text);
}

static faoc_status begin(struct inverter *inverter, const struct log_options *options,
                         faoc_error *error)
{
    faoc_planner *planner = inverter->planner;
    const struct inversion_job *job = inverter->job;
    faoc_status status = demonstration_open(&inverter->shown, job->path, planner, options, error);
    if (status != FAOC_OK)
        return status;
    warn_of_timing(inverter, options);
    status = faoc_planner_reset(planner, inverter->shown.last, error);
    if (status != FAOC_OK) {
        error_prefix(error, "the first row: ");
        return status;
    }
    actions_write_header(job->actions, inverter->shown.names, inverter->shown.joints,
                         faoc_planner_action_size(planner));
    return FAOC_OK;
}

static void summarise(const struct inverter *inverter)
{
    if (inverter->coarse > 0)
        fprintf(inverter->job->messages,
                "faoc invert: %zu times a joint had so little choice that its action is not "
                "resolved to %g; the waypoints are met all the same\n",
                inverter->coarse, COARSE_ACTION);
    if (inverter->first_inexact_step)
        fprintf(inverter->job->messages,
                "faoc invert: step %zu starts from the file's state, which the steps before it met "
                "only to rounding; near the limits, a replay can drift from there on\n",
                inverter->first_inexact_step);
}

faoc_status inversion_run(faoc_planner *planner, const struct inversion_job *job,
                          const struct log_options *options, faoc_error *error)
{
    struct inverter inverter = {planner, job, .stop = faoc_path_create(planner, error)};
    faoc_status status = inverter.stop ? begin(&inverter, options, error) : FAOC_ERROR_MEMORY;
    if (status == FAOC_OK)
        status = invert_steps(&inverter, error);
    summarise(&inverter);
    demonstration_close(&inverter.shown);
    faoc_path_destroy(inverter.stop);
    return status;
}
