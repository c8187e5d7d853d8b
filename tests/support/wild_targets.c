#include "tests/support/wild_targets.h"

#include "base/error.h"
#include "planner/core/planner.h"
#include "tests/support/chance.h"

enum {
    MAX_CHUNK = 40,
    LONGEST_EPISODE = 300 /* In segments. */
};

enum pattern {
    JUMPS,
    EXTREMES,
    SINE,
    WALK,
    NOISE,
    PATTERNS
};

struct source {
    enum pattern pattern;
    double centre;
    double amplitude;
    double frequency;
    double position;
};

struct run {
    faoc_planner *planner;
    struct plan_chain chain;
    faoc_servo *servo;
    struct wild_result *result;
    uint64_t seed;
    double last_time;
    bool sends_velocities;
    struct source sources[FAOC_MAX_JOINTS];
};

static double now(const struct run *run)
{
    return chain_time(&run->chain);
}

static bool succeeded(struct run *run, faoc_status status)
{
    return chain_succeeded(&run->chain, status);
}

/* Half the range, but no more than three seconds at full speed. */
static double reach(const struct joint_spec *joint)
{
    return fmin((joint->max_position - joint->min_position) / 2, 3 * joint->max_velocity);
}

static void choose_source(struct run *run, size_t joint)
{
    const struct joint_spec *limits = &run->planner->robot->spec.joints[joint];
    const double half = reach(limits);
    const double here = run->chain.states[joint].position;
    const double anywhere =
        fmax(limits->min_position,
             fmin(here + random_between(&run->seed, -2, 2) * half, limits->max_position));
    run->sources[joint] = (struct source){
        (enum pattern)random_below(&run->seed, PATTERNS),
        chance_one_in(&run->seed, 2) ? here : anywhere,
        half * (chance_one_in(&run->seed, 2) ? chance_log_uniform(&run->seed, 0.05, 3)
                                             : chance_log_uniform(&run->seed, 1e-12, 0.05)),
        chance_log_uniform(&run->seed, 0.2, 100), here};
}

static double next_position(struct run *run, struct source *source, double time)
{
    const double draw = source->amplitude * random_between(&run->seed, -1, 1);
    if (source->pattern == SINE)
        source->position = source->centre + source->amplitude * sin(source->frequency * time);
    else if (source->pattern == WALK)
        source->position += draw / 16;
    else if (source->pattern == EXTREMES && chance_one_in(&run->seed, 8))
        source->position = source->centre + copysign(source->amplitude, draw);
    else if (source->pattern == NOISE || (source->pattern == JUMPS && chance_one_in(&run->seed, 8)))
        source->position = source->centre + draw;
    return source->position;
}

/* A source that sweeps the range gives up to the top speed, and some give more. */
static double velocity_of(const struct joint_spec *joint, const struct source *source)
{
    const double half = reach(joint);
    return joint->max_velocity * (half > 0 ? (source->position - source->centre) / half : 1);
}

static void send_chunk(struct run *run, size_t count, double offset, double period, bool velocities)
{
    const struct planner_spec *spec = &run->planner->robot->spec;
    static double times[MAX_CHUNK];
    static double positions[MAX_CHUNK * FAOC_MAX_JOINTS];
    static double speeds[MAX_CHUNK * FAOC_MAX_JOINTS];
    for (size_t target = 0, at = 0; target < count; target++) {
        times[target] =
            now(run) + offset + period * ((double)target + random_between(&run->seed, 0, 0.9));
        for (size_t joint = 0; joint < spec->joint_count; joint++, at++) {
            positions[at] = next_position(run, &run->sources[joint], times[target]);
            speeds[at] = spec->joints[joint].max_velocity * random_between(&run->seed, -2, 2);
            if (run->sends_velocities)
                positions[at] = velocity_of(&spec->joints[joint], &run->sources[joint]);
        }
    }
    const faoc_chunk chunk = {count, times, positions, velocities ? speeds : NULL,
                              random_bits(&run->seed)};
    succeeded(run, faoc_servo_merge(run->servo, &chunk, now(run), &run->chain.error));
    run->last_time = times[count - 1];
    run->result->chunks++;
}

/* Whatever comes next must be able to start where the segment ends. */
static void try_successors(struct run *run)
{
    const size_t intervals = run->chain.robot.intervals;
    const uint64_t knot = 1 + random_below(&run->seed, intervals);
    run->result->stops += succeeded(run, chain_probe(&run->chain, knot, PLAN_STOP, NULL));

    double action[2 * FAOC_MAX_JOINTS];
    for (size_t i = 0; i < run->chain.robot.action_size; i++)
        action[i] = random_between(&run->seed, -1, 1);
    run->result->actions +=
        succeeded(run, chain_probe(&run->chain, intervals, PLAN_ACTION, action));
}

static void play_segment(struct run *run, bool may_restart)
{
    struct plan_chain *chain = &run->chain;
    run->result->segments++;
    if (!succeeded(run, chain_plan(chain, PLAN_SERVO, NULL, 0)))
        return;
    if (chance_one_in(&run->seed, 4))
        try_successors(run);
    const size_t intervals = chain->robot.intervals;
    const bool restarts = may_restart && chance_one_in(&run->seed, 16);
    const size_t knot = restarts ? 1 + random_below(&run->seed, intervals) : intervals;
    chain_play(chain, knot);
    /* A knot inside a segment always has a stop, but may lie outside the terminal set. */
    if (restarts && faoc_planner_reset(run->planner, chain->states, NULL) == FAOC_OK)
        run->result->restarts++;
    else
        chain_play(chain, intervals - knot);
}

/* Generous: several times what any joint needs to stop, turn and reach any target. */
static double time_to_rest(const struct run *run)
{
    const struct planner_spec *spec = &run->planner->robot->spec;
    double longest = 0;
    for (size_t index = 0; index < spec->joint_count; index++) {
        const struct joint_spec *joint = &spec->joints[index];
        const double crawl = joint->envelope.gain > 0 ? 10 : 1;
        const double distance = 20 * reach(joint) + fabs(run->chain.states[index].position -
                                                         run->sources[index].position);
        if (joint->min_position < joint->max_position)
            longest = fmax(longest, crawl * distance / joint->max_velocity +
                                        8 * joint->max_velocity / joint->max_acceleration +
                                        8 * sqrt(joint->max_velocity / joint->max_jerk));
    }
    return longest + 10 + 20 * (double)spec->intervals * spec_interval(spec);
}

static void come_to_rest(struct run *run)
{
    const double deadline = fmax(now(run), run->last_time) + time_to_rest(run);
    while (!run->result->findings.errors &&
           !faoc_servo_finished(run->servo, run->chain.states, now(run))) {
        play_segment(run, false);
        if (now(run) > deadline)
            succeeded(run, error_set(&run->chain.error, FAOC_ERROR_TIMEOUT,
                                     "it did not come to rest on the last target"));
    }
    run->result->rests += !run->result->findings.errors;
}

static void play_episode(struct run *run)
{
    const double smoothings[] = {0, FAOC_SERVO_DEFAULT_SMOOTHING,
                                 chance_log_uniform(&run->seed, 0.005, FAOC_SERVO_MAX_SMOOTHING)};
    unsigned flags = chance_one_in(&run->seed, 3) ? FAOC_SERVO_IN_STEP : 0;
    flags |= chance_one_in(&run->seed, 3) ? FAOC_SERVO_NO_PREDICT : 0;
    flags |= chance_one_in(&run->seed, 3) ? FAOC_SERVO_WRAP : 0;
    succeeded(run, faoc_servo_configure(run->servo, smoothings[random_below(&run->seed, 3)], flags,
                                        &run->chain.error));
    run->sends_velocities = chance_one_in(&run->seed, 3);
    const faoc_target_kind kind =
        run->sends_velocities ? FAOC_TARGET_VELOCITIES : FAOC_TARGET_POSITIONS;
    succeeded(run, faoc_servo_set_kind(run->servo, kind, &run->chain.error));
    for (size_t joint = 0; joint < faoc_planner_joints(run->planner); joint++)
        choose_source(run, joint);
    const size_t count = chance_one_in(&run->seed, 2) ? 1 : 1 + random_below(&run->seed, MAX_CHUNK);
    const double period = chance_log_uniform(&run->seed, 0.001, count > 1 ? 0.1 : 0.5);
    const double offset =
        chance_one_in(&run->seed, 2) ? -period : random_between(&run->seed, -0.3, 0.3);
    const double resend = period * random_between(&run->seed, 1, 1.2 * (double)count);
    const bool velocities = !run->sends_velocities && chance_one_in(&run->seed, 4);
    const uint64_t burst = count == 1 && chance_one_in(&run->seed, 4) ? 3 : 1;
    double due = now(run);
    for (uint64_t left = 1 + random_below(&run->seed, LONGEST_EPISODE); left > 0; left--) {
        if (now(run) >= due) {
            for (uint64_t sent = 0; sent < burst; sent++)
                send_chunk(run, count, offset + 1e-3 * (double)sent, burst > 1 ? 1e-3 : period,
                           velocities);
            due = now(run) + resend * random_between(&run->seed, 0.5, 1.5);
        }
        play_segment(run, true);
    }
    if (chance_one_in(&run->seed, 4))
        come_to_rest(run);
}

void wild_targets_run(faoc_planner *planner, uint64_t seed, uint64_t segments,
                      struct wild_result *result)
{
    struct run run = {.planner = planner, .result = result, .seed = seed};
    *result = (struct wild_result){0};
    chain_create(&run.chain, planner, &result->findings);
    run.servo = run.chain.builder.targets.servo;
    while (result->segments < segments && !result->findings.errors)
        play_episode(&run);
    come_to_rest(&run);
    limit_monitor_finish(&result->findings.monitor);
    chain_destroy(&run.chain);
}
